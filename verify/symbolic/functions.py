"""The functions that formulas know.

SymPy's own `Abs`, `sign` and `Max` differentiate into `re`, `im` and `DiracDelta`. These are real,
and have the derivative that holds almost everywhere. `regularity` checks the places left out.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from verify.arrays import Array


class signum(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _show(printer, sp.sign, self.args, exp)


class absolute(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return signum(self.args[0])

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _show(printer, sp.Abs, self.args, exp)


class maximum(sp.Function):
    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return (1 + signum(self.args[argindex - 1] - self.args[2 - argindex])) / 2

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _show(printer, sp.Max, self.args, exp)


class angle(sp.Function):
    """angle(y, x): the polar angle in [0, 2π)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        y, x = self.args
        return (x if argindex == 1 else -y) / (x**2 + y**2)


def _show(printer: Any, function: Any, args: tuple[sp.Expr, ...], exp: str | None) -> str:
    text = printer._print(function(*args, evaluate=False))
    return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


# An angle this little below zero is rounding on the ray θ = 0, and must not wrap to 2π.
ANGLE_ROUNDING = 1e-12


def _numeric_angle(y: Array, x: Array) -> Array:
    theta = np.arctan2(y, x)
    return np.where(theta < -ANGLE_ROUNDING, theta + 2 * np.pi, np.maximum(theta, 0))


NUMERIC: dict[str, Callable[..., Array]] = {
    "signum": np.sign,
    "absolute": np.abs,
    "maximum": np.maximum,
    "angle": _numeric_angle,
    "erf": np.vectorize(math.erf, otypes=[float]),
}

_PLAIN = ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt"]
UNARY: dict[str, Callable[..., sp.Expr]] = {name: getattr(sp, name) for name in _PLAIN} | {
    "ln": sp.log,
    "log10": lambda a: sp.log(a) / sp.log(10),
    "log2": lambda a: sp.log(a) / sp.log(2),
    "arcsin": sp.asin,
    "arccos": sp.acos,
    "arctan": sp.atan,
    "asinh": lambda a: sp.log(a + sp.sqrt(a**2 + 1)),
    "acosh": lambda a: sp.log(a + sp.sqrt(a**2 - 1)),
    "atanh": lambda a: sp.log((1 + a) / (1 - a)) / 2,
    "sec": lambda a: 1 / sp.cos(a),
    "sech": lambda a: 1 / sp.cosh(a),
    "erf": sp.erf,
    "abs": lambda a: abs(a) if a.is_number else absolute(a),
    "sign": lambda a: sp.sign(a) if a.is_number else signum(a),
}
BINARY: dict[str, Callable[..., sp.Expr]] = {
    "atan2": sp.atan2,
    "arctan2": sp.atan2,
    "max": lambda a, b: sp.Max(a, b) if a.is_number and b.is_number else maximum(a, b),
    "min": lambda a, b: -BINARY["max"](-a, -b),
}
