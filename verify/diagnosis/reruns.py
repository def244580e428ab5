"""Run a study again with other data, within its time limit."""

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from verify.case.study import Study
from verify.evidence.series import Levels
from verify.fem.parallel import COMM
from verify.formulas.changes import Change
from verify.results.result import PASS, Check, Level

# The rest of the time limit is left for a rerun that takes longer than the study did.
SHARE_OF_THE_LIMIT = 0.7

#: Yields the levels of the meshes with these indices.
Solve = Callable[[Change, Sequence[int]], Iterable[Level]]


class Reruns:
    """All is collective, and all ranks get the same answers."""

    def __init__(self, study: Study, rows: list[Level], solve: Solve, started: float) -> None:
        self.study, self.solve = study, solve
        self.original = Levels(rows, study.refine == "adaptive", study.model.dimension)
        self.deadline = started + SHARE_OF_THE_LIMIT * study.time_limit
        self.ran_out = False

    def levels(self, rows: list[Level]) -> Levels:
        return replace(self.original, rows=rows)

    def alarms(self, rows: list[Level]) -> list[Check]:
        checks = (check for e in self.study.expectations for check in e.checks(self.levels(rows)))
        return [check for check in checks if check.verdict != PASS]

    def run(self, change: Change, indices: Sequence[int] = ()) -> list[Level]:
        """Return the levels, by default all. There are none if the solver breaks or time is up."""
        indices = indices or range(len(self.original.rows))
        before = [self.original.rows[index] for index in indices]
        ending = time.monotonic() + sum(row["seconds"] for row in before)
        if COMM.bcast(ending > self.deadline):
            self.ran_out = True
            return []
        try:
            rows = list(self.solve(change, indices))
        except Exception:  # Data that it was not written for may break any solver.
            rows = []
        if not all(COMM.allgather(len(rows) == len(before))):
            return []
        # What was found out about the solver itself still holds.
        for row, old in zip(rows, before, strict=True):
            row["evidence"] = old.get("evidence", {}) | row.get("evidence", {})
        return COMM.bcast(rows)
