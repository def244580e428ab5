"""Make one mesh out of the contents of a file, whichever format it had."""

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.coincidence import resolution
from verify.meshes.contents import Block, Contents, Group, damaged
from verify.meshes.groups import numbered_groups
from verify.meshes.mesh import Mesh
from verify.meshes.rows import RowIndex, first_occurrences
from verify.meshes.shapes import (
    BASIX_ORDER,
    FACET_SHAPES,
    SERENDIPITY_NODES,
    SIDES,
    VTK_ORDER,
    complete_serendipity,
    degree_of,
    reorder,
)

# A mesh is flat if its thickness is below this share of its size: rounding, and no more.
FLAT = 1e-10
ONLY_GROUPS_ARE_SAVED = (
    "If the geometry has physical groups, Gmsh saves only those: add one for the surface or the "
    "volume."
)


def assemble(contents: Contents) -> Mesh:
    """Return the mesh of the elements of the highest dimension, or raise `InputError`.

    Cells and points keep their order, but repeated cells and unused points are dropped. Serendipity
    cells get the nodes that they lack, after all other points.
    """
    block, degree = _cells(contents)
    shape = block.shape
    facet_shape = FACET_SHAPES[shape]
    cell_groups, cell_names = numbered_groups(contents.groups, shape, RowIndex(block.corners))

    sides = block.nodes[:, SIDES[shape]].reshape(-1, len(SIDES[shape][0]))
    side_index = RowIndex(sides)
    boundary = Block(facet_shape, sides[side_index.first[side_index.counts == 1]])
    groups = contents.groups + _node_set_groups(contents, boundary)
    side_groups, facet_names = numbered_groups(groups, facet_shape, side_index)

    points = np.asarray(contents.points, dtype=float)
    cells = block.nodes
    if cells.shape[1] == SERENDIPITY_NODES.get(shape):
        points, cells = complete_serendipity(shape, points, cells)
    used = np.unique(cells)
    new_index = np.full(len(points), -1, dtype=np.int64)
    new_index[used] = np.arange(len(used))
    points = _flatten(points[used], block)
    cells = np.ascontiguousarray(new_index[reorder(shape, cells, VTK_ORDER, BASIX_ORDER)])
    facets = new_index[reorder(facet_shape, sides, VTK_ORDER, BASIX_ORDER)]
    return Mesh(
        points=points,
        cells=cells,
        cell=shape,
        degree=degree,
        facet_groups={number: facets[rows] for number, rows in side_groups.items()},
        cell_groups=cell_groups,
        facet_names=facet_names,
        cell_names=cell_names,
    )


def _cells(contents: Contents) -> tuple[Block, int]:
    """Return the elements of the highest dimension, each once, and their degree."""
    blocks = [block for block in contents.blocks if len(block.nodes)]
    dimension = max((block.dimension for block in blocks), default=0)
    if dimension == 0:
        raise InputError(f"it holds no cells. {ONLY_GROUPS_ARE_SAVED}")
    blocks = [block for block in blocks if block.dimension == dimension]
    shape, *other_shapes = sorted({block.shape for block in blocks})
    if other_shapes or shape not in FACET_SHAPES:
        raise InputError(
            f"it has {' and '.join([shape, *other_shapes])} cells. Mesh with one kind only: "
            "triangles, quadrilaterals, tetrahedra or hexahedra."
        )
    count, *other_counts = sorted({block.nodes.shape[1] for block in blocks})
    if other_counts:
        raise InputError(f"it mixes cells of {count} nodes with curved ones of {other_counts[0]}.")
    degree = degree_of(shape, count)
    if degree is None:
        raise InputError(
            f"it has curved, higher-order cells ({shape} of {count} nodes). Mesh with element "
            "order 1 or 2."
        )
    cells = Block(shape, np.vstack([block.nodes for block in blocks]).astype(np.int64))
    if cells.nodes.min() < 0 or cells.nodes.max() >= len(contents.points):
        raise damaged("a cell names a point that the file does not have")
    # Gmsh 2.2 repeats a cell for each group that it is in, and partitions repeat their ghosts.
    return cells.select(first_occurrences(cells.corners)), degree


def _node_set_groups(contents: Contents, boundary: Block) -> list[Group]:
    """A set of nodes stands for the boundary facets that it spans, unless facets have its name."""
    taken = {group.name for group in contents.groups if group.members.shape == boundary.shape}
    return [
        Group(boundary.select(np.isin(boundary.nodes, nodes).all(axis=1)), name=name)
        for name, nodes in contents.node_sets.items()
        if name not in taken
    ]


def _flatten(points: Array, cells: Block) -> Array:
    """Drop the coordinates beyond the cells' dimension, which must be constant."""
    if not np.isfinite(points).all():
        raise InputError("a point has a coordinate that is not finite")
    if points.shape[1] < cells.dimension:
        raise damaged(f"its {cells.shape} cells have points with {points.shape[1]} coordinates")
    extent = np.ptp(points, axis=0)
    is_thick = extent > FLAT * extent.max() + resolution(points)
    if is_thick[cells.dimension :].any():
        if cells.dimension == 1:
            raise InputError(f"it holds only lines, not along the x axis. {ONLY_GROUPS_ARE_SAVED}")
        raise InputError(
            f"its {cells.shape}s are not in a plane z = constant. For a solid, mesh the volume."
        )
    return np.ascontiguousarray(points[:, : cells.dimension])
