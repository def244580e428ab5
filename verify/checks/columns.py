"""Verdicts on the columns of a table from any code: errors, or values with an unknown limit."""

from dataclasses import asdict, dataclass, field, replace

import numpy as np

from verify.checks.fitting import judge_fit, needs_fit
from verify.checks.orders import STALLED, describe_orders, judge_order, too_few
from verify.checks.richardson import USUAL_ORDER, Behaviour, Extrapolation, extrapolate
from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Judgement, undecided
from verify.evidence.series import Series

# A table does not tell its scale, so errors count as rounding below this size, and only if they
# do not fall steadily.
ROUNDING = 1e-12
# An order from differences of values is rough. Two that are further apart than this are not even
# nearest to the same whole number.
ROUGH_AGREEMENT = 0.5
# Values fail at a wrong order only if it misses by more than this many times its last change.
CLEAR_MISS = 3


@dataclass(frozen=True)
class ColumnVerdict:
    """What was concluded about one column of a table."""

    #: The errors, or for values their distance to the extrapolated limit.
    errors: Series
    #: For errors, one for each two rows in turn. For values, one for each three.
    orders: list[float | None]
    judgement: Judgement
    #: The order that was demanded, or else the one observed, if the rows support one.
    expected: float | None
    #: The numbers of an extrapolation or a fit.
    figures: dict[str, str | float | None] = field(default_factory=dict)

    def noting(self, sentence: str) -> "ColumnVerdict":
        """Return it with one more sentence in its reason."""
        return replace(self, judgement=self.judgement.adding(sentence))


def judge_errors(series: Series, expected: float | None, tolerance: float) -> ColumnVerdict:
    """Judge a column of errors by its last orders, or by a fitted slope where those say little.

    With no expected order, ask whether the errors settle on any positive one.
    """
    orders = series.orders
    falls_steadily = len(orders) > 0 and orders.min() > STALLED and np.ptp(orders) < 1
    if not falls_steadily:
        series = replace(series, floors=np.full(len(series), ROUNDING))
    listed = [float(order) if np.isfinite(order) else None for order in series.orders]
    figures: dict[str, str | float | None] = {}
    if needs_fit(series, tolerance):
        judgement, fit = judge_fit(series, expected, tolerance)
        observed: float | None = fit.order
        figures = {f"fitted_{name}": value for name, value in asdict(fit).items()}
    elif expected is None:
        judgement, observed = _judge_any_order(series, tolerance)
    else:
        judgement = judge_order(series, expected, tolerance)
    if expected is None and judgement.verdict == PASS:
        expected = observed
    return ColumnVerdict(series, listed, judgement, expected, figures)


def judge_values(series: Series, expected: float | None, tolerance: float) -> ColumnVerdict:
    """Judge a column of values with an unknown limit, by extrapolating its finest three.

    With no expected order, any will do that has not stalled and that the mesh before supports.
    """
    if len(series) < series.needed:
        return ColumnVerdict(series[:0], [], too_few(series), expected)
    formal = expected or USUAL_ORDER
    triples = [extrapolate(series[:end], formal) for end in range(3, len(series) + 1)]
    last = triples[-1]
    errors = series[:0]
    if last.order is not None and last.limit is not None:
        errors = replace(series, values=np.abs(series.values - last.limit))
    finest = ", ".join(f"{value:.8g}" for value in series.values[-3:])
    if last.behaviour == Behaviour.CONSTANT:
        judgement = Judgement(PASS, f"Exact to rounding: the values {finest} do not change.")
    elif last.behaviour == Behaviour.DIVERGING:
        judgement = Judgement(
            FAIL, f"The values diverge: the steps between {finest} do not shrink."
        )
    elif last.behaviour == Behaviour.OSCILLATING:
        judgement = undecided(f"The values oscillate: {finest}.")
        if last.order is not None:
            judgement = judgement.adding(f"Until then, distrust these numbers: {_describe(last)}.")
    else:
        judgement = _judge_converging(triples, expected, tolerance)
    orders = [triple.order for triple in triples]
    return ColumnVerdict(errors, orders, judgement, expected or last.order, asdict(last))


def _judge_any_order(series: Series, tolerance: float) -> tuple[Judgement, float | None]:
    """Return a judgement and the order observed. Name no order that is not there."""
    orders = series.orders[np.isfinite(series.orders)][-3:]
    if len(orders) < 2:  # There are too few meshes, or the errors are rounding.
        return judge_order(series, 1.0, tolerance), None
    last = float(orders[-1])
    steps = np.abs(np.diff(orders))
    # Hold the errors to their own last order, but to none whose band comes near to a stall.
    verdict = judge_order(series, max(last, 2 * STALLED + tolerance), tolerance).verdict
    evidence = describe_orders(series, orders)
    # A drift that does not slow down leads anywhere, unless it is as small as noise.
    settled = steps[-1] <= tolerance / 2 or (steps[-1] <= tolerance and steps[-1] <= steps[0])
    if verdict == PASS and settled:
        observed = "That is the order observed: give --expect to demand one."
        return Judgement(PASS, f"Steady near order {last:.2f}. {evidence}. {observed}"), last
    if verdict == FAIL and last < STALLED:
        how = "grow" if last < -STALLED else "stall"
        return Judgement(FAIL, f"The errors {how}, at {series.values[-1]:.3g}. {evidence}."), None
    rises = np.flatnonzero(series.orders < 0)
    reason = f"The rows support no order. {evidence}."
    if len(rises):
        return Judgement(INCONCLUSIVE, f"{reason} The error rises on mesh {rises[-1] + 2}."), None
    return undecided(reason), None


def _judge_converging(
    triples: list[Extrapolation], expected: float | None, tolerance: float
) -> Judgement:
    """Judge the order of the finest three values, by how far it has moved with the last mesh."""
    last = triples[-1]
    before = triples[-2] if len(triples) > 1 else None
    order = last.order or 0.0
    change = np.inf
    if before and before.behaviour == Behaviour.CONVERGING and before.order:
        change = abs(order - before.order)
    if expected is None:
        if order < STALLED or (before and change > ROUGH_AGREEMENT):
            numbers = f"The finest three alone give {_describe(last)}"
            return undecided(f"The rows support no order. {numbers}.")
    elif abs(order - expected) > tolerance:
        detail = f"Converges at {_describe(last)}. That is not order {expected:g} ± {tolerance:g}."
        if CLEAR_MISS * change < abs(order - expected):
            return Judgement(FAIL, detail)
        return undecided(detail)
    return Judgement(PASS, f"Converges at {_describe(last)}.")


def _describe(triple: Extrapolation) -> str:
    text = f"order {triple.order:.6f} to {triple.limit:.7g}"
    if triple.gci is not None:
        text += f", with a GCI of {100 * triple.gci:.4g}% on the finest mesh"
        if triple.gci_order != triple.order:
            text += f" (its order capped at {triple.gci_order:g})"
    return text
