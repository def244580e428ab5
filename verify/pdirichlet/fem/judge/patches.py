"""The patch of a cell T: the cells K that share a vertex with it, on whichever rank."""

from collections.abc import Callable

import numpy as np

from verify.base.arrays import Array, blocks
from verify.fem.parallel import Route, first_index, total
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh


class Patches:
    def __init__(self, mesh: DistributedMesh) -> None:
        vertices, self.count = mesh.p1.dofs, len(mesh.cells)
        around = np.sort(np.concatenate(_stars(mesh)[:, vertices.of_cells]), axis=0)
        listed = (np.diff(around, axis=0, prepend=-1) > 0).T
        self._centre = np.nonzero(listed)[0]
        wanted, self._member = np.unique(around.T[listed], return_inverse=True)
        self._route = Route(self.count, wanted)
        corners = vertices.global_indices()
        theirs = self._route.fetch(corners)[:, self._member]
        shared = np.any([theirs == corner[self._centre] for corner in corners], axis=0)
        self._touches = shared.sum(axis=0) > shared

    def sum(self, term: Callable[..., Array], of_centre: Array, *of_members: Array) -> Array:
        """Return Σ_K term(touches, T's value, K's values…) for each cell T.

        `touches` tells which facets of K touch T.
        """
        fetched = [self._route.fetch(values) for values in of_members]
        terms = [
            term(
                self._touches[:, block],
                of_centre[..., self._centre[block]],
                *(values[..., self._member[block]] for values in fetched),
            )
            for block in blocks(len(self._centre), 8)
        ]
        return np.bincount(self._centre, np.concatenate(terms), minlength=self.count)


def _stars(mesh: DistributedMesh) -> Array:
    """List the global indices of the cells around each vertex, padded with −1."""
    vertices, count = mesh.p1.dofs, len(mesh.cells)
    waiting = np.tile(first_index(count) + np.arange(count), (mesh.dimension + 1, 1))
    rows = []
    while total(waiting >= 0):
        rows.append(vertices.greatest(waiting))
        waiting[waiting == rows[-1][vertices.of_cells]] = -1
    return np.maximum(rows, -1).astype(np.int64)
