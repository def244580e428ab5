"""Rules for means over simplices."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import basix
import numpy as np

from verify.base.arrays import Array
from verify.base.loops import for_each_cell
from verify.meshes.mesh import facet_corners
from verify.meshes.subdivision import edge_ends, node_ends, subdivide

# The published tables use this degree for the load and for the errors.
DEGREE = 6
# Rules of degree 4 and 6 differ by percents next to a singularity, and by O(h⁵) elsewhere.
DISAGREEMENT = 1e-4
# The largest |s| of the graded rule. Its outermost points lie 3e-23 of a segment from the ends.
GRADED_RANGE = 3.5
# Its points along a line, by the dimension of the facet. A triangle gets 3 · 17² in all.
GRADED_POINTS = {1: 43, 2: 17}


@dataclass(frozen=True, eq=False)
class Rule:
    """Points in barycentric coordinates, by [point, corner], and weights that sum to 1."""

    points: Array
    weights: Array

    def on(self, at_corners: Array) -> Array:
        """Evaluate what is affine on each cell, such as x itself, at the points.

        It takes values by [..., corner, cell], and returns them by [..., point, cell].
        """
        return self.points @ at_corners

    def mean(self, values: Array) -> Array:
        """Return the mean on each cell of values by [..., point, cell]."""
        return self.weights @ values

    def moments(self, values: Array) -> Array:
        """Return by [..., corner, cell] the means of values times each barycentric coordinate."""
        return (self.points.T * self.weights) @ values


@cache
def gauss(dimension: int, degree: int = DEGREE) -> Rule:
    """Return Basix's default rule on a simplex, exact for polynomials of this degree."""
    shape = getattr(basix.CellType, ["interval", "triangle", "tetrahedron"][dimension - 1])
    points, weights = basix.make_quadrature(shape, degree)
    return Rule(np.column_stack([1 - points.sum(axis=1), points]), weights / weights.sum())


@cache
def graded(dimension: int) -> Rule:
    """Return a tanh–sinh rule for a segment or a triangle with singularities on its boundary.

    On a segment it is the trapezoidal rule in s, where x = 1 / (1 + exp(π sinh s)). The points
    crowd towards both ends, and their weights go like |dx/ds| = π cosh(s) x (1 − x).
    """
    s = np.linspace(-GRADED_RANGE, GRADED_RANGE, GRADED_POINTS[dimension])
    # x and 1 − x each have their own formula, so that neither cancels near its end.
    ends = 1 / (1 + np.exp(np.pi * np.sinh([s, -s])))
    product = ends.prod(axis=0)
    line = Rule(ends.T, np.cosh(s) * product / (np.cosh(s) @ product))
    if dimension == 1:
        return line
    # One cone from the centroid to each edge, so that the order of the corners does not matter.
    # Each has the segment's rule along the edge and along the rays, and widens with `outward`.
    outward, inward = ends
    on_edges = np.vstack([line.points @ np.eye(3)[edge] for edge in facet_corners(2)])
    points = outward[:, None, None] * on_edges + inward[:, None, None] / 3
    weights = np.outer(outward * line.weights, np.tile(line.weights, 3)).ravel()
    return Rule(points.reshape(-1, 3), weights / weights.sum())


@cache
def overestimating(dimension: int) -> Rule:
    """Return the vertex rule on a twice refined cell. It never underestimates a convex function."""
    pieces = np.eye(dimension + 1)[None]  # By [piece, corner, barycentric coordinate].
    order = np.arange(len(edge_ends(dimension)))[:, None]
    _, children = subdivide(dimension, order, np.ones_like(order, dtype=bool))
    for _ in range(2):
        nodes = pieces[:, node_ends(dimension)].mean(axis=2)
        pieces = nodes[:, children.T].reshape(-1, dimension + 1, dimension + 1)
    # The pieces have equal volumes, so a point's weight goes by how many of them share it.
    points, counts = np.unique(pieces.reshape(-1, dimension + 1), axis=0, return_counts=True)
    return Rule(points, counts / counts.sum())


def facet_moments(function: Callable[[Array], Array], corners: Array) -> Array:
    """Return the means of a function times each barycentric coordinate of each facet.

    The corners and the result are by [component, corner, facet], and the sum over the corners is
    the function's mean. A facet on which two Gauss rules disagree gets the graded rule.
    """

    def apply(rule: Rule, facets: Array) -> Array:
        def moments(corners: Array) -> Array:
            return rule.moments(function(rule.on(corners)))

        return for_each_cell(moments, facets, points_each=len(rule.weights))

    dimension = len(corners) - 1
    fine = apply(gauss(dimension), corners)
    coarse = apply(gauss(dimension, DEGREE - 2), corners)
    gap = np.abs(fine - coarse).sum(axis=(0, 1))
    size = np.abs(fine).sum(axis=(0, 1))
    rough = gap > DISAGREEMENT * size
    fine[..., rough] = apply(graded(dimension), corners[..., rough])
    return fine
