"""Walk, differentiate and evaluate expressions as graphs, in which a shared part is met once.

Written out as a tree, the source term of a law such as hyperelasticity has millions of nodes.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from verify.formulas.functions import NUMERIC, choose, signum

Operations = Mapping[str, Callable[..., Any]]

ARITHMETIC: Operations = {
    "Add": lambda *terms: reduce(operator.add, terms),
    "Mul": lambda *factors: reduce(operator.mul, factors),
    "Pow": operator.pow,
    "Abs": abs,
}
NUMPY: Operations = {
    **ARITHMETIC,
    **NUMERIC,
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{name: getattr(np, f"arc{name[1:]}") for name in ("asin", "acos", "atan", "atan2")},
    **{"exp": np.exp, "log": np.log},
}


def nodes(expressions: Iterable[sp.Expr]) -> Iterator[sp.Expr]:
    """Yield each distinct part."""
    seen, waiting = set(), list(expressions)
    while waiting:
        if (node := waiting.pop()) not in seen:
            seen.add(node)
            waiting += node.args
            yield node


def symbols(expressions: Iterable[sp.Expr]) -> set[sp.Symbol]:
    return set().union(*map(_symbols_in, expressions))


@lru_cache(maxsize=2**12)
def _symbols_in(expression: sp.Expr) -> frozenset[sp.Symbol]:
    return frozenset(node for node in nodes([expression]) if node.is_Symbol)


@lru_cache(maxsize=2**14, typed=True)
def _as_number(node: sp.Expr) -> float | None:
    """SymPy takes longer over this than NumPy over a small mesh, and each step in time asks."""
    if not node.is_number:
        return None
    return int(node) if node.is_Integer else float(node)


class Derivative:
    """The derivative in one direction, given that of each symbol."""

    def __init__(self, of_symbol: Callable[[sp.Symbol], sp.Expr]) -> None:
        self.of_symbol = of_symbol
        self.known: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, node: sp.Expr) -> sp.Expr:
        if node not in self.known:
            self.known[node] = self._rule(node)
        return self.known[node]

    def _rule(self, node: sp.Expr) -> sp.Expr:
        if not node.args:
            return self.of_symbol(node) if node.is_Symbol else sp.S.Zero
        if node.is_Add:
            return sp.Add(*map(self, node.args))
        if isinstance(node, choose):
            return choose(node.args[0], *map(self, node.args[1:]))
        slopes = enumerate(map(self, node.args))
        return sp.Add(*(_partial(node, i) * slope for i, slope in slopes if slope != 0))


@cache
def derivative_by(variable: sp.Symbol) -> Derivative:
    """Return the partial derivative by a symbol, with all other symbols held fixed."""
    return Derivative(lambda symbol: sp.S.One if symbol == variable else sp.S.Zero)


def _partial(node: sp.Expr, i: int) -> sp.Expr:
    """Differentiate by an argument. No factor is divided out, so that 0/0 does not arise."""
    if node.is_Mul:
        return sp.Mul(*node.args[:i], *node.args[i + 1 :])
    if node.is_Pow:
        return node.exp * node.base ** (node.exp - 1) if i == 0 else node * sp.log(node.base)
    return signum(node.args[0]) if isinstance(node, sp.Abs) else node.fdiff(i + 1)


class Evaluation:
    """The values of expressions in NumPy, UFL or any other arithmetic.

    A symbol has a value in `given`, or else stands for the expression that `define` returns.
    `switches` overrules the values by which choices and signs are decided.
    """

    def __init__(
        self,
        operations: Operations,
        given: Mapping[sp.Symbol, Any],
        define: Callable[[sp.Symbol], sp.Expr] | None = None,
        switches: Mapping[sp.Expr, Any] | None = None,
    ) -> None:
        self.switches = switches or {}
        self.operations, self.known, self.define = operations, dict(given), define

    def __call__(self, node: sp.Expr) -> Any:
        if node not in self.known:
            self.known[node] = self._value(node)
        return self.known[node]

    def _value(self, node: sp.Expr) -> Any:
        if node.is_Symbol:
            assert self.define is not None
            return self(self.define(node))
        if (number := _as_number(node)) is not None:
            return number
        arguments = list(map(self, node.args))
        if isinstance(node, choose | signum):
            arguments[0] = self.switches.get(node.args[0], arguments[0])
        return self.operations[type(node).__name__](*arguments)
