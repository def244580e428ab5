"""The orders of convergence that an element should give."""

from dataclasses import dataclass, field
from typing import Any

import ufl

from verify.equations.fem.polynomials import degree_matched
from verify.equations.norms import InSpace
from verify.fem import compat

_DERIVATIVES = {"contravariantPiola": InSpace.DIV, "covariantPiola": InSpace.CURL}


@dataclass(frozen=True)
class Accuracy:
    """What the element of a returned field should achieve."""

    #: The order in each norm that is measured. None stands for an unknown one.
    orders: dict[InSpace, int | None] = field(default_factory=lambda: {InSpace.L2: None})
    #: The highest polynomial degree, which sets the rule for the errors.
    degree: int = 3


# The accuracy of each UFL element so far. A solver in time returns the same one with each step.
_KNOWN: dict[Any, Accuracy] = {}


def of_space(space: Any) -> Accuracy:
    """Return the accuracy of a DOLFINx space. That of a mixed one is the least of its parts'."""
    if space.num_sub_spaces:
        return _least([of_space(space.sub(i)) for i in range(space.num_sub_spaces)])
    key = space.ufl_element()
    if key not in _KNOWN:
        _KNOWN[key] = of_element(space.element.basix_element)
    return _KNOWN[key]


def of_element(element: Any) -> Accuracy:
    """Return the accuracy of a Basix element, from the polynomials that it can match.

    Matching all those of degree k gives the order k + 1 in L², and k in the element's derivative:
    div, curl or else the gradient. That is so on affine cells, and on those that become affine as
    they are halved. Quadrilaterals and hexahedra that stay distorted may give less.
    """
    complete = degree_matched(element, InSpace.L2)
    orders: dict[InSpace, int | None] = {InSpace.L2: complete + 1}
    if derivative := _DERIVATIVES.get(element.map_type.name):
        orders[derivative] = degree_matched(element, derivative)
    elif complete > 0:
        orders[InSpace.H1] = complete
    return Accuracy(orders, compat.highest_degree(element))


def of_expression(expression: Any, functions: list[Any]) -> Accuracy:
    """Return the accuracy of a UFL expression: that of its worst function, less its derivatives."""
    least = _least([of_space(function.function_space) for function in functions])
    order = (least.orders[InSpace.L2] or 0) - _derivatives(expression)
    return Accuracy({InSpace.L2: order if order > 0 else None}, least.degree + 1)


def _least(parts: list[Accuracy]) -> Accuracy:
    """Return the lowest order in each norm that all parts have, and the highest degree."""
    orders: dict[InSpace, int | None] = {}
    for norm in parts[0].orders:
        if all(norm in part.orders for part in parts):
            orders[norm] = min(part.orders[norm] or 0 for part in parts)
    return Accuracy(orders, max(part.degree for part in parts))


def _derivatives(expression: Any) -> int:
    """Count how often a function in the expression is differentiated, at most."""
    depths: dict[Any, float] = {}
    for node in ufl.corealg.traversal.unique_post_traversal(expression):
        start = 0 if isinstance(node, ufl.Coefficient) else -float("inf")
        depths[node] = max([start, *(depths[operand] for operand in node.ufl_operands)])
        if isinstance(node, ufl.classes.CompoundDerivative):
            depths[node] += 1
    return int(depths[expression])
