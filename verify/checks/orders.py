"""The verdict on an order of convergence. docs/verdicts.md gives the rules in words."""

from dataclasses import replace

import numpy as np

from verify.base.arrays import Array
from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Judgement, Remedy, undecided
from verify.evidence.series import Series

# Half the distance to order 0.8, and well above the 0.05 by which sound schemes still miss order 1
# on a few thousand cells.
TOLERANCE = 0.1
# Errors that fall more slowly than h to this power have stalled.
STALLED = 0.1
# The step on which a mesh first resolves a solution can gain this many times more than the order
# does: deal.II's step-7 gains 13. After the error has doubled, a far smaller excess is a jump.
PLUNGE, PLUNGE_AFTER_A_RISE = 100, 4


def judge_order(
    series: Series, expected: float, tolerance: float = TOLERANCE, or_faster: bool = False
) -> Judgement:
    """Judge whether errors fall at the expected order, by the trend of their last three orders.

    Errors may level off where the tolerance of a solver explains that. An error that jumps on any
    mesh is never a pass. With `or_faster`, a higher order passes too.
    """
    judgement = _judge_last_orders(series, expected, tolerance, or_faster)
    if judgement.verdict != PASS and (
        trimmed := _above_solvers_accuracy(series, expected - tolerance / 2)
    ):
        retried = _judge_last_orders(trimmed, expected, tolerance, or_faster)
        if retried.verdict != FAIL:
            series = trimmed
            judgement = retried
    if judgement.verdict != FAIL:
        return find_jump(series, expected) or judgement
    if series.offset > 1:
        wide = replace(series, solvers_floor=series.solvers_floor * series.offset, offset=1)
        if judge_order(wide, expected, tolerance, or_faster).verdict != FAIL:
            return judgement.in_doubt(
                "The solution has a large constant part, so a solver's tolerance could leave as "
                "much. Tighten that, or take the constant out."
            )
    return judgement


def _above_solvers_accuracy(series: Series, least_order: float) -> Series | None:
    """Put a floor under errors that level off where the tolerance of a solver explains it."""
    loose, orders = series.at_solvers_accuracy(), series.orders
    if series.is_noise:
        return loose
    known = orders[np.isfinite(orders)][-3:]
    if len(known) < 2:
        return None
    # Noise bends the errors more and more. An order that is lost for good settles instead.
    steps = np.diff(known)
    if known[-2:].min() > 1 and steps[-1] >= steps[:-1].min(initial=0):
        return None
    slow = loose.exact & ~(np.append(np.inf, orders) >= least_order)
    if not slow.any():
        return None
    return replace(series, floors=np.where(np.cumsum(slow) > 0, loose.floors, series.floors))


def find_jump(series: Series, expected: float) -> Judgement | None:
    """Return the verdict on an error that stands far above its neighbours, if there is one."""
    known = series.orders[np.isfinite(series.orders)]
    order = max(expected, np.median(known)) if len(known) > 2 else expected
    errors = np.maximum(np.abs(series.values), np.maximum(series.floors, 1e-300))
    for k in np.flatnonzero(~series.exact[:-1]):
        with np.errstate(over="ignore"):
            excess = errors[k] / errors[k + 1] * (series.h[k + 1] / series.h[k]) ** order
        rose = errors[k] > 2 * errors[:k].min(initial=np.inf)
        # A mesh may be the first to hold the solution exactly.
        plunged = excess > PLUNGE and (rose or not series.exact[k + 1])
        if plunged or (rose and excess > PLUNGE_AFTER_A_RISE):
            around = ", ".join(f"{value:.3g}" for value in series.values[max(k - 1, 0) : k + 2])
            reason = (
                f"The error jumps on mesh {k + 1}: {around}. Did the solver converge there? If "
                "that mesh is only too coarse, start from a finer one."
            )
            return Judgement(FAIL if rose and plunged else INCONCLUSIVE, reason, mesh=int(k) + 1)
    return None


