"""How a simplex is split, given which of its edges are halved.

The nodes of a cell are its corners, followed by the midpoints of its edges.
"""

from functools import cache
from itertools import combinations

import numpy as np

from verify.base.arrays import Array

RED = ((0, 5, 4), (5, 1, 3), (4, 3, 2), (3, 4, 5))


@cache
def edge_ends(dimension: int) -> Array:
    """Return the corners of each edge, in Basix's order."""
    return np.array(list(combinations(range(dimension + 1), 2))[::-1])


@cache
def node_ends(dimension: int) -> Array:
    """Return the two corners between which each node lies. For a corner both are itself."""
    corners = np.arange(dimension + 1)
    return np.vstack([np.stack([corners, corners], axis=1), edge_ends(dimension)])


@cache
def triangle_edges(dimension: int) -> Array:
    """Return the three edges of each triangle of a cell: itself, or its faces."""
    ends = edge_ends(dimension).tolist()
    triangles = combinations(range(dimension + 1), 3)
    return np.array([[ends.index(list(e)) for e in combinations(t, 2)] for t in triangles])


def edges_by_length(corners: Array) -> Array:
    """List each cell's edges from the longest to the shortest.

    Equal lengths go by position, so neighbours agree, whatever the numbering and the partition.
    """
    first, second = (corners[:, ends] for ends in edge_ends(len(corners)).T)
    return np.lexsort([*(first + second), -((first - second) ** 2).sum(axis=0)], axis=0)


def subdivide(dimension: int, order: Array, halved: Array) -> tuple[Array, Array]:
    """Return the parent of each child, and which of the parent's nodes are its corners."""
    sequences = np.where(np.take_along_axis(halved, order, axis=0), order, -1)
    codes = 7 ** np.arange(len(order)) @ (sequences + 1)
    _, examples, kinds = np.unique(codes, return_index=True, return_inverse=True)
    patterns = [_children(dimension, tuple(s[s >= 0].tolist())) for s in sequences.T[examples]]
    table = np.array([child for pattern in patterns for child in pattern], dtype=np.int8)
    sizes = np.array([len(pattern) for pattern in patterns], dtype=int)
    counts = sizes[kinds]
    parent = np.repeat(np.arange(len(kinds)), counts)
    first_row = (sizes.cumsum() - sizes)[kinds] - (counts.cumsum() - counts)
    rows = first_row[parent] + np.arange(len(parent))
    return parent, table.reshape(-1, dimension + 1)[rows].T


@cache
def _children(dimension: int, halved: tuple[int, ...]) -> tuple[tuple[int, ...], ...]:
    """Split a triangle with three halved edges red. Otherwise bisect edge after edge."""
    if dimension == 2 and len(halved) == 3:
        return RED
    cells = [tuple(range(dimension + 1))]
    for edge in halved:
        ends, middle = edge_ends(dimension)[edge].tolist(), dimension + 1 + edge
        whole = [cell for cell in cells if not set(ends) <= set(cell)]
        cut = [cell for cell in cells if set(ends) <= set(cell)]
        cells = whole + [
            tuple(middle if c == end else c for c in cell) for cell in cut for end in ends
        ]
    return tuple(cells)


def parent_facets(dimension: int, nodes: Array) -> Array:
    """Return the parent's facet in which each facet of each child lies, or −1."""
    needs = np.bitwise_or.reduce(1 << node_ends(dimension), axis=1).astype(np.int8)[nodes]
    everything = (1 << dimension + 1) - 1
    opposite = np.full(everything + 1, -1, dtype=np.int8)
    opposite[everything - (1 << np.arange(dimension + 1))] = np.arange(dimension + 1)
    spans = [np.bitwise_or.reduce(np.delete(needs, i, axis=0)) for i in range(dimension + 1)]
    return opposite[np.array(spans)]
