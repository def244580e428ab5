"""The loop of a study with equations: mesh, solve, measure."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from verify.base.errors import StudyError
from verify.case.study import Study
from verify.checks.expectations import Order
from verify.diagnosis.explanation import aftermath
from verify.diagnosis.reruns import Reruns
from verify.equations.fem.measurement import measure
from verify.equations.fem.output import cellwise_errors, write_fields
from verify.equations.fem.response import responses
from verify.equations.fem.timing import Timing, unrefined
from verify.equations.fem.trial import Trial, try_solver
from verify.equations.model import Equations
from verify.equations.norms import split_error
from verify.equations.schedule import Resolution, Schedule
from verify.evidence.series import Levels
from verify.fem.parallel import COMM
from verify.fem.picture import locate_error
from verify.formulas.changes import Change, initial
from verify.formulas.suspects import Effects, Suspect, distinct_suspects
from verify.meshes.topology import probes
from verify.results.progress import Diagnosis, Sensitivity
from verify.results.result import FAIL, PASS, Level
from verify.study.context import WorkerContext, require_finite

EXTRA_LEVELS = 2
# A direct solver takes about ten seconds for this many unknowns, by the dimension.
MOST_DOFS = {1: 1e6, 2: 3e5, 3: 1.2e5}
# On small meshes, so many steps cost about as much for each unknown.
STEPS_FOR_A_SOLVE = 10


def run_study(
    study: Study[Equations], context: WorkerContext
) -> Iterator[Level | Diagnosis | Sensitivity]:
    """Yield the numbers of each mesh as soon as they are known."""
    model, schedule, started = study.model, study.model.schedule, time.monotonic()
    rows: list[Level] = []
    plan = [schedule.first(model.system, study.parameters, model.domain)]
    timing = None
    while True:
        trial = None  # The last one would add to this mesh's peak of memory.
        clock = time.perf_counter()
        trial, level = _solve(study, plan[-1], Change())
        _require_progress(schedule, rows[-1] if rows else None, level)
        order_in_space = _order_in_space(study, level)
        _cap_orders(study, rows, level)
        is_last = len(plan) >= study.levels or 0 < study.max_dofs <= level["dofs"]
        # The first mesh may have next to no unknowns that are free to answer.
        is_probed = is_last if schedule.has_one_mesh else len(rows) == 1 or (is_last and not rows)
        if trial.results and is_probed:
            level["evidence"]["responses"] = responses(study, trial)
            if model.system.evolving:
                timing = Timing(study, trial)
                level["evidence"] |= timing.evidence()
        if is_last and schedule.refines_one_alone:
            level["evidence"]["unrefined"] = unrefined(study, trial)
        rows.append(level | {"seconds": time.perf_counter() - clock})
        yield rows[-1]
        following = schedule.after(plan[-1], len(plan), order_in_space)
        if is_last and not _is_worth_a_level(study, rows, following):
            break
        plan.append(following)
    for number, comparison in enumerate(trial.comparisons if study.paraview else []):
        name = f"{study.slug}-mesh{number + 1}" if number else study.slug
        write_fields(comparison, context.out / "paraview" / f"{name}.pvtu")

    def solve_again(change: Change, indices: Sequence[int]) -> Iterator[Level]:
        for index in indices:
            level = _solve(study, plan[index], change)[1]
            _cap_orders(study, rows[:index], level)
            yield level

    if trial.results:
        reruns = Reruns(study, rows, solve_again, started)
        yield from _aftermath(trial, timing, reruns, context.picture(study))


def _aftermath(
    trial: Trial, timing: Timing | None, reruns: Reruns, picture: Path
) -> Iterator[Diagnosis | Sensitivity]:
    study, checks = reruns.study, reruns.alarms(reruns.original.rows)
    alarms = [check.name for check in sorted(checks, key=lambda check: check.verdict != FAIL)]

    def locate() -> str:
        frozen = timing.frozen() if timing else ""
        return (frozen + _locate(trial, alarms, picture)).strip()

    is_late = any(name.startswith("order in time") for name in alarms)
    if timing and is_late and study.diagnose and (delay := timing.delay()):
        yield delay
    else:
        yield from aftermath(reruns, partial(_suspects, study, trial), locate)


def _order_in_space(study: Study[Equations], level: Level) -> float:
    """Return the highest order that the steps must keep up with."""
    orders = level["evidence"]["orders"] | {
        e.quantity: e.order for e in study.expectations if isinstance(e, Order)
    }
    of_fields = [order for name, order in orders.items() if order and split_error(name)]
    return max(of_fields, default=2) if study.model.system.evolving or not orders else 1


def _cap_orders(study: Study[Equations], rows: list[Level], level: Level) -> None:
    """No error falls faster than its part in time."""
    schedule, evidence = study.model.schedule, level["evidence"]
    if not rows or not study.model.system.evolving or schedule.has_fixed_steps:
        return
    rate = 1.0
    if not schedule.has_one_mesh:
        rate = math.log(rows[-1]["dt"] / level["dt"]) / math.log(rows[-1]["h"] / level["h"])
    in_space, evidence["capped"] = dict(evidence["orders"]), {}
    for name, order in in_space.items():
        # The first step of a scheme of higher order may have an error of order 1.
        in_time = round(
            rate * (min(schedule.time_order, 1) if "Linf" in name else schedule.time_order), 2
        )
        if schedule.has_one_mesh or (order and in_time < order):
            evidence["orders"][name] = in_time
            if name.startswith("L2_"):
                evidence["capped"][name] = order


def _is_worth_a_level(study: Study[Equations], rows: list[Level], following: Resolution) -> bool:
    """Where the case leaves the meshes to us, go on while the orders have not settled."""
    model = study.model
    if not model.schedule.may_add_levels or len(rows) >= study.levels + EXTRA_LEVELS:
        return False
    levels = Levels(rows, dimension=model.dimension)
    alarms = [c for e in study.expectations for c in e.checks(levels) if c.verdict != PASS]
    work = rows[-1]["dofs"] * 2**model.dimension * max(following.steps / STEPS_FOR_A_SOLVE, 1)
    is_small = work <= MOST_DOFS[model.dimension]
    return is_small and bool(alarms) and all("Add levels" in check.detail for check in alarms)


def _solve(study: Study[Equations], resolution: Resolution, change: Change) -> tuple[Trial, Level]:
    trial = try_solver(study, resolution, change, each_step=True)
    level = COMM.bcast(measure(study.model, trial))
    require_finite(level)
    return trial, level


def _suspects(study: Study[Equations], trial: Trial) -> list[Suspect]:
    """Only the entries that the solver reads or returns can act on the verdict."""
    system = study.model.system
    matter = trial.used | (trial.results.keys() - set(system.fields))
    entries = [
        name for name in system.entries if name in matter and not system.is_coefficient(name)
    ]
    points = probes(study.model.domain.sample)[0][:, :50]
    suspects = distinct_suspects(Effects(system, study.parameters, points, entries))
    suspects += [
        Suspect(name, f"the initial value of `{name}`", (initial(name),), is_datum=True)
        for name in sorted(system.evolving)
    ]
    return [s for s in suspects if not s.is_datum or s.term in trial.used]


def _locate(trial: Trial, alarms: list[str], path: Path) -> str:
    """Describe the error of the field that the first alarm names."""
    found = [(c, norm) for c in trial.comparisons for norm in c.norms if norm.field]
    if not found:
        return ""
    failing = (p for a in alarms for p in found if a.endswith((f" {p[1].field}", f"_{p[1].field}")))
    comparison, norm = next(failing, found[0])
    return locate_error(comparison.mesh.comm, norm.field, *cellwise_errors(comparison, norm), path)


def _require_progress(schedule: Schedule, before: Level | None, level: Level) -> None:
    if before is None:
        return
    if level["cells"] <= before["cells"] and not schedule.has_one_mesh:
        raise StudyError(
            f"the solver's own mesh has {level['cells']} cells, and the one before had "
            f"{before['cells']}. Build it from problem.divisions, or use problem.mesh."
        )
    if odd := before["floors"].keys() ^ level["floors"].keys():
        raise StudyError(f"the solver returned other fields than before: {min(odd)} is on one only")
