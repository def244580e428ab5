"""One p-Dirichlet problem, with the scheme and the first mesh on which it is solved."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.case.expect import mentioned, require_formula
from verify.case.study import Study
from verify.checks.verdicts import Check
from verify.evidence.level import Level
from verify.evidence.quantities import Quantity
from verify.evidence.series import Levels
from verify.formulas.fields import Field
from verify.formulas.listing import Listing
from verify.meshes.mesh import Mesh
from verify.pdirichlet.data import Data
from verify.pdirichlet.keys import FORMULAS
from verify.pdirichlet.law import STANDARD, Law
from verify.pdirichlet.listing import listing
from verify.pdirichlet.petsc import PetscOptions
from verify.pdirichlet.quantities import QUANTITIES
from verify.pdirichlet.remarks import remarks
from verify.pdirichlet.statement import statement
from verify.results.result import Description

# Peak memory for each cell of the finest mesh, by dimension. docs/performance.md has the runs.
BYTES_PER_CELL = {2: 1400, 3: 1900}
# The cells for each unknown of a large mesh, by scheme and dimension.
CELLS_PER_DOF: dict[str, dict[int, float]] = {"cr": {2: 2 / 3, 3: 1 / 2}, "p1": {2: 2, 3: 6}}


@dataclass(frozen=True, eq=False)
class PDirichlet:
    """The `Model` of a p-Dirichlet study. From `domain` on, the fields are keys of the case."""

    experiment: ClassVar[str] = "verify.pdirichlet.fem.experiment:PDirichletExperiment"
    problem_keys: ClassVar[frozenset[str]] = frozenset(
        ["domain", "mesh", "neumann", "law", "scheme", "load", *FORMULAS]
    )

    parameters: dict[str, float]
    first: Mesh
    #: Whether each facet of the first mesh is interior, Dirichlet or Neumann.
    kinds: Array
    #: What holds for this problem, and so which quantities it has. `preflight.py` finds them.
    traits: frozenset[str] = frozenset()

    domain: str = ""
    mesh: str = ""
    solution: str = ""
    source: str = ""
    exact: str = ""
    dirichlet_data: str = ""
    neumann: tuple[str, ...] = ()
    neumann_data: str = ""
    law: str | tuple[str, ...] = STANDARD
    scheme: str = "cr"
    load: str = "flux"
    theta: float = 0.5
    tolerance: float = 0.0
    petsc: PetscOptions = field(default_factory=dict)
    identities: bool = True
    inequalities: tuple[str, ...] = ()

    @property
    def dimension(self) -> int:
        return self.first.dimension

    def data(self) -> Data:
        """Return the law and the data as functions. With no solution, u_D and g default to 0."""

        def function(text: str) -> Field:
            return Field.from_text(text, self.dimension, self.parameters)

        def if_given(text: str) -> Field | None:
            return function(text) if text else None

        solution = self.solution or self.exact
        neumann = self.neumann_data
        if not neumann and not solution:
            neumann = "0"
        return Data(
            Law(self.law, self.dimension, self.parameters),
            function(self.dirichlet_data or solution or "0"),
            if_given(solution),
            if_given(self.source),
            if_given(neumann),
        )

    @property
    def fingerprint(self) -> str:
        """A checksum of the formulas, the first mesh and its boundary, the scheme and the load."""
        law = [self.law] if isinstance(self.law, str) else self.law
        formulas = [self.solution, self.source, self.exact, self.dirichlet_data, self.neumann_data]
        parts = [
            ["".join(text.split()).replace("**", "^") for text in (*formulas, *law)],
            [self.first.digest, self.kinds.tolist(), self.scheme, self.load],
        ]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:16]

    @property
    def settings(self) -> object:
        """Whatever else the levels depend on. It goes into stored checksums."""
        return self.theta, self.tolerance, self.petsc, self.inequalities

    def quantities(self, levels: Sequence[Level]) -> dict[str, Quantity]:
        """Return how each quantity is gated and shown, which is the same for any levels."""
        return dict(QUANTITIES)

    def require_quantities(self, formula: str) -> None:
        """Raise InputError if a key of [expect] names what this problem does not have."""
        require_formula(formula, list(QUANTITIES))
        for name in sorted(mentioned([formula]) & QUANTITIES.keys()):
            if lacking := QUANTITIES[name].lacks(self.traits):
                raise InputError(f"{name} does not apply here: it needs {lacking}")

    def describe(self, study: Study, levels: Sequence[Level]) -> Description:
        """Return the formulas, the settings and the plots for the report."""
        return statement(study)

    def remarks(self, study: Study, levels: Levels, checks: Sequence[Check]) -> list[str]:
        """Return notes on what the levels and the checks show."""
        return list(remarks(study, levels, checks))

    def size(self, study: Study) -> tuple[float, float]:
        """Return the cells of the finest mesh, and the peak memory in bytes.

        For an adaptive study it is a generous guess.
        """
        growth = 2.0**self.dimension if study.refine == "uniform" or self.theta > 0.7 else 1.4
        cells = len(self.first.cells) * growth ** (study.levels - 1)
        if study.max_dofs:
            cells_per_dof = CELLS_PER_DOF[self.scheme][self.dimension]
            cells = min(cells, study.max_dofs * cells_per_dof * growth)
        return cells, cells * BYTES_PER_CELL[self.dimension]

    def listing(self, study: Study) -> Listing:
        """Return the problem's formulas for `verify export`."""
        return listing(self.data())
