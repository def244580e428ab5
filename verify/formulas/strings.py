"""Expressions as strings, in what the parsers fparser and muParser have in common.

Parsers differ on −a^b and a^b^c, and on the names of π and of the sign, so none of these is used.

MOOSE's fparser takes numbers within 1e-12 for equal, in comparisons and when it simplifies. So what
may be that small is magnified, inside a `max`: without one, it would cancel the factor again.
"""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from verify.formulas.functions import ANGLE_ROUNDING
from verify.formulas.graph import NUMPY, Evaluation, Operations
from verify.formulas.parts import Parts, indicator

# With nothing named, a shared part is written again and again. No parser is meant for more.
LONGEST = 1_000_000
# The levels of precedence, loosest first.
SUM, PRODUCT, POWER, ATOM = range(4)
# fparser's tolerance.
EPSILON = 1e-12
# This lifts the square of any physical size above that tolerance, and lets none overflow.
MAGNIFIED = 1e100
# A part of up to this many characters gains little from a name.
UNNAMED = 40

#: Returns the expression that a symbol stands for.
Definitions = Callable[[sp.Symbol], sp.Expr]
#: Writes an expression, given the Text or the number of some symbols, and the others' definitions.
Spelling = Callable[[sp.Expr, Mapping[sp.Symbol, Any], Definitions], str]


class TooLong(Exception):
    """An expression has too many characters when it is written out."""


@dataclass(frozen=True)
class Text:
    """An expression as a string, with the precedence of its outermost operation.

    An operand is one of these, or a number. A string longer than LONGEST raises TooLong.
    """

    string: str
    binding: int = ATOM
    #: The term of a sum that is a number.
    constant: float = 0.0

    def __post_init__(self) -> None:
        if len(self.string) > LONGEST:
            raise TooLong


def written(operand: Any, binding: int = SUM) -> str:
    """Return a Text or a number as a string, in brackets if its precedence is below `binding`."""
    if not isinstance(operand, Text):
        digits = repr(float(operand) + 0.0).removesuffix(".0")
        operand = Text(digits, SUM if operand < 0 else ATOM)
    return operand.string if operand.binding >= binding else f"({operand.string})"


def written_out(expression: sp.Expr, given: Mapping[sp.Symbol, Any], define: Definitions) -> str:
    """Write an expression in one piece, which every parser reads. May raise TooLong."""
    return written(Evaluation(STRINGS, given, define)(expression))


def in_steps(expression: sp.Expr, given: Mapping[sp.Symbol, Any], define: Definitions) -> str:
    """Write an expression as fparser's "w0:=…;w1:=…;…", in which no long part is repeated."""
    names: dict[str, str] = {}

    def naming(operation: Callable[..., Any]) -> Callable[..., Any]:
        def named(*operands: Any) -> Any:
            part = operation(*operands)
            if not isinstance(part, Text) or len(part.string) <= UNNAMED:
                return part
            name = names.setdefault(part.string, f"w{len(names)}")
            return replace(part, string=name, binding=ATOM)

        return named

    operations = {kind: naming(operation) for kind, operation in STRINGS.items()}
    result = written(Evaluation(operations, given, define)(expression))
    return "".join(f"{name}:={part};" for part, name in names.items()) + result


def indicator_names(parts: Parts) -> dict[sp.Symbol, str]:
    """Name the variable that is 1 in a group of cells: in_steel, or else in_2."""
    found: dict[sp.Symbol, str] = {}
    for word, number in parts.cells:
        if re.fullmatch(r"\w+", word, re.ASCII):
            found.setdefault(indicator(number), f"in_{word}")
    return found


def _sum(*terms: Any) -> Any:
    number = sum(term for term in terms if not isinstance(term, Text))
    parts = [term for term in terms if isinstance(term, Text)]
    if number:
        parts.append(number)
    if len(parts) == 1:
        return parts[0]
    return _shielded(Text("+".join(map(written, parts)).replace("+-", "-"), SUM, number))


def _shielded(part: Text, factor: float = 1.0) -> Text:
    """Keep fparser from dropping the constant in a sum, which it may first multiply by `factor`.

    It would read 1e-14-x^2 as -x^2. A constant that is too small to be magnified is no physical
    size, and only keeps a root from zero.
    """
    if not EPSILON / MAGNIFIED < abs(factor * part.constant) <= EPSILON:
        return part
    # No more than it takes, since fparser raises these factors to any power that the sum has.
    digits = max(0, math.ceil(math.log10(10 * EPSILON / abs(part.constant))))
    return Text(f"1e-{digits}*max(1e{digits}*({part.string}),-1e300)", PRODUCT)


def _product(*factors: Any) -> Any:
    number = math.prod(factor for factor in factors if not isinstance(factor, Text))
    parts = [_shielded(factor, number) for factor in factors if isinstance(factor, Text)]
    if number == 0:
        return 0
    if number == 1 and len(parts) == 1:
        return parts[0]
    strings = [written(part, PRODUCT) for part in parts]
    if number == -1 and parts[0].binding in (ATOM, SUM):  # No power follows the sign.
        strings[0] = f"-{strings[0]}"
    elif number != 1:
        strings.insert(0, written(number))
    return Text("*".join(strings), SUM if number < 0 else PRODUCT)


def _power(base: Any, exponent: Any) -> Text:
    if exponent == 0.5:
        return Text(f"sqrt({written(base)})")
    return Text(f"{written(base, ATOM)}^{written(exponent, ATOM)}", POWER)


def _choose(switch: Any, then: Any, otherwise: Any) -> Any:
    if then == otherwise:
        return then
    if not isinstance(switch, Text):
        return then if switch > 0 else otherwise
    return pattern("if({},{},{})")(_is_positive(switch), then, otherwise)


def _is_positive(operand: Text, sign: int = 1) -> Text:
    return Text(f"max({sign * MAGNIFIED}*{written(operand, ATOM)},0)>0", SUM)


def _signum(operand: Text) -> Text:
    return pattern("(({})-({}))")(_is_positive(operand), _is_positive(operand, -1))


def pattern(form: str) -> Callable[..., Text]:
    """Return the operation that fills in a form, which must hold together as a call does."""
    return lambda *operands: Text(form.format(*map(written, operands)))


def _folding(name: str, write: Callable[..., Any]) -> Callable[..., Any]:
    """Return an operation that is computed if all operands are numbers, and written if not."""

    def operation(*operands: Any) -> Any:
        if any(isinstance(operand, Text) for operand in operands):
            return write(*operands)
        return float(NUMPY[name](*operands))

    return operation


_PLAIN = "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "erf"
_ANGLE = "atan2({0},{1})"
_WRITERS: Operations = {
    "Add": _sum,
    "Mul": _product,
    "Pow": _power,
    "choose": _choose,
    "Abs": pattern("abs({})"),
    "absolute": pattern("abs({})"),
    "maximum": pattern("max({},{})"),
    "signum": _signum,
    "atan2": pattern(_ANGLE),
    "angle": pattern(f"if({_ANGLE}<{-ANGLE_ROUNDING},{_ANGLE}+{2 * math.pi},max({_ANGLE},0))"),
    **{name: pattern(name + "({})") for name in _PLAIN},
}
#: The arithmetic for an `Evaluation`. What holds only numbers is worked out.
STRINGS: Operations = {name: _folding(name, write) for name, write in _WRITERS.items()}
