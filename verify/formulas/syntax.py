"""The structure of a formula. Whatever has two readings is refused here.

SymPy's parser evaluates its input, and Python's has no `^`, no `2x` and no name `lambda`.
"""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace

from verify.base.errors import InputError
from verify.formulas.spelling import NAME, NUMBER, Token, tokens

MAX_NESTING = 30
RELATIONS = "<", "<=", ">", ">=", "=="
#: The signs of a product. Between scalars, the first three mean the same.
PRODUCTS = "*", "·", "×", "⊗", ":"
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_JOINS = "and", "or"


@dataclass(frozen=True)
class Node:
    """A part of a formula, and where it stands in the text.

    Its kind is number, name, constant, call, index, list, group, sum, product, sign, reciprocal,
    power, relation, and, or, or not. The word is its digits, its name or its operator. That of a
    product has the sign before each factor but the first.
    """

    kind: str
    word: str
    parts: tuple["Node", ...]
    start: int
    end: int
    #: How a derivative was spelt, if not as a call: by a "subscript" or by a "sign" such as ∇.
    notation: str = ""
    #: It has no text of its own, as the first derivative within u_xx.
    is_implied: bool = False

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def core(self) -> "Node":
        """What is left without the brackets and signs around it."""
        return self.parts[0].core if self.kind in ("group", "sign") else self


def tree(text: str, values: Collection[str], functions: Collection[str]) -> Node:
    """Return the syntax tree of a scalar formula, with the arguments of `Parser`."""
    return Parser(text, values, functions).tree()


