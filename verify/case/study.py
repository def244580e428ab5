"""A study: one problem, with one value for each parameter, on a sequence of meshes."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Generic, Protocol, TypeVar

from verify.case.document import key_of
from verify.case.keys import Toml
from verify.case.solvers import FunctionAddress, Snapshot
from verify.checks.expectations import Expectation
from verify.checks.verdicts import Check
from verify.evidence.level import Level
from verify.evidence.quantities import Quantity
from verify.evidence.series import Levels
from verify.results.result import Description

if TYPE_CHECKING:
    from verify.formulas.listing import Listing


class Model(Protocol):
    """The problem of a study, as its kind of case states it. Shared code sees only this much."""

    #: MODULE:CLASS of its `Experiment`. That needs MPI, so only the worker imports it.
    experiment: ClassVar[str]
    #: Overriding one of these keys makes it another problem than the one in the file.
    problem_keys: ClassVar[frozenset[str]]

    @property
    def dimension(self) -> int: ...

    @property
    def fingerprint(self) -> str:
        """A checksum of the discrete problems, apart from parameters, levels and the solver."""

    @property
    def settings(self) -> object:
        """Whatever else the levels depend on, as plain data."""

    def quantities(self, levels: Sequence[Level]) -> dict[str, Quantity]:
        """Return how the numbers of these levels are gated and shown."""

    def require_quantities(self, formula: str) -> None:
        """Refuse a key of [expect] that names what this problem does not have."""

    def describe(self, study: "Study", levels: Sequence[Level]) -> Description:
        """Return its own part of what the report shows. `case/description.py` adds the rest."""

    def remarks(self, study: "Study", levels: Levels, checks: Sequence[Check]) -> list[str]:
        """Return notes on what was found. There are no checks until the study has ended."""

    def size(self, study: "Study") -> tuple[float, float]:
        """Estimate the cells of the last mesh, and the bytes that it needs."""

    def listing(self, study: "Study") -> "Listing":
        """Return the data for `verify export`."""


M = TypeVar("M", bound=Model)


@dataclass(frozen=True, eq=False)
class Study(Generic[M]):
    """Plain data that a worker can be sent. From `title` on, the fields are keys of any case."""

    case: str
    file: Path
    parameters: dict[str, float]
    model: M
    #: The case's name, and the parameters in which its studies differ.
    name: str = ""
    #: The `--set` arguments that led from the file to this study.
    overrides: tuple[str, ...] = ()
    #: The parameters of all studies of the case.
    siblings: list[dict[str, float]] = field(default_factory=list)
    expectations: tuple[Expectation, ...] = ()
    #: Facts for the report that were found on the way.
    notes: tuple[str, ...] = ()

    #: The parameters that its name shows.
    named: tuple[str, ...] = ()
    #: A case that was given in Python has none. Its `file` then gives only a name and a folder.
    has_file: bool = True
    #: Where a solver that was given as a function finds its imports.
    search_path: tuple[str, ...] = ()
    #: The globals of a solver whose module the calling process has imported.
    snapshot: Snapshot | None = None
    #: Whether faults are to be seeded after a pass, for `verify faults`.
    survey: bool = False

    title: str = ""
    reference: str = ""
    refine: str = "uniform"
    levels: int = 6
    max_dofs: int = 0
    solver: str = ""
    command: tuple[str, ...] = ()
    paraview: bool = False
    limit: bool = True
    diagnose: bool = True
    time_limit: float = 0.0
    max_slowdown: float = 0.0
    needs_dolfinx: str = ""
    #: The measured values as the case has them: a table, or the name of a file.
    validation: Toml | str = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        """Where the case's relative paths start."""
        return self.file.parent

    @property
    def is_adaptive(self) -> bool:
        return self.refine == "adaptive"

    @property
    def overridden(self) -> set[str]:
        """The keys and the parameters that --set has changed."""
        return set(map(key_of, self.overrides))

    @property
    def function(self) -> FunctionAddress | None:
        """Where the function that `solver` names is, if the case has that key."""
        return FunctionAddress.of(self.solver) if self.solver else None

    @property
    def has_own_solver(self) -> bool:
        """Whether the case names a solver or a command, in place of the built-in solver."""
        return bool(self.solver or self.command)

    @property
    def calls_users_function(self) -> bool:
        """Whether the worker's own process runs code that is not verify's."""
        return self.function is not None and self.function.is_users

    @property
    def runs_users_code(self) -> bool:
        """Whether it runs code that is not verify's, in the worker or as a command."""
        return bool(self.command) or self.calls_users_function

    def is_capped(self, level: Level) -> bool:
        """Tell whether a level has as many unknowns as the case allows."""
        return 0 < self.max_dofs <= level.dofs

    def is_at_its_end(self, levels: Sequence[Level]) -> bool:
        """Tell whether it has all of its levels, or has reached its cap."""
        return len(levels) >= self.levels or self.is_capped(levels[-1])

    def as_levels(self, rows: Sequence[Level]) -> Levels:
        """Return some levels of this study as a check sees them."""
        return Levels(rows, self.is_adaptive, self.model.dimension)

    @property
    def slug(self) -> str:
        """A file name that is safe everywhere, and differs between studies."""
        digest = hashlib.sha256(ascii([self.name, self.model.fingerprint]).encode()).hexdigest()[:6]
        stem = re.sub(r"[^A-Za-z0-9.=]+", "-", self.name)[:60].strip("-.")
        return f"{stem}-{digest}"
