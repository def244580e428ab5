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


@dataclass(frozen=True)
class OfPoints:
    name: str
    function: Callable[[Array], Any]
    shape: tuple[int, ...]

    def try_on(self, mesh: Any) -> None:
        """Refuse unusable values now, while the ranks can still agree on that."""
        d = mesh.topology.dim
        # With 7 points, no axis of the values can be taken for another.
        cells = np.arange(min(mesh.topology.index_map(d).size_local, 7), dtype=np.int32)
        if len(cells):
            points = dolfinx.mesh.compute_midpoints(mesh, d, np.resize(cells, 7)).T[:d]
            if not np.isfinite(self(points)).all():
                raise StudyError(f"the solver's function gives NaN or infinity for {self.name}")

    def __call__(self, points: Array) -> Array:
        """Return the values by [component…, point…]."""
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
        if not axes:
            return self(points)
        step = np.zeros_like(points)
        step[axes[0]] = DIFFERENCE * widths
        ahead, behind = (self.derivative(points + s, axes[1:], widths) for s in (step, -step))
        return (ahead - behind) / (2 * DIFFERENCE * widths)
