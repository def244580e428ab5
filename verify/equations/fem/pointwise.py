"""A result that is a Python function of points, as from NumPy, scikit-fem or NGSolve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dolfinx.mesh
import numpy as np

from verify.base import collector
from verify.base.arrays import Array
from verify.base.errors import StudyError

# A central difference over this share of a cell stays within it, and keeps eight digits.
DIFFERENCE = 1e-4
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

    def derivative(self, points: Array, axes: tuple[int, ...], widths: Array) -> Array:
        """Differentiate along each of `axes` in turn, by central differences.

        The points are by [axis, cell, point], and the widths of their cells by [cell, 1].
        """
        if not axes:
            return self(points)
        step = np.zeros_like(points)
        step[axes[0]] = DIFFERENCE * widths
        ahead = self.derivative(points + step, axes[1:], widths)
        behind = self.derivative(points - step, axes[1:], widths)
        return (ahead - behind) / (2 * DIFFERENCE * widths)
