"""The list of cells that VTK's old format and its XML format share."""

import itertools
from collections.abc import Iterator

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Block, Contents, damaged
from verify.meshes.formats.tags import tag_arrays, tagged_groups
from verify.meshes.shapes import BASIX_ORDER, VTK_ORDER, reorder

# VTK's cell types: those that need special treatment, and then all of each shape.
EMPTY = 0
POLY_LINE = 4
POLYGON = 7
PIXEL = 8
VOXEL = 11
LAGRANGE_HEXAHEDRON = 72
CODES = {
    "point": (1, 2),
    "interval": (3, 4, 21, 35, 68),
    "triangle": (5, 22, 34, 69),
    "quadrilateral": (PIXEL, 9, 23, 28, 70),
    "polygon": (POLYGON,),
    "tetrahedron": (10, 24, 71),
    "hexahedron": (VOXEL, 12, 25, 29, LAGRANGE_HEXAHEDRON),
    "prism": (13, 26, 32, 73),
    "pyramid": (14, 27, 74),
    "polyhedron": (42,),
}
SHAPES = {code: shape for shape, codes in CODES.items() for code in codes}


def unstructured_grid(
    points: Array, connectivity: Array, ends: Array, types: Array, arrays: dict[str, Array]
) -> Contents:
    """Sort VTK's cells into blocks by type and size, with the groups that their data give.

    `ends` says where each cell ends in `connectivity`, and `arrays` are the cells' data.
    """
    contents = Contents(points)
    tags = tag_arrays({name: array for name, array in arrays.items() if len(array) == len(types)})
    for block, chosen in cell_blocks(points, connectivity, ends, types):
        contents.blocks.append(block)
        contents.groups += tagged_groups(block, {name: tags[name][chosen] for name in tags})
    return contents


def cell_blocks(
    points: Array, connectivity: Array, ends: Array, types: Array
) -> Iterator[tuple[Block, Array]]:
    """Yield the cells of each type and size, with a mask of their places among all cells."""
    if len(ends) != len(types) or (len(ends) and ends[-1] > len(connectivity)):
        raise damaged("its lists of cells differ in length")
    if len(types) == 0:
        return
    connectivity = connectivity.astype(np.int64)
    ends = ends.astype(np.int64)
    if connectivity.min() < 0 or connectivity.max() >= len(points):
        raise damaged("a cell names a point that the file does not have")
    sizes = np.diff(ends, prepend=0)
    for code, size in itertools.product(np.unique(types), np.unique(sizes)):
        chosen = (types == code) & (sizes == size)
        if code == EMPTY or not chosen.any():
            continue
        nodes = connectivity[ends[chosen, None] + np.arange(-size, 0)]
        for block in _blocks(int(code), nodes, points):
            yield block, chosen


def _blocks(code: int, nodes: Array, points: Array) -> list[Block]:
    if code not in SHAPES:
        raise InputError(f"it has cells of VTK's type {code}, which is not read.")
    shape = SHAPES[code]
    size = nodes.shape[1]
    if code == POLY_LINE:
        return [Block(shape, nodes[:, start : start + 2]) for start in range(size - 1)]
    if code == POLYGON:
        shape = {3: "triangle", 4: "quadrilateral"}.get(size, shape)
    if code in (PIXEL, VOXEL):
        nodes = reorder(shape, nodes, BASIX_ORDER, VTK_ORDER)
    if code == LAGRANGE_HEXAHEDRON and size == 27:
        nodes = _with_edges_in_order(nodes, points)
    return [Block(shape, nodes)]


def _with_edges_in_order(nodes: Array, points: Array) -> Array:
    """Put node 18 of quadratic Lagrange hexahedra on the edge 26, and node 19 on the edge 37.

    VTK 9 swapped the two, and writers do not agree on how to tell. So the coordinates decide: the
    step from node 19 to node 18 must point as that from the edge 37 to the edge 26 does.
    """
    across = points[nodes[:, [2, 6]]].sum(axis=1) - points[nodes[:, [3, 7]]].sum(axis=1)
    if np.sum(across * (points[nodes[:, 18]] - points[nodes[:, 19]])) < 0:
        return nodes[:, [*range(18), 19, 18, *range(20, 27)]]
    return nodes
