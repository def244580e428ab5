"""Tell the fields in an equation from its coefficients, where no case says which is which."""

import re
from dataclasses import dataclass

from verify.base.errors import InputError
from verify.formulas.calculus import ALIASES, ORDERS
from verify.formulas.formula import CONSTANTS
from verify.formulas.notation import DerivativeParser
from verify.formulas.spelling import NAME, tokens
from verify.formulas.tensor_formula import TensorFormula

_BUILT_IN = {*CONSTANTS, *"xyzt", "r", "n", "I", "and", "or", "not"} - {"E"}
_VARIABLES = {variable: f"d{variable}" for variable in "xyzt"} | {"'": "dx"}
_SUBSCRIPTED = re.compile("(.+)_([xyzt]+)")
# What belongs to the notation of a derivative or a transpose, in tokens joined by spaces.
_NOTATION = re.compile(r"\b(?:diff|Derivative)(?= \()|(?<=[.^] )T\b|(?<!\S)_[xyzt]+\b")
_COMMAND = re.compile("nabla|Delta|partial(_.*)?")
_QUOTIENT = re.compile(r"[/{] d ?[xyzt]\b")


@dataclass(frozen=True)
class Unknowns:
    """The names in an equation that are not built in."""

    #: Those that an operator acts on directly, with u first.
    fields: list[str]
    others: list[str]
    #: The operators and the built-in names that it uses.
    words: set[str]


def unknowns(equation: str) -> Unknowns:
    """Sort the names of an equation, or raise an InputError if it cannot be read or has no field.

    A name such as k_x is a coefficient, unless k is a field.
    """
    names = _names(equation)
    subscripted = {name: match for name in names if (match := _SUBSCRIPTED.fullmatch(name))}
    values = [*names, *_BUILT_IN]
    root = DerivativeParser(equation, values, TensorFormula.functions, names, _VARIABLES).tree()
    words = {node.word for node in root.walk() if node.kind == "name"} & _BUILT_IN
    acted_on = {"u"} & {*names, *(match[1] for match in subscripted.values())}
    for node in root.walk():
        operator = ALIASES.get(node.word.lower(), node.word.lower())
        if node.kind == "call" and operator in ORDERS:
            words.add(operator)
            acted_on |= {node.parts[0].core.word} & set(names)
    if not acted_on:
        # A coefficient seldom has a subscript other than that of a component.
        sure = {match[1] for match in subscripted.values() if match[2] not in ("x", "y", "z")}
        acted_on = sure or {match[1] for match in subscripted.values()}
    if not acted_on:
        raise InputError("it needs an unknown such as u")
    for name, match in subscripted.items():
        if match[1] in acted_on:
            words |= {f"d{letter}" for letter in match[2]}
            names[names.index(name)] = match[1]
    names = list(dict.fromkeys(names))
    fields = sorted((name for name in names if name in acted_on), key=lambda name: name != "u")
    return Unknowns(fields, [name for name in names if name not in acted_on], words)


def _names(equation: str) -> list[str]:
    """Return the words that may be fields or coefficients, in the order in which they come."""
    found = tokens(equation)
    text = " ".join(t.text for t in found if not (t.latex and _COMMAND.fullmatch(t.text)))
    words = [word for word in _NOTATION.sub("", text).split() if re.fullmatch(NAME, word)]
    words = [word for word in words if word.lower() not in TensorFormula.functions]
    if _QUOTIENT.search(text):  # The d of du/dx is no part of a name.
        differentials = {f"d{word}" for word in ("", "u", *words)}
        words = [word[1:] if word in differentials else word for word in words]
    return [word for word in dict.fromkeys(words) if word and word not in _BUILT_IN]
