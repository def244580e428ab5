"""The order of adaptive or noisy rows: a fitted slope, with its uncertainty.

A line is fitted to log e against log h. A parabola through the same points tells whether they
bend, and coarse meshes are left out until they do not. The verdict compares the slope's 95%
interval with the band about the expected order. docs/tools.md has the rules in words.
"""

import math
from dataclasses import dataclass

import numpy as np

from verify.base.arrays import Array
from verify.checks.orders import STALLED
from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Judgement, undecided
from verify.evidence.series import Series

# A line through fewer points leaves too few residuals to tell noise from a bend.
FEWEST = 6
# Remeshing moves an error by tens of percent. A factor of 2 is a solve that went wrong.
JUMP = 2.0
# Uniform refinement divides h by √2 at least. Smaller steps magnify the noise in single orders.
SMALL_STEP = 1.4
# The finest rows are those that span this factor in h: enough for a slope to show through noise.
FINEST_SPAN = 1.5
# The last error is off a line if it lies above it by this many times the largest misfit so far,
OUTLIER = 3
# and, in log e, by more than rounding to two digits explains.
TWO_DIGITS = 0.05


@dataclass(frozen=True)
class LineFit:
    """A line through log e against log h. `uncertainty` is half its slope's 95% interval."""

    order: float
    uncertainty: float
    meshes: int

    def __str__(self) -> str:
        return (
            f"Fitted over the last {self.meshes} meshes, the order is "
            f"{self.order:.3f} ± {self.uncertainty:.3f} (95%)"
        )


def needs_fit(series: Series, tolerance: float) -> bool:
    """Tell whether single orders say little: the steps in h are small, or the orders zigzag."""
    if len(series) < FEWEST or not np.isfinite(series.orders).all():
        return False
    if _has_settled(series, tolerance) and _rises(series).max() <= JUMP:
        return False
    if series.h[-4] / series.h[-1] < SMALL_STEP**3:  # The last three steps are small.
        return True
    if np.ptp(series.orders[-3:]) <= tolerance:
        return False
    steps = np.diff(series.orders[-6:])
    large = steps[np.abs(steps) > tolerance]
    reversals = int((large[1:] * large[:-1] < 0).sum())
    return reversals >= 2


def judge_fit(
    series: Series, expected: float | None, tolerance: float
) -> tuple[Judgement, LineFit]:
    """Judge the slope of a line through the finer rows, and return that line too."""
    straight = _straight_tail(series, tolerance)
    fit = fit_line(straight or series)
    return _judge_slope(series, fit, straight is not None, expected, tolerance), fit


def _judge_slope(
    series: Series, fit: LineFit, is_straight: bool, expected: float | None, tolerance: float
) -> Judgement:
    rises = _rises(series)
    if fit.order + fit.uncertainty < STALLED:
        return Judgement(FAIL, f"The errors stall or grow. {fit}.")
    if rises.max() > JUMP:
        where = f"by a factor of {rises.max():.3g} on mesh {rises.argmax() + 2}"
        return Judgement(INCONCLUSIVE, f"The error jumps {where}. Check that solve.")
    if not is_straight or _levels_off(series, fit):
        finest = f"over the finest it is {_finest(series).fitted_order:.2f}"
        return Judgement(INCONCLUSIVE, f"The errors follow no one order. {fit}, and {finest}.")
    if expected is None:
        if fit.uncertainty <= tolerance and fit.order - fit.uncertainty > 2 * STALLED:
            return Judgement(
                PASS, f"{fit}. That is the order observed: give --expect to demand one."
            )
        return undecided(f"The rows support no order. {fit}.")
    target = f"{expected:g} ± {tolerance:g}"
    distance = abs(fit.order - expected)
    if distance + fit.uncertainty <= tolerance:
        return Judgement(PASS, f"Reached order {target}. {fit}.")
    if distance - fit.uncertainty > tolerance:
        return Judgement(FAIL, f"{fit}, not {target}.")
    return undecided(f"Too uncertain to confirm order {target}. {fit}.")


