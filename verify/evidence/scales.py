"""What an error is small against."""

from collections.abc import Iterable
from functools import reduce
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.evidence.series import SOLVER_ACCURACY

# Rounding leaves this share of a field's size, times the condition number, about dofs^(2/d).
# Direct solves with P1 to P4 stay a factor of 3 to 100 below that.
ROUNDING = 1e-15
LEAST_CONDITION = 1000


def rounding(dofs: int, dimension: int) -> float:
    """Return the share of a field's size that a direct solve may be off by."""
    return float(ROUNDING * max(dofs ** (2 / dimension), LEAST_CONDITION))


def ends(values: Array) -> Array:
    """Return the least and the largest values by [end, component], from those by [component, …]."""
    axes = tuple(range(1, values.ndim))
    return np.array([values.min(axes, initial=np.inf), values.max(axes, initial=-np.inf)])


def span(comm: Any, parts: Iterable[Array]) -> float:
    """Return the diagonal of the box that the `ends` of all parts cover. Collective over `comm`."""
    empty = np.array([[np.inf], [-np.inf]])
    on_this_rank = reduce(_joined, parts, empty)
    low, high = comm.allreduce(on_this_rank, _joined)
    return float(np.linalg.norm(high - low))


def _joined(first: Array, second: Array) -> Array:
    return np.array([np.minimum(first[0], second[0]), np.maximum(first[1], second[1])])


def offset(size: float, variation: float, rounding: float = ROUNDING * LEAST_CONDITION) -> float:
    """Return how many times a field is larger than its variation, as 101325 + sin(x) is.

    Most faults act on the variation alone. So what is allowed for a solver's tolerance is divided
    by this, but never to less than rounding. A field that is constant has only its size to go by.
    """
    if not variation > ROUNDING * LEAST_CONDITION * size:
        return 1.0
    return max(min(size / variation, SOLVER_ACCURACY / rounding), 1.0)
