"""How many digits a program has written, as far as its values tell."""

from dataclasses import dataclass

import numpy as np

from verify.base.arrays import Array

# The default of C, C++ and awk. Coarser rounding could hide a fault, so it is never allowed for.
FEWEST = 6
# Values with more significant digits than this are taken as exact.
MOST = 13
# The significant digits of single precision.
SINGLE = 7
# Fewer different values than this may look like single precision by chance, once they are printed.
SAMPLE = 8
# Beyond this size and its inverse, the powers of ten that scale a value would overflow.
LARGEST = 1e290
# The binary rounding in a double that was read from decimals, and scaled.
SLACK = 4 * np.finfo(float).eps


@dataclass(frozen=True)
class Digits:
    """The significant digits to which some values were rounded."""

    count: int
    #: What the last digit is worth in the largest value, counting at least FEWEST digits.
    unit: float


def digits_of(values: Array) -> Digits | None:
    """Return the fewest significant digits that hold all values, or None if no rounding is seen.

    A value has `count` digits if it is a whole number, up to binary rounding, once it is scaled
    to have that many before the decimal point. Values in single precision have at most SINGLE,
    even if they were printed with more.
    """
    sizes = np.abs(values[np.isfinite(values)].astype(float))
    sizes = np.unique(sizes[(sizes > 1 / LARGEST) & (sizes < LARGEST)])
    if not (sizes % 1).any() and sizes.max(initial=0) < 10 ** (FEWEST - 1):
        return None  # Small whole numbers are exact.
    with np.errstate(over="ignore"):
        singles = sizes.astype(np.float32).astype(float)
    is_single = bool((singles == sizes).all())
    slack = np.finfo(np.float32).eps / 2 if is_single else SLACK
    decades = 10.0 ** np.ceil(np.log10(sizes))
    for count in range(1, MOST + 1):
        if count == SINGLE and (is_single or _are_printed(singles, sizes, decades)):
            return Digits(SINGLE, float(np.spacing(np.float32(sizes.max()))))
        scaled = sizes / decades * 10.0**count
        if (np.abs(scaled - np.rint(scaled)) <= slack * scaled).all():
            return Digits(count, float(decades.max()) / 10 ** max(count, FEWEST))
    return None


def _are_printed(singles: Array, sizes: Array, decades: Array) -> bool:
    """Tell whether each size is its single-precision neighbour, printed with some digits."""
    is_printed = np.zeros(len(sizes), dtype=bool)
    for count in range(FEWEST, 17):
        printed = np.rint(singles / decades * 10.0**count) / 10.0**count * decades
        is_printed |= np.abs(printed - sizes) <= SLACK * sizes
    return len(sizes) >= SAMPLE and bool(is_printed.all())
