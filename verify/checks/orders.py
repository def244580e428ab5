"""The verdict on an order of convergence. docs/verdicts.md gives the rules in words."""

from dataclasses import replace

import numpy as np

from verify.base.arrays import Array
from verify.checks.jumps import find_jump
from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Judgement, Remedy, undecided
from verify.evidence.series import BLIND, Series

# Half the distance to order 0.8, and well above the 0.05 by which sound schemes still miss order 1
# on a few thousand cells.
TOLERANCE = 0.1
# Errors that fall more slowly than h to this power have stalled.
STALLED = 0.1
# A last error below its floor is a sudden zero if it is less than this share of the one before.
SUDDEN_ZERO = 1e-6
# Orders that zigzag within this many tolerances are taken to scatter about their mean.
SCATTER = 4
# Orders near a lower limit by steps that shrink to a half or a quarter. This much less is a turn.
TURNING = 0.2


def judge_order(
    series: Series, expected: float, tolerance: float = TOLERANCE, or_faster: bool = False
) -> Judgement:
    """Judge whether errors fall at the expected order, by the trend of their last three orders.

    Errors may level off where the tolerance of a solver explains that. An error that jumps on any
    mesh is never a pass. With `or_faster`, a higher order passes too.
    """
    judgement = _judge_last_orders(series, expected, tolerance, or_faster)
    trimmed = None
    if judgement.verdict != PASS:
        trimmed = _above_solvers_accuracy(series, expected - tolerance / 2)
    if trimmed:
        retried = _judge_last_orders(trimmed, expected, tolerance, or_faster)
        if retried.verdict != FAIL:
            series = trimmed
            judgement = retried
    if judgement.verdict == PASS and series.values[-1] > BLIND * series.scale:
        return undecided(
            f"The last error, {series.values[-1]:.3g}, is as large as the exact value, which has "
            f"the size {series.scale:.3g}. So its order shows nothing. Is the solution much "
            "smaller than the other terms of its equation?",
            _remedy(series),
        )
    if judgement.verdict != FAIL:
        return find_jump(series, expected) or judgement
    if series.offset > 1:
        # The solver's floor was scaled to the solution's variation. Try it at the whole size.
        wide = replace(series, solvers_floor=series.solvers_floor * series.offset, offset=1)
        if judge_order(wide, expected, tolerance, or_faster).verdict != FAIL:
            return judgement.in_doubt(
                "The solution has a large constant part, so a solver's tolerance could leave as "
                "much. Tighten that, or take the constant out."
            )
    return judgement


def _above_solvers_accuracy(series: Series, least_order: float) -> Series | None:
    """Put a floor under errors that level off where the tolerance of a solver explains it.

    The floor begins with the first error that is both within the solver's accuracy and reached at
    less than `least_order`. Return None if that tolerance explains nothing.
    """
    loose = series.at_solvers_accuracy()
    if series.is_noise:
        return loose
    orders = series.orders
    known = orders[np.isfinite(orders)][-3:]
    if len(known) < 2:
        return None
    # Noise bends the errors more and more. An order that is lost for good settles instead.
    steps = np.diff(known)
    if known[-2:].min() > 1 and steps[-1] >= steps[:-1].min(initial=0):
        return None
    falls_fast = np.append(np.inf, orders) >= least_order  # No step leads to the first mesh.
    levels_off = loose.exact & ~falls_fast
    if not levels_off.any():
        return None
    from_there_on = np.cumsum(levels_off) > 0
    return replace(series, floors=np.where(from_there_on, loose.floors, series.floors))


