"""How a study has changed against an earlier run of the same problem."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from verify.base.arrays import Array
from verify.evidence.level import Level
from verify.evidence.quantities import Gate
from verify.results.result import Result

WORSE, BETTER, SAME = "worse", "better", "same"

# Ranks and versions change an error by 1e-7, and another solver's stopping test by 1e-5.
ERROR_TOLERANCE = 1e-3
# A tie that is broken the other way leads to other adaptive meshes, which scatter by 2%.
ADAPTIVE_TOLERANCE = 0.05
# Ten times what the tolerance on errors allows on two uniform meshes.
ORDER_TOLERANCE, ADAPTIVE_ORDER_TOLERANCE = 0.03, 0.15
# An energy is stationary, so it changes far less than an error. Baselines keep 7 digits.
VALUE_TOLERANCE = 1e-5
SQUARED_ROUNDING = 1e-20
# Ranks change the inexact linear solves, and so the count of steps by one or two.
STEP_FACTOR, STEP_SLACK = 1.25, 2


@dataclass(frozen=True)
class Difference:
    """A quantity on the mesh where it fared worst or, if it is nowhere worse, best."""

    #: The name of what was measured.
    measured: str
    state: str
    old: float
    #: It is NaN for a quantity that the new run lacks.
    new: float
    #: From 1.
    mesh: int
    #: Whether the values are the quantity's last order, and not itself.
    is_of_the_order: bool = False

    @property
    def quantity(self) -> str:
        return f"order of {self.measured}" if self.is_of_the_order else self.measured

    @property
    def is_lost(self) -> bool:
        return bool(np.isnan(self.new))

    def __str__(self) -> str:
        if self.is_lost:
            return f"{self.quantity} is no longer measured"
        share = f" ({self.new / self.old - 1:+.2%})" if self.old else ""
        return f"{self.quantity} {self.old:.5g} → {self.new:.5g}{share} on mesh {self.mesh}"


def compare(old: Result, new: Result) -> list[Difference]:
    """Return how each gated quantity has changed, also if it is the same.

    Uniform runs are compared on the meshes that they share, and adaptive ones at equal numbers of
    unknowns.
    """
    return [*_lost(old, new), *_changes(old, new)]


def seconds(old: Result, new: Result) -> tuple[float, float]:
    """Return the time that each spent in the solver, on the meshes that they share."""
    _, before, after = _shared(old, new, "solve_seconds")
    return float(before.sum()), float(after.sum())


def _lost(old: Result, new: Result) -> Iterator[Difference]:
    """A field or a number that the solver has stopped returning would go unguarded."""
    last = old.levels[-1].numbers if old.levels else {}
    for name, gate in old.problem.gates.items():
        if gate in (Gate.ERROR, Gate.FIXED) and name in last and name not in new.problem.gates:
            yield Difference(name, WORSE, last[name], np.nan, len(old.levels))


def _changes(old: Result, new: Result) -> Iterator[Difference]:
    for name, gate in new.problem.gates.items():
        if new.is_adaptive and gate == Gate.VALUE:
            continue
        meshes, before, after = _shared(old, new, name)
        if len(meshes) == 0:
            continue
        floors = np.array([new.levels[k].floors.get(name, 0) for k in meshes]) + 1e-300
        has_order = len(meshes) > 2 and (np.minimum(before, after) > floors).all()
        if gate == Gate.ERROR and has_order:
            yield _order_change(name, new, meshes, before)
        losses = _losses(gate, before, after, floors, new.is_adaptive)
        at = _most_telling(losses)
        yield Difference(name, _state(losses[at]), before[at], after[at], int(meshes[at]) + 1)


def _losses(gate: Gate, before: Array, after: Array, floors: Array, is_adaptive: bool) -> Array:
    """Return the loss on each mesh, scaled so that above 1 is worse, and below −1 better."""
    if gate == Gate.COUNT:
        is_worse = after > STEP_FACTOR * before + STEP_SLACK
        is_better = before > STEP_FACTOR * after + STEP_SLACK
        return (after - before) * (is_worse | is_better)
    if gate in (Gate.VALUE, Gate.FIXED):
        # The energy of a constant is a square of rounding. A solver's number may be of any size.
        noise = floors if gate == Gate.FIXED else SQUARED_ROUNDING
        rises = (after - before) / (VALUE_TOLERANCE * np.abs(before).max() + noise)
        return np.abs(rises) if gate == Gate.FIXED else rises
    band = np.log1p(ADAPTIVE_TOLERANCE if is_adaptive else ERROR_TOLERANCE)
    if gate == Gate.INDEX:
        return (np.abs(np.log(after)) - np.abs(np.log(before))) / band
    losses = np.log(np.maximum(after, floors) / np.maximum(before, floors)) / band
    return np.where(np.abs(after - before) <= floors, 0, losses)


def _most_telling(losses: Array) -> int:
    """Return the index of the worst loss, or else of the best gain, or else of the last mesh."""
    if losses.max() > 1:
        return int(losses.argmax())
    if losses.min() < -1:
        return int(losses.argmin())
    return -1


def _order_change(name: str, new: Result, meshes: Array, before: Array) -> Difference:
    series = replace(new.as_levels, rows=[new.levels[k] for k in meshes]).series(name)
    now = series.trend[-1]
    old = replace(series, values=before).trend[-1]
    loss = (old - now) / (ADAPTIVE_ORDER_TOLERANCE if new.is_adaptive else ORDER_TOLERANCE)
    return Difference(name, _state(loss), old, now, int(meshes[-1]) + 1, is_of_the_order=True)


def _state(loss: float) -> str:
    if loss > 1:
        return WORSE
    return BETTER if loss < -1 else SAME


def _shared(old: Result, new: Result, name: str) -> tuple[Array, Array, Array]:
    """Return the indices of the new meshes that have a counterpart, and both runs' values there."""
    earlier = [level for level in old.levels if name in level.numbers]
    meshes = np.array([k for k, level in enumerate(new.levels) if name in level.numbers], int)
    later = [new.levels[k] for k in meshes]
    after = _column(later, name)
    if not earlier:
        return meshes[:0], after[:0], after[:0]
    if new.is_adaptive:
        # The old values are interpolated to the new numbers of unknowns, on log scales.
        known = _column(earlier, "dofs")
        sizes = _column(later, "dofs")
        kept = (known[0] <= sizes) & (sizes <= known[-1])
        old_logs = np.log(np.abs(_column(earlier, name)) + 1e-300)
        logs = np.interp(np.log1p(sizes), np.log1p(known), old_logs)
        return meshes[kept], np.exp(logs[kept]), after[kept]
    stored = {_resolution(level): level.numbers[name] for level in earlier}
    kept = np.array([_resolution(level) in stored for level in later], dtype=bool)
    before = np.array([stored[_resolution(new.levels[k])] for k in meshes[kept]], dtype=float)
    return meshes[kept], before, after[kept]


def _column(levels: Sequence[Level], name: str) -> Array:
    return np.array([level.numbers[name] for level in levels], dtype=float)


def _resolution(level: Level) -> tuple[int, int]:
    """On the same uniform mesh, a solver with another element is compared with the old one too."""
    return level.cells, level.time_steps or 0
