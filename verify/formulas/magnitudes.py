"""How large each entry of a case is, in its own units.

An error means something only beside a size in the same units. Most entries bring their own. One
that is zero gets it from the equations: a formula from the terms that cancel in it, and a field
from the size at which it would weigh as much as the rest of an equation.
"""

from collections.abc import Collection
from functools import cached_property

import numpy as np
import sympy as sp

from verify.base.arrays import Array
from verify.formulas.graph import derivative_by, symbols
from verify.formulas.numeric import Parameters
from verify.formulas.system import IN_TIME, System, Values
from verify.formulas.tensors import each, tensor

# Rounding in a formula of a few thousand operations stays below this share of its terms.
ZERO = 1e-12


class Magnitudes:
    """The sizes of a system's entries, from some `points` all over the domain, by [axis, point].

    Each point has a random normal and a random time, which are the same in every run. So a field
    that passes through zero at the end has a size too.
    """

    def __init__(self, system: System, parameters: Parameters, points: Array) -> None:
        self.system = system
        self.points = points
        #: The largest width of the domain.
        self.length = float(np.ptp(points, axis=1).max())
        normal = np.random.default_rng(0).normal(size=points.shape)
        normals = dict(zip(system.normal, normal / np.linalg.norm(normal, axis=0), strict=True))
        #: The constants, with the normal and the time of each point.
        self.given = system.constants(parameters) | normals | system.times(points.shape[1])
        self._exact = system.evaluator(points, self.given)
        self._scales: dict[str, float] = {}

    def scale(self, name: str) -> float:
        """Return an entry's mean size, or the range of its values if that is less. It is above 0.

        The range leaves out a large constant part, as in 101325 + sin(x).
        """
        if name not in self._scales:
            self._scales[name] = self._scale(name) or 1.0  # If all is zero, nothing has a unit.
        return self._scales[name]

    def of_jet(self, symbol: sp.Symbol) -> float:
        """Return a jet's mean size, but at least what its field's scale suggests."""
        suggested = self.scale(self.system.jets[symbol].name) / self._span(symbol)
        return max(mean_size(self._exact(tensor(symbol))), suggested)

    def weight(self, entry: str, field: str) -> float:
        """Return how much an entry changes with a smooth change of size 1 in a field."""
        value = self.system.entries[entry]
        jets = [symbol for symbol, jet in self.system.jets_in(value).items() if jet.name == field]
        return sum(mean_size(self._exact(_slope(value, s))) / self._span(s) for s in jets)

    def _scale(self, name: str) -> float:
        entry = self.system.entries[name]
        if self.system.is_number(name):
            return self._of_terms(entry, self._integrals)
        values = self._exact(entry)
        if name in self._zero_fields:
            return self._borrowed(name)
        of_terms = self._of_terms(entry)
        spread = _range(values)
        return min(mean_size(values), spread) if spread > ZERO * of_terms else of_terms

    @cached_property
    def _zero_fields(self) -> set[str]:
        entries = self.system.entries
        names = {jet.name for jet in self.system.jets.values()}
        fields = [name for name in names if not self.system.jets_in(entries[name])]
        return {name for name in fields if not self._exact(entries[name]).any()}

    @cached_property
    def _integrals(self) -> Values:
        """For each integral, a bound in which nothing cancels."""
        system = self.system
        found: dict[sp.Symbol, float] = {}
        for symbol, integral in system.integrals.items():
            measure = self.length ** (system.dimension - integral.on_facets)
            if system.axisymmetric:
                measure *= 2 * np.pi * system.radius
            found[symbol] = measure * self._of_terms(tensor(integral.integrand), found)
        return found

    def _of_terms(
        self, value: Array, integrals: Values | None = None, but: Collection[str] = ()
    ) -> float:
        """Return a tensor's mean size, plus what each jet and each integral in it contributes.

        The jets of the fields in `but` are left out.
        """
        integrals = integrals or {}
        exact = self.system.evaluator(self.points, {**self.given, **integrals})
        sizes = {symbol: integrals[symbol] for symbol in symbols(value.flat) & integrals.keys()}
        for symbol, jet in self.system.jets_in(value).items():
            if jet.name not in but:
                sizes[symbol] = self.of_jet(symbol)
        parts = [mean_size(exact(_slope(value, s))) * size for s, size in sizes.items()]
        return mean_size(exact(value)) + sum(sorted(parts))

    def _borrowed(self, name: str) -> float:
        """Return the least size at which a field that is zero would match the rest of an entry."""
        sizes = []
        for entry, value in self.system.entries.items():
            weight = self.weight(entry, name)
            if weight and (rest := self._of_terms(value, but=self._zero_fields)):
                sizes.append(rest / weight)
        return min(sizes, default=0.0)

    def _span(self, symbol: sp.Symbol) -> float:
        """Return the product of the widths, in space or time, that a jet is differentiated over."""
        axes = self.system.jets[symbol].axes
        return float(np.prod([self.system.end_time if a == IN_TIME else self.length for a in axes]))


def _slope(value: Array, symbol: sp.Symbol) -> Array:
    return each(derivative_by(symbol), value)


def mean_size(values: Array) -> float:
    """Return the root mean square of a tensor by [component…, point], where that is finite."""
    rows = _finite_rows(values)
    return float(np.linalg.norm(rows) / np.sqrt(rows.shape[1] or 1))


def _range(values: Array) -> float:
    """Return the diagonal of the box that the finite values of a tensor cover."""
    rows = _finite_rows(values)
    return float(np.linalg.norm(np.ptp(rows, axis=1))) if rows.size else 0.0


def _finite_rows(values: Array) -> Array:
    rows = values.reshape(-1, values.shape[-1])
    return rows[:, np.isfinite(rows).all(axis=0)]
