"""Arrays of vectors. The component comes first and the cell last, so NumPy's loops are long."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# One double for each of so many points takes about 200 kB.
POINTS_PER_BLOCK = 24_000


def dot(a: Array, b: Array) -> Array:
    """Return a · b for vectors by [component, ...]. The other axes are broadcast."""
    return np.einsum("i...,i...->...", a, b)


def square(a: Array) -> Array:
    """Return |a|² for vectors by [component, ...]."""
    return dot(a, a)


def norm(a: Array) -> Array:
    """Return |a| for vectors by [component, ...], but at least 1e-100, so that 1/|a| is finite."""
    return np.sqrt(square(a) + 1e-200)


def format_vector(a: Array) -> str:
    """Write one vector for a message, to four digits and with no negative zero."""
    return "(" + ", ".join(f"{float(component) + 0:.4g}" for component in a) + ")"


def blocks(count: int, points_each: int) -> list[slice]:
    """Cut `count` items of `points_each` points into blocks that fit in the processor's cache.

    With no items there is one empty block.
    """
    size = max(1, POINTS_PER_BLOCK // points_each)
    return [slice(start, min(start + size, count)) for start in range(0, max(count, 1), size)]
