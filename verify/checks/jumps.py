"""Errors that jump, as after a solve that diverged. No order passes with one."""

import numpy as np

from verify.base.arrays import Array
from verify.checks.verdicts import FAIL, INCONCLUSIVE, Judgement
from verify.evidence.series import Series

# The step on which a mesh first resolves a solution can gain this many times more than the order
# does: deal.II's step-7 gains 13. After the error has doubled, a far smaller excess is a jump.
PLUNGE = 100
PLUNGE_AFTER_A_RISE = 4
# Twice the degree gains twice the digits for an analytic solution, and up to this for exp or sin.
STEEPENING = 3
# An error has risen if it is this many times the least before it.
RISE = 2


def find_jump(series: Series, expected: float) -> Judgement | None:
    """Return the verdict on the first error that stands far above its neighbours, or None.

    Each fall is compared with what the expected order explains, or the median order if that is
    higher. A rise followed by a plunge fails, and any other jump is inconclusive. Exponential
    convergence is none.
    """
    known = series.orders[np.isfinite(series.orders)]
    order = max(expected, np.median(known)) if len(known) > 2 else expected
    errors = np.maximum(np.abs(series.values), np.maximum(series.floors, 1e-300))
    for k in np.flatnonzero(~series.exact[:-1]):
        with np.errstate(over="ignore"):
            excess = errors[k] / errors[k + 1] * (series.h[k + 1] / series.h[k]) ** order
        rose = errors[k] > RISE * errors[:k].min(initial=np.inf)
        plunged = excess > PLUNGE and (rose or not _falls_exponentially(series, errors, int(k)))
        if plunged or (rose and excess > PLUNGE_AFTER_A_RISE):
            around = ", ".join(f"{value:.3g}" for value in series.values[max(k - 1, 0) : k + 2])
            reason = (
                f"The error jumps on mesh {k + 1}: {around}. Did the solver converge there? If "
                "that mesh is only too coarse, start from a finer one."
            )
            return Judgement(FAIL if rose and plunged else INCONCLUSIVE, reason, mesh=int(k) + 1)
    return None


def _falls_exponentially(series: Series, errors: Array, k: int) -> bool:
    """Tell whether a plunge after mesh k is one of ever steeper steps, as with a spectral method.

    So the next step must keep up with it, or the errors must end there, as far as the computation
    can tell. The last step may be as much steeper than the one before as that was itself.
    """
    is_at_the_end = series.exact[-1] and series.exact[k + 3 :].all()
    if series.exact[k + 1] or (is_at_the_end and errors[k + 1] <= series.solvers_floor):
        return True
    gains = -np.diff(np.log(errors))  # The logarithm of the factor that each step gains.
    if k + 1 < len(gains):
        foreseen = gains[k + 1]
    elif k >= 1 and gains[max(k - 2, 0) : k].min() > 0:
        steepening = gains[k - 1] / gains[k - 2] if k >= 2 else STEEPENING
        foreseen = gains[k - 1] * min(steepening, STEEPENING)
    else:
        return False
    return bool(gains[k] <= foreseen + np.log(PLUNGE))
