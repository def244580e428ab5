"""The ways to write a derivative. Each becomes the calls that it stands for, such as dx(dx(u)).

All later steps therefore know only the operators of `calculus`.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from verify.base.errors import InputError
from verify.formulas.calculus import ALIASES, ORDERS
from verify.formulas.limits import require_order
from verify.formulas.spelling import Token
from verify.formulas.syntax import PRODUCTS, Node, Parser

#: The exponent that transposes a matrix.
TRANSPOSED = "T"
_SIGNS = {"nabla": "∇", "Delta": "Δ", "partial": "∂"}
_OPENING = "(", "[", "{"
# In d^{2} u / dx, so many tokens lie between the d and the dx.
_LONGEST_NUMERATOR = 7


class DerivativeParser(Parser):
    """A parser that also reads u_xx, Δu, ∇·v, ∂u/∂t, u.dx(0), diff(u, t) and laplace^2(u).

    A name among `values` always keeps its meaning.

    Args:
        entries: Those of `values` that may vary, so that a subscript on them is a derivative.
        variables: The operator that differentiates by each variable.
    """

    products = PRODUCTS

    def __init__(
        self,
        text: str,
        values: Collection[str],
        functions: Collection[str],
        entries: Collection[str],
        variables: Mapping[str, str],
    ) -> None:
        super().__init__(text, values, functions)
        self.entries = entries
        self.variables = variables
        self.tokens = [self.as_a_sign(token) for token in self.tokens]
        for index in reversed(range(len(self.tokens))):
            self.respell_quotient(index)

    def as_a_sign(self, token: Token) -> Token:
        r"""Turn \nabla, \Delta, \partial and \partial_x into their signs."""
        command, bar, subscript = token.text.partition("_")
        if token.latex and command in _SIGNS and token.text not in self.values:
            return replace(token, text=_SIGNS[command] + bar + subscript)
        return token

    def respell_quotient(self, index: int) -> None:
        """Turn du/dx, d²u/dx² or d/dx into the same with ∂, if it starts at this token."""
        word = self.tokens[index].text
        is_free = word not in self.values and word not in self.functions
        if not (is_free and word[:1] == "d" and word[1:] in ("", *self.entries)):
            return
        for below in range(index + 2, min(index + _LONGEST_NUMERATOR + 2, len(self.tokens))):
            word = self.tokens[below].text
            is_differential = word[:1] == "d" and word[1:] in ("", *self.variables)
            if is_differential and self.tokens[below - 1].text in ("/", "{"):
                for place in below, index:
                    token = self.tokens[place]
                    words = filter(None, ["∂", token.text[1:]])
                    self.tokens[place : place + 1] = [replace(token, text=w) for w in words]
                return

    def applied(self, operators: Sequence[str], operand: Node, start: int, notation: str) -> Node:
        """Return the calls of some operators, the first of which is the innermost."""
        require_order(len(operators))
        for operator in operators:
            if operator == "dn":
                normal = Node("name", "n", (), start, start, is_implied=True)
                slope = replace(self.node("call", "grad", [operand], start), is_implied=True)
                operand = self.node("call", "dot", [slope, normal], start)
            else:
                operand = self.node("call", operator, [operand], start)
            operand = replace(operand, notation=notation, is_implied=True)
        return replace(operand, is_implied=False)

    def by_letters(self, letters: str) -> list[str]:
        """Return the operators for a subscript such as xxt, or none if it is something else."""
        if not set(letters) <= self.variables.keys():
            return []
        return [self.variables[letter] for letter in letters]

    def by_variable(self, name: str) -> str:
        """Return the operator for a variable, or for the normal n."""
        if name == "n":
            return "dn"
        if name not in self.variables:
            known = ", ".join(filter(str.isalpha, self.variables))
            raise InputError(f"a derivative is taken by one of {known}, and not by '{name}'")
        return self.variables[name]

    def repeats(self) -> int:
        """Parse the power on an operator, which says how often it is applied."""
        start = self.tokens[self.position - 1].start
        if not self.take("^", "**"):
            return 1
        power = None if self.next in ("+", "-") else self.nested(super().atom)
        while power and power.kind == "group":
            power = power.parts[0]
        if not power or not power.word.isdigit() or power.kind != "number" or not int(power.word):
            spelling = self.text[start : self.token.end]
            raise InputError(
                f"in '{spelling[:60]}', a power on an operator says how often it is applied, so it "
                "must be a whole number from 1 on. A power of the result is written laplace(u)^a."
            )
        require_order(int(power.word))
        return int(power.word)

    def starts_a_factor(self) -> bool:
        return self.next[:1] in _SIGNS.values() or super().starts_a_factor()

    def atom(self) -> Node:
        if self.next == "∇":
            return self.nabla()
        if self.next == "Δ":
            start = self.token.start
            self.position += 1
            return self.prefix(["laplace"] * self.repeats(), start)
        if self.next.startswith("∂") or (self.next, self.ahead(2)) == (r"\frac", "∂"):
            return self.partial()
        node = super().atom()
        inside = node.parts[0] if node.kind == "group" else node
        if inside.kind == "product" and inside.word[-1] == "·" and inside.parts[-1].kind == "nabla":
            # (b·∇)u is b·∇u.
            slope = replace(self.prefix(["grad"], inside.parts[-1].start), is_implied=True)
            product = self.node("product", inside.word, [*inside.parts[:-1], slope], node.start)
            return self.node("group", node.word, [product], node.start)
        return node

    def nabla(self) -> Node:
        start = self.token.start
        self.position += 1
        if self.next in (")", "]"):
            return self.node("nabla", "", [], start)
        if sign := self.take("·", ".", "×"):
            return self.prefix(["curl" if sign == "×" else "div"], start)
        count = self.repeats()
        if count > 1 and count % 2:
            raise self.ambiguous(start, "Write ∇Δu for the gradient of the Laplacian.")
        return self.prefix(["laplace"] * (count // 2) or ["grad"], start)

    def prefix(self, operators: list[str], start: int) -> Node:
        """Parse what a sign acts on: a bracket, or one factor that nothing may continue."""
        is_bracketed = self.next in _OPENING
        operand = self.nested(self.atom)
        while self.next != "." and not is_bracketed and (longer := self.suffixed(operand)):
            operand = longer
        word = operand.word
        if operand.kind == "name" and word in self.values and word not in self.entries:
            raise self.ambiguous(
                start, f"{word} is no field. Put the operand in brackets, or use a parameter."
            )
        is_gradient = operators == ["grad"]
        exponent = self.ahead(2) if self.ahead(1) in _OPENING else self.ahead(1)
        is_raised = self.next in ("^", "**") and not (is_gradient and exponent == TRANSPOSED)
        goes_on = self.starts_a_factor() or (self.next in PRODUCTS[1:] and not is_gradient)
        if is_raised or (goes_on and not is_bracketed):
            self.position += 1
            raise self.ambiguous(
                start, "Show by brackets what is differentiated, as in Δ(u^2), (Δu)^2 or ∇·(k∇u)."
            )
        return self.applied(operators, operand, start, "sign")

    def partial(self) -> Node:
        r"""Parse ∂_x u, ∂x u, ∂²u/∂x∂y and ∂/∂x u, the last two also with \frac."""
        start = self.token.start
        is_fraction = bool(self.take(r"\frac"))
        if is_fraction:
            self.require("{")
        letters = self.take(self.next)[2:]
        if (
            not (letters or is_fraction or self.next in self.entries)
            and self.next in self.variables
        ):
            letters = self.take(self.next)
        count = self.repeats()
        if not (letters or is_fraction) and self.next.startswith("_"):
            letters = self.take(self.next)[1:]
        if letters:
            return self.prefix([self.by_variable(letter) for letter in letters] * count, start)
        factors = []
        while self.starts_a_factor():
            factors.append(self.nested(self.signed))
        operand = self.chain("product", factors, "*" * (len(factors) - 1)) if factors else None
        for word in "}{" if is_fraction else "/":
            self.require(word)
        is_bracketed = not is_fraction and self.take("(")
        operators = self.denominator(count, start)
        if is_fraction or is_bracketed:
            self.require("}" if is_fraction else ")")
        if operand is None:
            return self.prefix(operators, start)
        return self.applied(operators, operand, start, "sign")

    def denominator(self, order: int, start: int) -> list[str]:
        """Parse the ∂x²∂y of a derivative of this order, and return its operators."""
        operators: list[str] = []
        while len(operators) < order and self.take("∂"):
            operator = self.by_variable(self.take(self.next))
            operators += [operator] * self.repeats()
        if len(operators) != order:
            raise self.ambiguous(start, "The orders above and below must agree, as in ∂²u/∂x².")
        return operators

    def named(self) -> Node:
        token = self.token
        name = token.text
        if name in self.values:
            return super().named()
        if name in ("diff", "Derivative") and self.ahead(1) == "(":
            self.position += 1
            operand, *by = self.bracketed()
            return self.applied(self.by_arguments(by), operand, token.start, "")
        base, _, letters = name.rpartition("_")
        if base in self.entries and (operators := self.by_letters(letters)):
            self.position += 1
            operand = replace(self.node("name", base, [], token.start), is_implied=True)
            return self.applied(operators, operand, token.start, "subscript")
        return super().named()

    def by_arguments(self, arguments: Sequence[Node]) -> list[str]:
        """Return the operators for what follows the operand in SymPy's diff(u, x, 2, y)."""
        operators: list[str] = []
        for argument in arguments:
            for part in argument.parts if argument.kind == "list" else [argument]:
                if part.kind == "number" and operators and part.word.isdigit() and int(part.word):
                    require_order(int(part.word))
                    operators += operators[-1:] * (int(part.word) - 1)
                elif part.kind == "index" and part.parts[0].word == "x":
                    operators += _by_axes([replace(part, kind="number")])
                else:
                    operators.append(self.by_variable(self.text[part.start : part.end]))
        if not operators:
            raise InputError("diff needs a variable, as in diff(u, t) or diff(u, x, 2)")
        return operators

    def call(self, token: Token) -> Node:
        """Parse a call. A power on an operator repeats it, and UFL's Dx(u, 0) takes an axis."""
        name = ALIASES.get(token.text.lower(), token.text.lower())
        if name not in ORDERS:
            return super().call(token)
        count = self.repeats()
        if count > 1 and name.endswith("grad"):
            raise self.ambiguous(token.start, "Write laplace(u), or grad(grad(u)) for the Hessian.")
        if self.next in ("^", "**"):
            raise self.unexpected("'('")
        node = super().call(token)
        if token.text == "Dx" and len(node.parts) > 1:
            return self.applied(_by_axes(node.parts[1:]) * count, node.parts[0], token.start, "")
        if count == 1 or len(node.parts) != 1:
            return node
        return self.applied([name] * count, node.parts[0], token.start, "")

    def suffixed(self, node: Node) -> Node | None:
        """Also parse .dx(0), .diff(t), .dot(v), primes, and a subscript as in (k * u_x)_x."""
        method = self.ahead(1) if (self.next, self.ahead(2)) == (".", "(") else ""
        if method in ("dx", "diff", "dot", "cross"):
            self.position += 2
            arguments = self.bracketed()
            if method in ("dot", "cross"):
                return self.node("call", method, [node, *arguments], node.start)
            operators = _by_axes(arguments) if method == "dx" else self.by_arguments(arguments)
            return self.applied(operators, node, node.start, "")
        if self.take("'"):
            if "'" not in self.variables:
                raise self.ambiguous(node.start, "Name the variable, as in u_x or u_t.")
            return self.applied(self.by_letters("'"), node, node.start, "")
        is_subscript = self.next.startswith("_") and self.next not in self.values
        if is_subscript and node.kind != "name" and (operators := self.by_letters(self.next[1:])):
            self.position += 1
            return self.applied(operators, node, node.start, "subscript")
        return super().suffixed(node)


def _by_axes(arguments: Sequence[Node]) -> list[str]:
    """Return the operators for the numbers in UFL's u.dx(0, 1)."""
    if any(part.kind != "number" or part.word not in ("0", "1", "2") for part in arguments):
        raise InputError("the axis of a derivative is 0, 1 or 2, as in u.dx(0)")
    return [f"d{'xyz'[int(part.word)]}" for part in arguments]
