"""The patch of a cell T: the cells K that share a vertex with it, on whichever rank."""

from collections.abc import Callable

import numpy as np

from verify.base.arrays import Array, blocks
from verify.fem.parallel import Route, first_index, total
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh


class Patches:
    """All pairs of an owned cell T and a member K of its patch, which includes T itself.

    The constructor and `sum` are collective.
    """

    def __init__(self, mesh: DistributedMesh) -> None:
        vertices = mesh.p1.dofs
        self.count = len(mesh.cells)
        # A column lists the cells around all corners of T. Sorting shows the repeats and the −1s.
        around = np.sort(np.concatenate(_stars(mesh)[:, vertices.of_cells]), axis=0)
        listed = (np.diff(around, axis=0, prepend=-1) > 0).T
        # For each pair: the index of T, and that of K among the cells that the route fetches.
        self._centre = np.nonzero(listed)[0]
        wanted, self._member = np.unique(around.T[listed], return_inverse=True)
        self._route = Route(self.count, wanted)

        # Facet i of K touches T if they share a corner other than K's corner i.
        corners = vertices.global_indices()
        theirs = self._route.fetch(corners)[:, self._member]
        shared = np.any([theirs == corner[self._centre] for corner in corners], axis=0)
        self._touches = shared.sum(axis=0) > shared

    def sum(self, term: Callable[..., Array], of_centre: Array, *of_members: Array) -> Array:
        """Return Σ_K term(touches, T's value, K's values…) for each cell T.

        The given arrays have the owned cell on their last axis, and the arguments of `term` have
        the pair there. `touches` tells which facets of K touch T, by [facet, pair].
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
    """List the global indices of the cells around each vertex in a column, padded with −1.

    In each round, every vertex takes the greatest index that it does not have yet.
    """
    vertices = mesh.p1.dofs
    count = len(mesh.cells)
    waiting = np.tile(first_index(count) + np.arange(count), (mesh.dimension + 1, 1))
    rows = []
    while total(waiting >= 0):
        rows.append(vertices.greatest(waiting))
        waiting[waiting == rows[-1][vertices.of_cells]] = -1
    return np.maximum(rows, -1).astype(np.int64)
