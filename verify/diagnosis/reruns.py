"""Run a study again with other data, within its time limit."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from verify.case.study import Study
from verify.checks.judging import judge
from verify.checks.verdicts import Check, alarms_among
from verify.evidence.level import Level
from verify.evidence.series import Levels
from verify.fem.parallel import COMM
from verify.formulas.changes import Change

# The rest of the time limit is left for a rerun that takes longer than the study did.
SHARE_OF_THE_LIMIT = 0.7

#: Returns the levels of the meshes with these indices, for other data.
SolveAgain = Callable[[Change, range], list[Level]]


class Reruns:
    """The reruns of a finished study. All ranks get the same answers."""

    def __init__(
        self, study: Study, levels: Sequence[Level], solve: SolveAgain, started: float
    ) -> None:
        """`started` is the `time.monotonic` at which the study began."""
        self.original = study.as_levels(levels)
        #: Whether a rerun was left out for lack of time.
        self.ran_out = False
        self._study = study
        self._solve = solve
        self._deadline = started + SHARE_OF_THE_LIMIT * study.time_limit

    def alarms(self, levels: Levels) -> list[Check]:
        """Return the checks of the study that other levels do not pass."""
        return alarms_among(judge(self._study.expectations, levels))

    def run(self, change: Change, meshes: range | None = None) -> Levels | None:
        """Solve on some meshes, by default all. Collective.

        There are no levels if the solver breaks on any rank, or if the time is up.
        """
        meshes = meshes or range(len(self.original.rows))
        before = [self.original.rows[index] for index in meshes]
        ending = time.monotonic() + sum(level.seconds or 0 for level in before)
        if COMM.bcast(ending > self._deadline):
            self.ran_out = True
            return None
        try:
            after = self._solve(change, meshes)
        except Exception:  # Data that it was not written for may break any solver.
            after = []
        if not all(COMM.allgather(bool(after))):
            return None
        # What was found out about the solver itself still holds.
        levels = [
            replace(new, evidence=old.evidence.updated(new.evidence))
            for old, new in zip(before, after, strict=True)
        ]
        return self._study.as_levels(COMM.bcast(levels))
