"""More solves on a coarse mesh, which show how a solver steps in time. docs/time.md says why."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from verify.base.arrays import Array
from verify.case.study import Study
from verify.checks.verdicts import FAIL, PASS, Verdict
from verify.equations.fem.clock import EXACT
from verify.equations.fem.errors import Distance
from verify.equations.fem.response import STEP, moved
from verify.equations.fem.trial import Trial, magnitudes_of, probe
from verify.equations.in_time import judge_changes
from verify.equations.model import Equations
from verify.equations.schedule import Resolution
from verify.evidence.records import StepChanges
from verify.evidence.scales import offset
from verify.fem.parallel import COMM
from verify.formulas.changes import Change
from verify.formulas.system import IN_TIME, TIME, System

# The steps are doubled for this many solves, and for more while the order has not settled.
FEWEST, MOST = 5, 8
# Halving h leaves 1/2 or less of a term with a factor h.
SHRINKS = 0.6
# A signal with this power of t leaves the start of any usual scheme alone.
GENTLE = 6

#: By the number of steps, the errors of the results of a solve.
Sweep = dict[int, dict[str, Distance]]


class TimeProbes:
    """Solves on the mesh of one trial, with other steps and data. All methods are collective."""

    def __init__(self, study: Study[Equations], trial: Trial) -> None:
        self.study = study
        self.trial = trial
        self.system = study.model.system
        self.order = study.model.schedule.time_order
        #: The results that are watched.
        self.names = [n for n in trial.results if n in self.system.evolving] or list(trial.results)
        sides = self.system.right_hand_sides
        changing = [n for n in sides if n in trial.used and self.system.changes_in_time(n)]
        #: The right-hand sides that the solver reads, and that change in time. An initial velocity
        #: is none, unless there is no other.
        self.loads = [n for n in changing if not _is_a_rate(self.system, n)] or changing
        #: The resolution with the fewest steps of a sweep.
        self.start = trial.resolution
        if study.model.schedule.refines_one_alone:  # Its trial may have very many steps already.
            self.start = self.start.with_steps(max(self.start.steps // 8, 2))

    def changes(self, sweep: Sweep) -> dict[str, StepChanges]:
        """Return how the steps move each result, and what may excuse an order that is missed.

        Interpolated initial values are off by h², and starting from them can leave a term dt·h².
        That is excused if it does come from the start, and does vanish with h.
        """
        in_time = {name: self._changes(sweep, name) for name in self.names}
        if self.verdicts(sweep) == {PASS} or not self._has_the_order_once_started(sweep):
            return in_time
        return self._beside_other_meshes(sweep, in_time)

    def sweep(self, change: Callable[[float], Change] | None = None, count: int = 0) -> Sweep:
        """Solve with the steps doubled each time, `count` times or else until the order shows.

        `change` gives the data for a length of the step.
        """
        found: Sweep = {}
        verdicts = []
        for doublings in range(count or MOST):
            resolution = self.start.with_steps(self.start.steps * 2**doublings)
            # With the fewest steps an explicit scheme may be unstable.
            if trial := probe(
                self.study, resolution, change(resolution.dt) if change else Change()
            ):
                found[resolution.steps] = COMM.bcast(trial.results)
            if len(found) >= FEWEST and not count:
                verdicts.append(self.verdicts(found))
                if verdicts[-1] == {PASS} or verdicts[-2:] == [{FAIL}, {FAIL}]:
                    break
        return found

    def verdicts(self, sweep: Sweep) -> set[Verdict]:
        """Judge the order in time of each watched result."""
        changes = (self._changes(sweep, name) for name in self.names)
        return {judge_changes(found, self.order).verdict for found in changes}

    def taken_only_at_the_start(self, resolution: Resolution) -> list[str]:
        """Return the loads that can change after t = 0 with no effect."""
        base = probe(self.study, resolution, Change()) if self.loads else None
        if base is None:
            return []
        ramp = STEP * TIME / resolution.end_time
        ramped = {n: Change(additions={n: self.system.entries[n] * ramp}) for n in self.loads}
        still = [n for n, change in ramped.items() if not moved(self.study, base, change, EXACT)]
        # A program is given all entries, also those that it has no use for.
        return [n for n in still if moved(self.study, base, Change.scaling([n], 1 + STEP), EXACT)]

    def _changes(self, sweep: Sweep, name: str) -> StepChanges:
        """Return by how much each of the last doublings moves the moments of a result."""
        steps = [count for count in sweep if count // 2 in sweep][1 - FEWEST :]
        size = self.trial.results[name].size
        changes = []
        for count in steps:
            move = np.linalg.norm(sweep[count][name].moments - sweep[count // 2][name].moments)
            changes.append(float(np.nan_to_num(move / size, nan=1e300)))
        return StepChanges(steps, changes, self._offset(name))

    def _offset(self, name: str) -> float:
        return offset(self.trial.results[name].size, self.trial.results[name].variation)

    def _has_the_order_once_started(self, sweep: Sweep) -> bool:
        """Tell whether the answer to a signal has the order. That sets in long after the start."""
        system = self.system
        scale = magnitudes_of(self.study).scale
        ramp = STEP * (TIME / system.end_time) ** GENTLE
        signals = {name: scale(name) * ramp for name in (*system.fields, *self.loads)}
        for name in system.right_hand_sides:
            if _is_a_rate(system, name) and name not in self.loads:  # It must match its field.
                jet = next(iter(system.jets_in(system.entries[name]).values()))
                signals[name] = signals[jet.name].diff(TIME, len(jet.axes))
        answers: Sweep = {}
        for steps in list(sweep)[-FEWEST:]:
            trial = probe(self.study, self.start.with_steps(steps), Change(additions=signals))
            if trial is None:
                return False
            answers[steps] = {
                name: replace(result, moments=result.moments - sweep[steps][name].moments)
                for name, result in COMM.bcast(trial.results).items()
            }
        return self.verdicts(answers) == {PASS}

    def _beside_other_meshes(
        self, sweep: Sweep, in_time: dict[str, StepChanges]
    ) -> dict[str, StepChanges]:
        """Add what is left at h = 0 of the error in time that misses the order.

        That takes the last three numbers of steps on three meshes, the finest that are at hand.
        """
        model = self.study.model
        here = self.start.divisions
        reach = [1] if model.schedule.has_one_mesh else [4, 2, 1]
        finest = next(here * factor for factor in reach if model.domain.has(here * factor))
        ends = [count for count in sweep if {count // 2, count // 4} <= sweep.keys()]
        if not ends or finest % 4:
            return in_time
        counts = ends[-1] // 4, ends[-1] // 2, ends[-1]
        shortfalls: dict[str, list[Array]] = {name: [] for name in in_time}
        for divisions in finest // 4, finest // 2, finest:
            there = sweep if divisions == here else self._on_the_mesh(divisions, counts)
            if not there.keys() >= set(counts):
                return in_time
            for name, parts in shortfalls.items():
                parts.append(without_order(self.order, [there[n][name].moments for n in counts]))
        return {
            name: replace(found, lasting=_lasting(*shortfalls[name]))
            for name, found in in_time.items()
        }

    def _on_the_mesh(self, divisions: int, counts: Sequence[int]) -> Sweep:
        found = {}
        for steps in counts:
            resolution = replace(self.start, divisions=divisions, steps=steps)
            if trial := probe(self.study, resolution, Change()):
                found[steps] = COMM.bcast(trial.results)
        return found


def _lasting(coarse: Array, middle: Array, fine: Array) -> float | None:
    """Return the limit of three vectors as a share of their last step, if they have one."""
    first_step = np.linalg.norm(middle - coarse)
    last_step = np.linalg.norm(fine - middle)
    if not 0 < last_step <= SHRINKS * first_step < np.inf:
        return None
    ratio = last_step / first_step
    return float(np.linalg.norm(fine + (fine - middle) * ratio / (1 - ratio)) / last_step)


def _is_a_rate(system: System, name: str) -> bool:
    """Tell whether an entry is one derivative of a field in time, and nothing else."""
    jets = system.jets_in(system.entries[name]).values()
    kinds = {(jet.name, jet.axes) for jet in jets}
    return len(kinds) == 1 and all(set(axes) == {IN_TIME} for _, axes in kinds)


def without_order(order: float, moments: Sequence[Array]) -> Array:
    """Combine the moments of three solves, each with twice the steps, so that dt^order cancels.

    The error in space cancels too.
    """
    coarse, middle, fine = moments
    return 2**order * (middle - fine) - (coarse - middle)


def unrefined(study: Study[Equations], trial: Trial) -> dict[str, float]:
    """Measure what a study leaves that refines only the mesh, or only the steps. Collective.

    For each error it is the share by which it moves with the other one, and for each result that
    move as a share of its norm. More steps and coarser meshes keep an explicit scheme stable.
    """
    last = trial.resolution
    resolution = last.with_steps(2 * last.steps)
    if study.model.schedule.has_one_mesh:
        resolution = replace(last, divisions=last.divisions // 2 or 2)
        if not study.model.domain.has(resolution.divisions):
            return {}
    other = probe(study, resolution, Change(), each_step=bool(trial.history))
    if other is None:
        return {}
    shares = {}
    theirs = other.distances | other.history
    for error, ours in (trial.distances | trial.history).items():
        shares[str(error)] = abs(theirs[error].error - ours.error) / (ours.error or 1)
    # At order 1, a halving moves a result by half of its error.
    for name, result in trial.results.items():
        move = float(np.linalg.norm(other.results[name].moments - result.moments))
        shares[name] = 2 * move / result.size
    return COMM.bcast({name: float(s) for name, s in shares.items() if np.isfinite(s)})
