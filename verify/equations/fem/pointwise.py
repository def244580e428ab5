"""A result that is a Python function of points, as from NumPy, scikit-fem or NGSolve."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import dolfinx.mesh
import numpy as np

from verify.base import collector
from verify.base.arrays import Array
from verify.base.errors import StudyError

# A central difference over this share of a cell stays within it, and keeps eight digits.
DIFFERENCE = 1e-4
# The differences on the two sides of a point agree to this share, but at a jump, a kink or a peak.
UNEVEN = 0.01
# With so many points, no other axis of the values can be taken for that of the points.
TRIAL_POINTS = 7


@dataclass(frozen=True)
class OfPoints:
    """A solver's function from points by [axis, point] to values of the given shape at each."""

    name: str
    function: Callable[[Array], Any]
    shape: tuple[int, ...]

    def try_on(self, mesh: Any) -> None:
        """Refuse unusable values now, while the ranks can still agree on that."""
        d = mesh.topology.dim
        owned = mesh.topology.index_map(d).size_local
        cells = np.arange(min(owned, TRIAL_POINTS), dtype=np.int32)
        if len(cells):
            points = dolfinx.mesh.compute_midpoints(mesh, d, np.resize(cells, TRIAL_POINTS)).T[:d]
            if not np.isfinite(self(points)).all():
                raise StudyError(f"the solver's function gives NaN or infinity for {self.name}")

    def __call__(self, points: Array) -> Array:
        """Return the values by [component…, point…]. Raise StudyError for a wrong shape or type."""
        flat = points.reshape(len(points), -1).copy()
        count = flat.shape[1]
        size = math.prod(self.shape)
        with collector.running_as_usual():
            values = np.asarray(self.function(flat)) if count else np.empty((size, 0))
        fitting = [(*self.shape, count), (size, count)]
        if size == 1:
            fitting += [(count,), (count, 1)]
        if values.shape not in fitting or values.dtype.kind not in "fiu":
            raise StudyError(
                f"for points of shape {flat.shape}, the solver's function for {self.name} must "
                f"give real values of shape {fitting[0]}, not {values.dtype} of shape "
                f"{values.shape}"
            )
        return values.reshape(self.shape + points.shape[1:]).astype(float)

    def jets(
        self, points: Array, wanted: Iterable[tuple[int, ...]], widths: Array
    ) -> dict[tuple[int, ...], Array]:
        """Return the derivatives along each of some tuples of axes, by central differences.

        The points are by [axis, cell, point], and the widths of their cells by [cell, 1].
        """
        here = self(points)
        found: dict[tuple[int, ...], Array] = {}
        for axes in wanted:
            if len(axes) == 1:
                found[axes] = self._slope(points, here, _step(points, axes[0], widths))
            else:
                found[axes] = self._derivative(points, axes, widths) if axes else here
        return found

    def _derivative(self, points: Array, axes: tuple[int, ...], widths: Array) -> Array:
        if not axes:
            return self(points)
        step = _step(points, axes[0], widths)
        ahead = self._derivative(points + step, axes[1:], widths)
        behind = self._derivative(points - step, axes[1:], widths)
        return (ahead - behind) / (2 * DIFFERENCE * widths)

    def _slope(self, points: Array, here: Array, step: Array) -> Array:
        """Return a central difference, or a one-sided one where the function jumps on one side.

        A point may lie on an edge of the solver's own mesh, across which its element jumps.
        """
        ahead = self(points + step)
        behind = self(points - step)
        forward = ahead - here
        backward = here - behind
        rise = (ahead - behind) / 2
        is_uneven = np.abs(forward - backward) > UNEVEN * np.abs(rise)
        at = (..., is_uneven.reshape(-1, *points.shape[1:]).any(axis=0))
        # On a side with no jump, the next difference is nearly the same as the first.
        in_front = np.abs(self((points + 2 * step)[at]) - ahead[at] - forward[at])
        at_the_back = np.abs(behind[at] - self((points - 2 * step)[at]) - backward[at])
        gap = np.abs(forward - backward)[at]
        is_jump = np.maximum(in_front, at_the_back) > gap / 2
        is_jump &= np.minimum(in_front, at_the_back) < UNEVEN * gap
        one_sided = np.where(in_front > at_the_back, backward[at], forward[at])
        rise[at] = np.where(is_jump, one_sided, rise[at])
        return rise / step.sum(axis=0)


def _step(points: Array, axis: int, widths: Array) -> Array:
    step = np.zeros_like(points)
    step[axis] = DIFFERENCE * widths
    return step