def fit_line(series: Series) -> LineFit:
    """Fit a line through all rows. Its uncertainty needs at least three."""
    coefficients, uncertainties = _polynomial(series, 1)
    return LineFit(float(coefficients[1]), float(uncertainties[1]), len(series))


def _has_settled(series: Series, tolerance: float) -> bool:
    """Tell whether the orders are smooth, and move by less than the tolerance as h halves."""
    last = series.orders[-4:]
    steps = np.diff(last)
    smooth = np.ptp(last) <= tolerance / 2 or (steps > 0).all() or (steps < 0).all()
    halvings = math.log2(series.h[-3] / series.h[-1])
    return bool(smooth and np.ptp(last[-3:]) <= tolerance * halvings)


def _straight_tail(series: Series, tolerance: float) -> Series | None:
    """Return the longest run of fine meshes that follows a line. Up to half may be too coarse."""
    spare = min(len(series) // 2, len(series) - FEWEST)
    for start in range(spare + 1):
        tail = series[start:]
        turn, is_clear = _turn(tail)
        if abs(turn) <= tolerance / 2 or not is_clear:
            return tail
        if turn < 0:
            # The order falls, perhaps towards a stall, and a short piece of any curve looks
            # straight. So the finer half must show that it is straight beyond doubt.
            finer = series[spare:]
            return finer if _is_surely_straight(finer, tolerance) else None
    return None


def _is_surely_straight(series: Series, tolerance: float) -> bool:
    turn, _ = _turn(series)
    _, uncertainties = _polynomial(series, 2)
    # Half a tolerance is for the turn, and one for the noise in the parabola's last slope.
    return bool(abs(turn) + uncertainties[1] <= 1.5 * tolerance)


def _turn(series: Series) -> tuple[float, bool]:
    """Return by how much a parabola ends steeper than the line, and whether that is no noise."""
    coefficients, uncertainties = _polynomial(series, 2)
    turn = float(coefficients[1] - series.fitted_order)
    return turn, bool(abs(coefficients[2]) > uncertainties[2])


def _rises(series: Series) -> Array:
    """Return each error after the first, over the least before it."""
    return series.values[1:] / np.minimum.accumulate(series.values)[:-1]


def _levels_off(series: Series, fit: LineFit) -> bool:
    """Tell whether the errors stall on the last few of many meshes, which hardly moves the line.

    They do if the finest rows have less than half its slope, or if the last error is far above a
    line that was fitted without the last one, two or three rows.
    """
    if _finest(series).fitted_order < fit.order / 2:
        return True
    for count in (1, 2, 3):
        before = series[-fit.meshes : -count]
        if len(before) >= FEWEST - 2:
            line = np.polyfit(np.log(before.h), np.log(before.values), 1)
            misfits = np.log(series.values) - np.polyval(line, np.log(series.h))
            noise = np.abs(misfits[-fit.meshes : -count]).max()
            if misfits[-1] > max(OUTLIER * noise, TWO_DIGITS):
                return True
    return False


def _finest(series: Series) -> Series:
    """Return the fewest fine rows that span FINEST_SPAN in h, or all if they span less."""
    start = np.flatnonzero(series.h >= FINEST_SPAN * series.h[-1]).max(initial=0)
    return series[int(start) :]


def _polynomial(series: Series, degree: int) -> tuple[Array, Array]:
    """Fit log e in powers of log(h / finest h). Return the coefficients, with 95% half-widths.

    The lowest power comes first, so coefficient 1 is the slope at the finest mesh. A coefficient's
    standard error is the scatter times the norm of its row in the pseudo-inverse.
    """
    powers = np.vander(np.log(series.h / series.h[-1]), degree + 1, increasing=True)
    inverse = np.linalg.pinv(powers)
    logs = np.log(series.values)
    coefficients = inverse @ logs
    freedom = len(series) - degree - 1
    scatter = np.linalg.norm(logs - powers @ coefficients) / math.sqrt(freedom)
    # Student's t at 97.5%, by its expansion in 1/freedom: 3.16 for the 3.18 of three degrees.
    quantile = 1.96 + 2.372 / freedom + 2.822 / freedom**2 + 2.556 / freedom**3
    return coefficients, quantile * scatter * np.linalg.norm(inverse, axis=1)
