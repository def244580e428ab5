"""The verdict on a ratio that must stay bounded, by a constant that nobody knows."""

import numpy as np

from verify.checks.orders import describe_orders, too_few
from verify.checks.verdicts import FAIL, PASS, Judgement, undecided
from verify.evidence.series import Series

# A side that lacks even half a power of h makes the ratio grow like h^(−1/2). Sound ratios still
# drift like h^(−0.1) on meshes of a few thousand cells.
GROWTH = 0.2
# A ratio fails only if it grows faster than this on both last steps,
CLEAR_GROWTH = 1.5 * GROWTH
# and does not slow down: the last rate is more than this share of the one before.
SUSTAINED = 0.75


def judge_growth(series: Series, both_ways: bool) -> Judgement:
    """Judge whether a ratio stays bounded, by its last two rates of growth as a power of 1/h.

    With `both_ways`, it must not tend to 0 either.
    """
    if len(series) < series.needed:
        return too_few(series)
    finer = series.values[len(series) // 2 :]
    span = f"between {finer.min():.3g} and {finer.max():.3g} on the finer half of the meshes"
    if not both_ways and series.exact[-1]:
        return Judgement(PASS, f"Bounded: {span}.")
    rates = -series.trend[-2:]
    evidence = describe_orders(series, rates, "rates of growth in 1/h")
    before, last = np.abs(rates) if both_ways else rates
    if last <= GROWTH:
        return Judgement(PASS, f"Bounded: {span}. {evidence}.")
    trend = "grows" if rates[-1] > 0 else "falls toward 0"
    goes_one_way = rates[0] * rates[1] > 0
    if goes_one_way and min(before, last) > CLEAR_GROWTH and last > SUSTAINED * before:
        return Judgement(FAIL, f"It {trend} under refinement: {span}. {evidence}, beyond {GROWTH}.")
    return undecided(f"Not yet settled: {span}. {evidence}, beyond {GROWTH}.")
