"""Evaluate an expression with many digits, to tell a value from the rounding in it."""

import math
from collections.abc import Callable, Mapping

import sympy as sp

from verify.formulas.graph import ARITHMETIC, Evaluation, Operations

# At a distance of 1e-10, the sixth derivative of sin(r) / r cancels 60 digits.
DIGITS = 100

_SAME = ["sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "atan2"]
_PRECISE: Operations = {
    **ARITHMETIC,
    **{name: getattr(sp, name) for name in [*_SAME, "exp", "log", "erf"]},
    "signum": sp.sign,
    "absolute": abs,
    "maximum": sp.Max,
    "angle": lambda y, x: (sp.atan2(y, x) + (2 * sp.pi if y < 0 else 0)).evalf(DIGITS),
    "choose": lambda switch, then, otherwise: then if switch > 0 else otherwise,
}


def precise_value(
    expression: sp.Expr,
    given: Mapping[sp.Symbol, float],
    define: Callable[[sp.Symbol], sp.Expr],
) -> float:
    """Return the value at one point, or nan if it has no real one. See `Evaluation`."""
    numbers = {symbol: sp.Float(float(value), DIGITS) for symbol, value in given.items()}
    try:
        return float(Evaluation(_PRECISE, numbers, define)(expression))
    except (TypeError, ValueError):  # SymPy can neither compare nor convert what is not real.
        return math.nan
