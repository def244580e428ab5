"""What a number with no exact value does as the mesh is refined.

Any three meshes in a row, a triple, give an order by Richardson's method. The finest triple
decides, and those before it tell a trend from noise. docs/validation.md has the rules in words.
"""

import numpy as np

from verify.checks.orders import STALLED
from verify.checks.richardson import Behaviour, Extrapolation, extrapolate
from verify.evidence.series import Series

# A direct solve with a million unknowns leaves about this share of a number as rounding.
ROUNDING = 1e-10
# Meshes that are not nested shake a converged number by some 1e-4 of its size. Steps within
# this band may be such noise, and then their order means nothing.
JITTER = 1e-3
# The order of log h + c h falls from 1 to 0, so a lower order than this must also be steady,
FIRST_ORDER = 0.9
# to this share from mesh to mesh. That of log h + c h loses more once it is below 0.9.
STEADY = 0.05
# Eça and Hoekstra trust no order outside this range.
LEAST_SOUND = 0.5
MOST_SOUND = 2.1


def behaviour_of(series: Series) -> Behaviour:
    """Name what the values do. It is never UNMOVED, as that depends on a study's other numbers."""
    if len(series) < 3:
        return Behaviour.TOO_FEW
    if _stays_within(series, ROUNDING):
        return Behaviour.CONSTANT
    if _stays_within(series[-3:], ROUNDING):
        return Behaviour.SETTLED
    triples = [extrapolate(series[:end]) for end in range(3, len(series) + 1)]
    last = triples[-1]
    before = triples[-2] if len(triples) > 1 else None
    if last.behaviour == Behaviour.OSCILLATING:
        return erratic_behaviour(series)
    if _converges(last, before):
        return Behaviour.CONVERGING
    if not _stays_within(series[-3:], JITTER):
        # Steps also grow for a while after a turn, so the meshes before must agree.
        return Behaviour.DIVERGING if all(map(_stalls, triples[-2:])) else Behaviour.DRIFTING
    # Noise seldom goes one way on five meshes in a row, with steps that never shrink.
    if len(triples) >= 3 and all(map(_stalls, triples[-3:])):
        return Behaviour.DIVERGING
    # The steps are within the jitter. That is noise if the values had turned, or had converged.
    if before and (before.behaviour == Behaviour.OSCILLATING or _order(before) >= FIRST_ORDER):
        return Behaviour.SETTLED
    return Behaviour.DRIFTING


def erratic_behaviour(series: Series) -> Behaviour:
    """Name what values do that follow no order."""
    if _stays_within(series[-3:], JITTER):
        return Behaviour.SETTLED
    goes_one_way = np.ptp(np.sign(np.diff(series.values))) == 0
    return Behaviour.DRIFTING if goes_one_way else Behaviour.OSCILLATING


def _stays_within(series: Series, share: float) -> bool:
    return bool(np.ptp(series.values) <= share * np.abs(series.values).max())


def _converges(last: Extrapolation, before: Extrapolation | None) -> bool:
    """Tell whether the last order can be believed. The lower it is, the steadier it must be."""
    order = _order(last)
    if before is None:
        return order >= LEAST_SOUND
    if order >= FIRST_ORDER:
        return True
    change = order - _order(before)
    if order >= LEAST_SOUND and change >= 0:
        return True
    return order >= STALLED and abs(change) <= STEADY * order


def _stalls(triple: Extrapolation) -> bool:
    return triple.behaviour != Behaviour.OSCILLATING and _order(triple) < STALLED


def _order(triple: Extrapolation) -> float:
    return triple.order or 0.0
