"""The result of a study: its levels, its checks, and all that a report needs to show them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from verify.base.notes import Caveat
from verify.checks.estimates import Estimate
from verify.checks.validation import ValidationResult
from verify.checks.verdicts import Check, Verdict, alarms_among, worst
from verify.evidence.level import Level
from verify.evidence.quantities import Definition, Gate
from verify.evidence.series import Levels
from verify.results.findings import Diagnosis


@dataclass(frozen=True)
class Description:
    """What a result keeps of its problem, so that it can be shown and compared without the case.

    A baseline stores only the fingerprint, the dimension and the gates.
    """

    title: str = ""
    reference: str = ""
    #: The statement, in LaTeX.
    formulas: Sequence[str] = ()
    #: Such as the domain and the solver, by the names that reports show.
    settings: Mapping[str, str] = field(default_factory=dict)
    #: The quantities to plot. An error has the slope to draw if no order is expected of it, or
    #: else 0. A ratio has None.
    plots: Mapping[str, int | None] = field(default_factory=dict)
    #: The quantity that orders are taken against, where it need not be h.
    width: str | None = None
    #: The inequalities that get a table of their own.
    ratios: Sequence[str] | None = None
    #: The expected order of each error.
    orders: Mapping[str, float] = field(default_factory=dict)
    #: By the name of a quantity, and by the label of a check.
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    check_definitions: Mapping[str, Definition] = field(default_factory=dict)
    #: Sentences for a paper.
    method: str = ""
    dimension: int = 2
    #: By quantity, and then by the number of the mesh.
    reference_orders: Mapping[str, Mapping[int, float]] = field(default_factory=dict)
    gates: Mapping[str, Gate] = field(default_factory=dict)
    #: The format of each quantity that has a column.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: A checksum of the discrete problems. Results with another one are not compared.
    fingerprint: str | None = None
    #: The stem of the study's files.
    slug: str = ""


@dataclass(frozen=True)
class Inputs:
    """What a study's levels depend on, so that --resume takes over only those that still hold."""

    digest: str
    #: The stamp of each file that a user's solver has loaded, once the study is done.
    solver_files: Mapping[str, str] | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """One study: its levels, and what the checks made of them."""

    case: str
    parameters: Mapping[str, float]
    levels: Sequence[Level]
    checks: Sequence[Check]
    name: str = ""
    refine: str = "uniform"
    problem: Description = field(default_factory=Description)
    #: The versions and ranks behind the numbers, by the names that reports show.
    environment: Mapping[str, str | int] = field(default_factory=dict)
    notes: Sequence[str] = ()
    #: The command that repeats the study.
    command: str = ""
    inputs: Inputs | None = None
    diagnosis: Diagnosis | None = None
    #: The limit and the GCI of each number that has no exact value.
    extrapolations: Mapping[str, Estimate] = field(default_factory=dict)
    #: Each comparison with a measured value.
    validation: Mapping[str, ValidationResult] = field(default_factory=dict)

    @property
    def verdict(self) -> Verdict:
        return worst(check.verdict for check in self.checks)

    @property
    def alarms(self) -> list[Check]:
        """The checks that did not pass."""
        return alarms_among(self.checks)

    @property
    def caveats(self) -> list[str]:
        return [note for note in self.notes if isinstance(note, Caveat)]

    @property
    def is_adaptive(self) -> bool:
        return self.refine == "adaptive"

    @property
    def as_levels(self) -> Levels:
        """Its levels as a check sees them."""
        return Levels(self.levels, self.is_adaptive, self.problem.dimension)

    @property
    def variant(self) -> tuple[str, list[tuple[str, float]]]:
        """What tells it from the other studies of its case, in any run."""
        return self.refine, sorted(self.parameters.items())

    def noting(self, note: str) -> "Result":
        """Return it with one more note."""
        return replace(self, notes=[*self.notes, note])

    def __repr__(self) -> str:
        return f"<{self.name}: {self.verdict}>"
