"""A mesh as other programs want it: in VTK's order, with positive volumes and outer normals."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.meshes.contents import Block
from verify.meshes.mesh import Mesh
from verify.meshes.rows import RowIndex
from verify.meshes.shapes import BASIX_ORDER, FACET_SHAPES, SIDES, VTK_ORDER, reorder
from verify.meshes.topology import normals

#: The corners of a cell's mirror image, and those next to corner 0 along each axis.
MIRRORED = {
    "interval": [1, 0],
    "triangle": [0, 2, 1],
    "quadrilateral": [0, 3, 2, 1],
    "tetrahedron": [0, 2, 1, 3],
    "hexahedron": [0, 3, 2, 1, 4, 7, 6, 5],
}
ALONG_AXES = {
    "interval": [1],
    "triangle": [1, 2],
    "quadrilateral": [1, 3],
    "tetrahedron": [1, 2, 3],
    "hexahedron": [1, 3, 4],
}
#: What meshio calls a linear and a quadratic element.
MESHIO = {
    "point": ("vertex", "vertex"),
    "interval": ("line", "line3"),
    "triangle": ("triangle", "triangle6"),
    "quadrilateral": ("quad", "quad9"),
    "tetrahedron": ("tetra", "tetra10"),
    "hexahedron": ("hexahedron", "hexahedron27"),
}


@dataclass(frozen=True, eq=False)
class Layout:
    """The cells and facets of a mesh in VTK's order. Points and cells keep their numbers."""

    mesh: Mesh
    cells: Block
    facets: Block
    #: The unit normal of the flat facet between the corners, by [facet, component]. It points
    #: outward on the boundary, and either way within the domain.
    normals: Array
    #: This and each of the groups hold indices into `facets`.
    boundary: Array
    facet_groups: dict[int, Array]


def lay_out(mesh: Mesh, all_facets: bool) -> Layout:
    """Return a mesh's layout, with all facets or with only those on the boundary or in a group."""
    cells = _positively_oriented(mesh)
    facet_shape = FACET_SHAPES[mesh.cell]
    side_nodes = [_nodes_on(mesh, side, facet_shape) for side in SIDES[mesh.cell]]
    nodes = cells.nodes[:, side_nodes]  # By [cell, side, node].
    sides = Block(facet_shape, nodes.reshape(-1, nodes.shape[2]))
    index = RowIndex(sides.corners)
    boundary = np.sort(index.first[index.counts == 1])
    groups = {number: index.find(facets) for number, facets in mesh.facet_groups.items()}
    rows = np.unique(index.first if all_facets else np.concatenate([boundary, *groups.values()]))

    facets = sides.select(rows)
    corners = mesh.points[reorder(facet_shape, facets.corners, VTK_ORDER, BASIX_ORDER)]
    cell_centres = mesh.points[cells.corners[rows // len(side_nodes)]].mean(axis=1)
    outward = normals(corners, corners.mean(axis=1) - cell_centres)
    groups = {number: np.searchsorted(rows, members) for number, members in groups.items()}
    return Layout(mesh, cells, facets, outward, np.searchsorted(rows, boundary), groups)


def _positively_oriented(mesh: Mesh) -> Block:
    """Return the cells in VTK's order, mirrored where the Jacobian at corner 0 is negative."""
    nodes = reorder(mesh.cell, mesh.cells, BASIX_ORDER, VTK_ORDER)
    edges = mesh.points[nodes[:, ALONG_AXES[mesh.cell]]] - mesh.points[nodes[:, :1]]
    mirrored = nodes[:, _nodes_on(mesh, MIRRORED[mesh.cell], mesh.cell)]
    return Block(mesh.cell, np.where(np.linalg.det(edges)[:, None] < 0, mirrored, nodes))


def _nodes_on(mesh: Mesh, corners: list[int], shape: str) -> list[int]:
    """Return the nodes of a cell that make up the element with some of its corners."""
    if mesh.degree == 1:
        return corners
    names = VTK_ORDER[mesh.cell].split()
    nodes = []
    for name in VTK_ORDER[shape].split():
        between = sorted(str(corners[int(digit)]) for digit in name)
        nodes.append(names.index("".join(between)))
    return nodes


def write_gmsh(layout: Layout, path: Path) -> None:
    """Write Gmsh's format 2.2 as text, which most codes read.

    A cell is in its first group only, or has the tag 0. Only facets in groups are written.
    """
    import meshio

    mesh = layout.mesh
    d = layout.cells.dimension
    of_cells = np.zeros(len(mesh.cells), dtype=int)
    for number, members in reversed(mesh.cell_groups.items()):
        of_cells[members] = number
    blocks = [layout.facets.select(members) for members in layout.facet_groups.values()]
    tags = [np.full(len(members), number) for number, members in layout.facet_groups.items()]
    names = {name: [number, d - 1] for name, number in mesh.facet_names.items()}
    names |= {name: [number, d] for name, number in mesh.cell_names.items()}
    blocks.append(layout.cells)
    tags.append(of_cells)
    contents = meshio.Mesh(
        np.pad(mesh.points, [(0, 0), (0, 3 - d)]),
        [(MESHIO[block.shape][mesh.degree - 1], block.nodes) for block in blocks],
        cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
        field_data=names,
    )
    meshio.gmsh.write(str(path), contents, fmt_version="2.2", binary=False)
