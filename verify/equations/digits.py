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


@dataclass(frozen=True)
class Digits:
    """The significant digits to which some values were rounded."""

    count: int
    #: What the last digit is worth in the largest value, counting at least FEWEST digits.
    unit: float


def digits_of(values: Array) -> Digits | None:
    """Return the fewest significant digits that hold all values, or None if no rounding is seen.

    A value has `count` digits if it is a whole number, up to binary rounding, once it is scaled
    to have that many before the decimal point. Values in single precision have at most SINGLE.
    """
    sizes = np.abs(values[np.isfinite(values)].astype(float))
    # Beyond these bounds, single precision or the powers below would give out.
    sizes = sizes[(sizes > 1e-30) & (sizes < 1e30)]
    if not (sizes % 1).any() and sizes.max(initial=0) < 10 ** (FEWEST - 1):
        return None  # Small whole numbers are exact.
    is_single = bool((sizes.astype(np.float32) == sizes).all())
    slack = np.finfo(np.float32).eps / 2 if is_single else 4 * np.finfo(float).eps
    decades = 10.0 ** np.ceil(np.log10(sizes))
    for count in range(1, SINGLE if is_single else MOST + 1):
        scaled = sizes / decades * 10.0**count
        if (np.abs(scaled - np.rint(scaled)) <= slack * scaled).all():
            return Digits(count, float(decades.max()) / 10 ** max(count, FEWEST))
    if is_single:
        return Digits(SINGLE, float(np.spacing(np.float32(sizes.max()))))
    return None
