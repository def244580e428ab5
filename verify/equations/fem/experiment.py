"""The work on each mesh of a study with equations."""

import math
from collections.abc import Sequence
from dataclasses import replace

from verify.base.errors import StudyError
from verify.case.study import Study
from verify.checks.judging import judge
from verify.checks.verdicts import FAIL, Check, Topic, alarms_among
from verify.equations.fem.approximation import best_approximations
from verify.equations.fem.ending import timing_of
from verify.equations.fem.examination import EquationsExamination
from verify.equations.fem.measurement import measure
from verify.equations.fem.output import write_fields
from verify.equations.fem.response import responses
from verify.equations.fem.timing import TimeProbes, unrefined
from verify.equations.fem.trial import Trial, try_solver
from verify.equations.fem.visibility import visibility
from verify.equations.model import Equations, stated_orders
from verify.equations.norms import InTime
from verify.equations.schedule import Resolution, Schedule
from verify.evidence.level import Level
from verify.evidence.records import Evidence
from verify.fem.parallel import COMM
from verify.formulas.changes import Change
from verify.study.context import WorkerContext

# Where the case leaves the meshes to us, it may get so many more while its orders have not settled.
EXTRA_LEVELS = 2
# A direct solver takes about ten seconds for this many unknowns, by the dimension.
MOST_DOFS = {1: 1e6, 2: 3e5, 3: 1.2e5}
# On small meshes, so many steps cost about as much for each unknown.
STEPS_FOR_A_SOLVE = 10


