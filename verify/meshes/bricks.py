"""Any linear or quadratic cell as a *brick*: a quadrilateral or a hexahedron.

A triangle is a quadrilateral with two corners in one place, and so are a tetrahedron, a prism and
a pyramid among hexahedra. The functions on such a cell are among those on the brick of the same
degree. So cells of several kinds become cells of one kind, and no field changes.
"""

from functools import cache
from itertools import product

import numpy as np

from verify.base.arrays import Array
from verify.meshes.shapes import CORNERS, DIMENSIONS, VTK_ORDER

#: The brick of each dimension.
BRICKS = {1: "interval", 2: "quadrilateral", 3: "hexahedron"}
#: The degree of each cell, by its shape and its number of nodes.
DEGREES = {
    "interval": {2: 1, 3: 2},
    "triangle": {3: 1, 6: 2},
    "quadrilateral": {4: 1, 8: 2, 9: 2},
    "tetrahedron": {4: 1, 10: 2},
    "hexahedron": {8: 1, 20: 2, 27: 2},
    "prism": {6: 1, 15: 2, 18: 2},
    "pyramid": {5: 1, 13: 2, 14: 2},
}
_NODES = VTK_ORDER | {
    "prism": "0 1 2 3 4 5 01 12 02 34 45 35 03 14 25 0134 1245 0235",
    "pyramid": "0 1 2 3 4 01 12 23 03 04 14 24 34 0123",
}
# The coordinates of each reference cell's corners.
_PLACES = {
    "interval": "0 1",
    "triangle": "00 10 01",
    "quadrilateral": "00 10 11 01",
    "tetrahedron": "000 100 010 001",
    "hexahedron": "000 100 110 010 001 101 111 011",
    "prism": "000 100 010 001 101 011",
    "pyramid": "000 100 110 010 001",
}
# The cell's corner at each corner of the brick.
_AS_A_BRICK = {
    "interval": [0, 1],
    "triangle": [0, 1, 2, 2],
    "quadrilateral": [0, 1, 2, 3],
    "tetrahedron": [0, 1, 2, 2, 3, 3, 3, 3],
    "hexahedron": [0, 1, 2, 3, 4, 5, 6, 7],
    "prism": [0, 1, 2, 2, 3, 4, 5, 5],
    "pyramid": [0, 1, 2, 3, 4, 4, 4, 4],
}


@cache
def brick_weights(shape: str, count: int, degree: int) -> Array:
    """Return the matrix that takes the values at a cell's `count` nodes to those of its brick.

    It is by [node of the brick, node of the cell], both in VTK's order. The brick has `degree`.
    """
    brick = BRICKS[DIMENSIONS[shape]]
    corners = np.array([list(map(int, place)) for place in _PLACES[shape].split()])
    own = _middles(corners, _NODES[shape].split()[:count])
    names = VTK_ORDER[brick].split()[: CORNERS[brick] if degree == 1 else None]
    wanted = _middles(corners[_AS_A_BRICK[shape]], names)
    weights = _basis(shape, count, wanted) @ np.linalg.inv(_basis(shape, count, own))
    return weights.round(12)  # They are short binary fractions, and so become exact.


def _middles(corners: Array, names: list[str]) -> Array:
    return np.array([corners[list(map(int, name))].mean(axis=0) for name in names])


def _basis(shape: str, count: int, points: Array) -> Array:
    """Return a basis of the functions on a cell with `count` nodes, by [point, function]."""
    degree = DEGREES[shape][count]
    candidates = product(range(degree + 1), repeat=points.shape[1])
    exponents = [powers for powers in candidates if _degree_on(shape, powers) <= degree]
    # A cell with no nodes in its faces lacks the highest monomials.
    exponents.sort(key=lambda powers: (powers.count(2) > 1, sum(powers)))
    chosen = np.array(exponents[:count])
    values = np.prod(points[:, None] ** chosen, axis=2)
    if shape == "pyramid":  # Its functions are rational. At the apex their numerators vanish.
        below_apex = np.where(points[:, 2:] < 1, 1 - points[:, 2:], 1)
        values /= below_apex ** chosen[:, :2].min(axis=1)
    return values


def _degree_on(shape: str, powers: tuple[int, ...]) -> int:
    """Return the lowest degree of a cell that has the monomial with these exponents."""
    if shape == "prism":
        return max(powers[0] + powers[1], powers[2])
    if shape == "pyramid":
        return max(powers[:2]) + powers[2]
    return max(powers) if shape in BRICKS.values() else sum(powers)
