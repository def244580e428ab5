"""Fits of values against the mesh width, after Eça and Hoekstra (J. Comput. Phys. 262, 2014)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from verify.base.arrays import Array
from verify.checks.orders import STALLED
from verify.evidence.series import Series

# A number from elements of degree 6 converges at order 12.
HIGHEST_ORDER = 12.0


@dataclass(frozen=True, eq=False)
class Expansion:
    """value ≈ limit + Σ c h^order, for each of its orders."""

    orders: Sequence[float]
    limit: float
    #: Its value on each mesh.
    fitted: Array
    #: The standard deviation of the values about it.
    scatter: float


def fit_power(series: Series) -> Expansion:
    """Fit one term of unknown order, with and without weights, and return the closer fit."""
    return _closest([_search_order(series, weights) for weights in _weightings(series)])


def fit_polynomial(series: Series) -> Expansion:
    """For values that show no order, return the closest fit with h, with h² or with both."""
    fits = []
    for orders in ([1], [2], [1, 2]):
        for weights in _weightings(series):
            fits.append(_fit(series, weights, orders, unknowns=len(orders) + 1))
    return _closest(fits)


def _closest(fits: list[Expansion]) -> Expansion:
    return min(fits, key=lambda fit: fit.scatter)


def _weightings(series: Series) -> list[Array]:
    """Return equal weights, and weights that favour the fine meshes. Each has the mean 1."""
    return [np.ones(len(series)), 1 / series.h / np.mean(1 / series.h)]


def _search_order(series: Series, weights: Array) -> Expansion:
    """Scan the orders, since there may be several minima, and then ever closer to the best."""
    low, high = STALLED, HIGHEST_ORDER
    for _ in range(8):  # Each round gains a digit.
        orders, spacing = np.linspace(low, high, 21, retstep=True)
        best = _closest([_fit(series, weights, [float(order)], unknowns=3) for order in orders])
        low = max(low, best.orders[0] - spacing)
        high = min(high, best.orders[0] + spacing)
    return best


def _fit(series: Series, weights: Array, orders: Sequence[float], unknowns: int) -> Expansion:
    """Fit the limit and a coefficient for each order, by weighted linear least squares.

    `unknowns` counts these, and an order that is itself being sought. The scatter has that many
    degrees of freedom fewer than there are meshes.
    """
    terms = (series.h[:, None] / series.h[0]) ** np.array([0, *orders])  # By [mesh, term].
    # The digits that all values share would only add rounding.
    finest = series.values[-1]
    changes = series.values - finest
    roots = np.sqrt(weights)
    coefficients = np.linalg.lstsq(terms * roots[:, None], changes * roots, rcond=None)[0]
    fitted = terms @ coefficients
    scatter = np.hypot.reduce(roots * (changes - fitted)) / np.sqrt(len(series) - unknowns)
    return Expansion(orders, float(finest + coefficients[0]), finest + fitted, float(scatter))
