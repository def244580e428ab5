"""Do the meshes resolve the exact solution? If not, no solver could converge on them.

The evidence is the best approximation of that solution by polynomials on each cell. Its errors
depend on the meshes alone, so where they miss an order, a solver is not to blame for missing it.
"""

import numpy as np

from verify.base.arrays import Array
from verify.checks.bias import bias_of
from verify.checks.orders import TOLERANCE, describe_orders
from verify.checks.verdicts import Judgement, undecided
from verify.evidence.series import BLIND, Levels, Series

# A best approximation may miss its order by this much on meshes that do resolve the solution.
SLACK = 2 * TOLERANCE
# A function with a gradient has at least this order in L², and one with a jump has 1/2.
CONTINUOUS = 1
# A singular point pollutes a solver's error. At the tip of a crack, that costs half an order more
# than the best approximation loses. This leaves room for slack.
POLLUTION = 0.5 + SLACK


def doubt_of_the_order(errors: Series, order: float, levels: Levels) -> Judgement | None:
    """Return the judgement on a missed order, if the best approximation misses it too."""
    best = (levels.evidence.best or {}).get(errors.name)
    reason = _why_unresolved(errors.name, order, levels)
    if not best or not reason:
        return None
    bias = bias_of(levels, best.result)
    if bias and bias.is_seen and not doubt_of_the_bias(best.result, levels):
        return None
    return undecided(
        f"{describe_orders(errors, errors.orders[-3:])}. {reason} If it is singular, state the "
        "order that it allows under [expect], or choose a smoother one."
    )


def doubt_of_the_bias(result: str, levels: Levels) -> Judgement | None:
    """Return the judgement on a bias that may come from meshes that miss the solution.

    If even the finest mesh takes it for a jump, they explain any bias. Otherwise they explain no
    more than the best error on the coarsest mesh that the extrapolation uses.
    """
    bias = bias_of(levels, result)
    name = _error_of_the_values(result, levels)
    if bias is None or name is None:
        return None
    best = (levels.evidence.best or {})[name]
    reason = _why_unresolved(name, best.order, levels)
    is_a_jump = (_best_orders(levels.series(name), levels)[-1:] < CONTINUOUS - SLACK).any()
    if reason and (is_a_jump or bias.size <= best.errors[-4:][0]):
        return undecided(f"The limit cannot be told yet. {reason}")
    return None


def _error_of_the_values(result: str, levels: Levels) -> str | None:
    """Return the name of a result's L² error, if its best approximation is known."""
    records = (levels.evidence.best or {}).items()
    return next((n for n, best in records if best.result == result and best.is_of_the_values), None)


def _why_unresolved(name: str, order: float, levels: Levels) -> str:
    """Return a sentence if the best approximation misses an order, by enough to excuse an error.

    That is judged on the last two steps. A wave's error stays as large as the wave for a while
    after it is resolved, so while a field's error is that large, the step before counts too.
    """
    errors = levels.series(name)
    is_large = _is_large(name, levels)
    orders = _best_orders(errors, levels)[-3 if is_large else -2 :]
    is_smooth_enough = not is_large and len(orders) > 0 and orders.min() > CONTINUOUS - SLACK
    if is_smooth_enough and errors.orders[-1] < orders.min() - POLLUTION:
        return ""
    if not (orders < order - SLACK).any():
        return ""
    listed = ", ".join(f"{each:.2f}" for each in orders[np.isfinite(orders)])
    return (
        "These meshes do not resolve the exact solution: even its best approximation has the "
        f"orders {listed}, where {order:g} is expected."
    )


def _is_large(name: str, levels: Levels) -> bool:
    """Tell whether an error's field was off by about its own size, on the mesh before the last."""
    best = (levels.evidence.best or {}).get(name)
    of_the_values = _error_of_the_values(best.result, levels) if best else None
    if of_the_values is None:
        return False
    errors = levels.series(of_the_values)
    return len(errors) > 1 and bool(errors.values[-2] > BLIND * errors.scale)


def _best_orders(errors: Series, levels: Levels) -> Array:
    """Return the orders of the best approximation, with NaN where it is exact, or else none."""
    best = (levels.evidence.best or {}).get(errors.name)
    if best is None or len(best.errors) != len(errors):
        return np.empty(0)
    return Series(errors.name, errors.h, np.array(best.errors), 0 * errors.floors).orders
