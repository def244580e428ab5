"""The orders of convergence that an element should give."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import ufl

from verify.equations.norms import InSpace
from verify.fem import compat

_DERIVATIVES = {"contravariantPiola": InSpace.DIV, "covariantPiola": InSpace.CURL}
# These hold all polynomials of their degree, though no Lagrange space of that degree.
_COMPLETE = "serendipity", "DPC"


@dataclass(frozen=True)
class Accuracy:
    """What the element of a returned field should achieve."""

    #: The order in each norm that is measured. None stands for an unknown one.
    orders: dict[InSpace, int | None] = field(default_factory=lambda: {InSpace.L2: None})
    #: The highest polynomial degree, which sets the rule for the errors.
    degree: int = 3


def of_space(space: Any) -> Accuracy:
    """Return the accuracy of a DOLFINx space. That of a mixed one is the least of its parts'.

    With all polynomials of degree k, the order is k + 1 in L² and k in H¹. An element of H(div) or
    H(curl) has, in that derivative, the order of its highest degree.
    """
    if space.num_sub_spaces:
        return _least([of_space(space.sub(i)) for i in range(space.num_sub_spaces)])
    element = space.element.basix_element
    complete, highest = compat.degrees_of(element)
    if element.family.name in _COMPLETE:
        complete = element.degree
    if element.family.name == "custom" and element.map_type.name == "identity":
        complete = max(complete, _complete_degree(element, highest))
    if derivative := _DERIVATIVES.get(element.map_type.name):
        return Accuracy({InSpace.L2: complete + 1, derivative: highest}, highest)
    if complete < 1:
        return Accuracy({InSpace.L2: complete + 1}, highest)
    return Accuracy({InSpace.L2: complete + 1, InSpace.H1: complete}, highest)


def _complete_degree(element: Any, highest: int) -> int:
    """Find the degree up to which an element holds all polynomials.

    For an enriched one, Basix states the least of its parts', and a bubble holds none. So the
    monomials of each degree are fitted with the basis, by least squares at random points of the
    cell, until a fit is not exact. An element with several components gives −1.
    """
    d = element.points.shape[1]
    points = np.random.default_rng(0).random((4 * element.dim + 50, d)) / d
    values = element.tabulate(0, points)[0]
    if values.shape[-1] > 1:
        return -1
    for degree in range(highest + 1):
        powers = [p for p in product(range(degree + 1), repeat=d) if sum(p) == degree]
        monomials = np.prod(points[:, None] ** np.array(powers), axis=-1)
        fitted = values[..., 0] @ np.linalg.lstsq(values[..., 0], monomials, rcond=None)[0]
        if not np.allclose(fitted, monomials, rtol=0, atol=1e-11):
            return degree - 1
    return highest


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
