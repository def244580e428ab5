"""How far the elements of other fields let a field converge, by the equations that join them.

A field's own equations are those that differentiate it most. If one of them differentiates the
field m times and another field k times, then it hands on the other's error with k − m more
derivatives, each of which costs an order. So MINI's pressure has one order less than its velocity.
Fewer derivatives gain nothing, so a P2 field that a P1 field drives has order 2.

A multiplier, such as a pressure, is the exception. Its equation is a constraint on another field,
which absorbs the smooth part of its error. So Taylor–Hood's velocity keeps order 3.

A field hands on only the error that it has, with the weight that it has in the equation. So one
that is exact, or whose coefficient is 0, excuses nothing.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from verify.equations.norms import OPERATORS, ErrorName, InSpace
from verify.evidence.series import Levels
from verify.formulas.magnitudes import Magnitudes
from verify.formulas.system import IN_TIME, System

# A result may have this many times the error that the weights in its equation suggest.
AMPLIFICATION = 100
#: The norms that only an element of H(div) or H(curl) has.
PIOLA = InSpace.DIV, InSpace.CURL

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

    entry: str
    driver: str
    #: How many more derivatives the driver has there than the result.
    excess: int
    is_multiplier: bool = False


@dataclass(frozen=True)
class Coupling:
    """The coupling between the results of one study."""

    magnitudes: Magnitudes
    levels: Levels

    def bound(self, error: ErrorName) -> Bound | None:
        """Return the bound that the other returned fields set on an order, if it is lower."""
        own = self._orders.get(str(error))
        if not own:
            return None
        if error.is_norm:
            bounds = list(self._bounds(error.at_the_end, own, {error.entry}))
        else:  # A number is as good as the worst norm of the fields.
            norms = (
                ErrorName(name, norm)
                for name in self.magnitudes.system.fields
                for norm in OPERATORS
            )
            bounds = [bound for bound in map(self.bound, norms) if bound and 0 < bound.order < own]
        return min(bounds, default=None)

    @cached_property
    def _orders(self) -> Mapping[str, float | None]:
        """The orders of the elements, whatever the steps allow."""
        evidence = self.levels.evidence
        return {**(evidence.orders or {}), **(evidence.capped or {})}

    def _bounds(self, error: ErrorName, below: float, visited: set[str]) -> Iterator[Bound]:
        """Yield the bounds below an order from each field that drives a result, also via others."""
        system = self.magnitudes.system
        name = error.entry
        has_its_own_space = any(str(ErrorName(name, n)) in self._orders for n in PIOLA)
        if name not in system.fields and has_its_own_space:
            return  # The flux of a mixed method is no derivative of the computed field.
        for link in _links(system, name):
            order = self._orders.get(str(ErrorName(link.driver)))
            if not order or link.driver in visited or order <= link.excess:
                continue
            lost = link.excess + error.is_of_a_derivative
            bounds = [Bound(order - (lost if link.is_multiplier else max(lost, 0)), link.driver)]
            if not link.is_multiplier:
                bounds += self._bounds(ErrorName(link.driver), below, visited | {link.driver})
            bounds = [bound for bound in bounds if bound.order < below]
            if bounds and self._may_explain(link, name):
                yield from bounds

    def _may_explain(self, link: Link, name: str) -> bool:
        """Tell whether a driver's error is large enough to be the source of a result's."""
        magnitudes = self.magnitudes
        last = self.levels.rows[-1]
        own_weight = 1.0 if link.entry == name else magnitudes.weight(link.entry, name)
        across = last.cells ** (1 / self.levels.dimension)  # What a derivative gains on an error.
        handed_on = last.measured[str(ErrorName(link.driver))] * across ** max(link.excess, 0)
        handed_on *= magnitudes.weight(link.entry, link.driver)
        return AMPLIFICATION * handed_on >= own_weight * last.measured[str(ErrorName(name))]


@cache
def _links(system: System, name: str) -> list[Link]:
    """Return the other fields in a field's own equations, or in the formula of a derived one."""
    if name not in system.fields:
        return [Link(name, *pair) for pair in _derivatives(system, name).items()]
    links = []
    for on_the_boundary in (False, True):
        equations = {
            e: found for e, found in _equations(system, on_the_boundary).items() if name in found
        }
        most = max((found[name] for found in equations.values()), default=None)
        for entry, found in ((e, found) for e, found in equations.items() if found[name] == most):
            for driver in found.keys() - {name}:
                excess = found[driver] - found[name]
                if name in system.evolving and excess > 1:
                    continue  # A wave's velocity is the rate of the other field, and as good.
                link = Link(entry, driver, excess, _is_multiplier(system, driver))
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
