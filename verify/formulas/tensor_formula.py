"""Formulas in scalars, vectors and matrices, with differential operators."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.formulas import tensors
from verify.formulas.calculus import ALIASES, ORDERS, Calculus
from verify.formulas.formula import Formula, Meaning, portable, power
from verify.formulas.functions import where
from verify.formulas.notation import TRANSPOSED, DerivativeParser
from verify.formulas.syntax import Node, Parser
from verify.formulas.tensors import Misfit, each, require, tensor


class TensorFormula(Formula):
    """A formula that may also use vectors, matrices and the operators of a `Calculus`.

    The value of a node is a SymPy expression if it is a scalar, and otherwise an array of them.
    """

    functions = Formula.functions | {
        *ORDERS,
        *ALIASES,
        *tensors.UNARY,
        *tensors.BINARY,
        "identity",
    }

    def __init__(self, text: str, names: Mapping[str, Meaning], calculus: Calculus) -> None:
        self.calculus = calculus
        super().__init__(text, names)
        #: Factors on some nodes. They are set before the meaning is asked for.
        self.weights: dict[Node, sp.Expr] = {}
        #: Each call of an operator, with the operator's name and what it was applied to.
        self.derivatives: list[tuple[Node, str, Array]] = []
        #: The nodes beside which × is no plain multiple: a curl or a cross product in 2D, which is
        #: a scalar for a vector across the plane, and the b of a·b×c.
        self.axial: set[Node] = set()

    def parser(self) -> Parser:
        entries = [name for name, value in self.names.items() if isinstance(value, np.ndarray)]
        return DerivativeParser(
            self.text, self.names.keys(), self.functions, entries, self.calculus.variables
        )

    def meaning(self) -> Array:
        """Return the whole formula as a tensor, which has no axes if it is a scalar."""
        return self.operand(self.root)

    def of(self, node: Node) -> Any:
        try:
            value = super().of(node)
        except Misfit as misfit:
            raise InputError(f"in '{self.spelling(node)[:80]}', {misfit}") from None
        if node in self.weights and isinstance(value, sp.Expr | np.ndarray):
            value = value * self.weights[node]
        return value.item() if isinstance(value, np.ndarray) and value.ndim == 0 else value

    def operand(self, node: Node) -> Array:
        value = self.of(node)
        if not isinstance(value, sp.Expr | np.ndarray):
            raise InputError(
                f"the comparison '{self.spelling(node)}' stands where a value is needed"
            )
        return tensor(value)

    def operands(self, node: Node) -> list[Array]:
        return [self.operand(part) for part in node.parts]

    def scalars(self, node: Node) -> list[sp.Expr]:
        found = self.operands(node)
        for value in found:
            require(value.ndim == 0, "a scalar is needed (see norm and dot)", value)
        return [value.item() for value in found]

    def joined(self, operation: Callable[[Array, Array], Array], node: Node) -> Array:
        """Combine the operands of a node from left to right."""
        return reduce(lambda a, b: operation(*self.calculus.fitted(a, b)), self.operands(node))

    def on_list(self, node: Node) -> Any:
        return tensors.stack(self.operands(node)) if node.word == "[" else super().on_list(node)

    def on_index(self, node: Node) -> Any:
        (base,) = self.operands(node)
        index = int(node.word)
        if base.ndim == 0:
            return super().on_index(node)
        require(index < len(base), f"index {index} needs a length above {index}", base)
        return base[index]

    def on_sum(self, node: Node) -> Any:
        return self.joined(tensors.add, node)

    def on_product(self, node: Node) -> Any:
        result, *factors = self.operands(node)
        for index, (sign, factor) in enumerate(zip(node.word, factors, strict=True), start=1):
            part = node.parts[index]
            a, b = self.calculus.fitted(result, factor)
            if sign == "×" and a.ndim + b.ndim == 1:
                self.require_a_multiple([part] if a.ndim else node.parts[:index])
            if sign == "·" and a.ndim == 1 and (part.word, part.notation) == ("grad", "sign"):
                result = tensors.dot(*self.calculus.fitted(factor, result))  # a·∇u is (a·∇)u.
            else:
                result = tensors.PRODUCTS[sign](a, b)
            if a.ndim and not result.ndim:
                self.axial.add(part)
        return result

    def require_a_multiple(self, scalar: Sequence[Node]) -> None:
        """Refuse × between a vector and these factors, if a cross product may be meant."""
        if any(part in self.axial for factor in scalar for part in factor.walk()):
            raise Misfit(
                "× has a scalar on one side that may stand for a vector. Write * for a multiple, "
                "and brackets or components for a cross product"
            )

    def on_nabla(self, node: Node) -> Any:
        raise InputError("∇ needs an operand, as in ∇u or (b·∇)u")

    def on_sign(self, node: Node) -> Any:
        return self.operand(node.parts[0]) * (-1 if node.word == "-" else 1)

    def on_power(self, node: Node) -> Any:
        base = self.operand(node.parts[0])
        if base.ndim == 2 and node.parts[1].core.word == TRANSPOSED:
            return tensors.transpose(base)
        exponent = self.operand(node.parts[1])
        if base.ndim == 1 and exponent.ndim == 0 and exponent.item() == 2:
            return tensors.inner(base, base)
        require(base.ndim == exponent.ndim == 0, "a power needs scalars", base, exponent)
        return portable(power(base.item(), exponent.item()))

    def choice(self, condition: sp.Basic, then: Node, otherwise: Node) -> Any:
        a, b = self.operand(then), self.operand(otherwise)
        require(a.shape == b.shape, "a choice needs equal shapes", a, b)
        return each(lambda a, b: where(condition, a, b), a, b)

    def on_call(self, node: Node) -> Any:
        name = ALIASES.get(node.word.lower(), node.word.lower())
        if name in ORDERS:
            self.require_arguments(node, 1)
            (operand,) = self.operands(node)
            if node.notation == "subscript" and name != "dt" and operand.size > 1:
                inner = self.spelling(node.parts[0])
                raise Misfit(
                    "the subscript can be read in two ways. Write "
                    f"{inner}{[0] * operand.ndim} for a component, or {name}({inner}) for a "
                    "derivative"
                )
            self.derivatives.append((node, name, operand))
            return self.noted(node, name, getattr(self.calculus, name)(operand))
        if name == "identity":
            return self.sized_identity(node)
        if name == "abs" and self.text[node.start] in "|\\":  # Bars around a tensor are its norm.
            (operand,) = self.operands(node)
            return tensors.norm(operand) if operand.ndim else super().on_call(node)
        if name in tensors.UNARY or name in tensors.BINARY:
            self.require_arguments(node, 1 if name in tensors.UNARY else 2)
            self.refuse_x_as_the_position(node)
            if name in tensors.BINARY:
                return self.noted(node, name, self.joined(tensors.BINARY[name], node))
            return tensors.UNARY[name](*self.operands(node))
        value = super().on_call(node)
        return portable(value) if isinstance(value, sp.Expr) else value

    def noted(self, node: Node, name: str, value: Array) -> Array:
        """Return the value of a call, and note it if it is a scalar that stands for a vector."""
        if name in ("curl", "cross") and not value.ndim:
            self.axial.add(node)
        return value

    def sized_identity(self, node: Node) -> Array:
        self.require_arguments(node, 1)
        (size,) = self.scalars(node)
        if size not in (1, 2, 3):
            raise Misfit("the size must be 1, 2 or 3")
        return tensors.identity(int(size))

    def refuse_x_as_the_position(self, node: Node) -> None:
        """Refuse a call such as dot(x, x), since x is the position in UFL but a coordinate here."""
        if self.calculus.dimension > 1 and any(part.word == "x" for part in node.parts):
            raise Misfit("x is the first coordinate. The position is [x, y] or [x, y, z]")