def _judge_last_orders(
    series: Series, expected: float, tolerance: float, or_faster: bool
) -> Judgement:
    measurable = int(np.flatnonzero(~series.exact).max(initial=-1)) + 1
    if 0 < measurable == len(series) - 1 and series.values[-1] < 1e-6 * series.values[-2]:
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
    at_floor, series = series.values[measurable:], series[:measurable]
    if len(series) < series.needed:
        return too_few(series)
    orders = series.trend[-3:]
    evidence = describe_orders(series, orders)
    if len(at_floor):
        evidence += f", before the errors meet the floor of the computation at {at_floor[0]:.0e}"
    if not np.isfinite(orders).all():
        return Judgement(INCONCLUSIVE, f"No order: a value is zero or negative. {evidence}.")

    last, target = orders[-1], f"{expected:g} ± {tolerance:g}"
    if _has_reached(orders, expected, tolerance):
        return Judgement(PASS, f"Reached order {target}. {evidence}.")
    if or_faster and last > expected and orders[-2] >= expected - tolerance:
        return Judgement(PASS, f"Faster than order {expected:g}. {evidence}.")
    if last < min(STALLED, expected / 2) and last < orders[-2] + STALLED:
        how = "grow" if last < -STALLED else "stall"
        return Judgement(
            FAIL, f"The errors {how}, at {series.values[-1]:.3g}. {evidence}, not {target}."
        )
    gaps = np.abs(orders - expected) - tolerance
    if gaps[-1] > _travel_left(orders):
        return Judgement(FAIL, f"Settled on order {last:.2f}, not {target}. {evidence}.")
    outward = (np.diff(orders) * (last - expected) > 0).all()
    if (
        len(orders) == 3
        and outward
        and not _may_be_scatter(orders, expected, tolerance)
        and (orders[1] - expected) * np.sign(last - expected) > tolerance
    ):
        return Judgement(FAIL, f"The orders move away from {target}. {evidence}.")
    state = "Still approaching" if gaps[-1] < gaps[-2] else "Not yet settled on"
    return undecided(f"{state} order {target}. {evidence}.", _remedy(series))


def too_few(series: Series) -> Judgement:
    """Return the judgement on a series that is too short to show a trend."""
    reason = f"Too few meshes: {len(series)}, of the {series.needed} needed."
    return undecided(reason, _remedy(series))


def _remedy(series: Series) -> Remedy:
    return Remedy.MORE_STEPS if series.is_over_steps else Remedy.REFINE


def describe_orders(series: Series, orders: Array, noun: str = "orders") -> str:
    listed = ", ".join(f"{order + 0:.3f}" for order in orders)
    if series.adaptive:
        return (
            f"Fitted over {series.window} meshes each, the last {noun} in the unknowns are {listed}"
        )
    return f"The last {noun} are {listed}"


def _has_reached(orders: Array, expected: float, tolerance: float) -> bool:
    """The last order is in the band, and is not just passing through it."""
    steps = np.diff(orders)
    scattered = len(steps) == 2 and steps[0] * steps[1] < 0 and np.ptp(orders) <= 4 * tolerance
    if scattered and abs(orders.mean() - expected) <= tolerance:
        outlook = orders.mean()  # They scatter about a value.
    else:
        outlook = orders[-1] + steps[-1] * (1 if abs(steps[-1]) > abs(steps[0]) else 0.5)
    return bool(max(abs(orders[-1] - expected), abs(outlook - expected)) <= tolerance)


def _may_be_scatter(orders: Array, expected: float, tolerance: float) -> bool:
    """On irregular meshes, orders that straddle the band may leave it by as much again."""
    near = np.abs(orders - expected).max() <= 2 * tolerance
    return bool(near and abs(orders.mean() - expected) <= tolerance)


def _travel_left(orders: Array) -> float:
    """Estimate generously how far the orders may still move.

    On coarse meshes a sound scheme's orders can pause for one step, so both steps count. Steps
    that shrink slowly count as twice their geometric series.
    """
    steps = np.diff(orders)
    before, last = abs(steps[0]), abs(steps[-1])
    steady = len(steps) == 2 and steps[0] * steps[1] > 0
    series = 2 * last / (1 - min(last / before, 0.8)) if steady else 0
    return float(max(1.5 * before + 5 * last, series))
