"""Formulas that refer to parts of the domain: materials, integrals, and jumps at an interface."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from verify.base.arrays import Array
from verify.base.errors import InputError, unknown
from verify.formulas.calculus import Calculus
from verify.formulas.fields import NORMAL
from verify.formulas.formula import Meaning
from verify.formulas.graph import symbols
from verify.formulas.syntax import Node
from verify.formulas.tensor_formula import TensorFormula
from verify.formulas.tensors import each

BOUNDARY = "boundary"


@dataclass(frozen=True)
class Parts:
    """The groups of a mesh, as pairs of a word and a number. The number is a word for it too."""

    cells: tuple[tuple[str, int], ...] = ()
    facets: tuple[tuple[str, int], ...] = ()
    #: A checksum of the mesh.
    digest: str = ""
    #: Tells for each group of cells which of some points, by [axis, point], lie in it.
    locate: Callable[[Array], Mapping[int, Array]] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class Integral:
    """The integral of a scalar expression over a group of cells or of facets."""

    integrand: sp.Expr
    on_facets: bool
    #: With none, it is over all cells, or over the whole boundary.
    group: int | None


def indicator(group: int) -> sp.Symbol:
    """Return what is 1 in a group of cells, and 0 elsewhere."""
    return sp.Symbol(f"in group {group}", real=True)


def inside(group: int) -> sp.Basic:
    """Return the condition that a point lies in a group of cells."""
    return sp.Gt(indicator(group), sp.S.Half)


class CaseFormula(TensorFormula):
    """A formula that may also use `integral`, `jump` and `group`.

    Each component of an integral becomes a symbol, whose value is found later on the mesh.
    """

    functions = TensorFormula.functions | {"integral", "jump", "group"}

    def __init__(
        self, text: str, names: Mapping[str, Meaning], calculus: Calculus, parts: Parts
    ) -> None:
        super().__init__(text, names, calculus)
        self.cells = dict(parts.cells)
        self.facets = dict(parts.facets)
        self.integrals: dict[sp.Symbol, Integral] = {}
        #: Whether its value is to be summed over the two sides of a facet.
        self.is_jump = False

    def on_call(self, node: Node) -> Any:
        handlers = {"integral": self.integral, "jump": self.jump, "group": self.group}
        return handlers.get(node.word.lower(), super().on_call)(node)

    def group(self, node: Node) -> sp.Basic:
        self.require_arguments(node, 1)
        word = self.word(node.parts[0])
        if word not in self.cells:
            raise unknown("group of cells", word, self.cells)
        return inside(self.cells[word])

    def jump(self, node: Node) -> Array:
        self.require_arguments(node, 1)
        (operand,) = self.operands(node)
        self.is_jump = True
        if node is not self.root.core or not _has_normal(operand):
            raise InputError(
                "a jump is an entry of its own, and has the normal in it to give it a sign, as in "
                '"jump(dot(k * grad(u), n))" or "jump(u * n)"'
            )
        return operand

    def integral(self, node: Node) -> Array:
        if len(node.parts) != 1:
            self.require_arguments(node, 2)
        operand = self.operand(node.parts[0])
        on_facets = _has_normal(operand)
        group = None
        if len(node.parts) == 2:
            on_facets, group = self.part(self.word(node.parts[1]), on_facets)

        def symbol(integrand: sp.Expr) -> sp.Symbol:
            # Its name is the same in each process, and so are the forms that it enters.
            found = sp.Symbol(f"integral {len(self.integrals)} of {self.text}", real=True)
            self.integrals[found] = Integral(integrand, on_facets, group)
            return found

        return each(symbol, operand)

    def part(self, word: str, has_normal: bool) -> tuple[bool, int | None]:
        """Return whether a word names facets, and its group: None for the whole boundary."""
        if word in self.facets and (has_normal or word not in self.cells):
            return True, self.facets[word]
        if word in self.facets:
            raise InputError(f"{word} is a group of cells, and one of facets. Name them apart.")
        if word in self.cells and has_normal:
            raise InputError(f"{word} is a group of cells, which have no normal n")
        if word in self.cells:
            return False, self.cells[word]
        if word != BOUNDARY:
            words = [*self.facets, *self.cells]
            names = [name for name in words if not name.isdigit()]
            raise unknown("part", word, [*(names or words), BOUNDARY])
        return True, None

    def word(self, node: Node) -> str:
        return node.word if node.kind in ("name", "number") else self.spelling(node)


def _has_normal(value: Array) -> bool:
    return not symbols(value.flat).isdisjoint(NORMAL)
