"""How far the elements of other fields let a field converge, by the equations that join them.

A field's own equations are those that differentiate it most. If one of them differentiates the
field m times and another field k times, then it hands on the other's error with k − m more
derivatives, each of which costs an order. So MINI's pressure has one order less than its velocity.
Fewer derivatives gain nothing, so a P2 field that a P1 field drives has order 2.

A multiplier, such as a pressure, is the exception. Its equation is a constraint on another field,
which absorbs the smooth part of its error. So Taylor–Hood's velocity keeps order 3.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from verify.equations.norms import ErrorName, InSpace
from verify.evidence.records import Evidence
from verify.formulas.system import IN_TIME, System

#: By field, how often an entry differentiates it in space.
Derivatives = dict[str, int]


@dataclass(frozen=True, order=True)
class Bound:
    """The highest order that an error can be expected to have, and the field that sets it."""

    order: float
    driver: str


@dataclass(frozen=True)
class Link:
    """Another field in an equation of a result."""

    driver: str
    #: How many more derivatives the driver has there than the result.
    excess: int
    is_multiplier: bool = False


def bound_of(error: ErrorName, system: System, evidence: Evidence) -> Bound | None:
    """Return the bound that the other returned fields set on an error's order, if it is lower."""
    orders = evidence.orders or {}
    of_elements = {**orders, **(evidence.capped or {})}
    own = of_elements.get(str(error))
    if not own:
        return None
    if error.is_norm:
        bounds = list(_bounds(error.at_the_end, system, of_elements, {error.entry}))
    else:  # A number is as good as the worst norm of the fields.
        norms = (ErrorName(name, norm) for name in system.fields for norm in InSpace)
        found = (bound_of(norm, system, evidence) for norm in norms if norm.is_norm)
        bounds = [bound for bound in found if bound and bound.order > 0]
    return min((bound for bound in bounds if bound.order < own), default=None)


def _bounds(
    error: ErrorName, system: System, orders: Mapping[str, float | None], visited: set[str]
) -> Iterator[Bound]:
    """Yield the bound from each field that drives a result, also by way of others."""
    name = error.entry
    is_solved_for = any(str(ErrorName(name, n)) in orders for n in (InSpace.DIV, InSpace.CURL))
    if name not in system.fields and is_solved_for:
        return  # The flux of a mixed method is no derivative of the computed field.
    for link in _links(system, name):
        order = orders.get(str(ErrorName(link.driver)))
        if not order or link.driver in visited or order <= link.excess:
            continue
        lost = link.excess + error.is_of_a_derivative
        if link.is_multiplier:
            yield Bound(order - lost, link.driver)
        else:
            yield Bound(order - max(lost, 0), link.driver)
            yield from _bounds(ErrorName(link.driver), system, orders, visited | {link.driver})


@cache
def _links(system: System, name: str) -> list[Link]:
    """Return the other fields in a field's own equations, or in the formula of a derived one."""
    if name not in system.fields:
        return [Link(*pair) for pair in _derivatives(system, name).items()]
    links = []
    for on_the_boundary in (False, True):
        equations = _equations(system, on_the_boundary).values()
        most = max((found[name] for found in equations if name in found), default=None)
        for found in (found for found in equations if name in found and found[name] == most):
            for driver in found.keys() - {name}:
                excess = found[driver] - found[name]
                if name in system.evolving:  # As for a wave's velocity, its energy bounds it.
                    excess = min(excess, 1)
                link = Link(driver, excess, _is_multiplier(system, driver))
                # In a mixed method for a flux, the two spaces match, and neither costs an order.
                if not link.is_multiplier or link.excess < 0:
                    links.append(link)
    return links


def _is_multiplier(system: System, name: str) -> bool:
    """Tell whether a field is differentiated only in equations of another shape than its own."""
    equations = _equations(system, on_the_boundary=False)
    shapes = {system.entries[entry].shape for entry, found in equations.items() if found.get(name)}
    return bool(shapes) and system.entries[name].shape not in shapes


def _equations(system: System, on_the_boundary: bool) -> dict[str, Derivatives]:
    """Return the derivatives in each right-hand side that no other formula uses."""
    final = (name for name in system.right_hand_sides if not system.is_used(name))
    return {
        n: _derivatives(system, n) for n in final if system.is_boundary_data(n) == on_the_boundary
    }


def _derivatives(system: System, entry: str) -> Derivatives:
    found: Derivatives = {}
    for jet in system.jets_in(system.entries[entry]).values():
        count = sum(axis != IN_TIME for axis in jet.axes)
        found[jet.name] = max(found.get(jet.name, 0), count)
    return found
