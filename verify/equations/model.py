"""A case's own equations, with the meshes on which they are solved."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

from verify.base.errors import InputError, unknown
from verify.case.expect import mentioned, require_formula
from verify.case.study import Study
from verify.checks.expectations import Order
from verify.checks.verdicts import Check
from verify.equations import definitions
from verify.equations.coupling import Coupling
from verify.equations.domains import Domain
from verify.equations.listing import listing
from verify.equations.norms import (
    OPERATORS,
    ErrorName,
    error_of,
    looks_like_a_norm,
    possible_errors,
)
from verify.equations.quantities import DEFINITIONS, QUANTITIES
from verify.equations.remarks import remarks, untested_orders
from verify.equations.schedule import Schedule
from verify.evidence.level import Level
from verify.evidence.quantities import Definition, Gate, Quantity
from verify.evidence.series import Levels
from verify.formulas.formula import CONSTANTS, Formula
from verify.formulas.listing import Listing
from verify.formulas.magnitudes import Magnitudes
from verify.formulas.numeric import Parameters
from verify.formulas.system import IN_TIME, Statement, System, system_of
from verify.formulas.typeset import typeset, typeset_name
from verify.meshes.topology import probes
from verify.results.result import Description

# DOLFINx's mesh alone takes about this much. What the solver needs is not known.
BYTES_PER_CELL = 500
# Sizes are needed only to a factor of two or so.
SAMPLED_POINTS = 200
MANUFACTURED = (
    "The solver was verified by the method of manufactured solutions: its data were derived "
    "symbolically from the stated solution, and its results compared with that solution."
)


@dataclass(frozen=True, eq=False)
class Equations:
    """The `Model` of a case with equations. `case/study.py` says what its methods do."""

    experiment: ClassVar[str] = "verify.equations.fem.experiment:EquationsExperiment"
    problem_keys: ClassVar[frozenset[str]] = frozenset(
        ["domain", "mesh", "cell", "solution", "equation", "equations"]
    ) | {"up_to_constant", "error_degree", "coordinates", "end_time"}

    stated: Statement
    domain: Domain
    schedule: Schedule
    #: The names that [expect] mentions.
    asked: frozenset[str] = frozenset()
    up_to_constant: tuple[str, ...] = ()
    error_degree: int = 0

    @property
    def system(self) -> System:
        return system_of(self.stated)

    @property
    def dimension(self) -> int:
        return self.domain.dimension

    @property
    def fingerprint(self) -> str:
        formulas = [
            (name, "".join(text.split()).replace("**", "^"))
            for name, text in (*self.stated.solution, *self.stated.equations)
        ]
        parts = [formulas, self.domain.digest, sorted(self.up_to_constant), self.error_degree]
        parts += [self.stated.end_time, self.system.axisymmetric]
        return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]

    @property
    def settings(self) -> object:
        return self.schedule, [str(error) for error in self.asked_norms]

    @cached_property
    def errors(self) -> dict[str, ErrorName]:
        """Each error that can be measured, by its name."""
        return possible_errors(self.system.entries, bool(self.stated.end_time))

    @cached_property
    def asked_norms(self) -> list[ErrorName]:
        """The norms that [expect] mentions."""
        errors = [self.errors[name] for name in sorted(self.asked & self.errors.keys())]
        return [error for error in errors if error.is_norm]

    def magnitudes(self, parameters: Parameters) -> Magnitudes:
        """Return the sizes of the entries. All solves and checks of a study share them."""
        return _magnitudes(self, tuple(parameters.items()))

    def is_norm(self, quantity: str) -> bool:
        return quantity in self.errors and self.errors[quantity].is_norm

    def quantities(self, levels: Sequence[Level]) -> dict[str, Quantity]:
        if not levels:
            return {}
        return {name: self._quantity(name, levels[-1]) for name in levels[-1].numbers}

    def _quantity(self, name: str, level: Level) -> Quantity:
        if name == "dofs" and not self._knows_unknowns(level):
            return Quantity()
        if name in QUANTITIES:
            return QUANTITIES[name]
        if name in self.errors:
            return Quantity(Gate.ERROR, column=".4e")
        if name in self.system.entries:  # Its error is gated.
            return Quantity(column=".8g")
        if isinstance(level.numbers[name], int):
            return Quantity(Gate.COUNT, column=".10g")
        return Quantity(Gate.FIXED, column=".8g")

    def _knows_unknowns(self, level: Level) -> bool:
        """Where no finite element function is returned, the count of cells stands in for `dofs`."""
        orders = level.evidence.orders or {}
        has_element = any(order for name, order in orders.items() if self.is_norm(name))
        return has_element or level.dofs != level.cells

    def require_quantities(self, formula: str) -> None:
        """Any name may be that of a number which the solver returns."""
        names = sorted(mentioned([formula]) - Formula.functions - CONSTANTS.keys())
        norms = [name for name in self.errors if self.is_norm(name)]
        for name in set(names) - set(norms):
            is_misspelt = name in OPERATORS or name.lower() in map(str.lower, norms)
            if is_misspelt or looks_like_a_norm(name):
                raise unknown("quantity", name, norms)
        require_formula(formula, names)
        for name in filter(self.is_norm, names):
            self._require_a_norm(self.errors[name].entry)

    def _require_a_norm(self, entry: str) -> None:
        system = self.system
        if system.is_boundary_data(entry):
            raise InputError(f"{entry} has the normal n in it, so it has no norm on the domain")
        if system.is_number(entry):
            raise InputError(f"{entry} is a number, whose error is called {error_of(entry)}")
        if any(IN_TIME in jet.axes for jet in system.jets_in(system.entries[entry]).values()):
            raise InputError(f"{entry} has dt in it, which no returned field can give")

    def describe(self, study: Study, levels: Sequence[Level]) -> Description:
        system = self.system
        numbers = levels[-1].numbers if levels else {}
        orders = levels[-1].evidence.orders if levels else None
        return Description(
            formulas=self._formulas(),
            settings={
                "domain": self.domain.name,
                "cells": getattr(self.domain, "cell", self.domain.sample.cell),
                "coordinates": "axisymmetric" if system.axisymmetric else "",
                "end time": f"{system.end_time:g}" if system.end_time else "",
                "up to a constant": ", ".join(self.up_to_constant),
            },
            # No slope is drawn unless an order is expected.
            plots={name: 0 for name in numbers if name in self.errors},
            width="dt" if self.schedule.has_one_mesh else "h",
            orders={name: order for name, order in (orders or {}).items() if order},
            definitions=DEFINITIONS | self._definitions(levels),
            check_definitions=definitions.CHECKS,
            method=MANUFACTURED if system.fields else "",
        )

    def _formulas(self) -> list[str]:
        """Return the equations and the definitions in LaTeX, and then the solution."""
        system = self.system
        entries = [name for name in system.formulas if name not in system.fields]
        lines = []
        for name in [*entries, *system.fields]:
            symbol = typeset_name(name)
            formula = typeset(system.formulas[name].root)
            is_definition = name in system.fields or system.is_used(name)
            lines.append(f"{symbol} = {formula}" if is_definition else f"{formula} = {symbol}")
        return lines

    def _definitions(self, levels: Sequence[Level]) -> dict[str, Definition]:
        found = {}
        for name in self.quantities(levels):
            if error := self.errors.get(name):
                found[name] = definitions.define_error(error, self.system, self.up_to_constant)
            elif name not in QUANTITIES:
                found[name] = definitions.RETURNED
        return found

    def remarks(self, study: Study, levels: Levels, checks: Sequence[Check]) -> list[str]:
        if not checks:
            return []
        coupling = Coupling(self.magnitudes(study.parameters), levels)
        return [
            *remarks(self.system, self.schedule, self.errors, levels),
            *untested_orders(self.errors, stated_orders(study), coupling),
        ]

    def size(self, study: Study) -> tuple[float, float]:
        cells = self.domain.cell_count(self.schedule.divisions[-1])
        if study.max_dofs:  # No element has fewer unknowns than a sixth of the cells.
            cells = min(cells, 6 * study.max_dofs * 2**self.dimension)
        return cells, cells * BYTES_PER_CELL

    def listing(self, study: Study) -> Listing:
        return listing(self.system, study.parameters)


@lru_cache(maxsize=4)
def _magnitudes(model: Equations, parameters: tuple[tuple[str, float], ...]) -> Magnitudes:
    points, _ = probes(model.domain.sample, SAMPLED_POINTS)
    return Magnitudes(model.system, dict(parameters), points[:, :SAMPLED_POINTS])


def stated_orders(study: Study) -> dict[str, float]:
    """Return the order that a case's [expect] states, for each quantity that has one."""
    return {each.quantity: each.order for each in study.expectations if isinstance(each, Order)}
