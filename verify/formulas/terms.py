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
    return sp.Symbol(f"weight of {label}", real=True)


def name_weight(name: str) -> sp.Symbol:
    return weight(f"the name {name}")


def terms_of(entry: str, text: str, root: Node) -> dict[Node, Term]:
    """Nested terms that are spelt alike share a weight, as a solver has them in one place."""

    def term(node: Node, role: Literal["whole", "top", "nested"]) -> Term:
        spelling = " ".join(text[node.start : node.end].split())
        spelling = spelling.lstrip("+-− ") if node.start != root.start else spelling
        label = "".join(spelling.split()) if role == "nested" else f"{entry} at {node.start}"
        calls = (part.word.lower() for part in node.walk() if part.kind == "call")
        return Term(spelling, entry, weight(label), role, tuple(c for c in calls if c in ORDERS))

    tops = root.parts if root.kind == "sum" else (root,)
    found = {node: term(node, "top" if root.kind == "sum" else "whole") for node in tops}
    return found | {node: term(node, "nested") for top in tops for node in _nested(top)}


def _nested(node: Node) -> Iterator[Node]:
    """Leave out exponents, conditions and the arguments of functions such as sin."""
    if node.kind == "sum":
        yield from node.parts
    if node.kind == "power":
        yield from _nested(node.parts[0])
    elif node.kind != "call" or node.word.lower() in _OPERATORS:
        for part in node.parts:
            yield from _nested(part)


def named_weights(node: Node, names: Collection[str]) -> Mapping[Node, sp.Symbol]:
    """Weigh each use of these names, except in conditions, where it would move an interface."""
    if node.kind == "name" and node.word in names:
        return {node: name_weight(node.word)}
    parts = () if node.kind == "relation" else node.parts
    return {use: w for part in parts for use, w in named_weights(part, names).items()}
