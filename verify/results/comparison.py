"""How a study has changed against an earlier run of the same problem."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from verify.base.arrays import Array
from verify.evidence.series import Levels
from verify.results.result import Level, Result

WORSE, BETTER, SAME = "worse", "better", "same"

# Ranks and versions change an error by 1e-7, and another solver's stopping test by 1e-5.
ERROR_TOLERANCE = 1e-3
# A tie that is broken the other way leads to other adaptive meshes, which scatter by 2%.
ADAPTIVE_TOLERANCE = 0.05
# Ten times what the tolerance on errors allows on two uniform meshes.
ORDER_TOLERANCE, ADAPTIVE_ORDER_TOLERANCE = 0.03, 0.15
# An energy is stationary, so it changes far less than an error. Baselines keep 7 digits.
VALUE_TOLERANCE = 1e-5
# Ranks change the inexact linear solves, and so the count of steps by one or two.
STEP_FACTOR, STEP_SLACK = 1.25, 2


@dataclass(frozen=True)
class Difference:
    """A quantity on the mesh where it fared worst or, if it is nowhere worse, best."""

    quantity: str
    state: str
    old: float
    new: float
    mesh: int

    def __str__(self) -> str:
        if np.isnan(self.new):
            return f"{self.quantity} is no longer measured"
        share = f" ({self.new / self.old - 1:+.2%})" if self.old else ""
        return f"{self.quantity} {self.old:.5g} → {self.new:.5g}{share} on mesh {self.mesh}"


def compare(old: Result, new: Result) -> list[Difference]:
    """Compare on the meshes that they share, and adaptive runs at equal numbers of unknowns."""
    return [*_losses(old, new), *_changes(old, new)]


def seconds(old: Result, new: Result) -> tuple[float, float]:
    """Return the time that each spent in the solver, on the meshes that they share."""
    _, before, after = _shared(old, new, "solve_seconds")
    return float(before.sum()), float(after.sum())


def _losses(old: Result, new: Result) -> Iterator[Difference]:
    """A field or a number that the solver has stopped returning would go unguarded."""
    last = old.levels[-1] if old.levels else {}
    for name, gate in old.problem["gates"].items():
        if gate in ("error", "fixed") and name in last and name not in new.problem["gates"]:
            yield Difference(name, WORSE, last[name], np.nan, len(old.levels))


def _changes(old: Result, new: Result) -> Iterator[Difference]:
    adaptive = new.refine == "adaptive"
    band = np.log1p(ADAPTIVE_TOLERANCE if adaptive else ERROR_TOLERANCE)
    for name, gate in new.problem["gates"].items():
        if adaptive and gate == "value":
            continue
        meshes, before, after = _shared(old, new, name)
        if len(meshes) == 0:
            continue
        # Each loss is scaled so that 1 is the limit.
        if gate == "count":
            worse = after > STEP_FACTOR * before + STEP_SLACK
            better = before > STEP_FACTOR * after + STEP_SLACK
            loss = (after - before) * (worse | better)
        elif gate in ("value", "fixed"):
            loss = (after - before) / (VALUE_TOLERANCE * np.abs(before).max() + 1e-20)
            loss = np.abs(loss) if gate == "fixed" else loss
        elif gate == "index":
            loss = (np.abs(np.log(after)) - np.abs(np.log(before))) / band
        else:
            floors = (
                np.array([new.levels[k].get("floors", {}).get(name, 0) for k in meshes]) + 1e-300
            )
            loss = np.log(np.maximum(after, floors) / np.maximum(before, floors)) / band
            loss[np.abs(after - before) <= floors] = 0
            if len(meshes) > 2 and (np.minimum(before, after) > floors).all():
                yield _order_change(name, new, meshes, before)
        at = loss.argmax() if loss.max() > 1 or loss.min() >= -1 else loss.argmin()
        at = at if abs(loss[at]) > 1 else -1
        yield Difference(name, _state(loss[at]), before[at], after[at], meshes[at] + 1)


def _order_change(name: str, new: Result, meshes: Array, before: Array) -> Difference:
    adaptive, dimension = new.refine == "adaptive", new.problem.get("dimension", 2)
    rows = [new.levels[k] for k in meshes]
    earlier = [{**row, name: value} for row, value in zip(rows, before, strict=True)]
    old, now = (Levels(r, adaptive, dimension).series(name).trend[-1] for r in (earlier, rows))
    loss = (old - now) / (ADAPTIVE_ORDER_TOLERANCE if adaptive else ORDER_TOLERANCE)
    return Difference(f"order of {name}", _state(loss), old, now, meshes[-1] + 1)


def _state(loss: float) -> str:
    return WORSE if loss > 1 else BETTER if loss < -1 else SAME


def _shared(old: Result, new: Result, name: str) -> tuple[Array, Array, Array]:
    """Return the indices of the new meshes that have a counterpart, and both runs' values there."""

    def column(levels: list[Level], key: str) -> Array:
        return np.array([level[key] for level in levels if name in level], dtype=float)

    meshes = np.array([k for k, level in enumerate(new.levels) if name in level], dtype=int)
    before, after = column(old.levels, name), column(new.levels, name)
    if len(before) == 0:
        return meshes[:0], after[:0], after[:0]
    if new.refine == "adaptive":
        known, sizes = column(old.levels, "dofs"), column(new.levels, "dofs")
        kept = (known[0] <= sizes) & (sizes <= known[-1])
        logs = np.interp(np.log1p(sizes), np.log1p(known), np.log(np.abs(before) + 1e-300))
        return meshes[kept], np.exp(logs[kept]), after[kept]
    stored = {_resolution(level): level[name] for level in old.levels if name in level}
    kept = np.array([_resolution(new.levels[k]) in stored for k in meshes], dtype=bool)
    before = np.array([stored[_resolution(new.levels[k])] for k in meshes[kept]], dtype=float)
    return meshes[kept], before, after[kept]


def _resolution(level: Level) -> tuple[int, int]:
    """On the same uniform mesh, a solver with another element is compared with the old one too."""
    return level["cells"], level.get("time_steps", 0)
