"""One mesh of a study, spread over the ranks."""

from functools import cached_property
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.fem import compat
from verify.fem.parallel import COMM, Route, total
from verify.meshes.mesh import Mesh
from verify.meshes.subdivision import node_ends
from verify.pdirichlet.boundary import DIRICHLET
from verify.pdirichlet.fem.mesh.cells import Cells
from verify.pdirichlet.fem.mesh.numbering import Numbering
from verify.pdirichlet.fem.mesh.partition import destinations, owners
from verify.pdirichlet.fem.mesh.space import Space


class DistributedMesh:
    """A DOLFINx mesh with its geometry, kinds of facet, CR and P1 spaces, and cells' parents."""

    def __init__(
        self, points: Array, cells: Array, kinds: Array, owner: Array, neighbours: Array
    ) -> None:
        """Send the cells that each rank gives to their owners. It is collective.

        Args:
            points: This rank's share of the points, by [point, component].
            cells: The global indices of the points of its share of the cells, by [corner, cell].
            kinds: INTERIOR, DIRICHLET or NEUMANN, by [facet, cell].
            owner: The rank that is to own each cell.
            neighbours: The rank that is to own the cell across each facet, by [facet, cell]. It is
                −1 on the boundary. For a neighbour with the same owner, −1 will do too.
        """
        self.dolfinx = compat.create_mesh(cells.T, points, *destinations(owner, neighbours))
        d = points.shape[1]
        self.dimension = d
        topology = self.dolfinx.topology
        owned = topology.index_map(d).size_local
        #: Brings values from the cells as they were given to the cells as they are now owned.
        self.arrival = Route(len(owner), np.array(topology.original_cell_index[:owned]))
        #: INTERIOR, DIRICHLET or NEUMANN, by [facet, cell].
        self.kinds = self.arrival.fetch(kinds)
        nodes = compat.cell_nodes(self.dolfinx)[:owned]
        self.cells = Cells.from_corners(self.dolfinx.geometry.x.T[:d].take(nodes.T, axis=1))
        #: The number of cells on all ranks.
        self.cell_count = int(topology.index_map(d).size_global)
        self.h = (total(self.cells.volume) / self.cell_count) ** (1 / d)
        dirichlet = self.kinds == DIRICHLET
        self.spaces = {s: Space(s, self.dolfinx, self.cells, dirichlet) for s in ("cr", "p1")}
        self.cr = self.spaces["cr"]
        self.p1 = self.spaces["p1"]
        #: Interpolations between the free unknowns of P1 spaces, from a coarse one to this one.
        self.prolongations: tuple[Any, ...] = ()
        #: What solves on this mesh keep for later ones. Whatever has `destroy` gets that call.
        self.cache: dict[Any, Any] = {}

    def descend_from(self, parents: Route, nodes: Array) -> None:
        """Record each cell's parent, and which of the parent's nodes are its corners.

        The nodes are by [corner, cell]. This ends the use of `arrival`, which is freed.
        """
        self._parents = parents
        self._nodes = nodes
        del self.arrival

    def inherit(self, at_corners: Array) -> Array:
        """Bring values by [corner, cell] from the mesh that this one refines. It is collective.

        Each corner lies on an edge of its cell's parent. The result has the values at both ends of
        that edge, by [end, corner, cell], so the mean over the ends interpolates.
        """
        ends = node_ends(self.dimension).T[:, self._nodes]
        return np.take_along_axis(self._parents.fetch(at_corners)[None], ends, axis=1)

    def entities(self, dimension: int) -> Array:
        """Return DOLFINx's indices of each owned cell's edges or facets, by [entity, cell].

        It is collective where DOLFINx has yet to make those entities.
        """
        topology = self.dolfinx.topology
        d = self.dimension
        topology.create_entities(dimension)
        topology.create_connectivity(d, dimension)
        count = d + 1 if dimension == d - 1 else 6  # The facets, or the edges of a tetrahedron.
        return topology.connectivity(d, dimension).array.reshape(-1, count)[: len(self.cells)].T

    @cached_property
    def edges(self) -> Numbering:
        """The numbering of the edges. Its first use is collective."""
        if self.dimension == 2:
            return self.cr.dofs
        edges = self.entities(1)
        return Numbering(self.dolfinx.topology.index_map(1), edges)

    def release(self) -> None:
        """Empty the cache, and free the PETSc objects in it. It is collective."""
        for value in self.cache.values():
            if hasattr(value, "destroy"):
                value.destroy()
        self.cache.clear()


def distribute(first: Mesh, kinds: Array) -> DistributedMesh:
    """Spread a first mesh over the ranks, given the kind of each of its facets.

    It is collective. Every rank passes the whole mesh, and rank 0 hands out the cells.
    """
    share = slice(None) if COMM.rank == 0 else slice(0)
    cells = first.cells[share].T
    facets = first.cell_facets[share].T
    owner = owners(first.points[cells].mean(axis=0).T, np.ones(cells.shape[1]))
    # Sum owner + 1 over the cells of each facet. Less a cell's own part, that leaves the
    # neighbour's, or 0 on the boundary.
    own_part = np.broadcast_to(owner + 1, facets.shape)
    neighbours = np.bincount(facets.ravel(), own_part.ravel())[facets] - own_part - 1
    return DistributedMesh(first.points[share], cells, kinds[facets], owner, neighbours)
