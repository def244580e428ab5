"""Turn a formula, as people type it, into a SymPy expression. The text is never executed."""

import difflib
import re
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, ClassVar, TypeAlias

import numpy as np
import sympy as sp

from verify.base.arrays import Array
from verify.base.errors import InputError, unknown
from verify.formulas.functions import BINARY, UNARY, absolute, where
from verify.formulas.graph import nodes
from verify.formulas.limits import WrittenSizes, require_components
from verify.formulas.syntax import Node, Parser

#: What a name can stand for: a scalar expression, a condition, or a tensor of expressions.
Meaning: TypeAlias = sp.Basic | Array

MAX_EXPONENT = 1000
MAX_NUMBER = 1e300
# A double holds every integer up to this one. Beyond it, numbers are not kept exact.
_LARGEST_EXACT = 2**53
# SymPy would try to take roots of integers exactly. Above this degree, a float stops it.
_HIGHEST_EXACT_ROOT = 100

CONSTANTS = dict.fromkeys(["pi", "Pi", "PI", "M_PI"], sp.pi) | dict.fromkeys(["e", "E"], sp.E)
# Mesh files round their coordinates, so x == 1 holds within this distance.
_EQUAL_WITHIN = 1e-9
_RELATIONS: dict[str, Callable[[sp.Expr, sp.Expr], sp.Basic]] = {
    **dict.fromkeys(["<", "lt"], sp.Lt),
    **dict.fromkeys(["<=", "le"], sp.Le),
    **dict.fromkeys([">", "gt"], sp.Gt),
    **dict.fromkeys([">=", "ge"], sp.Ge),
    **dict.fromkeys(
        ["==", "eq", "isclose", "near"], lambda a, b: sp.Le((a - b) ** 2, _EQUAL_WITHIN**2)
    ),
}
_JOINS = {"and": sp.And, "logical_and": sp.And, "or": sp.Or, "logical_or": sp.Or}
_CHOICES = "where", "conditional", "if"
_POWERS = "pow", "power"
# Names of functions are short, so two that share less than this are seldom a slip for each other.
_LIKENESS = 0.75


def parse(text: str, names: Mapping[str, sp.Expr]) -> sp.Expr:
    """Return a scalar formula with the given names put in, or raise an InputError."""
    return portable(_value(Formula(text, names).meaning()))


def parse_condition(text: str, names: Mapping[str, sp.Expr]) -> sp.Basic:
    """Parse comparisons that are joined by `and`, `or` and `not`."""
    return _truth(Formula(text, names).meaning())


def evaluate(text: str, values: Mapping[str, float]) -> float:
    """Return the value of a formula whose names all stand for numbers, or raise an InputError."""
    names = {name: sp.Float(value) for name, value in values.items()}
    formula = Formula(text, names)
    formula.refuse_bare_e()
    return float(_sound(portable(_value(formula.meaning()))))


def portable(expression: sp.Expr) -> sp.Expr:
    """Replace SymPy's Abs and cot, which few languages can print.

    SymPy brings them in by itself, for sqrt(x^2) and tan(pi/2 - x).
    """
    if not any(isinstance(node, sp.Abs | sp.cot) for node in nodes([expression])):
        return expression
    return expression.replace(sp.Abs, absolute).replace(sp.cot, lambda a: sp.cos(a) / sp.sin(a))