class Parser:
    """Recursive descent, with one method for each level of precedence, loosest first.

    `values` and `functions` are the known names. Before a bracket, one of `values` is a factor and
    any other name a call.
    """

    products: tuple[str, ...] = PRODUCTS[:3]

    def __init__(self, text: str, values: Collection[str], functions: Collection[str]) -> None:
        self.text = text
        self.values = values
        self.functions = functions
        found = tokens(text)
        if any(token.latex for token in found) or "^{" in text:
            found = [letter for token in found for letter in self.letters(token)]
        self.tokens = [*found, Token("", len(text), len(text))]
        self.position = self.depth = 0

    def tree(self) -> Node:
        """Return the syntax tree, or raise an InputError if the formula has none or several."""
        root = self.either()
        if self.next:
            raise self.unexpected("an operator")
        return root

    def letters(self, token: Token) -> list[Token]:
        """Split an unknown word whose letters are all values, since in LaTeX xy is a product."""
        word = token.text
        is_known = token.latex or word in self.values or word.lower() in self.functions
        if is_known or word in (*_JOINS, "not") or not set(word) <= set(self.values):
            return [token]
        return [Token(c, token.start + i, token.start + i + 1) for i, c in enumerate(word)]

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    @property
    def next(self) -> str:
        return self.token.text

    def ahead(self, count: int) -> str:
        """Return the text of the token so many places after the next, or none beyond the end."""
        return self.tokens[min(self.position + count, len(self.tokens) - 1)].text

    def take(self, *choices: str) -> str:
        """Consume and return the next token if it is one of these. Otherwise return no text."""
        if self.next not in choices:
            return ""
        self.position += 1
        return self.tokens[self.position - 1].text

    def require(self, word: str) -> None:
        if not self.take(word):
            raise self.unexpected(f"'{word}'")

    def node(self, kind: str, word: str, parts: Collection[Node], start: int) -> Node:
        """Make the node that ends with the last token taken."""
        return Node(kind, word, tuple(parts), start, self.tokens[self.position - 1].end)

    def chain(self, kind: str, parts: list[Node], word: str = "") -> Node:
        """Join parts under a node of this kind, unless there is only one."""
        return parts[0] if len(parts) == 1 else self.node(kind, word, parts, parts[0].start)

    def unexpected(self, wanted: str) -> InputError:
        found = f"'{self.next}'" if self.next else "the end"
        before = self.text[: self.token.start].strip()[-30:]
        place = f"after '{before}'" if before else "at the start"
        hints = {",": " Decimals take a point, not a comma.", "=": " Equality is written ==."}
        return InputError(
            f"expected {wanted} {place}, but found {found}.{hints.get(self.next, '')}"
        )

    def ambiguous(self, start: int, advice: str) -> InputError:
        spelling = self.text[start : self.tokens[self.position - 1].end]
        return InputError(f"'{spelling[-60:]}' can be read in two ways. {advice}")

    def nested(self, rule: Callable[[], Node]) -> Node:
        """Apply a rule one level deeper, within the limit of nesting."""
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise _too_deep()
        result = rule()
        self.depth -= 1
        return result

    def either(self) -> Node:
        parts = [self.both()]
        while self.take("or", "||", "|"):
            parts.append(self.both())
        return self.chain("or", parts)

    def both(self) -> Node:
        parts = [self.comparison()]
        while self.take("and", "&&", "&"):
            parts.append(self.comparison())
        return self.chain("and", parts)

    def comparison(self) -> Node:
        start = self.token.start
        if self.take("not"):
            return self.node("not", "", [self.nested(self.comparison)], start)
        left = self.sum()
        links = []  # a < b < c means a < b and b < c.
        while relation := self.take(*RELATIONS):
            right = self.sum()
            links.append(self.node("relation", relation, [left, right], left.start))
            left = right
        return self.chain("and", links) if links else left

    def sum(self) -> Node:
        terms = [self.product()]
        while self.next in ("+", "-"):
            terms.append(self.product())
        return self.chain("sum", terms)

    def product(self) -> Node:
        factors = [self.signed()]
        signs = ""
        while True:
            start = self.token.start
            if sign := self.take(*self.products):
                factors.append(self.signed())
            elif self.take("/"):
                factors.append(self.node("reciprocal", "", [self.signed()], start))
            elif self.starts_a_factor():
                factors.append(self.juxtaposed(factors[-1]))
            else:
                return self.chain("product", factors, signs)
            signs += sign or "*"

    def starts_a_factor(self) -> bool:
        is_name = re.fullmatch(NAME, self.next) and self.next not in _JOINS
        return bool(is_name) or self.next in (*_CLOSING, r"\frac")

    def juxtaposed(self, left: Node) -> Node:
        """Parse a factor with no `*` before it, unless the two may mean something else."""
        opening = self.next
        rest = self.text[self.token.start :]
        after_name = self.tokens[self.position - 1].text in self.values
        right = self.signed()
        while left.kind == "sign":
            left = left.parts[0]
        base = right.parts[0] if right.kind == "power" else right
        content = base.parts[0] if base.kind == "group" else base
        # A number in these brackets may be an index, or the uncertainty in 1.23(4).
        may_be_suffix = opening == "[" or (
            opening == "(" and (after_name or _is_uncertainty(left, right))
        )
        advice = ""
        if left.kind == "reciprocal":
            advice = "Write a/(b*c) or a/b*c."
        elif content.core.kind == "number" and may_be_suffix:
            advice = "Write x*2 for a product, and x, y, z or x[0], x[1], x[2] for a coordinate."
        elif opening in ("(", "[") and after_name and content.kind == "name":
            advice = "It is no function or array here. Write a product with *."
        elif opening == "[" and left.word == "x" and _is_numeric(content):
            advice = "A coordinate is x[0], x[1] or x[2]. Write a product with *."
        elif opening == r"\frac" and left.kind == "number" and _is_numeric(content):
            advice = "Put + or * before the fraction."
        elif left.kind == "number" and re.match(r"[eE][-+−][0-9]", rest):
            advice = "Write 1e-3 with no space, or 2*e - 3."
        elif _is_bare_exponential(left) and left.end == right.start and opening not in _CLOSING:
            advice = "Write e^(2*x) or e^2 * x."
        if advice:
            raise self.ambiguous(left.start, advice)
        return right

    def signed(self) -> Node:
        start = self.token.start
        if sign := self.take("+", "-"):
            return self.node("sign", sign, [self.nested(self.signed)], start)
        base = self.indexed()
        if self.take("^", "**"):
            return self.node("power", "", [base, self.nested(self.signed)], start)
        return base

    def indexed(self) -> Node:
        node = self.atom()
        for _ in range(MAX_NESTING):
            longer = self.suffixed(node)
            if longer is None:
                return node
            node = longer
        raise _too_deep()

    def suffixed(self, node: Node) -> Node | None:
        """Parse one suffix of a node, such as .T or [0], if there is one."""
        if (self.next, self.ahead(1)) == (".", "T"):
            self.position += 2
            return self.node("call", "transpose", [node], node.start)
        if self.next == "[" and (indices := self.index_ahead()):
            self.position += 2 * len(indices) + 1  # The indices, their commas and two brackets.
            for digits in indices:
                node = self.node("index", digits, [node], node.start)
            return node
        return None

    def index_ahead(self) -> list[str]:
        """Return the digits of an index such as [0] or [0, 1]. Other square brackets group."""
        ahead = " ".join(token.text for token in self.tokens[self.position : self.position + 9])
        match = re.match(r"\[ ([0-9]{1,3}(?: , [0-9]{1,3})*) \]", ahead)
        return match[1].split(" , ") if match else []

    def atom(self) -> Node:
        token = self.token
        if self.next in _CLOSING:
            parts = self.bracketed()
            return self.node("group" if len(parts) == 1 else "list", token.text, parts, token.start)
        if self.take("|"):
            inside = self.nested(self.sum)
            self.require("|")
            return self.node("call", "abs", [inside], token.start)
        if self.take(r"\frac"):
            above = self.nested(self.argument)
            below = self.nested(self.argument)
            return self.node("product", "*", [above, _reciprocal(below)], token.start)
        if re.fullmatch(NUMBER, self.next):
            return self.number()
        if not re.fullmatch(NAME, self.next):
            raise self.unexpected("a number, a name or '('")
        return self.named()

    def bracketed(self) -> list[Node]:
        closing = _CLOSING[self.take(*_CLOSING)]
        parts = [self.nested(self.either)]
        while self.take(","):
            parts.append(self.nested(self.either))
        self.require(closing)
        return parts

    def argument(self) -> Node:
        """Parse what a LaTeX command takes: braces, or else a single character."""
        token = self.token
        if re.fullmatch("[0-9]{2,}", token.text):
            self.tokens[self.position] = replace(token, text=token.text[1:], start=token.start + 1)
            return Node("number", token.text[0], (), token.start, token.start + 1)
        return self.atom()

    def number(self) -> Node:
        start = self.token.start
        word = self.take(self.next)
        if any(letter in word and letter in self.values for letter in "dD"):
            raise self.ambiguous(start, "Write 2e-1 for a number, or 2*d - 1.")
        return self.node("number", word, [], start)

    def named(self) -> Node:
        token = self.token
        name = self.take(self.next)
        is_function = name.lower() in self.functions
        if name in self.values and not token.qualified:
            if name in self.functions and self.next == "(":
                raise self.ambiguous(token.start, f"'{name}' also names a function. Rename it.")
            return self.node("name", name, [], token.start)
        if is_function:
            return self.call(token)
        if self.next == "(" and not token.qualified and not token.latex:
            return self.node("call", name, self.bracketed(), token.start)
        return self.node("constant" if token.qualified else "name", name, [], token.start)

    def call(self, token: Token) -> Node:
        """Parse f(a), f[a] and f^2(a), and LaTeX's \\sqrt[3]{a} and \\sin 2 \\pi x."""
        name = token.text
        power = None
        if self.take("^"):
            negative = self.take("-")
            power = self.nested(self.atom)
            if negative or any(part.kind not in ("group", "number") for part in power.walk()):
                raise self.ambiguous(token.start, f"Write {name}(x)^a, or asin(x) for an inverse.")
        if token.latex and name == "sqrt" and self.next == "[":
            name = "pow"
            degree = self.atom()
            parts = [self.argument(), _reciprocal(degree)]
        elif self.next in _CLOSING:
            braces = self.next == "{"
            parts = self.bracketed()
            if braces and parts[0].kind == "list":
                parts = list(parts[0].parts)
            elif braces and self.next == "^" and name != "sqrt" and parts[0].kind != "group":
                raise self.ambiguous(token.start, "Put the argument in brackets before a power.")
        elif token.latex:
            parts = [self.argument() if name == "sqrt" else self.bare_argument(token)]
        else:
            raise self.unexpected("'('")
        result = self.node("call", name, parts, token.start)
        return self.node("power", "", [result, power], token.start) if power else result

    def bare_argument(self, function: Token) -> Node:
        """Parse an argument with no brackets, which runs to the next function or term."""
        factors = [self.nested(self.atom)]
        while self.next in self.values:
            factors.append(self.atom())
        if self.next not in ("", "+", "-", *_CLOSING.values(), *self.functions):
            raise self.ambiguous(function.start, "Put the argument in brackets.")
        return self.chain("product", factors, "*" * (len(factors) - 1))


def _too_deep() -> InputError:
    return InputError(f"the formula is nested deeper than the limit of {MAX_NESTING}")


def _reciprocal(node: Node) -> Node:
    return replace(node, kind="reciprocal", word="", parts=(node,))


def _is_numeric(node: Node) -> bool:
    return not any(part.kind in ("name", "constant", "call") for part in node.walk())


def _is_bare_exponential(node: Node) -> bool:
    """Whether it is e^2 or e^-2, which a following x may continue."""
    if node.kind != "power" or node.parts[0].word not in ("e", "E"):
        return False
    return all(part.kind in ("sign", "number") for part in node.parts[1].walk())


def _is_uncertainty(left: Node, right: Node) -> bool:
    """Whether it is spelt like 1.23(4)."""
    return left.kind == "number" and right.kind == "group" and right.parts[0].kind == "number"
