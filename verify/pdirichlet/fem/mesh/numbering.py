"""Vertices, edges or facets: things that cells share, also across ranks."""

from functools import cached_property
from typing import Any

from mpi4py import MPI

import numpy as np

from verify.base.arrays import Array
from verify.fem.parallel import Route, first_index


class Numbering:
    """The local indices of one kind of item, and reductions over the cells around each item.

    A rank's `owned` items precede its ghosts, and there are `count` in all. Unless a method says
    otherwise, it takes values by [item, cell] and returns one for each item, ghosts included.
    The constructor and all methods are collective, and so is the first use of a property.
    """

    def __init__(self, index_map: Any, of_cells: Array) -> None:
        #: The items of each owned cell, by [item, cell].
        self.of_cells = np.ascontiguousarray(of_cells, dtype=np.int32)
        self.owned = int(index_map.size_local)
        self.count = self.owned + int(index_map.num_ghosts)
        self._ghosts = Route(self.owned, np.array(index_map.ghosts))

    def spread(self, owned: Array) -> Array:
        """Extend values by [..., owned item] with those that the ghosts have at their owners."""
        ghosts = self._ghosts.fetch(owned)
        return np.concatenate([owned, ghosts], axis=-1) if ghosts.size else owned

    def sum(self, values: Array) -> Array:
        """Sum for each item what the cells around it give, by [item, cell] or by cell."""
        local = np.zeros(self.count)
        rows = np.broadcast_to(values, self.of_cells.shape)
        # Row by row, because NumPy would copy the whole table to widen its indices.
        for items, row in zip(self.of_cells, rows, strict=True):
            local += np.bincount(items, row, minlength=self.count)
        return self._combine(MPI.SUM, local)

    def greatest(self, values: Array) -> Array:
        """Give each item the greatest of what the cells around it give it."""
        local = np.full(self.count, -np.inf)
        np.maximum.at(local, self.of_cells.ravel(), np.ravel(values).astype(float))
        return self._combine(MPI.MAX, local)

    def agreed(self, values: Array) -> Array:
        """Give each item the value on which all cells around it agree."""
        local = np.full(self.count, -np.inf)
        local[self.of_cells] = values
        return self._combine(MPI.MAX, local)

    def any(self, marks: Array) -> Array:
        """Tell which items are marked by at least one of the cells around them."""
        return self.sum(marks) > 0

    def average(self, values: Array) -> Array:
        """Give each item the plain mean of what the cells around it give it."""
        return self.sum(values) / self.valence

    def other_side(self, values: Array) -> Array:
        """Return by [facet, cell] what the neighbour gives each facet, and 0 on the boundary."""
        return self.sum(values)[self.of_cells] - values

    def enumerate(self, chosen: Array, start: int | None = None) -> Array:
        """Give global numbers to the items that a mask chooses, and −1 to the others.

        A rank's own are numbered from `start` on, or else after those of the ranks before it.
        """
        own = chosen[: self.owned]
        if start is None:
            start = first_index(int(own.sum()))
        return self.spread(np.where(own, start + np.cumsum(own) - 1, -1))

    def global_indices(self, start: int | None = None) -> Array:
        """Number all items as `enumerate` does, and return the numbers by [item, cell]."""
        return self.enumerate(np.ones(self.count, dtype=bool), start)[self.of_cells]

    @cached_property
    def valence(self) -> Array:
        """How many cells share each item."""
        return self.sum(np.ones(1))

    @cached_property
    def on_interface(self) -> Array:
        """Whether cells of several ranks share each item."""
        here = np.bincount(self.of_cells.ravel(), minlength=self.count)
        return self.any((here < self.valence)[self.of_cells])

    def _combine(self, operation: MPI.Op, local: Array) -> Array:
        """Merge the ghosts' values into their owners', and copy the results back, in place."""
        owned = local[: self.owned]
        ghosts = local[self.owned :]
        self._ghosts.combine(ghosts, owned, operation)
        ghosts[:] = self._ghosts.fetch(owned)
        return local
