"""Richardson extrapolation and the grid convergence index, for values with no exact limit."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from verify.evidence.series import Series

# Roache's factor of safety for an order that was observed on three meshes.
SAFETY = 1.25
# The formal order of a scheme that states none. Most are of second order, and for the others
# this errs towards a larger GCI.
USUAL_ORDER = 2.0


class Behaviour(StrEnum):
    """What a number with no exact value does as the mesh is refined."""

    CONVERGING = "converging"
    #: It only jitters.
    SETTLED = "settled"
    CONSTANT = "constant"
    #: It is constant, and nothing else shows that the solver uses the mesh.
    UNMOVED = "unmoved"
    OSCILLATING = "oscillating"
    #: It moves one way, and the meshes do not tell whether that ends.
    DRIFTING = "drifting"
    DIVERGING = "diverging"
    TOO_FEW = "too few meshes"


@dataclass(frozen=True)
class Extrapolation:
    """From three meshes. `behaviour` is converging, oscillating, diverging or constant."""

    behaviour: Behaviour
    order: float | None = None
    limit: float | None = None
    #: The relative uncertainty of the finest value.
    gci: float | None = None
    gci_order: float | None = None


def extrapolate(series: Series, formal_order: float = USUAL_ORDER) -> Extrapolation:
    """Fit value = limit + C h^order through the last three values, with any refinement ratios.

    If they oscillate, C changes its sign from mesh to mesh, as in Celik et al. (2008). The GCI
    takes no order above the formal one, for a lucky high order would make it far too small.
    """
    (h3, h2, h1), (v3, v2, v1) = series.h[-3:].tolist(), series.values[-3:].tolist()
    coarse, fine = v3 - v2, v2 - v1
    if abs(fine) <= 1e-14 * abs(v1) and abs(coarse) <= 1e-14 * abs(v1):
        return Extrapolation(Behaviour.CONSTANT, limit=v1, gci=0.0)
    if coarse == 0 or fine == 0:
        return Extrapolation(Behaviour.OSCILLATING)
    sign = math.copysign(1, coarse / fine)
    behaviour = Behaviour.CONVERGING if sign > 0 else Behaviour.OSCILLATING

    def excess(order: float) -> float:
        with np.errstate(over="ignore"):
            ratio = (np.power(h3 / h2, order) - sign) / (1 - sign * np.power(h1 / h2, order))
        return float(ratio - abs(coarse / fine))

    def error(order: float) -> float:
        return fine / math.expm1(min(order * math.log(h2 / h1), 700))

    low, high = 1e-6, 100.0
    if excess(low) >= 0:  # No positive order fits steps that do not shrink.
        return Extrapolation(Behaviour.DIVERGING if sign > 0 else Behaviour.OSCILLATING)
    for _ in range(100):  # The excess rises with the order.
        order = (low + high) / 2
        low, high = (order, high) if excess(order) < 0 else (low, order)
    capped = min(order, formal_order)
    gci = SAFETY * abs(error(capped) / v1) if v1 else None
    return Extrapolation(behaviour, order, v1 - error(order), gci, capped)
