"""The functions that formulas know.

SymPy's own `Abs`, `sign` and `Max` differentiate into `re`, `im` and `DiracDelta`. These are real,
and have the derivative that holds almost everywhere. `regularity` checks the places left out.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from verify.base.arrays import Array

# Under the root of a length, it keeps the derivative and negative powers finite at zero.
TINY = sp.Float("1e-200")


class signum(sp.Function):
    """signum(a): −1, 0 or 1, with the derivative 0."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.Zero

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _show(printer, sp.sign, self.args, exp)


class absolute(sp.Function):
    """absolute(a): |a|, with the derivative signum(a)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return signum(self.args[0])

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _show(printer, sp.Abs, self.args, exp)


class maximum(sp.Function):
    """maximum(a, b): the larger one. Where they are equal, each has half of the derivative."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        this = self.args[argindex - 1]
        other = self.args[2 - argindex]
        return (1 + signum(this - other)) / 2

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return _show(printer, sp.Max, self.args, exp)


class angle(sp.Function):
    """angle(y, x): the polar angle in [0, 2π)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        y, x = self.args
        return (x if argindex == 1 else -y) / (x**2 + y**2)


class choose(sp.Function):
    """choose(s, a, b): a where s > 0, and b elsewhere."""

    @classmethod
    def eval(cls, switch: sp.Expr, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr | None:
        if then == otherwise:
            return then
        if switch.is_number:
            return then if switch > 0 else otherwise
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        switch, then, otherwise = map(printer._print, self.args)
        rows = rf"{then} & {switch} > 0 \\ {otherwise} & \text{{otherwise}}"
        text = rf"\left(\begin{{cases}} {rows} \end{{cases}}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


def where(condition: sp.Basic, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    """Write a choice by signs alone, which every language and `regularity` can follow."""
    if condition in (sp.true, sp.false):
        return then if condition else otherwise
    if isinstance(condition, sp.Not):
        return where(condition.args[0], otherwise, then)
    if isinstance(condition, sp.And):
        return reduce(lambda inner, part: where(part, inner, otherwise), condition.args, then)
    if isinstance(condition, sp.Or):
        return reduce(lambda inner, part: where(part, then, inner), condition.args, otherwise)
    if isinstance(condition, sp.Lt | sp.Gt):
        return choose(condition.gts - condition.lts, then, otherwise)
    return choose(condition.lts - condition.gts, otherwise, then)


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
    "choose": lambda switch, then, otherwise: np.where(switch > 0, then, otherwise),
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
# What NumPy, UFL, C and Mathematica call them.
UNARY |= {f"arc{name}": UNARY[f"a{name}"] for name in ("sinh", "cosh", "tanh")}
UNARY |= {"fabs": UNARY["abs"], "absolute": UNARY["abs"], "square": lambda a: a**2}
UNARY["cbrt"] = lambda a: UNARY["sign"](a) * UNARY["abs"](a) ** sp.Rational(1, 3)
BINARY |= dict.fromkeys(("maximum", "max_value", "fmax"), BINARY["max"])
BINARY |= dict.fromkeys(("minimum", "min_value", "fmin"), BINARY["min"])
BINARY |= {"atan_2": sp.atan2}
