"""Dörfler marking over all ranks."""

import numpy as np

from verify.base.arrays import Array
from verify.fem.parallel import quantiles, total
from verify.pdirichlet.fem.mesh.partition import morton_keys

# Indicators of mirrored cells differ by the solver's error, which depends on the ranks. Within
# this relative distance they are tied.
TIE = 1e-4
# For the same reason, a set that misses its share by this little holds it.
SLACK = 1e-7


def doerfler(indicators: Array, centroids: Array, theta: float) -> Array:
    """Mark a smallest set of cells that holds θ² of the indicators' sum. It is collective.

    It takes a squared indicator for each cell and centroids by [component, cell], and returns a
    mask of the cells. Going down from the largest indicator, it finds the one at which the share is
    reached. The cells clearly above that are marked. Those tied with it fill up the share in their
    order along the Z curve, which does not depend on the ranks.
    """
    indicators = np.abs(indicators)
    share = theta**2 * total(indicators) * (1 - SLACK)
    # `quantiles` goes up through integer keys. Positive doubles are ordered as their bits are, so
    # subtracting the bits from the largest integer puts the largest indicator first.
    top = np.iinfo(np.int64).max
    cut = quantiles(top - indicators.view(np.int64), indicators, np.array([share]))
    (threshold,) = (top - cut).view(float)
    above = indicators > threshold * (1 + TIE)
    tied = ~above & (indicators >= threshold * (1 - TIE))

    keys = morton_keys(centroids)
    missing = share - total(indicators[above])
    (last,) = quantiles(keys[tied], indicators[tied], np.array([missing]))
    return above | (tied & (keys <= last))
