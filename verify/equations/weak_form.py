"""Write an equation of second order in one field as a weak form in UFL, for `verify new`.

The test function vanishes on the boundary. Each dt becomes a backward difference. The text is in
the variables of the solver that `solver_text` writes.
"""

import keyword

from verify.formulas.calculus import ALIASES
from verify.formulas.syntax import Node
from verify.formulas.system import IN_TIME, System

_SAME = ["grad", "div", "curl", "nabla_grad", "nabla_div", "dot", "inner", "outer", "sym", "skew"]
_SAME += ["tr", "dev", "det", "inv", "transpose", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
_SAME += ["exp", "ln", "sqrt", "atan", "erf"]
_CALLS = {name: f"ufl.{name}({{}})" for name in _SAME} | {
    **{f"d{name}": f"ufl.Dx({{}}, {axis})" for axis, name in enumerate("xyz")},
    "abs": "abs({})",
    "log": "ufl.ln({})",
    "laplace": "ufl.div(ufl.grad({}))",
    "norm": "ufl.sqrt(ufl.inner({0}, {0}))",
}
#: What each operator becomes after integration by parts, given its operand and the test function.
_BY_PARTS = {
    "div": "-ufl.inner({}, ufl.grad({}))",
    "nabla_div": "-ufl.inner({}, ufl.nabla_grad({}))",
    "laplace": "-ufl.inner(ufl.grad({}), ufl.grad({}))",
    "grad": "-ufl.inner({}, ufl.div({}))",
    **{f"d{name}": f"-ufl.inner({{}}, ufl.Dx({{}}, {axis}))" for axis, name in enumerate("xyz")},
}
_BUILT_IN = {"x": "x[0]", "y": "x[1]", "z": "x[2]", "r": "ufl.sqrt(ufl.dot(x, x))", "pi": "ufl.pi"}
_BUILT_IN |= {"e": "ufl.e", "E": "ufl.e", "I": "ufl.Identity(len(x))"}
#: The variables of the solver itself.
_TAKEN = {"problem", "domain", "V", "x", "t", "dt", "f", "bc", "dofs", "boundary", "test", "past"}
_TAKEN |= {"ufl", "fem", "mesh", "residual", "newton", "step", "lag", "state", "len", "range"}


class NoWeakForm(Exception):
    """The equation needs more than linear elements and Dirichlet values can give."""


def variable(name: str) -> str:
    """Return the solver's variable for a name of the case."""
    return f"{name}_" if keyword.iskeyword(name) or name in _TAKEN else name


class WeakForm:
    """The weak form of the entry f of a system.

    Raises:
        NoWeakForm: There are several fields, the order is not 2, or a function is not known here.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.formula = system.formulas["f"]
        self.field = system.fields[0]
        #: How many earlier states the form has, as past[0], past[1] and so on.
        self.states = 0
        if len(system.fields) > 1 or self._order(self.formula.root) != 2:
            raise NoWeakForm
        #: The integrands, whose sum is the left side.
        self.terms = self._tested(self.formula.root, "test")

    def _order(self, node: Node) -> int:
        """Return the order of the highest derivative in space."""
        jets = self.system.jets_in(self.formula.operand(node)).values()
        return max((len(jet.axes) - jet.axes.count(IN_TIME) for jet in jets), default=0)

    def _rank(self, node: Node) -> int:
        return self.formula.operand(node).ndim

    def _tested(self, node: Node, test: str) -> list[str]:
        """Return the integrands for a node times a test function, with first derivatives only."""
        name = ALIASES.get(node.word.lower(), node.word.lower())
        if node.kind in ("sum", "group") or (node.kind, name) == ("sign", "+"):
            return [term for part in node.parts for term in self._tested(part, test)]
        if node.kind == "sign":
            return [_negated(term) for term in self._tested(node.parts[0], test)]
        if self._order(node) < 2:
            return [f"ufl.inner({self._text(node)}, {test})"]
        if node.kind == "call" and name in _BY_PARTS and self._order(node.parts[0]) < 2:
            return [_BY_PARTS[name].format(self._text(node.parts[0]), test)]
        if node.kind == "product":
            # Its scalar coefficients go to the test function.
            *others, highest = sorted(node.parts, key=self._order)
            if not any(self._order(part) or self._rank(part) for part in others):
                factors = [self._factor(part, 0) for part in others]
                return self._tested(highest, " * ".join([*factors, test]))
        raise NoWeakForm

    def _text(self, node: Node, lag: int = 0) -> str:
        """Return a node in UFL, at the time so many steps ago."""
        if node.kind == "call":
            return self._call(node, lag)
        if node.kind == "product":
            return self._product(node, lag)
        parts = [self._text(part, lag) for part in node.parts if node.kind != "power"]
        match node.kind:
            case "number":
                return node.word if node.word.isdigit() and node.word[0] != "0" else _float(node)
            case "name":
                return self._name(node.word, lag)
            case "index":
                return (
                    f"x[{node.word}]" if node.parts[0].word == "x" else f"{parts[0]}[{node.word}]"
                )
            case "list":
                return f"ufl.as_tensor([{', '.join(parts)}])"
            case "group":
                return f"({parts[0]})"
            case "sum":
                return summed(parts, " ")
            case "sign":
                return f"-{self._factor(node.parts[0], lag)}" if node.word == "-" else parts[0]
            case "reciprocal":
                return f"1 / {self._factor(node.parts[0], lag)}"
            case "power" if self._rank(node.parts[0]) == 2:
                return f"{self._factor(node.parts[0], lag)}.T"
            case "power":
                return " ** ".join(self._factor(part, lag) for part in node.parts)
        raise NoWeakForm

    def _factor(self, node: Node, lag: int) -> str:
        text = self._text(node, lag)
        is_loose = node.kind in ("sum", "product", "reciprocal") or text.startswith("-")
        return f"({text})" if is_loose else text

    def _name(self, name: str, lag: int) -> str:
        if name == self.field:
            self.states = max(self.states, lag)
            return f"past[{lag - 1}]" if lag else f"{name}_h"
        if name in self.system.parameters or name in self.system.entries:
            return variable(name)
        if name == "t":
            return f"(t - {lag} * dt)" if lag else "t"
        if name not in _BUILT_IN:
            raise NoWeakForm
        return _BUILT_IN[name]

    def _call(self, node: Node, lag: int) -> str:
        name = ALIASES.get(node.word.lower(), node.word.lower())
        arguments = ", ".join(self._text(part, lag) for part in node.parts)
        if name == "dt":
            now, before = (self._factor(node.parts[0], lag + steps) for steps in (0, 1))
            return f"(({now} - {before}) / dt)"
        if name == "abs" and self._rank(node.parts[0]):
            name = "norm"
        if name not in _CALLS:
            raise NoWeakForm
        return _CALLS[name].format(arguments)

    def _product(self, node: Node, lag: int) -> str:
        first = node.parts[0]
        text = self._text(first, lag) if first.kind == "sign" else self._factor(first, lag)
        rank = self._rank(node.parts[0])
        for sign, part in zip(node.word, node.parts[1:], strict=True):
            factor = self._factor(part, lag)
            other = self._rank(part)
            if sign in "×⊗:" and rank and other:
                raise NoWeakForm
            if sign == "*" or not (rank and other):
                text = f"{text} * {factor}"
            elif rank == 1:  # A matrix on its right is ∇u, or symmetric.
                text = f"ufl.dot({factor}, {text})"
            else:
                text = f"ufl.dot({text}, {factor})"
            rank += other - 2 if rank and other else other
        return text


def summed(terms: list[str], space: str) -> str:
    """Join terms that may start with a minus. The `space` stands before each sign."""
    signed = [f"- {term[1:]}" if term.startswith("-") else f"+ {term}" for term in terms[1:]]
    return space.join([terms[0], *signed])


def _float(node: Node) -> str:
    return repr(float(node.word.lower().replace("d", "e")))


def _negated(term: str) -> str:
    return term[1:] if term.startswith("-") else f"-{term}"
