"""A case's own equations, with the meshes on which they are solved."""

import hashlib
from dataclasses import dataclass
from typing import Any, ClassVar

from verify.base.errors import InputError, unknown
from verify.case.expect import mentioned, require_formula
from verify.case.study import Study
from verify.equations import definitions
from verify.equations.domains import Domain
from verify.equations.listing import listing
from verify.equations.norms import OPERATORS, OVER_TIME, error_of, split_error
from verify.equations.remarks import remarks
from verify.equations.schedule import Schedule
from verify.formulas.formula import CONSTANTS, Formula
from verify.formulas.listing import Listing
from verify.formulas.system import IN_TIME, Statement, System, system_of
from verify.formulas.typeset import typeset, typeset_name
from verify.results.result import Check, Definition, Level, Quantity

# DOLFINx's mesh alone takes about this much. What the solver needs is not known.
BYTES_PER_CELL = 500
#: What verify itself finds on each mesh.
GENERAL = {
    "cells": Quantity(column="d"),
    "dofs": Quantity(column="d"),
    "h": Quantity(column=".4g"),
    "time_steps": Quantity(column="d"),
    "dt": Quantity(column=".4g"),
    "newton_steps": Quantity(gate="count", column="d"),
    "linear_iterations": Quantity(column="d"),
    "solve_seconds": Quantity(),
    "seconds": Quantity(column=".2f"),
}
MANUFACTURED = (
    "The solver was verified by the method of manufactured solutions: its data were derived "
    "symbolically from the stated solution, and its results compared with that solution."
)


@dataclass(frozen=True, eq=False)
class Equations:
    worker: ClassVar[str] = "verify.equations.fem.experiment:run_study"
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
    def settings(self) -> Any:
        return self.schedule, sorted(filter(split_error, self.asked))

    def quantities(self, levels: list[Level]) -> dict[str, Quantity]:
        found, entries = {}, self.system.entries
        for name, value in (levels[-1] if levels else {}).items():
            if name == "dofs" and not _knows_unknowns(levels[-1]):
                found[name] = Quantity()
            elif name in GENERAL:
                found[name] = GENERAL[name]
            elif self.is_error(name):
                found[name] = Quantity(gate="error", column=".4e")
            elif name in entries:  # Its error is gated.
                found[name] = Quantity(column=".8g")
            elif isinstance(value, int):
                found[name] = Quantity(gate="count", column=".10g")
            elif isinstance(value, float):
                found[name] = Quantity(gate="fixed", column=".8g")
        return found

    def is_error(self, quantity: str) -> bool:
        return bool(split_error(quantity)) or quantity in map(error_of, self.system.entries)

    def require_quantities(self, formula: str) -> None:
        """Any name may be that of a number which the solver returns."""
        names = sorted(mentioned([formula]) - Formula.functions - CONSTANTS.keys())
        system = self.system
        errors = [f"{prefix}_{entry}" for entry in system.entries for prefix in OPERATORS]
        if system.end_time:
            errors += [f"{norm}{error}" for norm in OVER_TIME for error in errors]
        for name in set(names) - set(errors):
            if split_error(name) or name in OPERATORS or name.lower() in map(str.lower, errors):
                raise unknown("quantity", name, errors)
        require_formula(formula, names)
        for _, entry in filter(None, map(split_error, names)):
            if system.is_boundary_data(entry):
                raise InputError(f"{entry} has the normal n in it, so it has no norm on the domain")
            if system.is_number(entry):
                raise InputError(f"{entry} is a number, whose error is called {error_of(entry)}")
            if any(IN_TIME in jet.axes for jet in system.jets_in(system.entries[entry]).values()):
                raise InputError(f"{entry} has dt in it, which no returned field can give")

    def statement(self, study: Study, levels: list[Level]) -> dict[str, Any]:
        system = self.system
        sides = {n: (typeset(f.root), typeset_name(n)) for n, f in system.formulas.items()}
        # An entry that others use is a definition, and the rest are equations.
        entries = (name for name in sides if name not in system.fields)
        formulas = [" = ".join(sides[n][::-1] if system.is_used(n) else sides[n]) for n in entries]
        formulas += [" = ".join(sides[name][::-1]) for name in system.fields]
        last = levels[-1] if levels else {}
        return {
            "formulas": formulas,
            "settings": {
                "domain": self.domain.name,
                "cells": getattr(self.domain, "cell", self.domain.sample.cell),
                "coordinates": "axisymmetric" if system.axisymmetric else "",
                "end time": f"{system.end_time:g}" if system.end_time else "",
                "up to a constant": ", ".join(self.up_to_constant),
            },
            # No slope is drawn unless an order is expected.
            "plots": {name: 0 for name in last if self.is_error(name)},
            "width": "dt" if self.schedule.has_one_mesh else "h",
            "orders": last.get("evidence", {}).get("orders", {}),
            "definitions": definitions.IN_TIME | self._definitions(levels),
            "check_definitions": definitions.CHECKS,
            "method": MANUFACTURED if system.fields else "",
        }

    def _definitions(self, levels: list[Level]) -> dict[str, Definition]:
        return {
            name: definitions.define_error(name, self.system, self.up_to_constant)
            if self.is_error(name)
            else definitions.RETURNED
            for name in self.quantities(levels)
            if name not in GENERAL
        }

    def remarks(self, study: Study, levels: list[Level], checks: list[Check]) -> list[str]:
        return list(remarks(self.system, self.schedule, levels)) if checks else []

    def size(self, study: Study) -> tuple[float, float]:
        cells = self.domain.cell_count(self.schedule.divisions[-1])
        if study.max_dofs:  # No element has fewer unknowns than a sixth of the cells.
            cells = min(cells, 6 * study.max_dofs * 2**self.dimension)
        return cells, cells * BYTES_PER_CELL

    def listing(self, study: Study) -> Listing:
        return listing(self.system, study.parameters)


def _knows_unknowns(level: Level) -> bool:
    """Where no finite element function is returned, the count of cells stands in for `dofs`."""
    orders = level.get("evidence", {}).get("orders", {})
    has_element = any(order for name, order in orders.items() if split_error(name))
    return has_element or level["dofs"] != level["cells"]
