"""Share cells among ranks along a space-filling curve, which needs no graph partitioner."""

from mpi4py import MPI

import numpy as np

from verify.base.arrays import Array
from verify.fem.parallel import COMM, quantiles, total


def morton_keys(points: Array) -> Array:
    """Return each point's place on the Z curve through the bounding box of all ranks' points.

    The points are by [component, point]. A key interleaves the bits of the coordinates, from the
    highest down. It is collective.
    """
    # The lower corner is negated, so that one reduction finds both.
    box = np.array([points.max(axis=1, initial=-np.inf), (-points).max(axis=1, initial=-np.inf)])
    COMM.Allreduce(MPI.IN_PLACE, box, MPI.MAX)
    longest_side = box.sum(axis=0).max() or 1.0
    bits = 62 // len(points)  # For each coordinate, so that a key fits a positive int64.
    scaled = (points + box[1, :, None]) / longest_side
    digits = (scaled * (2**bits - 1)).astype(np.int64)
    keys = np.zeros(points.shape[1], dtype=np.int64)
    for bit in reversed(range(bits)):
        for coordinate in digits:
            keys = (keys << 1) | ((coordinate >> bit) & 1)
    return keys


def owners(centroids: Array, weights: Array) -> Array:
    """Return a rank for each cell, by cutting the Z curve into pieces of about the same weight.

    The centroids are by [component, cell]. It is collective.
    """
    if COMM.size == 1:
        return np.zeros(len(weights), dtype=int)
    keys = morton_keys(centroids)
    shares = total(weights) * np.arange(1, COMM.size) / COMM.size
    return np.searchsorted(quantiles(keys, weights, shares), keys)


def destinations(owner: Array, neighbours: Array) -> tuple[Array, Array]:
    """List each cell's owner, then the other ranks that own a neighbour, for which it is a ghost.

    The neighbours' ranks are by [facet, cell], and −1 stands for none. The result is an adjacency
    list: the ranks of all cells in a row, and the offsets at which those of each cell start.
    """
    others = np.sort(np.where(neighbours == owner, -1, neighbours), axis=0)
    others[1:][others[1:] == others[:-1]] = -1  # Each rank is listed once.
    table = np.vstack([owner, others]).T
    offsets = np.concatenate([[0], np.cumsum((table >= 0).sum(axis=1))])
    return table[table >= 0].astype(np.int32), offsets.astype(np.int32)
