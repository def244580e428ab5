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
    """A DOLFINx mesh with the kind of each facet of each owned cell, and the cells' ancestry."""

    def __init__(
        self, points: Array, cells: Array, kinds: Array, owner: Array, neighbours: Array
    ) -> None:
        """Take this rank's share of the points, by rows, and of the cells, by columns."""
        self.dolfinx = compat.create_mesh(cells.T, points, *destinations(owner, neighbours))
        self.dimension = d = points.shape[1]
        topology = self.dolfinx.topology
        owned = topology.index_map(d).size_local
        #: Brings values from the cells as they were given to the cells as they are now owned.
        self.arrival = Route(len(owner), np.array(topology.original_cell_index[:owned]))
        self.kinds = self.arrival.fetch(kinds)
        nodes = compat.cell_nodes(self.dolfinx)[:owned]
        self.cells = Cells.from_corners(self.dolfinx.geometry.x.T[:d].take(nodes.T, axis=1))
        self.cell_count = int(topology.index_map(d).size_global)
        self.h = (total(self.cells.volume) / self.cell_count) ** (1 / d)
        dirichlet = self.kinds == DIRICHLET
        self.spaces = {s: Space(s, self.dolfinx, self.cells, dirichlet) for s in ("cr", "p1")}
        self.cr, self.p1 = self.spaces.values()
        #: Interpolations between the free unknowns of P1 spaces, from a coarse one to this one.
        self.prolongations: tuple[Any, ...] = ()
        #: What solves on this mesh keep for later ones. Whatever has `destroy` gets that call.
        self.cache: dict[Any, Any] = {}

    def descend_from(self, parents: Route, nodes: Array) -> None:
        """Record each cell's parent, and which of the parent's nodes are its corners."""
        self._parents, self._nodes = parents, nodes
        del self.arrival

    def inherit(self, at_corners: Array) -> Array:
        """Return the values at both ends of the parent's edge on which each corner lies."""
        ends = node_ends(self.dimension).T[:, self._nodes]
        return np.take_along_axis(self._parents.fetch(at_corners)[None], ends, axis=1)

    def entities(self, dimension: int) -> Array:
        """Return DOLFINx's indices of each owned cell's edges or facets, by [entity, cell]."""
        topology, d = self.dolfinx.topology, self.dimension
        topology.create_entities(dimension)
        topology.create_connectivity(d, dimension)
        count = d + 1 if dimension == d - 1 else 6
        return topology.connectivity(d, dimension).array.reshape(-1, count)[: len(self.cells)].T

    @cached_property
    def edges(self) -> Numbering:
        if self.dimension == 2:
            return self.cr.dofs
        edges = self.entities(1)
        return Numbering(self.dolfinx.topology.index_map(1), edges)

    def release(self) -> None:
        """Free the PETSc objects in the cache, on all ranks at the same moment."""
        for value in self.cache.values():
            if hasattr(value, "destroy"):
                value.destroy()
        self.cache.clear()


def distribute(first: Mesh, kinds: Array) -> DistributedMesh:
    """Spread a first mesh, given the kind of each of its facets."""
    share = slice(None if COMM.rank == 0 else 0)
    cells, facets = first.cells[share].T, first.cell_facets[share].T
    owner = owners(first.points[cells].mean(axis=0).T, np.ones(cells.shape[1]))
    tickets = np.broadcast_to(owner + 1, facets.shape)
    neighbours = np.bincount(facets.ravel(), tickets.ravel())[facets] - tickets - 1
    return DistributedMesh(first.points[share], cells, kinds[facets], owner, neighbours)
