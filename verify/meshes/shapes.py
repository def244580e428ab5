"""The shapes of cells, and the order in which each convention lists their nodes.

A node is written as the corners that it lies between, so "01" is the middle of an edge. Corners
are always numbered as VTK, Gmsh, Abaqus and Exodus agree: around a quadrilateral, and around the
bottom and then the top of a hexahedron.
"""

from itertools import groupby

import numpy as np

from verify.base.arrays import Array
from verify.meshes.rows import row_numbers

NodeOrder = dict[str, str]

DIMENSIONS = {
    "point": 0,
    "interval": 1,
    "triangle": 2,
    "quadrilateral": 2,
    "polygon": 2,
    "tetrahedron": 3,
    "hexahedron": 3,
    "prism": 3,
    "pyramid": 3,
    "polyhedron": 3,
}
CORNERS = {
    "point": 1,
    "interval": 2,
    "triangle": 3,
    "quadrilateral": 4,
    "tetrahedron": 4,
    "hexahedron": 8,
}
FACET_SHAPES = {
    "interval": "point",
    "triangle": "interval",
    "quadrilateral": "interval",
    "tetrahedron": "triangle",
    "hexahedron": "quadrilateral",
}
# The corners of each side of a cell, with the sides in the order in which Exodus numbers them.
SIDES = {
    "interval": [[0], [1]],
    "triangle": [[0, 1], [1, 2], [2, 0]],
    "quadrilateral": [[0, 1], [1, 2], [2, 3], [3, 0]],
    "tetrahedron": [[0, 1, 3], [1, 2, 3], [0, 3, 2], [0, 2, 1]],
    "hexahedron": [
        [0, 1, 5, 4],
        [1, 2, 6, 5],
        [2, 3, 7, 6],
        [0, 4, 7, 3],
        [0, 3, 2, 1],
        [4, 5, 6, 7],
    ],
}

VTK_ORDER = {
    "point": "0",
    "interval": "0 1 01",
    "triangle": "0 1 2 01 12 02",
    "quadrilateral": "0 1 2 3 01 12 23 03 0123",
    "tetrahedron": "0 1 2 3 01 12 02 03 13 23",
    "hexahedron": "0 1 2 3 4 5 6 7 01 12 23 03 45 56 67 47 04 15 26 37 "
    "0347 1256 0145 2367 0123 4567 01234567",
}
BASIX_ORDER = {
    "point": "0",
    "interval": "0 1 01",
    "triangle": "0 1 2 12 02 01",
    "quadrilateral": "0 1 3 2 01 03 12 23 0123",
    "tetrahedron": "0 1 2 3 23 13 12 03 02 01",
    "hexahedron": "0 1 3 2 4 5 7 6 01 03 04 12 15 23 37 26 45 47 56 67 "
    "0123 0145 0347 1256 2367 4567 01234567",
}
# Serendipity cells have nodes on their edges, and none within their faces.
SERENDIPITY_NODES = {"quadrilateral": 8, "hexahedron": 20}


def degree_of(shape: str, node_count: int) -> int | None:
    """Return the degree, 1 or 2, of a cell with so many nodes, or None for any other cell."""
    if shape not in CORNERS:
        return None
    if node_count == CORNERS[shape]:
        return 1
    if node_count in (len(VTK_ORDER[shape].split()), SERENDIPITY_NODES.get(shape)):
        return 2
    return None


def reorder(shape: str, nodes: Array, source: NodeOrder, target: NodeOrder) -> Array:
    """Return `nodes`, by [cell, node], in the target's order instead of the source's.

    Cells for which `degree_of` gives None stay as they are.
    """
    count = nodes.shape[1]
    if degree_of(shape, count) is None:
        return nodes
    given = source[shape].split()
    return nodes[:, [given.index(node) for node in target[shape].split()[:count]]]


def corners_around(shape: str, order: NodeOrder) -> list[list[int]]:
    """Return for each node of a quadratic cell the corners that it lies between, in that order."""
    names = order[shape].split()
    return [[names.index(corner) for corner in name] for name in names]


def quadratic_cells(shape: str, corners: Array, order: NodeOrder) -> Array:
    """Return cells, by [cell, node], that have all other nodes after the given corners.

    The new nodes are numbered on from the largest corner. Cells with an edge or a face in common
    share its node.
    """
    parts = [corners]
    others = corners_around(shape, order)[CORNERS[shape] :]
    for _, alike in groupby(others, key=len):
        around = corners[:, list(alike)]
        numbers = row_numbers(around.reshape(-1, around.shape[2]))
        parts.append(parts[-1].max() + 1 + numbers.reshape(around.shape[:2]))
    return np.hstack(parts)


def complete_serendipity(shape: str, points: Array, cells: Array) -> tuple[Array, Array]:
    """Return the points and the cells, in VTK's order, with nodes added in faces and volumes.

    Each new node lies where the serendipity map puts it, so the cell keeps its shape. It is known
    by the corners around it, so two cells share the node of their common face.
    """
    names = VTK_ORDER[shape].split()
    given = names[: cells.shape[1]]
    places = []
    keys = []
    for missing in names[len(given) :]:
        around = [index for index, name in enumerate(given) if set(name) <= set(missing)]
        corners = cells[:, around[: len(missing)]]
        edges = cells[:, around[len(missing) :]]
        # The serendipity basis has these values in the middle of a face, or of a hexahedron.
        edge_weight = 1 / 2 if len(missing) == 4 else 1 / 4
        places.append(edge_weight * points[edges].sum(axis=1) - points[corners].sum(axis=1) / 4)
        padding = CORNERS["hexahedron"] - len(missing)
        keys.append(np.pad(np.sort(corners), [(0, 0), (0, padding)], constant_values=-1))
    _, first, added = np.unique(np.vstack(keys), axis=0, return_index=True, return_inverse=True)
    new_nodes = len(points) + added.reshape(-1, len(cells)).T
    return np.vstack([points, np.vstack(places)[first]]), np.hstack([cells, new_nodes])
