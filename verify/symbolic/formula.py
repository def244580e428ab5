"""Turn a formula, as people type it, into a SymPy expression. The text is never executed.

SymPy's parser evaluates its input, and Python's has no `^`, no `2x` and no name `lambda`.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping

import sympy as sp

from verify.errors import InputError, unknown
from verify.symbolic.functions import BINARY, UNARY, absolute

MAX_LENGTH = 5000
MAX_NESTING = 30
MAX_EXPONENT = 1000
MAX_NUMBER = 1e300

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho"
_GREEK += " sigma sigma tau upsilon phi chi psi omega"
GREEK = {chr(ord("α") + offset): name for offset, name in enumerate(_GREEK.split())}
_PASTED = str.maketrans(
    dict.fromkeys("−–‐", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | {"÷": "/", "⁄": "/", "≤": "<=", "≥": ">=", "√": " sqrt", "[": "(", "]": ")", "\u200b": ""}
    | {letter: f" {name} " for letter, name in GREEK.items()}
)
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
NAME = r"[A-Za-z_][A-Za-z0-9_]*"
_TOKEN = re.compile(rf"{_NUMBER}|{NAME}|\*\*|<=|>=|==|&&|\|\||\S")
_CONSTANTS = {"pi": sp.pi, "e": sp.E, "E": sp.E, "Pi": sp.pi, "PI": sp.pi}
# Mesh files round their coordinates, so x == 1 holds within this distance.
_EQUAL_WITHIN = 1e-9
_RELATIONS: dict[str, Callable[[sp.Expr, sp.Expr], sp.Basic]] = {
    "<": sp.Lt,
    "<=": sp.Le,
    ">": sp.Gt,
    ">=": sp.Ge,
    "==": lambda a, b: sp.Le((a - b) ** 2, _EQUAL_WITHIN**2),
}


def parse(text: str, names: Mapping[str, sp.Expr]) -> sp.Expr:
    """Parse a formula in the given names."""
    # SymPy turns sqrt(x^2) into its own Abs, and tan(pi/2 - x) into cot, which few languages have.
    expression = _value(_Parser(text, names).whole()).replace(sp.Abs, absolute)
    return expression.replace(sp.cot, lambda a: sp.cos(a) / sp.sin(a))


def parse_condition(text: str, names: Mapping[str, sp.Expr]) -> sp.Basic:
    """Parse comparisons that are joined by `and`, `or` and `not`."""
    return _truth(_Parser(text, names).whole())


def evaluate(text: str, values: Mapping[str, float]) -> float:
    """Return the value of a formula in names that all stand for numbers."""
    names = {name: sp.Float(value) for name, value in values.items()}
    return float(_sound(parse(text, names)))


def _tokens(text: str) -> list[str]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula has {len(text)} characters; the limit is {MAX_LENGTH}")
    text = re.sub("½|¼|¾|⅓|⅔", r"(\g<0>)", text)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", r"^(\g<0>)", text)
    return _TOKEN.findall(unicodedata.normalize("NFKC", text).translate(_PASTED))


class _Parser:
    """Recursive descent, with one method for each level of precedence, loosest first."""

    def __init__(self, text: str, names: Mapping[str, sp.Expr]) -> None:
        self.tokens = [*_tokens(text), ""]
        self.names = {**_CONSTANTS, **names}
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> str:
        return self.tokens[self.position]

    def take(self, *choices: str) -> str:
        if self.next not in choices:
            return ""
        self.position += 1
        return self.tokens[self.position - 1]

    def unexpected(self, wanted: str) -> InputError:
        found = f"'{self.next}'" if self.next else "the end"
        before = "".join(self.tokens[: self.position])[-30:]
        place = f"after '{before}'" if before else "at the start"
        hints = {",": " Decimals take a point, not a comma.", "=": " Equality is written ==."}
        hint = hints.get(self.next, "")
        return InputError(f"expected {wanted} {place}, but found {found}.{hint}")

    def nested(self, rule: Callable[[], sp.Basic]) -> sp.Basic:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"the formula is nested deeper than the limit of {MAX_NESTING}")
        result = rule()
        self.depth -= 1
        return result

    def whole(self) -> sp.Basic:
        result = self.either()
        if self.next:
            raise self.unexpected("an operator")
        return result

    def either(self) -> sp.Basic:
        result = self.both()
        while self.take("or", "||", "|"):
            result = sp.Or(_truth(result), _truth(self.both()))
        return result

    def both(self) -> sp.Basic:
        result = self.comparison()
        while self.take("and", "&&", "&"):
            result = sp.And(_truth(result), _truth(self.comparison()))
        return result

    def comparison(self) -> sp.Basic:
        if self.take("not"):
            return sp.Not(_truth(self.nested(self.comparison)))
        left, links = self.sum(), []
        while relation := self.take(*_RELATIONS):
            right = _value(self.sum())
            links.append(_RELATIONS[relation](_value(left), right))
            left = right
        return sp.And(*links) if links else left

    def sum(self) -> sp.Basic:
        terms = [self.product()]
        while self.next in ("+", "-"):
            terms.append(self.product())
        return terms[0] if len(terms) == 1 else _sound(sp.Add(*map(_value, terms)))

    def product(self) -> sp.Basic:
        factors, operator = [self.signed()], ""
        while True:
            if self.next in ("*", "/"):
                operator = self.take("*", "/")
            elif not re.fullmatch(rf"\(|{NAME}", self.next) or self.next in ("and", "or"):
                return factors[0] if len(factors) == 1 else _sound(sp.Mul(*map(_value, factors)))
            elif operator == "/":
                raise self.unexpected("'*' or brackets (a/b c can be read in two ways)")
            factor = _value(self.signed())
            factors.append(_sound(1 / factor) if operator == "/" else factor)

    def signed(self) -> sp.Basic:
        if sign := self.take("+", "-"):
            return _value(self.nested(self.signed)) * (-1 if sign == "-" else 1)
        base = self.atom()
        if self.take("^", "**"):
            return _power(_value(base), _value(self.nested(self.signed)))
        return base

    def atom(self) -> sp.Basic:
        if self.take("("):
            return self.closed(self.nested(self.either))
        if re.fullmatch(_NUMBER, self.next):
            return _number(self.take(self.next))
        if not re.fullmatch(NAME, self.next):
            raise self.unexpected("a number, a name or '('")
        name = self.take(self.next)
        if name in self.names:
            return self.names[name]
        if name.lower() in (*UNARY, *BINARY, "pow"):
            return self.call(name.lower())
        if self.next == "(":
            raise unknown("function", name, [*UNARY, *BINARY])
        if name == "z" and "y" in self.names:
            raise InputError("'z' is used, but the domain has 2 dimensions. Use x and y.")
        if self.next == "." or (len(name) > 1 and set(name) <= set(self.names)):
            raise InputError(f"unknown name '{name}'. Write sin(x) for np.sin(x), and x*y for xy.")
        error = unknown("name", name, [known for known in self.names if known not in _CONSTANTS])
        raise InputError(f"{error} A new name needs a value under [parameters].")

    def call(self, name: str) -> sp.Expr:
        if not self.take("("):
            raise self.unexpected("'('")
        first = _value(self.nested(self.either))
        if name in UNARY:
            return _sound(UNARY[name](self.closed(first)))
        if not self.take(","):
            raise self.unexpected(f"',' and the second argument of {name}")
        second = self.closed(_value(self.nested(self.either)))
        return _sound(BINARY.get(name, _power)(first, second))

    def closed(self, inside: sp.Basic) -> sp.Basic:
        if not self.take(")"):
            raise self.unexpected("')'")
        return inside


def _number(token: str) -> sp.Expr:
    value = float(token.lower().replace("d", "e"))
    if value > MAX_NUMBER:
        raise InputError(f"the number {token[:30]} is beyond the limit of {MAX_NUMBER:g}")
    return sp.Integer(int(value)) if value.is_integer() and value < 2**53 else sp.Float(value)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    _require_small(exponent)
    # SymPy would try to take high roots of integers exactly.
    if exponent.is_Rational and exponent.q > 100:
        exponent = sp.Float(exponent)
    result = base**exponent
    for power in result.atoms(sp.Pow):
        _require_small(power.exp)
    return _sound(result)


def _require_small(exponent: sp.Expr) -> None:
    if exponent.is_number and abs(complex(exponent)) > MAX_EXPONENT:
        raise InputError(f"an exponent is beyond the limit of {MAX_EXPONENT}")


def _sound(expression: sp.Expr) -> sp.Expr:
    """Refuse a constant that is not a real number of moderate size, before it can grow."""
    constants = [expression] if expression.is_number else expression.atoms(sp.AtomicExpr)
    for value in (constant.evalf() for constant in constants if constant.is_number):
        if not value.is_real:
            raise InputError("a part of the formula is not a finite real number")
        if value != 0 and not 1 / MAX_NUMBER <= abs(value) <= MAX_NUMBER:
            raise InputError(f"a constant is beyond the limits of 1e-300 and {MAX_NUMBER:g}")
    long = {q: sp.Float(q) for q in expression.atoms(sp.Rational) if max(abs(q.p), q.q) > 2**53}
    return expression.xreplace(long)


def _value(node: sp.Basic) -> sp.Expr:
    if not isinstance(node, sp.Expr):
        raise InputError("a comparison stands where a value is needed")
    return node


def _truth(node: sp.Basic) -> sp.Basic:
    if isinstance(node, sp.Expr):
        raise InputError("a condition needs a comparison, such as x > 0.999")
    return node
