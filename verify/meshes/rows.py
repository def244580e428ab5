"""Compare cells or facets as sets of corners, in whichever order each row lists them."""

import numpy as np

from verify.base.arrays import Array


def _keys(rows: Array) -> Array:
    """Pack each row's sorted numbers into one string of bytes, which NumPy sorts as a scalar."""
    ordered = np.ascontiguousarray(np.sort(rows, axis=1), dtype=np.int64)
    return ordered.view(f"V{ordered.itemsize * ordered.shape[1]}").ravel()


def first_occurrences(rows: Array) -> Array:
    """Return, in ascending order, the indices of the rows that repeat no earlier one."""
    return np.sort(np.unique(_keys(rows), return_index=True)[1])


def row_numbers(rows: Array) -> Array:
    """Number the rows from 0, so that those with the same corners have the same number."""
    return np.unique(_keys(rows), return_inverse=True)[1]


class RowIndex:
    """The distinct rows of a table: where each comes first, and how often it comes."""

    def __init__(self, rows: Array) -> None:
        self._keys, self.first, self.counts = np.unique(
            _keys(rows), return_index=True, return_counts=True
        )

    def find(self, rows: Array) -> Array:
        """Return, in ascending order, the indices in the table of those rows that it has."""
        keys = _keys(rows)
        places = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        return np.unique(self.first[places[self._keys[places] == keys]])
