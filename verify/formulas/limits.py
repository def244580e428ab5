"""How large a formula may grow as it is derived. Beyond that it is bad input, and no long wait.

The limits count work and not time, so that a case is accepted on every machine or on none.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import sympy as sp

from verify.base.errors import InputError

# The equations of physics have at most order 6 or 8, and each order multiplies the terms of f.
MAX_ORDER = 16
# The outer product of two elasticity tensors has 6561 components.
MAX_COMPONENTS = 10_000
# Written out, the source term of an Ogden law in 3D has 3e7 operations. SymPy compares two equal
# expressions in that form, which for more takes minutes.
MAX_OPERATIONS = 100_000_000
# Expressions are walked by recursion, at up to four of Python's 1000 frames for each level.
MAX_DEPTH = 150
# SymPy forms so many terms in a few seconds. That Ogden law takes 2500.
MAX_TERMS = 40_000


def require_order(order: int) -> None:
    """Raise an InputError if a derivative's order is above the limit."""
    if order > MAX_ORDER:
        raise InputError(f"the order of a derivative is beyond the limit of {MAX_ORDER}")


def require_components(count: int) -> None:
    """Raise an InputError if a tensor would have too many components."""
    if count > MAX_COMPONENTS:
        raise InputError(f"a tensor has {count} components; the limit is {MAX_COMPONENTS}")


class WrittenSizes:
    """Measures expressions as they would be written out, but meets each shared part only once."""

    def __init__(self) -> None:
        #: The number of operations and the depth of each expression.
        self._known: dict[sp.Basic, tuple[int, int]] = {}

    def require_moderate(self, expressions: Iterable[sp.Basic]) -> None:
        """Raise an InputError if one of the expressions is too long or too deep."""
        for expression in expressions:
            operations, depth = self._measure(expression)
            if operations > MAX_OPERATIONS:
                raise InputError(
                    f"written out, it has {operations:.2g} operations; the limit is "
                    f"{MAX_OPERATIONS:.0e}"
                )
            if depth > MAX_DEPTH:
                raise InputError(f"written out, it is nested deeper than the limit of {MAX_DEPTH}")

    def _measure(self, node: sp.Basic) -> tuple[int, int]:
        if node not in self._known:
            parts = list(map(self._measure, node.args))
            operations = 1 + sum(count for count, _ in parts)
            self._known[node] = operations, 1 + max((depth for _, depth in parts), default=0)
        return self._known[node]


class Budget:
    """Counts the terms that differentiation forms."""

    def __init__(self) -> None:
        self.spent = 0
        self._is_enforced = False

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Hold the work to the limit meanwhile. A study that was accepted never meets it later."""
        self._is_enforced = True
        try:
            yield
        finally:
            self._is_enforced = False

    def spend(self, terms: int) -> None:
        """Count some terms, and raise an InputError if that exceeds an enforced limit."""
        self.spent += terms
        if self._is_enforced and self.spent > MAX_TERMS:
            raise InputError(
                f"its derivatives have more terms than the limit of {MAX_TERMS}. Choose a simpler "
                "solution, such as a sum of exponentials, or fewer derivatives."
            )
