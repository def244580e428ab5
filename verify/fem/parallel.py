"""Collective operations on NumPy arrays that are spread over the ranks."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from mpi4py import MPI

import numpy as np
from petsc4py import PETSc

from verify.base.arrays import Array
from verify.base.errors import StudyError

COMM = MPI.COMM_WORLD


def total(values: Any) -> float:
    """Return the sum of all entries on all ranks. Collective."""
    return float(COMM.allreduce(float(np.sum(values))))


def largest(values: Any) -> float:
    """Return the largest entry on any rank, at least 0. A NaN counts as infinite. Collective."""
    local = float(np.max(values, initial=0))
    return float(COMM.allreduce(np.inf if np.isnan(local) else local, MPI.MAX))


def on_any_rank(items: Iterable[Any]) -> frozenset[Any]:
    """Return the items that at least one rank has. Collective."""
    return frozenset().union(*COMM.allgather(items))


def first_index(count: int) -> int:
    """Return where this rank's items start when all are numbered rank by rank. Collective."""
    return int(COMM.exscan(count) or 0)


def share(message: Any) -> Any:
    """Return rank 0's message on all ranks. Collective.

    The others sleep until it comes, where MPI's own wait would keep their cores busy.
    """
    request = COMM.Ibarrier()
    while not request.Test():
        time.sleep(0.002)
    return COMM.bcast(message)


@contextmanager
def shared_errors() -> Iterator[None]:
    """Raise on all ranks the StudyError of the first rank that raises one. Collective.

    The block must make no collective call, since a rank that raises would miss it.
    """
    message = ""
    try:
        yield
    except StudyError as error:
        message = str(error)
    if messages := [text for text in COMM.allgather(message) if text]:
        raise StudyError(messages[0])


def quantiles(keys: Array, weights: Array, targets: Array) -> Array:
    """Return for each target the least k with Σ weights[keys ≤ k] ≥ target, over all ranks.

    Collective, with the same targets on each rank. The keys are integers from 0 to below 2⁶³. They
    stay where they are: k is found in nine digits of 7 bits, from the highest. For each digit, one
    reduction sums the weights below each of the 127 values that it could start.
    """
    order = np.argsort(keys)
    keys = keys[order]
    below = np.concatenate([[0.0], np.cumsum(weights[order])])
    found = np.zeros(len(targets), dtype=np.int64)
    for shift in range(56, -1, -7):
        starts = found[:, None] + (np.arange(1, 128, dtype=np.int64) << shift)
        sums = below[np.searchsorted(keys, starts)]
        COMM.Allreduce(MPI.IN_PLACE, sums)
        found += (sums < targets[:, None]).sum(axis=1) << shift
    return found


class Route:
    """Brings each rank the items that it wants, out of items that are numbered rank by rank.

    It is PETSc's star forest, in which a rank hears only from those that it shares items with.
    """

    def __init__(self, held: int, wanted: Array) -> None:
        """Take how many items this rank holds, and the numbers of those it wants. Collective."""
        self._count = len(wanted)
        if COMM.size == 1:
            self._wanted = wanted.astype(np.intp)
            return
        starts = np.cumsum([0, *COMM.allgather(held)])
        holders = np.searchsorted(starts, wanted, side="right") - 1
        places = np.column_stack([holders, wanted - starts[holders]]).astype(PETSc.IntType)
        self._forest = PETSc.SF().create(COMM)
        self._forest.setGraph(held, None, places)

    def fetch(self, held: Array) -> Array:
        """Return the wanted items, given the held ones. Both are by […, item]. Collective."""
        if COMM.size == 1:
            return np.take(held, self._wanted, axis=-1)
        # Doubles hold every index exactly, and every PETSc can send them.
        result = np.empty((*held.shape[:-1], self._count))
        for row in np.ndindex(held.shape[:-1]):
            buffers = MPI.DOUBLE, np.ascontiguousarray(held[row], float), result[row], MPI.REPLACE
            self._forest.bcastBegin(*buffers)
            self._forest.bcastEnd(*buffers)
        return result.astype(held.dtype, copy=False)

    def combine(self, wanted: Array, held: Array, operation: MPI.Op) -> None:
        """Merge a double for each wanted item into its holder's `held`, in place. Collective.

        On one rank it does nothing, so there no item may be wanted.
        """
        if COMM.size > 1:
            self._forest.reduceBegin(MPI.DOUBLE, wanted, held, operation)
            self._forest.reduceEnd(MPI.DOUBLE, wanted, held, operation)