class Formula:
    """A formula in scalars, with what its names stand for. Any mistake raises an InputError.

    The text is parsed at once, and `meaning` interprets the tree. A method `on_KIND` gives the
    value of each kind of node. `functions` has the names that can be called, in lower case.
    """

    functions: ClassVar[frozenset[str]] = frozenset(
        [*UNARY, *BINARY, *_POWERS, *_CHOICES, *filter(str.isalpha, _RELATIONS)]
    ) | {"logical_and", "logical_or", "rational"}

    def __init__(self, text: str, names: Mapping[str, Meaning]) -> None:
        self.text = text
        self.names = {**CONSTANTS, **names}
        self.root = self.parser().tree()
        self.sizes = WrittenSizes()

    def parser(self) -> Parser:
        return Parser(self.text, self.names.keys(), self.functions)

    def meaning(self) -> Any:
        """Return the whole formula as an expression or a condition."""
        return self.of(self.root)

    @property
    def has_bare_e(self) -> bool:
        """Whether it has an undefined E that is no base of a power, and so may be a modulus."""
        found = list(self.root.walk())
        bases = {node.parts[0].core for node in found if _is_power(node)}
        uses = {node for node in found if (node.kind, node.word) == ("name", "E")}
        return self.names["E"] is sp.E and not uses <= bases

    def refuse_bare_e(self) -> None:
        """Raise an InputError for such an E. It is for formulas that state material constants."""
        if self.has_bare_e:
            raise InputError(
                "unknown name 'E'. Give it a value under [parameters], above any that use it. "
                "Euler's number is e, or E in a power such as E^x."
            )

    def of(self, node: Node) -> Any:
        value = getattr(self, f"on_{node.kind}")(node)
        require_components(np.size(value))
        self.sizes.require_moderate(map(sp.S, np.ravel(value)))
        return value

    def scalars(self, node: Node) -> list[sp.Expr]:
        return [_value(self.of(part)) for part in node.parts]

    def spelling(self, node: Node) -> str:
        """Return a node as it was typed. One with no text of its own is written as a call."""
        if not node.is_implied:
            return self.text[node.start : node.end]
        if not node.parts:
            return node.word
        return f"{node.word}({', '.join(map(self.spelling, node.parts))})"

    def on_number(self, node: Node) -> Any:
        return _number(node.word)

    def on_constant(self, node: Node) -> Any:
        if node.word not in CONSTANTS:
            raise unknown("function or constant", self.spelling(node), [*UNARY, *BINARY, "pi"])
        return CONSTANTS[node.word]

    def on_name(self, node: Node) -> Any:
        name = node.word
        if name in self.names:
            return self.names[name]
        if name in ("y", "z") and "x" in self.names:
            raise self.no_such_coordinate(name)
        if re.fullmatch("x_?[0-3]", name) and "x" in self.names:
            raise InputError(f"unknown name '{name}'. A coordinate is x, y, z or x[0], x[1], x[2].")
        if len(name) > 1 and set(name) <= set(self.names):
            raise InputError(f"unknown name '{name}'. Write a product with *, as in x*y.")
        error = unknown("name", name, [known for known in self.names if known not in CONSTANTS])
        raise InputError(f"{error} A new name needs a value under [parameters].")

    def no_such_coordinate(self, spelling: str) -> InputError:
        if "y" in self.names:
            return InputError(
                f"'{spelling}' is used, but the domain has 2 dimensions. Use x and y."
            )
        return InputError(f"'{spelling}' is used, but the domain has 1 dimension. Use x.")

    def on_index(self, node: Node) -> Any:
        (base,) = node.parts
        index = int(node.word)
        self.of(base)  # A mistake in the base is reported first.
        if (base.kind, base.word) != ("name", "x") or index > 2:
            raise InputError(
                f"'{self.spelling(node)}': {self.spelling(base)} has no such component. The "
                "coordinates are x[0], x[1] and x[2]. Write a product with *."
            )
        if "xyz"[index] not in self.names:
            raise self.no_such_coordinate(self.spelling(node))
        return self.names["xyz"[index]]

    def on_list(self, node: Node) -> Any:
        raise InputError(
            f"'{self.spelling(node)[:60]}' is a list, and one value is needed. Decimals take a "
            "point, not a comma."
        )

    def on_group(self, node: Node) -> Any:
        return self.of(node.parts[0])

    def on_sum(self, node: Node) -> Any:
        return _sound(sp.Add(*self.scalars(node)))

    def on_product(self, node: Node) -> Any:
        return _sound(sp.Mul(*self.scalars(node)))

    def on_sign(self, node: Node) -> Any:
        return self.scalars(node)[0] * (-1 if node.word == "-" else 1)

    def on_reciprocal(self, node: Node) -> Any:
        return _sound(1 / self.scalars(node)[0])

    def on_power(self, node: Node) -> Any:
        return power(*self.scalars(node))

    def on_relation(self, node: Node) -> Any:
        return _RELATIONS[node.word.lower()](*self.scalars(node))

    def on_and(self, node: Node) -> Any:
        return sp.And(*(_truth(self.of(part)) for part in node.parts))

    def on_or(self, node: Node) -> Any:
        return sp.Or(*(_truth(self.of(part)) for part in node.parts))

    def on_not(self, node: Node) -> Any:
        return sp.Not(_truth(self.of(node.parts[0])))

    def on_call(self, node: Node) -> Any:
        name = node.word.lower()
        if name not in self.functions:
            raise self.no_such_function(node.word)
        if name in UNARY:
            self.require_arguments(node, 1)
            return _sound(UNARY[name](*self.scalars(node)))
        if name in _CHOICES:
            self.require_arguments(node, 3)
            return self.choice(_truth(self.of(node.parts[0])), *node.parts[1:])
        if name in _JOINS:
            return _JOINS[name](*(_truth(self.of(part)) for part in node.parts))
        has_enough_to_compare = name in ("min", "max") and len(node.parts) >= 2
        if not has_enough_to_compare:
            self.require_arguments(node, 2)
        if name in _RELATIONS:
            return self.on_relation(node)
        if name == "rational":
            return _sound(reduce(lambda a, b: a / b, self.scalars(node)))
        return _sound(reduce(BINARY.get(name, power), self.scalars(node)))

    def no_such_function(self, name: str) -> InputError:
        """Suggest a function only if it is much like the name, and no mere word of a condition."""
        known = sorted(self.functions - {"if", *_RELATIONS, *_JOINS})
        if near := difflib.get_close_matches(name.lower(), known, n=1, cutoff=_LIKENESS):
            return unknown("function", name, near)
        return InputError(f"unknown function '{name}'. Known: {', '.join(known)}.")

    def choice(self, condition: sp.Basic, then: Node, otherwise: Node) -> Any:
        return where(condition, _value(self.of(then)), _value(self.of(otherwise)))

    def require_arguments(self, node: Node, count: int) -> None:
        if len(node.parts) == count:
            return
        hint = ""
        if len(node.parts) > count:
            hints = {"arctan": " The angle of a point is atan2(y, x).", "log": " Divide by ln(b)."}
            hint = hints.get(node.word.lower(), " Decimals take a point, not a comma.")
        raise InputError(
            f"'{self.spelling(node)[:60]}': {node.word} takes {count}, not {len(node.parts)} "
            f"arguments.{hint}"
        )


