"""Halve every edge of a mesh with straight cells. Its groups go along.

Each corner of a child is the mean of some of its parent's corners, written as their digits.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from verify.base.arrays import Array
from verify.meshes.mesh import Mesh
from verify.meshes.shapes import FACET_SHAPES


def _box_children(dimension: int) -> list[str]:
    """In Basix's order, bit i of a corner's number tells its end along axis i."""
    corners = [bits[::-1] for bits in product((0, 1), repeat=dimension)]

    def node(child: tuple[int, ...], corner: tuple[int, ...]) -> str:
        between = (
            all(k in ends for k, *ends in zip(c, child, corner, strict=True)) for c in corners
        )
        return "".join(str(number) for number, is_in in enumerate(between) if is_in)

    return [" ".join(node(child, corner) for corner in corners) for child in corners]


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


def halve(mesh: Mesh) -> Mesh:
    cells = _shortest_diagonals(mesh) if mesh.cell == "tetrahedron" else mesh.cells
    width = max(len(node) for child in CHILDREN[mesh.cell] for node in child.split())
    facets = mesh.facet_groups.values()
    parts = [_children(mesh.cell, cells, width)]
    parts += [_children(FACET_SHAPES[mesh.cell], rows, width) for rows in facets]
    parents, numbers = np.unique(
        np.vstack([part.reshape(-1, width) for part in parts]), axis=0, return_inverse=True
    )
    pieces = np.split(numbers.ravel(), np.cumsum([part.size // width for part in parts])[:-1])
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
    pattern = np.array(
        [
            [[int(digit) for digit in node * (width // len(node))] for node in child.split()]
            for child in CHILDREN[shape]
        ]
    )
    return np.sort(cells[:, pattern], axis=-1).reshape(-1, *pattern.shape[1:])


def _shortest_diagonals(mesh: Mesh) -> Array:
    """Order corners so that each cell is cut along its shortest diagonal, to keep its shape."""
    a, b, c, d = np.moveaxis(mesh.points[mesh.cells[:, _DIAGONALS]], 2, 0)
    lengths = np.linalg.norm(a + c - b - d, axis=-1)
    shortest = (lengths <= lengths.min(axis=1, keepdims=True) * (1 + 1e-9)).argmax(axis=1)
    return np.take_along_axis(mesh.cells, _DIAGONALS[shortest], axis=1)
