"""One quantity over a sequence of meshes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.formulas.formula import evaluate
from verify.results.result import Level

# The number of adaptive meshes over which one order is fitted.
WINDOW = 8
# An iterative solver at a tolerance of 1e-8, or a small regularisation, leaves errors up to this
# share of the solution. Its derivatives have ten times as much.
SOLVER_ACCURACY = 1e-6


@dataclass(frozen=True, eq=False)
class Series:
    """From coarse to fine. A value that is no larger than its floor is zero up to rounding."""

    name: str
    h: Array
    values: Array
    floors: Array
    adaptive: bool = False
    #: The error that the tolerance of a solver may leave, where that is known.
    solvers_floor: float = 0.0
    #: How many times more it may leave because the solution has a large constant part.
    offset: float = 1.0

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
    """The levels of a study. On adaptive meshes, dofs^(−1/d) stands for h."""

    rows: list[Level]
    adaptive: bool = False
    dimension: int = 2

    def series(self, name: str) -> Series:
        """Return a quantity, or a formula of quantities, on the levels that have it."""
        pairs = [(row, value) for row in self.rows if (value := _value(name, row)) is not None]
        h = [
            max(r["dofs"], 1) ** (-1 / self.dimension) if self.adaptive else self._h(r)
            for r, _ in pairs
        ]
        floors = [row.get("floors", {}).get(name, 0.0) for row, _ in pairs]
        values = np.array([value for _, value in pairs], dtype=float)
        offset = self.offset(name)
        floor = self.evidence("solvers_floors").get(name, 0.0) / offset
        return Series(name, np.array(h), values, np.array(floors), self.adaptive, floor, offset)

    def offset(self, name: str) -> float:
        """Return how many times the size of a field, or of a norm, exceeds its variation."""
        return float(self.evidence("offsets").get(name, 1))

    def evidence(self, topic: str) -> dict[str, Any]:
        """Return what the finest level that has something on a topic has."""
        found = (row.get("evidence", {}).get(topic) for row in reversed(self.rows))
        return next(filter(None, found), {})

    def _h(self, row: Level) -> float:
        """A baseline stores no h, and only its ratios matter. On one mesh it is the time step."""
        if (
            "time_steps" in row
            and len(self.rows) > 1
            and self.rows[0]["cells"] == self.rows[-1]["cells"]
        ):
            return float(row.get("dt") or 1 / row["time_steps"])
        return float(row.get("h") or row["cells"] ** (-1 / self.dimension))


def _value(name: str, row: Level) -> float | None:
    if name in row or name.isidentifier():
        return row.get(name)
    try:
        return evaluate(name, {k: v for k, v in row.items() if isinstance(v, int | float)})
    except InputError:
        return None
