"""The line search of Newton's method."""

from collections.abc import Callable

import numpy as np

#: A step may end where the slope is at most this share of its size at the start, as in the strong
#: Wolfe condition.
SLOPE_SHARE = 0.9
MOST_TRIALS = 60


def search_line(slope: Callable[[float], float], enough: float) -> float:
    """Return a length of the step at which |slope(length)| ≤ enough, trying 1 first.

    The slope is that of the energy along the step: the residual times the step. It rises with the
    length, as A is monotone. The search shrinks or stretches the length by 2, 4, 16, 256, … until
    it has a bracket of the zero, and then bisects that in log scale. Unless the trials run out, the
    last call of `slope` is at the returned length.
    """
    low, high = 0.0, np.inf
    length = 1.0
    factor = 2.0
    for _ in range(MOST_TRIALS):
        value = slope(length)
        if abs(value) <= enough:
            break
        if value < 0:
            low = length
        else:  # Also after an overflow to NaN.
            high = length
        if low == 0 or high == np.inf:
            length = high / factor if low == 0 else low * factor
            factor = min(factor**2, 1e20)
        else:
            length = np.sqrt(low * high)
    return float(length)
