"""The geometry of the cells that a rank owns. Nothing here is collective."""

from collections.abc import Callable
from dataclasses import dataclass
from math import factorial

import numpy as np

from verify.base.arrays import Array, dot, norm
from verify.base.loops import for_each_cell
from verify.meshes.mesh import facet_corners
from verify.meshes.subdivision import edge_ends
from verify.pdirichlet.fem.quadrature import Rule


@dataclass(frozen=True, eq=False)
class Cells:
    """Corners and the gradients of barycentric coordinates, by [component, corner, cell]."""

    corners: Array
    slopes: Array
    volume: Array

    @classmethod
    def from_corners(cls, corners: Array) -> "Cells":
        corners = np.ascontiguousarray(corners)
        spans = list((corners[:, 1:] - corners[:, :1]).swapaxes(0, 1))
        if len(corners) == 2:
            a, b = spans
            cofactors = [[b[1], -b[0]], [-a[1], a[0]]]
        else:
            cofactors = [list(np.cross(spans[i - 2], spans[i - 1], axis=0)) for i in range(3)]
        determinant = dot(spans[0], np.array(cofactors[0]))
        slopes = np.empty(corners.shape)
        slopes[:, 1:] = np.array(cofactors).swapaxes(0, 1) / determinant
        slopes[:, 0] = -slopes[:, 1:].sum(axis=1)
        return cls(corners, slopes, np.abs(determinant) / factorial(len(corners)))

    def __len__(self) -> int:
        return len(self.volume)

    @property
    def dimension(self) -> int:
        return len(self.corners)

    @property
    def centroid(self) -> Array:
        return self.corners.mean(axis=1)

    @property
    def diameter(self) -> Array:
        first, second = edge_ends(self.dimension).T
        return norm(self.corners[:, first] - self.corners[:, second]).max(axis=0)

    @property
    def areas(self) -> Array:
        """|S| of each facet. Facet i lies opposite corner i."""
        return self.dimension * self.volume * norm(self.slopes)

    def through_facets(self, y: Array) -> Array:
        """Return ∫_S y·n on each facet, for y constant on each cell."""
        return -self.dimension * self.volume * np.einsum("ikn,in->kn", self.slopes, y)

    def gradient(self, at_corners: Array) -> Array:
        """Return ∇_h of the cellwise affine function with these values."""
        return np.einsum("ikn,kn->in", self.slopes[:, 1:], at_corners[1:] - at_corners[0])

    def facets(self, side: Array, cell: Array) -> Array:
        """Return the corners of the given facet of each given cell."""
        return self.corners[:, facet_corners(self.dimension)[side].T, cell]

    def blockwise(self, rule: Rule, function: Callable[..., Array], *values: Array) -> Array:
        """Return function(points, *values), a few cells at a time, so that memory stays linear."""

        def on_cells(corners: Array, *values: Array) -> Array:
            return function(rule.on(corners), *values)

        return for_each_cell(on_cells, self.corners, *values, points_each=len(rule.weights))

    def integrate(self, rule: Rule, function: Callable[..., Array], *values: Array) -> Array:
        """Return the integral of function(points, *values) over each cell."""
        return self.volume * self.blockwise(rule, lambda *a: rule.mean(function(*a)), *values)
