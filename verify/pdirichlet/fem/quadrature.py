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


@dataclass(frozen=True, eq=False)
class Rule:
    """Points in barycentric coordinates, one a row, and weights that sum to 1."""

    points: Array
    weights: Array

    def on(self, at_corners: Array) -> Array:
        """Evaluate what is affine on each cell, such as x itself, at the points."""
        return self.points @ at_corners

    def mean(self, values: Array) -> Array:
        return self.weights @ values

    def moments(self, values: Array) -> Array:
        """Return the means of the values times each barycentric coordinate."""
        return (self.points.T * self.weights) @ values


@cache
def gauss(dimension: int, degree: int = DEGREE) -> Rule:
    """Return Basix's default rule."""
    shape = getattr(basix.CellType, ["interval", "triangle", "tetrahedron"][dimension - 1])
    points, weights = basix.make_quadrature(shape, degree)
    return Rule(np.column_stack([1 - points.sum(axis=1), points]), weights / weights.sum())


@cache
def graded(dimension: int) -> Rule:
    """Return a tanh–sinh rule for a segment or a triangle with singularities on its boundary."""
    s = np.linspace(-3.5, 3.5, 43 if dimension == 1 else 17)
    ends = 1 / (1 + np.exp(np.pi * np.sinh([s, -s])))
    line = Rule(ends.T, np.cosh(s) * ends.prod(axis=0) / (np.cosh(s) @ ends.prod(axis=0)))
    if dimension == 1:
        return line
    # One cone from the centroid to each edge, so that the order of the corners does not matter.
    rim = np.vstack([line.points @ np.eye(3)[edge] for edge in facet_corners(2)])
    points = ends[0, :, None, None] * rim + ends[1, :, None, None] / 3
    weights = np.outer(ends[0] * line.weights, np.tile(line.weights, 3)).ravel()
    return Rule(points.reshape(-1, 3), weights / weights.sum())


@cache
def overestimating(dimension: int) -> Rule:
    """Return the vertex rule on a twice refined cell. It never underestimates a convex function."""
    pieces = np.eye(dimension + 1)[None]
    order = np.arange(len(edge_ends(dimension)))[:, None]
    _, children = subdivide(dimension, order, np.ones_like(order, dtype=bool))
    for _ in range(2):
        nodes = pieces[:, node_ends(dimension)].mean(axis=2)
        pieces = nodes[:, children.T].reshape(-1, dimension + 1, dimension + 1)
    points, counts = np.unique(pieces.reshape(-1, dimension + 1), axis=0, return_counts=True)
    return Rule(points, counts / counts.sum())


def facet_moments(function: Callable[[Array], Array], corners: Array) -> Array:
    """Return the means of each component times each barycentric coordinate of each facet."""

    def apply(rule: Rule, facets: Array) -> Array:
        def moments(corners: Array) -> Array:
            return rule.moments(function(rule.on(corners)))

        return for_each_cell(moments, facets, points_each=len(rule.weights))

    dimension = len(corners) - 1
    fine, coarse = apply(gauss(dimension), corners), apply(gauss(dimension, DEGREE - 2), corners)
    gap, size = (np.abs(moments).sum(axis=(0, 1)) for moments in (fine - coarse, fine))
    rough = gap > DISAGREEMENT * size
    fine[..., rough] = apply(graded(dimension), corners[..., rough])
    return fine