def _is_power(node: Node) -> bool:
    return node.kind == "power" or (node.kind == "call" and node.word.lower() in _POWERS)


def _number(token: str) -> sp.Expr:
    value = float(token.lower().replace("d", "e"))
    if value > MAX_NUMBER:
        raise InputError(f"the number {token[:30]} is beyond the limit of {MAX_NUMBER:g}")
    is_exact = value.is_integer() and value < _LARGEST_EXACT
    return sp.Integer(int(value)) if is_exact else sp.Float(value)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Return base^exponent, or raise an InputError if it is too large or not real."""
    _require_small(exponent)
    if exponent.is_Rational and exponent.q > _HIGHEST_EXACT_ROOT:
        exponent = sp.Float(exponent)
    result = base**exponent
    for part in nodes([result]):
        if part.is_Pow:
            _require_small(part.exp)
    return _sound(result)


def _require_small(exponent: sp.Expr) -> None:
    if exponent.is_number and abs(complex(exponent)) > MAX_EXPONENT:
        raise InputError(f"an exponent is beyond the limit of {MAX_EXPONENT}")


def _sound(expression: sp.Expr) -> sp.Expr:
    """Refuse a constant that is not a real number of moderate size, before it can grow."""
    atoms = [node for node in nodes([expression]) if node.is_Atom]
    constants = [expression] if expression.is_number else atoms
    for value in (constant.evalf() for constant in constants if constant.is_number):
        if not value.is_real:
            raise InputError("a part of the formula is not a finite real number")
        if value != 0 and not 1 / MAX_NUMBER <= abs(value) <= MAX_NUMBER:
            raise InputError(f"a constant is beyond the limits of 1e-300 and {MAX_NUMBER:g}")
    fractions = [atom for atom in atoms if atom.is_Rational]
    too_long = [number for number in fractions if max(abs(number.p), number.q) > _LARGEST_EXACT]
    return expression.xreplace({number: sp.Float(number) for number in too_long})


def _value(node: sp.Basic) -> sp.Expr:
    if not isinstance(node, sp.Expr):
        raise InputError("a comparison stands where a value is needed")
    return node


def _truth(node: sp.Basic) -> sp.Basic:
    if isinstance(node, sp.Expr):
        raise InputError("a condition needs a comparison, such as x > 0.999")
    return node
