"""One quantity over a sequence of meshes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.evidence.level import Level
from verify.evidence.records import Evidence
from verify.formulas.formula import evaluate

# The number of adaptive meshes over which one order is fitted.
WINDOW = 8
# An iterative solver at a tolerance of 1e-8, or a small regularisation, leaves errors up to this
# share of the solution. Its derivatives have ten times as much.
SOLVER_ACCURACY = 1e-6
# A check that cannot tell a result from one that is off by this share of itself has seen nothing.
BLIND = 0.5


@dataclass(frozen=True, eq=False)
class Series:
    """The values of one quantity, from coarse to fine. Each array has an entry for each mesh.

    A value that is no larger than its floor is zero up to rounding.
    """

    name: str
    h: Array
    values: Array
    floors: Array
    adaptive: bool = False
    #: The error that the tolerance of a solver may leave, where that is known.
    solvers_floor: float = 0.0
    #: How many times more it may leave because the solution has a large constant part.
    offset: float = 1.0
    #: An error of this size is as large as the exact value itself.
    scale: float = np.inf
    #: Whether it runs over numbers of time steps on one mesh, and not over a study's levels.
    is_over_steps: bool = False

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, part: slice) -> "Series":
        return replace(self, h=self.h[part], values=self.values[part], floors=self.floors[part])

    def at_solvers_accuracy(self) -> "Series":
        """Raise the floors to what a usual tolerance of a solver may leave."""
        return replace(self, floors=np.maximum(self.floors, self.solvers_floor))

    @property
    def is_noise(self) -> bool:
        """Whether all values are rounding, or below the solver's floor and hardly fall."""
        if len(self) == 0 or not self.at_solvers_accuracy().exact.all():
            return False
        return bool(self.exact.all() or self.values[0] < 10 * self.values.min())

    @property
    def exact(self) -> Array:
        """Whether each value is zero up to rounding."""
        return np.abs(self.values) <= self.floors

    @property
    def orders(self) -> Array:
        """log(e_k/e_{k−1}) / log(h_k/h_{k−1}), or NaN where a value is zero or negative."""
        with np.errstate(all="ignore"):
            logs = np.log(np.where(self.exact, np.nan, self.values))
            return np.diff(logs) / np.diff(np.log(self.h))

    @property
    def needed(self) -> int:
        """The fewest meshes that show a trend."""
        return 6 if self.adaptive else 3

    @property
    def window(self) -> int:
        """How many meshes one entry of `trend` covers."""
        return min(WINDOW, max(3, len(self) // 2)) if self.adaptive else 2

    @property
    def trend(self) -> Array:
        """The orders to judge. Single adaptive steps are noisy, so there they are fitted."""
        if not self.adaptive:
            return self.orders
        ends = range(len(self), self.window - 1, -(self.window // 2))
        return np.array([self[end - self.window : end].fitted_order for end in reversed(ends)])

    @property
    def fitted_order(self) -> float:
        """The least-squares slope of log e against log h."""
        with np.errstate(all="ignore"):
            x, y = np.log(self.h), np.log(self.values)
            return float((x - x.mean()) @ y / ((x - x.mean()) @ x))


@dataclass(frozen=True)
class Levels:
    """The levels of a study, from coarse to fine. This is all that a check sees."""

    rows: Sequence[Level]
    adaptive: bool = False
    dimension: int = 2

    def series(self, name: str) -> Series:
        """Return a quantity, or a formula of quantities, on the levels that have a value for it."""
        widths, values, floors = [], [], []
        for level in self.rows:
            value = _value(name, level)
            if value is not None:
                widths.append(self._width(level))
                values.append(value)
                floors.append(level.floors.get(name, 0.0))
        offset = self.offset(name)
        solvers_floors = self.evidence.solvers_floors or {}
        return Series(
            name,
            np.array(widths),
            np.array(values, dtype=float),
            np.array(floors),
            self.adaptive,
            solvers_floor=solvers_floors.get(name, 0.0) / offset,
            offset=offset,
            scale=self.scale(name),
        )

    @cached_property
    def evidence(self) -> Evidence:
        """Each kind of evidence, from the finest level that has something on it."""
        return reduce(Evidence.updated, [level.evidence for level in self.rows], Evidence())

    def offset(self, name: str) -> float:
        """Return how many times the size of a result, or of a norm, exceeds its variation."""
        offsets = self.evidence.offsets or {}
        return float(offsets.get(name, 1))

    def scale(self, name: str) -> float:
        """Return the size of an error that is as large as the exact value, if that is known."""
        scales = self.evidence.scales or {}
        return scales.get(name, np.inf)

    def unrefined(self, name: str) -> float:
        """Return the share of an error, or of a result, that is due to what is not refined."""
        shares = self.evidence.unrefined or {}
        return shares.get(name, 0.0)

    def _width(self, level: Level) -> float:
        """Return what orders are taken against. Only its ratios matter, and a baseline has no h."""
        if self.adaptive:
            return float(max(level.dofs, 1) ** (-1 / self.dimension))
        has_one_mesh = len(self.rows) > 1 and self.rows[0].cells == self.rows[-1].cells
        if level.time_steps and has_one_mesh:
            return float(level.dt or 1 / level.time_steps)
        return float(level.h or level.cells ** (-1 / self.dimension))


def _value(name: str, level: Level) -> float | None:
    if name in level.numbers or name.isidentifier():
        return level.numbers.get(name)
    try:
        return evaluate(name, level.numbers)
    except InputError:
        return None
