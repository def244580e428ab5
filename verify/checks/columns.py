"""Verdicts on the columns of a table from any code: errors, or values with an unknown limit."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from verify.checks.orders import STALLED, judge_order, too_few
from verify.checks.richardson import extrapolate
from verify.checks.series import Series
from verify.results import FAIL, INCONCLUSIVE, PASS

# A table does not tell its scale, so errors count as rounding below this size, and only if they
# do not fall steadily.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Finding:
    #: The errors, or for values their distance to the extrapolated limit.
    errors: Series
    orders: list[float | None]
    verdict: str
    detail: str
    expected: float | None
    extrapolation: dict[str, Any] = field(default_factory=dict)


def judge_errors(series: Series, expected: float | None, tolerance: float) -> Finding:
    """With no expected order, ask whether the errors settle on any positive one."""
    orders = series.orders
    if not (len(orders) and orders.min() > STALLED and np.ptp(orders) < 1):
        series = replace(series, floors=np.full(len(series), ROUNDING))
    known = series.orders[np.isfinite(series.orders)]
    target = expected
    if target is None:
        target = max(round(float(known[-1]), 1), 2 * STALLED + tolerance) if len(known) else 1.0
    verdict, detail = judge_order(series, target, tolerance)
    if expected is None and verdict == PASS and len(known):
        detail += " That is the order observed: give --expect to demand one."
    listed = [float(order) if np.isfinite(order) else None for order in series.orders]
    return Finding(series, listed, verdict, detail, target)


def judge_values(series: Series, expected: float | None, tolerance: float) -> Finding:
    if len(series) < series.needed:
        return Finding(series[:0], [], INCONCLUSIVE, too_few(series), expected)
    steps = [extrapolate(series[:end]) for end in range(3, len(series) + 1)]
    last, errors = steps[-1], series[:0]
    finest = ", ".join(f"{value:.8g}" for value in series.values[-3:])
    if last.order is not None and last.limit is not None:
        errors = replace(series, values=np.abs(series.values - last.limit))
        gci = (
            "" if last.gci is None else f", with a GCI of {100 * last.gci:.4g}% on the finest mesh"
        )
        verdict, detail = PASS, f"Converges at order {last.order:.6f} to {last.limit:.7g}{gci}."
        if expected is not None and abs(last.order - expected) > tolerance:
            before = steps[-2].order if len(steps) > 1 else None
            settled = before is not None and 3 * abs(last.order - before) < abs(
                last.order - expected
            )
            verdict = FAIL if settled else INCONCLUSIVE
            detail += (
                f" That is not order {expected:g} ± {tolerance:g}.{' Add levels.' * (not settled)}"
            )
    else:
        verdict, detail = {
            "constant": (PASS, f"Exact to rounding: the values {finest} do not change."),
            "oscillating": (INCONCLUSIVE, f"The values oscillate: {finest}. Add levels."),
            "diverging": (FAIL, f"The values diverge: the steps between {finest} do not shrink."),
        }[last.behaviour]
    orders = [step.order for step in steps]
    return Finding(errors, orders, verdict, detail, expected or last.order, asdict(last))
