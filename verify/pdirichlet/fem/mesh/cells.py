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
    """Triangles or tetrahedra, with the cell on the last axis of every array."""

    #: By [component, corner, cell].
    corners: Array
    #: The gradient of each corner's barycentric coordinate, by [component, corner, cell].
    slopes: Array
    volume: Array

    @classmethod
    def from_corners(cls, corners: Array) -> "Cells":
        """Compute the geometry from corners by [component, corner, cell]."""
        corners = np.ascontiguousarray(corners)
        # The edges from corner 0 form the Jacobian. Its inverse holds the other corners' slopes.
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
        """x_T, by [component, cell]."""
        return self.corners.mean(axis=1)

    @property
    def diameter(self) -> Array:
        """h_T, the length of each cell's longest edge."""
        first, second = edge_ends(self.dimension).T
        return norm(self.corners[:, first] - self.corners[:, second]).max(axis=0)

    @property
    def areas(self) -> Array:
        """|S|, by [facet, cell]. Facet i lies opposite corner i."""
        return self.dimension * self.volume * norm(self.slopes)

    def through_facets(self, y: Array) -> Array:
        """Return ∫_S y·n by [facet, cell], for a cellwise constant y by [component, cell]."""
        return -self.dimension * self.volume * np.einsum("ikn,in->kn", self.slopes, y)

    def gradient(self, at_corners: Array) -> Array:
        """Return ∇_h w by [component, cell], for a cellwise affine w by [corner, cell]."""
        return np.einsum("ikn,kn->in", self.slopes[:, 1:], at_corners[1:] - at_corners[0])

    def facets(self, side: Array, cell: Array) -> Array:
        """Return the corners of facet side[k] of cell[k], by [component, corner, k]."""
        return self.corners[:, facet_corners(self.dimension)[side].T, cell]

    def blockwise(self, rule: Rule, function: Callable[..., Array], *values: Array) -> Array:
        """Return function(points, *values), a few cells at a time, so that memory stays linear.

        The points are the rule's, by [component, point, cell]. The values and the result have the
        cell on their last axis. The function may be traced, as in `for_each_cell`.
        """

        def on_cells(corners: Array, *values: Array) -> Array:
            return function(rule.on(corners), *values)

        return for_each_cell(on_cells, self.corners, *values, points_each=len(rule.weights))

    def integrate(self, rule: Rule, function: Callable[..., Array], *values: Array) -> Array:
        """Return the integral over each cell of a function that is called as in `blockwise`."""

        def mean(points: Array, *values: Array) -> Array:
            return rule.mean(function(points, *values))

        return self.volume * self.blockwise(rule, mean, *values)
