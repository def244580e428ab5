"""The domains that a case can name."""

from collections.abc import Callable
from functools import cache, partial
from itertools import permutations, product

import numpy as np

from verify.base.arrays import Array
from verify.meshes.mesh import SIMPLICES, Mesh


def box(
    dimension: int,
    divisions: int,
    low: float = -1,
    high: float = 1,
    without: Callable[[Array], bool] = lambda centre: False,
) -> Mesh:
    """Split [low, high]^dimension into cubes, but for those at whose centre `without` holds.

    Each cube is split by Kuhn's rule: it has one simplex for each path along its edges from its
    lowest corner to its highest, so one for each order of the axes.
    """
    grid_shape = (divisions + 1,) * dimension
    width = (high - low) / divisions
    steps = np.eye(dimension, dtype=int)
    paths = []
    for corner in product(range(divisions), repeat=dimension):
        centre = low + width * (np.array(corner) + 0.5)
        if without(centre):
            continue
        for order in permutations(range(dimension)):
            paths.append(np.cumsum([corner, *steps[list(order)]], axis=0))
    nodes = np.ravel_multi_index(tuple(np.array(paths).T), grid_shape).T
    used, cells = np.unique(nodes, return_inverse=True)
    points = low + width * np.stack(np.unravel_index(used, grid_shape), axis=1)
    return Mesh(points.astype(float), cells.reshape(nodes.shape), SIMPLICES[dimension - 1])


def _fourth_quadrant(centre: Array) -> bool:
    return bool(centre[0] > 0 and centre[1] < 0)


DOMAINS: dict[str, Callable[[], Mesh]] = {
    "square": partial(box, 2, 2),
    "unit_square": partial(box, 2, 2, low=0),
    "lshape": partial(box, 2, 8, without=_fourth_quadrant),
    "cube": partial(box, 3, 2),
    "lprism": partial(box, 3, 2, without=_fourth_quadrant),
}


@cache
def named_domain(name: str) -> Mesh:
    """Return the first mesh of one of `DOMAINS`. Callers share it, and must not change it."""
    return DOMAINS[name]()
