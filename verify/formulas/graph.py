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
from verify.formulas.limits import Budget

#: A function for each kind of node, by the name of its SymPy class.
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
    """Yield each distinct subexpression once, the expressions themselves included."""
    seen = set()
    waiting = list(expressions)
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            waiting += node.args
            yield node


def symbols(expressions: Iterable[sp.Expr]) -> set[sp.Symbol]:
    """Return the symbols that occur in any of the expressions."""
    return set().union(*map(_symbols_in, expressions))


@lru_cache(maxsize=2**12)
def _symbols_in(expression: sp.Expr) -> frozenset[sp.Symbol]:
    return frozenset(node for node in nodes([expression]) if node.is_Symbol)


@lru_cache(maxsize=2**14, typed=True)
def _as_number(node: sp.Expr) -> float | None:
    """Return a constant's value, or None for any other node.

    It is cached, as SymPy takes longer over this than NumPy over a small mesh, in each time step.
    """
    if not node.is_number:
        return None
    return int(node) if node.is_Integer else float(node)


class Derivative:
    """The derivative in one direction by the chain rule, given that of each symbol."""

    def __init__(
        self, of_symbol: Callable[[sp.Symbol], sp.Expr], budget: Budget | None = None
    ) -> None:
        self.budget = budget or Budget()
        self.of_symbol = of_symbol
        self.known: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, node: sp.Expr) -> sp.Expr:
        if node not in self.known:
            self.budget.spend(len(node.args))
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
    if node.is_Pow and i == 0:
        return node.exp * node.base ** (node.exp - 1)
    if node.is_Pow:
        return node * sp.log(node.base)
    return signum(node.args[0]) if isinstance(node, sp.Abs) else node.fdiff(i + 1)


class Evaluation:
    """A function from expressions to their values in NumPy, UFL or any other arithmetic.

    Args:
        operations: The arithmetic. Constants reach it as Python numbers.
        given: The values of symbols.
        define: Returns the expression that any other symbol stands for.
        switches: Values that replace the first argument of `choose` and `signum`, by that argument.
    """

    def __init__(
        self,
        operations: Operations,
        given: Mapping[sp.Symbol, Any],
        define: Callable[[sp.Symbol], sp.Expr] | None = None,
        switches: Mapping[sp.Expr, Any] | None = None,
    ) -> None:
        self.switches = switches or {}
        self.operations = operations
        self.known = dict(given)
        self.define = define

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
