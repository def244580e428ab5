"""The whole course of a study, for every kind of problem."""

import gc
import pkgutil
import time
from collections.abc import Callable, Iterator
from functools import cache

from verify.case.study import Study
from verify.checks.judging import judge, needs_only_refinement
from verify.checks.verdicts import alarms_among
from verify.diagnosis.explanation import diagnose
from verify.diagnosis.reruns import Reruns
from verify.diagnosis.survey import survey
from verify.evidence.level import Level
from verify.formulas.changes import Change
from verify.results.progress import Event
from verify.study.context import WorkerContext
from verify.study.experiment import Experiment
from verify.study.loop import MeshLoop


def run_study(study: Study, context: WorkerContext) -> Iterator[Event]:
    """Yield each level as soon as it is known, and then the diagnosis or the survey. Collective.

    The checks made here only steer the work. The process that owns the worker judges the levels
    again for the report, so a study that breaks off or is resumed gets its verdict in the same way.

    Raises:
        StudyError: The study cannot go on. All ranks raise it.
    """
    started = time.monotonic()
    experiment = _imported(study.model.experiment)(study, context)

    # Solve, and gather evidence.
    loop = MeshLoop(experiment)
    yield loop.advance()
    while not experiment.is_complete(loop.levels):
        yield loop.advance()

    # Judge. Checks that lack only a finer mesh may get one.
    checks = judge(study.expectations, study.as_levels(loop.levels))
    while needs_only_refinement(checks) and experiment.can_refine(loop.levels):
        yield loop.advance()
        checks = judge(study.expectations, study.as_levels(loop.levels))
    alarms = alarms_among(checks)
    experiment.write_files(loop.last, alarms)

    # Explain, by running the same loop with other data.
    def solve_again(change: Change, meshes: range) -> list[Level]:
        rerun = MeshLoop(experiment, change, earlier=loop.levels[: meshes.start])
        return [rerun.advance() for _ in meshes]

    reruns = Reruns(study, loop.levels, solve_again, started)
    examination = experiment.examine(loop.last)
    if examination and alarms and study.diagnose:
        yield from diagnose(alarms, examination, reruns)
    if examination and not alarms and study.survey:
        yield from survey(examination.suspects(), reruns)


@cache
def _imported(experiment: str) -> Callable[[Study, WorkerContext], Experiment]:
    found = pkgutil.resolve_name(experiment)
    gc.freeze()  # Spares each collection a walk through all that has been imported.
    return found
