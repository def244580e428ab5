"""How a simplex is split, given which of its edges are halved.

The nodes of a cell are its corners, followed by the midpoints of its edges.
"""

from functools import cache
from itertools import combinations, product

import numpy as np

from verify.base.arrays import Array

# The nodes of a triangle's children in red refinement: one at each corner, and one between them.
RED = ((0, 5, 4), (5, 1, 3), (4, 3, 2), (3, 4, 5))
# A digit in this base is one of a tetrahedron's six edges, or none.
_BASE = 7


@cache
def edge_ends(dimension: int) -> Array:
    """Return the corners of a simplex's edges in Basix's order, by [edge, end]."""
    return np.array(list(combinations(range(dimension + 1), 2))[::-1])


@cache
def node_ends(dimension: int) -> Array:
    """Return the corners that each node lies between, by [node, end]. A corner is both its ends."""
    corners = np.arange(dimension + 1)
    return np.vstack([np.stack([corners, corners], axis=1), edge_ends(dimension)])


@cache
def triangle_edges(dimension: int) -> Array:
    """Return the edges of a triangle, or of each face of a tetrahedron, by [triangle, edge]."""
    ends = edge_ends(dimension).tolist()
    edges = []
    for triangle in combinations(range(dimension + 1), 3):
        edges.append([ends.index(list(pair)) for pair in combinations(triangle, 2)])
    return np.array(edges)


def edges_by_length(corners: Array) -> Array:
    """List each cell's edges from the longest to the shortest, by [place, cell].

    `corners` holds coordinates by [axis, corner, cell]. Equal lengths go by the position of the
    midpoint, so neighbours agree, whatever the numbering and the partition.
    """
    ends = edge_ends(len(corners))
    first = corners[:, ends[:, 0]]
    second = corners[:, ends[:, 1]]
    longest_first = -((first - second) ** 2).sum(axis=0)
    return np.lexsort([*(first + second), longest_first], axis=0)  # The last key decides first.


def subdivide(dimension: int, order: Array, halved: Array) -> tuple[Array, Array]:
    """Split simplices at the midpoints of their halved edges.

    Args:
        dimension: That of the simplices.
        order: Each cell's edges in the order in which to bisect them, by [place, cell].
        halved: Whether each edge is halved, by [edge, cell].

    Returns:
        The parent of each child, in ascending order, and the parent's nodes that are its corners,
        by [corner, child]. A cell with no halved edge is its own only child.
    """
    # Cells that halve the same edges in the same order split alike. Each such sequence is coded as
    # one number, and its pattern of children is worked out once.
    sequences = np.where(np.take_along_axis(halved, order, axis=0), order, -1)
    codes = _BASE ** np.arange(len(order)) @ (sequences + 1)
    _, examples, kinds = np.unique(codes, return_index=True, return_inverse=True)
    patterns = []
    for sequence in sequences.T[examples]:
        edges = sequence[sequence >= 0].tolist()
        patterns.append(_children(dimension, tuple(edges)))
    table = np.array([child for pattern in patterns for child in pattern], dtype=np.int8)

    sizes = np.array([len(pattern) for pattern in patterns], dtype=int)
    counts = sizes[kinds]
    parent = np.repeat(np.arange(len(kinds)), counts)
    # A child's row in the table is its own index, shifted by where its parent's pattern starts
    # less where its parent's children start.
    shift = (sizes.cumsum() - sizes)[kinds] - (counts.cumsum() - counts)
    rows = shift[parent] + np.arange(len(parent))
    return parent, table.reshape(-1, dimension + 1)[rows].T


@cache
def _children(dimension: int, halved: tuple[int, ...]) -> tuple[tuple[int, ...], ...]:
    """Split a triangle with three halved edges red. Otherwise bisect edge after edge."""
    if dimension == 2 and len(halved) == 3:
        return RED
    cells = [tuple(range(dimension + 1))]
    for edge in halved:
        ends = edge_ends(dimension)[edge].tolist()
        middle = dimension + 1 + edge
        cut = [cell for cell in cells if set(ends) <= set(cell)]
        cells = [cell for cell in cells if cell not in cut]
        # In each half of a cell, the midpoint takes the place of one end.
        for cell, end in product(cut, ends):
            cells.append(tuple(middle if node == end else node for node in cell))
    return tuple(cells)


def parent_facets(dimension: int, nodes: Array) -> Array:
    """Return the parent's facet in which each facet of each child lies, or −1, by [facet, child].

    `nodes` is by [corner, child], as from `subdivide`. A child's facet lies in the parent's facet
    i if its nodes lie between all the parent's corners but i. Sets of corners are masks of bits.
    """
    corners_of_node = np.bitwise_or.reduce(1 << node_ends(dimension), axis=1).astype(np.int8)
    masks = corners_of_node[nodes]
    corners = np.arange(dimension + 1)
    all_corners = (1 << (dimension + 1)) - 1
    facet_of_mask = np.full(all_corners + 1, -1, dtype=np.int8)
    facet_of_mask[all_corners - (1 << corners)] = corners
    spans = [np.bitwise_or.reduce(np.delete(masks, i, axis=0)) for i in range(dimension + 1)]
    return facet_of_mask[np.array(spans)]