class EquationsExperiment:
    """The `Experiment` of this kind of problem. `study/experiment.py` has the contract."""

    def __init__(self, study: Study[Equations], context: WorkerContext) -> None:
        self._study = study
        self._context = context
        self._model = study.model
        self._schedule = study.model.schedule
        #: That of each mesh so far, and of the next. Its steps depend on the returned element.
        self._resolutions = [
            self._schedule.first(self._model.system, study.parameters, self._model.domain)
        ]
        self._in_time: TimeProbes | None = None

    def pose(self, earlier: Sequence[Level], previous: Trial | None) -> Resolution:
        return self._resolutions[len(earlier)]

    def solve(self, posed: Resolution, change: Change) -> Trial:
        return try_solver(self._study, posed, change, each_step=True)

    def measure(self, solved: Trial, earlier: Sequence[Level]) -> Level:
        level: Level = COMM.bcast(measure(self._model, solved))
        count = len(earlier) + 1
        if count == len(self._resolutions):  # A rerun keeps those of the first run.
            order = self._order_in_space(level)
            self._resolutions.append(self._schedule.after(solved.resolution, count, order))
        if not earlier:
            return level
        _require_progress(self._schedule, earlier[-1], level)
        if not self._model.system.evolving or self._schedule.has_fixed_steps:
            return level
        return replace(level, evidence=self._held_to_the_order_in_time(earlier[-1], level))

    def probe(self, solved: Trial, levels: Sequence[Level]) -> Evidence:
        is_last = self.is_complete(levels)
        # A coarse mesh is cheap, but the first may have next to no free unknowns.
        is_probed = len(levels) == 2 or (is_last and len(levels) == 1)
        if self._schedule.has_one_mesh:
            is_probed = is_last
        evidence = Evidence()
        if is_probed and solved.results:
            evidence = Evidence(responses=responses(self._study, solved))
            if self._model.system.evolving:
                self._in_time = TimeProbes(self._study, solved)
                sweep = self._in_time.sweep()
                in_time = self._in_time.changes(sweep)
                timing = timing_of(self._in_time, sweep, in_time)
                evidence = replace(evidence, in_time=in_time, timing=timing)
        if is_last and self._schedule.refines_one_alone:
            evidence = replace(evidence, unrefined=unrefined(self._study, solved))
        if is_last and solved.results:
            last = replace(levels[-1], evidence=levels[-1].evidence.updated(evidence))
            evidence = evidence.updated(self._cross_examine(solved, [*levels[:-1], last]))
        return evidence

    def is_complete(self, levels: Sequence[Level]) -> bool:
        return self._study.is_at_its_end(levels)

    def can_refine(self, levels: Sequence[Level]) -> bool:
        if not self._schedule.may_add_levels or len(levels) >= self._study.levels + EXTRA_LEVELS:
            return False
        dimension = self._model.dimension
        solves = max(self._resolutions[len(levels)].steps / STEPS_FOR_A_SOLVE, 1)
        return levels[-1].dofs * 2**dimension * solves <= MOST_DOFS[dimension]

    def write_files(self, last: Trial, alarms: Sequence[Check]) -> None:
        if not self._study.paraview:
            return
        slug = self._study.slug
        for index, comparison in enumerate(last.comparisons):
            name = f"{slug}-mesh{index + 1}" if index else slug
            write_fields(comparison, self._context.paraview(name))

    def examine(self, last: Trial) -> EquationsExamination | None:
        if not last.results:
            return None
        picture = self._context.picture(self._study)
        return EquationsExamination(self._study, last, self._in_time, picture)

    def _cross_examine(self, last: Trial, rows: Sequence[Level]) -> Evidence:
        """Ask of a pass what it has missed, and of a failure whether the meshes are to blame."""
        study = self._study
        levels = study.as_levels(rows)
        alarms = alarms_among(judge(study.expectations, levels))
        if not alarms:
            coarse = min(1, len(rows) - 1)
            found = visibility(study, levels, rows[coarse], self._resolutions[coarse])
            return Evidence(visibility=found or None)
        failed = {check.topic for check in alarms if check.verdict == FAIL}
        if self._schedule.has_one_mesh or failed.isdisjoint([Topic.ORDER, Topic.LIMIT]):
            return Evidence()
        divisions = [resolution.divisions for resolution in self._resolutions[: len(rows)]]
        orders = {**(levels.evidence.orders or {}), **stated_orders(study)}
        return Evidence(best=best_approximations(self._model, last, divisions, orders))

    def _order_in_space(self, level: Level) -> float:
        """Return the highest order that the steps must keep up with."""
        orders = {**(level.evidence.orders or {}), **stated_orders(self._study)}
        if orders and not self._model.system.evolving:
            return 1
        of_fields = [order for name, order in orders.items() if order and self._model.is_norm(name)]
        return max(of_fields, default=2)

    def _held_to_the_order_in_time(self, before: Level, level: Level) -> Evidence:
        """Lower each expected order to what the steps allow: no error falls faster than dt^q."""
        schedule = self._schedule
        rate = 1.0  # The power of h that dt falls with.
        if not schedule.has_one_mesh:
            rate = _log_ratio("dt", before, level) / _log_ratio("h", before, level)
        orders = dict(level.evidence.orders or {})
        capped = {}
        for name, in_space in list(orders.items()):
            error = self._model.errors.get(name)
            of_the_scheme = schedule.time_order
            if error and error.in_time is InTime.LINF:
                # The first step of a scheme of higher order may have an error of order 1.
                of_the_scheme = min(of_the_scheme, 1)
            in_time = round(rate * of_the_scheme, 2)
            if schedule.has_one_mesh or (in_space and in_time < in_space):
                orders[name] = in_time
                if error and error.is_plain:
                    capped[name] = in_space
        return replace(level.evidence, orders=orders, capped=capped)


def _log_ratio(name: str, before: Level, level: Level) -> float:
    return math.log(before.numbers[name] / level.numbers[name])


def _require_progress(schedule: Schedule, before: Level, level: Level) -> None:
    if level.cells <= before.cells and not schedule.has_one_mesh:
        raise StudyError(
            f"the solver's own mesh has {level.cells} cells, and the one before had "
            f"{before.cells}. Build it from problem.divisions, or use problem.mesh."
        )
    if odd := before.floors.keys() ^ level.floors.keys():
        raise StudyError(f"the solver returned other fields than before: {min(odd)} is on one only")
