"""Richardson extrapolation and the grid convergence index, for values with no exact limit."""

import math
from dataclasses import dataclass

import numpy as np

from verify.checks.series import Series

# Roache's factor of safety for an order that was observed on three meshes.
SAFETY = 1.25


@dataclass(frozen=True)
class Extrapolation:
    """From three meshes. `behaviour` is converging, oscillating, diverging or constant."""

    behaviour: str
    order: float | None = None
    limit: float | None = None
    #: The relative uncertainty of the finest value.
    gci: float | None = None


def extrapolate(series: Series) -> Extrapolation:
    """Fit value = limit + C h^order through the last three values, with any refinement ratios."""
    (h3, h2, h1), (v3, v2, v1) = series.h[-3:].tolist(), series.values[-3:].tolist()
    coarse, fine = v3 - v2, v2 - v1
    if abs(fine) <= 1e-14 * abs(v1) and abs(coarse) <= 1e-14 * abs(v1):
        return Extrapolation("constant", limit=v1, gci=0.0)
    if coarse * fine <= 0:
        return Extrapolation("oscillating")

    def excess(order: float) -> float:
        with np.errstate(over="ignore"):
            ratio = np.expm1(order * math.log(h3 / h2)) / -np.expm1(-order * math.log(h2 / h1))
        return float(ratio - coarse / fine)

    low, high = 1e-6, 100.0
    if excess(low) >= 0:
        return Extrapolation("diverging")
    for _ in range(100):  # The excess rises with the order.
        order = (low + high) / 2
        low, high = (order, high) if excess(order) < 0 else (low, order)
    error = fine / math.expm1(min(order * math.log(h2 / h1), 700))
    return Extrapolation("converging", order, v1 - error, SAFETY * abs(error / v1) if v1 else None)
