"""The verdict on a ratio that must stay bounded, by a constant that nobody knows."""

import numpy as np

from verify.checks.orders import describe_orders, too_few
from verify.checks.verdicts import FAIL, PASS, Judgement, undecided
from verify.evidence.series import Series

# A side that lacks even half a power of h makes the ratio grow like h^(−1/2). Sound ratios still
# drift like h^(−0.1) on meshes of a few thousand cells.
GROWTH = 0.2


def judge_growth(series: Series, both_ways: bool) -> Judgement:
    """Judge whether a ratio stays bounded. With `both_ways`, it must not tend to 0 either."""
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
    if min(before, last) > 1.5 * GROWTH and last > 0.75 * before and rates[0] * rates[1] > 0:
        return Judgement(FAIL, f"It {trend} under refinement: {span}. {evidence}, beyond {GROWTH}.")
    return undecided(f"Not yet settled: {span}. {evidence}, beyond {GROWTH}.")
