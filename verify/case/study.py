"""A study: one problem, with one value for each parameter, on a sequence of meshes."""

import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Protocol, TypeVar

from verify.checks.expectations import Expectation
from verify.results.result import Check, Level, Quantity

if TYPE_CHECKING:
    from verify.formulas.listing import Listing


#: A case that was given in Python has a path with this ending, and no file.
NO_FILE = ".in-python"


class Model(Protocol):
    """The problem of a study, as its kind of case states it. Shared code sees only this much."""

    #: MODULE:FUNCTION. In the worker, it takes the study and a context, and yields the levels,
    #: and then what `fem.aftermath` does.
    worker: ClassVar[str]
    #: Overriding one of these keys makes it another problem than the one in the file.
    problem_keys: ClassVar[frozenset[str]]

    @property
    def dimension(self) -> int: ...

    @property
    def fingerprint(self) -> str:
        """A checksum of the discrete problems, apart from parameters, levels and the solver."""

    @property
    def settings(self) -> Any:
        """Whatever else the levels depend on, as plain data."""

    def quantities(self, levels: list[Level]) -> dict[str, Quantity]:
        """Return how the numbers of these levels are gated and shown."""

    def require_quantities(self, formula: str) -> None:
        """Refuse a key of [expect] that names what this problem does not have."""

    def statement(self, study: "Study", levels: list[Level]) -> dict[str, Any]:
        """Return for the report the `formulas` in LaTeX, the `settings`, and the `plots`."""

    def remarks(self, study: "Study", levels: list[Level], checks: list[Check]) -> list[str]:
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

    #: Where a solver that was given as a function finds its imports.
    search_path: tuple[str, ...] = ()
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
    validation: dict[str, Any] | str = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        return self.file.parent

    @property
    def slug(self) -> str:
        """A file name that is safe everywhere, and differs between studies."""
        digest = hashlib.sha256(ascii([self.name, self.model.fingerprint]).encode()).hexdigest()[:6]
        return re.sub(r"[^A-Za-z0-9.=]+", "-", self.name)[:60].strip("-.") + "-" + digest