def _judge_last_orders(
    series: Series, expected: float, tolerance: float, or_faster: bool
) -> Judgement:
    """Apply the table of docs/verdicts.md, row by row."""
    # The number of meshes up to the last whose error is above its floor.
    measurable = int(np.flatnonzero(~series.exact).max(initial=-1)) + 1
    only_last_is_exact = 0 < measurable == len(series) - 1
    if only_last_is_exact and series.values[-1] < SUDDEN_ZERO * series.values[-2]:
        return Judgement(
            INCONCLUSIVE,
            "The error drops to zero on the last mesh alone. Add a level to confirm it.",
        )
    if measurable < min(series.needed, len(series)):
        where = "all" if series.is_over_steps else "every mesh"
        if measurable > 0:
            where = f"the meshes from number {measurable + 1} on"
        return Judgement(
            PASS,
            f"Exact to rounding: at most {series.values[measurable:].max():.1e} on {where}.",
        )
    at_floor = series.values[measurable:]
    series = series[:measurable]
    if len(series) < series.needed:
        return too_few(series)
    orders = series.trend[-3:]
    evidence = describe_orders(series, orders)
    if len(at_floor):
        evidence += f", before the errors meet the floor of the computation at {at_floor[0]:.0e}"
    if not np.isfinite(orders).all():
        return Judgement(INCONCLUSIVE, f"No order: a value is zero or negative. {evidence}.")

    last = orders[-1]
    target = f"{expected:g} ± {tolerance:g}"
    if _has_reached(orders, expected, tolerance):
        return Judgement(PASS, f"Reached order {target}. {evidence}.")
    # A fall that only makes up for a rise is no gain.
    gain_before = orders[-2] + orders[:-2].clip(max=0).sum()
    is_confirmed = gain_before >= expected - tolerance or len(at_floor) > 0
    if or_faster and last > expected and is_confirmed:
        return Judgement(PASS, f"Faster than order {expected:g}. {evidence}.")
    is_not_rising = last < orders[-2] + STALLED
    if last < min(STALLED, expected / 2) and is_not_rising:
        how = "grow" if last < -STALLED else "stall"
        return Judgement(
            FAIL, f"The errors {how}, at {series.values[-1]:.3g}. {evidence}, not {target}."
        )
    gaps = np.abs(orders - expected) - tolerance  # The distances to the band.
    # Orders rise as a mesh begins to resolve a solution, and two cannot show that they have ceased.
    may_still_rise = len(orders) < 3 and last < expected
    if gaps[-1] > _travel_left(orders) and not may_still_rise:
        return Judgement(FAIL, f"Settled on order {last:.2f}, not {target}. {evidence}.")
    if _moves_away(orders, expected, tolerance):
        return Judgement(FAIL, f"The orders move away from {target}. {evidence}.")
    state = "Still approaching" if gaps[-1] < gaps[-2] and last > 0 else "Not yet settled on"
    return undecided(f"{state} order {target}. {evidence}.", _remedy(series))


def too_few(series: Series) -> Judgement:
    """Return the judgement on a series that is too short to show a trend."""
    reason = f"Too few meshes: {len(series)}, of the {series.needed} needed."
    return undecided(reason, _remedy(series))


def _remedy(series: Series) -> Remedy:
    return Remedy.MORE_STEPS if series.is_over_steps else Remedy.REFINE


def describe_orders(series: Series, orders: Array, noun: str = "orders") -> str:
    """Return a sentence, with no full stop, that lists some entries of the series' trend."""
    # Adding 0 turns −0 into 0.
    listed = ", ".join(f"{q + 0:.3f}" if np.isfinite(q) else "none" for q in orders.round(3))
    if series.adaptive:
        return (
            f"Fitted over {series.window} meshes each, the last {noun} in the unknowns are {listed}"
        )
    return f"The last {noun} are {listed}"


def _has_reached(orders: Array, expected: float, tolerance: float) -> bool:
    """Tell whether the last order is in the band, and is not just passing through it.

    So the next order must be in the band too. It is foreseen as the mean of orders that scatter,
    and else as one more step: a whole one if the steps grow, and half a one if they do not.
    """
    steps = np.diff(orders)
    zigzags = len(steps) == 2 and steps[0] * steps[1] < 0
    scatters = zigzags and np.ptp(orders) <= SCATTER * tolerance
    if scatters and abs(orders.mean() - expected) <= tolerance:
        outlook = orders.mean()
    elif abs(steps[-1]) > abs(steps[0]):
        outlook = orders[-1] + steps[-1]
    else:
        outlook = orders[-1] + steps[-1] * 0.5
    return bool(max(abs(orders[-1] - expected), abs(outlook - expected)) <= tolerance)


def _moves_away(orders: Array, expected: float, tolerance: float) -> bool:
    """Tell whether both steps between three orders lead away, and end outside the band.

    Orders that stop short may be turning back, as when two parts of an error have cancelled.
    """
    if len(orders) < 3 or _may_be_scatter(orders, expected, tolerance):
        return False
    miss = orders[-1] - expected
    steps_lead_away = (np.diff(orders) * miss > 0).all()
    middle_is_outside = (orders[1] - expected) * np.sign(miss) > tolerance
    stops_short = abs(orders[2] - orders[1]) < TURNING * abs(orders[1] - orders[0])
    return bool(steps_lead_away and middle_is_outside and not stops_short)


def _may_be_scatter(orders: Array, expected: float, tolerance: float) -> bool:
    """On irregular meshes, orders that straddle the band may leave it by as much again."""
    near = np.abs(orders - expected).max() <= 2 * tolerance
    return bool(near and abs(orders.mean() - expected) <= tolerance)


def _travel_left(orders: Array) -> float:
    """Estimate generously how far the orders may still move.

    On coarse meshes a sound scheme's orders can pause for one step, so both steps count. Steps
    that go one way count as at least twice their geometric series, at a ratio of at most 0.8.
    """
    steps = np.diff(orders)
    before, last = abs(steps[0]), abs(steps[-1])
    travel = 1.5 * before + 5 * last
    if len(steps) == 2 and steps[0] * steps[1] > 0:
        ratio = min(last / before, 0.8)
        travel = max(travel, 2 * last / (1 - ratio))
    return float(travel)
