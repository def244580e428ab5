"""Red–green–blue refinement of triangles, and longest-edge refinement of tetrahedra.

DOLFINx's own differs between versions, and loses parents and ghosts when it repartitions.
"""

import numpy as np

from verify.base.arrays import Array
from verify.fem.parallel import Route, first_index, total
from verify.meshes.subdivision import (
    edge_ends,
    edges_by_length,
    parent_facets,
    subdivide,
    triangle_edges,
)
from verify.pdirichlet.boundary import INTERIOR
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh
from verify.pdirichlet.fem.mesh.partition import owners
from verify.pdirichlet.fem.mesh.transfer import extend_prolongations


def refine(coarse: DistributedMesh, marked: Array) -> DistributedMesh:
    """Halve all edges of the marked cells, close the mesh, and balance it over the ranks.

    `marked` is a mask of the owned cells, and the call is collective. The new mesh can `inherit`
    values from the coarse one, and has the prolongations for multigrid.
    """
    order = edges_by_length(coarse.cells.corners)
    halved = _closure(coarse, marked, order)
    points, node_indices = _nodes(coarse, halved)
    parent, nodes = subdivide(coarse.dimension, order, halved[coarse.edges.of_cells])

    # The children of a cell stay together, so each parent weighs as much as it has children.
    owner = owners(coarse.cells.centroid, np.bincount(parent, minlength=len(marked)))
    across = coarse.cr.dofs.other_side(owner + 1) - 1  # The neighbour's owner, or −1.
    # A child's facet has the kind and the neighbour of the parent's facet in which it lies. For one
    # that lies inside the parent, `facet` is −1.
    facet = parent_facets(coarse.dimension, nodes)
    fine = DistributedMesh(
        points,
        cells=node_indices[nodes, parent],
        kinds=np.where(facet < 0, INTERIOR, coarse.kinds[facet, parent]).astype(np.int8),
        owner=owner[parent],
        neighbours=np.where(facet < 0, -1, across.astype(np.int32)[facet, parent]),
    )
    parents = fine.arrival.fetch(first_index(len(marked)) + parent)
    fine.descend_from(Route(len(marked), parents), fine.arrival.fetch(nodes))
    fine.prolongations = extend_prolongations(coarse, fine)
    return fine


def _closure(mesh: DistributedMesh, marked: Array, order: Array) -> Array:
    """Tell which edges to halve: a triangle with any halved edge has its longest one halved.

    The triangles are the cells, or in 3D their faces. `order` lists each cell's edges from the
    longest to the shortest. Halving an edge affects all cells around it, so the rule is applied
    again and again, until it adds no edge on any rank.
    """
    edges = mesh.edges
    place = np.argsort(order, axis=0)
    cell = np.arange(len(marked))
    triangles = triangle_edges(mesh.dimension)
    longest_edges = [triangle[place[triangle].argmin(axis=0)] for triangle in triangles]
    wanted = np.tile(marked, (len(order), 1))  # By [edge, cell].
    while True:
        halved = edges.any(wanted)
        wanted = halved[edges.of_cells]
        for triangle, longest in zip(triangles, longest_edges, strict=True):
            wanted[longest, cell] |= wanted[triangle].any(axis=0)
        if not total(wanted != halved[edges.of_cells]):
            return halved


def _nodes(mesh: DistributedMesh, halved: Array) -> tuple[Array, Array]:
    """Return this rank's points of the fine mesh, and their global indices by [node, coarse cell].

    The points are its own vertices, and then the midpoints of its own halved edges. A cell's nodes
    are its corners, and then the midpoints of its edges, with −1 where an edge stays whole.
    """
    vertices = mesh.p1.dofs
    edges = mesh.edges
    first, second = edge_ends(mesh.dimension).T
    middles = np.array([edges.agreed((x[first] + x[second]) / 2) for x in mesh.cells.corners])
    new = middles[:, : edges.owned][:, halved[: edges.owned]]
    points = np.hstack([mesh.p1.points[:, : vertices.owned], new]).T
    start = first_index(len(points))
    of_middles = edges.enumerate(halved, start + vertices.owned)
    return points, np.vstack([vertices.global_indices(start), of_middles[edges.of_cells]])
