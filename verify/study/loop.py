"""The one loop over meshes: solve, gather evidence, and no more."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Generic

from verify.base.errors import StudyError
from verify.evidence.level import Level
from verify.formulas.changes import Change
from verify.study.experiment import Experiment, Posed, Solved


class MeshLoop(Generic[Posed, Solved]):
    """A run over meshes that follow each other. All methods are collective."""

    def __init__(
        self,
        experiment: Experiment[Posed, Solved],
        change: Change | None = None,
        earlier: Sequence[Level] = (),
    ) -> None:
        """A rerun has a change to the data, and begins after some levels of the first run."""
        self.levels = list(earlier)
        self._experiment = experiment
        self._change = change
        self._last: Solved | None = None

    @property
    def last(self) -> Solved:
        """The solve on the latest mesh."""
        assert self._last is not None
        return self._last

    def advance(self) -> Level:
        """Solve on the next mesh, and return its level."""
        start = time.perf_counter()
        experiment = self._experiment
        posed = experiment.pose(self.levels, self._last)
        self._last = None  # It would add to this mesh's peak of memory.
        self._last = experiment.solve(posed, self._change or Change())

        level = experiment.measure(self._last, self.levels)
        _require_finite(level)
        if self._change is None:  # What probes find out about the solver holds for reruns too.
            found = experiment.probe(self._last, [*self.levels, level])
            level = replace(level, evidence=level.evidence.updated(found))

        self.levels.append(replace(level, seconds=time.perf_counter() - start))
        return self.levels[-1]


def _require_finite(level: Level) -> None:
    for name, value in level.numbers.items():
        if not math.isfinite(value):
            raise StudyError(
                f"{name} is not finite: the numbers overflow, or the data are singular"
            )
