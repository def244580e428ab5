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
# Steps below this share of the finest value are rounding.
UNCHANGED = 1e-14
# The observed order is sought between these.
ORDER_BRACKET = 1e-6, 100.0
# The exponential of a little more than this overflows.
LARGEST_EXPONENT = 700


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
    #: The order that the GCI assumes: the observed one, but at most the formal one.
    gci_order: float | None = None


def extrapolate(series: Series, formal_order: float = USUAL_ORDER) -> Extrapolation:
    """Fit value = limit + C h^order through the last three values, with any refinement ratios.

    If they oscillate, C changes its sign from mesh to mesh, as in Celik et al. (2008). The GCI
    takes no order above the formal one, for a lucky high order would make it far too small.
    """
    h3, h2, h1 = series.h[-3:].tolist()  # Mesh 1 is the finest.
    v3, v2, v1 = series.values[-3:].tolist()
    coarse_step = v3 - v2
    fine_step = v2 - v1
    rounding = UNCHANGED * abs(v1)
    if abs(fine_step) <= rounding and abs(coarse_step) <= rounding:
        return Extrapolation(Behaviour.CONSTANT, limit=v1, gci=0.0)
    if coarse_step == 0 or fine_step == 0:
        return Extrapolation(Behaviour.OSCILLATING)

    step_ratio = coarse_step / fine_step
    is_monotone = math.copysign(1, step_ratio) > 0
    order = _observed_order(h3 / h2, h1 / h2, step_ratio)
    if order is None:
        return Extrapolation(Behaviour.DIVERGING if is_monotone else Behaviour.OSCILLATING)

    def error(order: float) -> float:
        """Richardson's estimate of v1 − limit, which is (v2 − v1) / ((h2/h1)^order − 1)."""
        return fine_step / math.expm1(min(order * math.log(h2 / h1), LARGEST_EXPONENT))

    behaviour = Behaviour.CONVERGING if is_monotone else Behaviour.OSCILLATING
    capped = min(order, formal_order)
    gci = SAFETY * abs(error(capped) / v1) if v1 else None
    return Extrapolation(behaviour, order, v1 - error(order), gci, capped)


def _observed_order(coarse: float, fine: float, step_ratio: float) -> float | None:
    """Solve |step_ratio| = (coarse^p − s) / (1 − s fine^p) for the order p, by bisection.

    `coarse` and `fine` are the outer widths over the middle one, and s is the sign of `step_ratio`.
    Return None if no positive order fits, as the steps do not shrink.
    """
    sign = math.copysign(1, step_ratio)

    def excess(order: float) -> float:
        with np.errstate(over="ignore"):
            ratio = (np.power(coarse, order) - sign) / (1 - sign * np.power(fine, order))
        return float(ratio - abs(step_ratio))

    low, high = ORDER_BRACKET
    if excess(low) >= 0:
        return None
    for _ in range(100):  # The excess rises with the order.
        order = (low + high) / 2
        if excess(order) < 0:
            low = order
        else:
            high = order
    return order
