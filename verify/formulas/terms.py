"""Give each term of the equations a weight. All are 1, unless a fault is sought or seeded."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from verify.formulas import tensors
from verify.formulas.calculus import ORDERS
from verify.formulas.syntax import Node

_OPERATORS = {*ORDERS, *tensors.UNARY, *tensors.BINARY}
_BY_PARTS = {"div", "nabla_div", "laplace", "curl"}


@dataclass(frozen=True)
class Term:
    """A summand of an entry of the equations, with the symbol that multiplies it."""

    spelling: str
    entry: str
    weight: sp.Symbol
    #: It is all of its entry, one of its entry's terms, or a term within one of those.
    role: Literal["whole", "top", "nested"]
    #: The differential operators in its spelling.
    operators: tuple[str, ...]

    @property
    def is_divergence(self) -> bool:
        """Whether a weak form integrates it by parts."""
        return len(self.operators) > 1 or not _BY_PARTS.isdisjoint(self.operators)


def weight(label: str) -> sp.Symbol:
    """Return the symbol that multiplies a term. Equal labels give the same symbol."""
    return sp.Symbol(f"weight of {label}", real=True)


def name_weight(name: str) -> sp.Symbol:
    """Return the symbol that multiplies each use of a parameter or an entry."""
    return weight(f"the name {name}")


def terms_of(entry: str, text: str, root: Node) -> dict[Node, Term]:
    """Return the terms of an entry by their nodes, given its text and its syntax tree.

    Nested terms that are spelt alike share a weight, as a solver has them in one place.
    """

    def term(node: Node, role: Literal["whole", "top", "nested"]) -> Term:
        spelling = " ".join(text[node.start : node.end].split())
        if node.start != root.start:
            spelling = spelling.lstrip("+-− ")
        label = "".join(spelling.split()) if role == "nested" else f"{entry} at {node.start}"
        calls = (part.word.lower() for part in node.walk() if part.kind == "call")
        operators = tuple(call for call in calls if call in ORDERS)
        return Term(spelling, entry, weight(label), role, operators)

    if root.kind == "sum":
        outer = {node: term(node, "top") for node in root.parts}
    else:
        outer = {root: term(root, "whole")}
    return outer | {node: term(node, "nested") for top in outer for node in _nested(top)}


def _nested(node: Node) -> Iterator[Node]:
    """Yield the summands in a node, but not in exponents, nor in functions such as sin."""
    if node.kind == "sum":
        yield from node.parts
    if node.kind == "power":
        yield from _nested(node.parts[0])
    elif node.kind != "call" or node.word.lower() in _OPERATORS:
        for part in node.parts:
            yield from _nested(part)


def named_weights(node: Node, names: Collection[str]) -> Mapping[Node, sp.Symbol]:
    """Return the weight on each use of these names, by its node.

    A use in a comparison gets none, since a factor there would move an interface.
    """
    if node.kind == "name" and node.word in names:
        return {node: name_weight(node.word)}
    found: dict[Node, sp.Symbol] = {}
    if node.kind != "relation":
        for part in node.parts:
            found.update(named_weights(part, names))
    return found
