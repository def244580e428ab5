"""From SymPy expressions to NumPy functions."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from verify.base.arrays import Array
from verify.base.tracing import Traced
from verify.formulas.functions import NUMERIC

Parameters = Mapping[str, float]


def parameter_symbols(names: Sequence[str] | Parameters) -> dict[str, sp.Symbol]:
    """Return a symbol for each name. It cannot clash with a keyword, function or coordinate."""
    return {name: sp.Symbol(f"parameter_{name}", real=True) for name in names}


def numeric(
    expressions: Sequence[sp.Basic], variables: Sequence[sp.Symbol], parameters: Parameters
) -> Callable[..., Array]:
    """Return a NumPy function of one array for each variable, with the parameters' values put in.

    Its result is by [expression, ...], in the shape and the type of its first argument. It takes
    traced arrays too, and values that are not finite raise no warning.
    """
    symbols = parameter_symbols(parameters).values()
    generated = _generate(tuple(expressions), (*variables, *symbols))
    values = [np.float64(value) for value in parameters.values()]

    def evaluate(*arguments: Array) -> Array:
        with np.errstate(all="ignore"):
            rows = generated(*arguments, *values)
        if isinstance(arguments[0], Traced):
            return np.stack(np.broadcast_arrays(arguments[0], *rows)[1:])
        result = np.empty((len(rows), *np.shape(arguments[0])), np.result_type(arguments[0]))
        for index, row in enumerate(rows):
            result[index] = row  # A constant comes back as a scalar.
        return result

    return evaluate


class _Printer(NumPyPrinter):
    def _print_Float(self, number: sp.Float) -> str:
        return repr(float(number))

    def _print_erf(self, call: sp.Expr) -> str:
        return f"erf({self._print(call.args[0])})"


@cache
def _generate(expressions: tuple[sp.Basic, ...], symbols: tuple[sp.Symbol, ...]) -> Any:
    printer = _Printer({"fully_qualified_modules": False, "allow_unknown_functions": True})
    shared = all(isinstance(expression, sp.Expr) for expression in expressions)
    return sp.lambdify(symbols, list(expressions), [NUMERIC, vars(np)], printer, cse=shared)
