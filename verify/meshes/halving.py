"""Halve every edge of a mesh with straight cells. Its groups go along.

Each corner of a child is the mean of some of its parent's corners, written as their digits.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from verify.base.arrays import Array
from verify.meshes.coincidence import resolution
from verify.meshes.degrees import linear, quadratic
from verify.meshes.mesh import Mesh
from verify.meshes.shapes import FACET_SHAPES


def _box_children(dimension: int) -> list[str]:
    """Return the children of an interval, a quadrilateral or a hexahedron: one at each corner.

    Corner j of child i lies halfway between the parent's corners i and j, so it is the mean of all
    corners of the edge, face or cell that those two span.
    """
    # In Basix's order, bit k of a corner's number tells its end along axis k.
    corners = [bits[::-1] for bits in product((0, 1), repeat=dimension)]

    def node(child: tuple[int, ...], corner: tuple[int, ...]) -> str:
        digits = ""
        for number, other in enumerate(corners):
            if all(other[axis] in (child[axis], corner[axis]) for axis in range(dimension)):
                digits += str(number)
        return digits

    children = []
    for child in corners:
        children.append(" ".join(node(child, corner) for corner in corners))
    return children


CHILDREN = {
    "point": ["0"],
    "interval": _box_children(1),
    "quadrilateral": _box_children(2),
    "hexahedron": _box_children(3),
    "triangle": ["0 01 02", "01 1 12", "02 12 2", "12 02 01"],
    # Bey's rule. The last four lie around the diagonal from 02 to 13.
    "tetrahedron": [
        *["0 01 02 03", "01 1 12 13", "02 12 2 23", "03 13 23 3"],
        *["01 02 03 13", "01 02 12 13", "02 03 13 23", "02 12 13 23"],
    ],
}
# The orders of a tetrahedron's corners that give each of its three diagonals.
_DIAGONALS = np.array([[0, 1, 2, 3], [0, 2, 1, 3], [0, 1, 3, 2]])
# Diagonals whose lengths differ by less than this share count as equal, and the first is taken.
_SAME_LENGTH = 1e-9


def halve(mesh: Mesh) -> Mesh:
    """Return the uniform refinement of a straight mesh, with the same degree, groups and names.

    Each cell has n = 2^dimension children, and those of cell i are the n cells from n·i on. All
    points are numbered anew.
    """
    if mesh.degree == 2:
        return quadratic(halve(linear(mesh)))
    cells = _shortest_diagonals(mesh) if mesh.cell == "tetrahedron" else mesh.cells
    # The most corners that a new point is the mean of.
    width = max(map(len, " ".join(CHILDREN[mesh.cell]).split()))
    parts = [_children(mesh.cell, cells, width)]
    for facets in mesh.facet_groups.values():
        parts.append(_children(FACET_SHAPES[mesh.cell], facets, width))
    # A new point is known by the old ones whose mean it is, so cells and facets agree on it.
    parents, numbers = np.unique(
        np.vstack([part.reshape(-1, width) for part in parts]), axis=0, return_inverse=True
    )
    ends = np.cumsum([part.size // width for part in parts])
    pieces = np.split(numbers.ravel(), ends[:-1])
    fine, *groups = (new.reshape(old.shape[:2]) for new, old in zip(pieces, parts, strict=True))
    children = np.arange(len(fine)).reshape(len(cells), -1)
    return replace(
        mesh,
        points=mesh.points[parents].mean(axis=1),
        cells=fine,
        facet_groups=dict(zip(mesh.facet_groups, groups, strict=True)),
        cell_groups={number: children[rows].ravel() for number, rows in mesh.cell_groups.items()},
    )


def _children(shape: str, cells: Array, width: int) -> Array:
    """Return by [child, corner] the sorted points whose mean it is, repeated up to the width."""

    def repeated(node: str) -> list[int]:
        return [int(digit) for digit in node] * (width // len(node))

    pattern = np.array([list(map(repeated, child.split())) for child in CHILDREN[shape]])
    return np.sort(cells[:, pattern], axis=-1).reshape(-1, *pattern.shape[1:])


def _shortest_diagonals(mesh: Mesh) -> Array:
    """Order corners so that each cell is cut along its shortest diagonal, to keep its shape."""
    a, b, c, d = np.moveaxis(mesh.points[mesh.cells[:, _DIAGONALS]], 2, 0)
    # The diagonal joins (a + c)/2 and (b + d)/2. This is twice its length, by [cell, diagonal].
    lengths = np.linalg.norm(a + c - b - d, axis=-1)
    least = lengths.min(axis=1, keepdims=True)
    is_shortest = lengths <= least * (1 + _SAME_LENGTH) + resolution(mesh.points).max()
    shortest = is_shortest.argmax(axis=1)
    return np.take_along_axis(mesh.cells, _DIAGONALS[shortest], axis=1)
