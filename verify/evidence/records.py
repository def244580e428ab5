"""The kinds of evidence: what a mesh has shown about a solver, beside its numbers.

To add a kind, give `Evidence` a field for it, and store that in `evidence/stored.py`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import StrEnum


@dataclass(frozen=True)
class Moments:
    """The error of a result, integrated against the test functions of `evidence/moments.py`."""

    #: One for each component and test function. A number has only its signed error.
    values: Sequence[float]
    #: The norm of the exact value, of which a bias is stated as a share.
    scale: float


class Response(StrEnum):
    """What a result moves with, when the solver is given other data."""

    SOLVES = "follows the right-hand sides"
    FOLLOWS_THE_BOUNDARY = "follows the boundary or initial values"
    HAS_OWN_DATA = "ignores problem.data, but is no interpolant"
    COPIES = "follows the exact solution"
    INTERPOLATES = "is the interpolant"
    IS_EXACT = "is the exact number"


@dataclass(frozen=True)
class StepChanges:
    """How far each doubling of the time steps moves a result, on one mesh."""

    #: The number of steps after each doubling.
    steps: Sequence[int]
    #: The move that it caused, as a share of the result's norm.
    changes: Sequence[float]
    #: How many times the result's size exceeds its variation.
    offset: float = 1.0
    #: After an order is missed: what is left at h = 0 of the part that misses it, as a share of
    #: that part's change with the last halving of h. It is None if the part does not shrink.
    lasting: float | None = None


@dataclass(frozen=True)
class Timing:
    """At which times a solver takes its data and ends its steps."""

    #: A sentence on each fault that was seen.
    faults: Sequence[str]
    #: The loads that it takes at the start of each step. It is None where that was not tried.
    explicit: Sequence[str] | None = None
    #: Whether the last result ignores the initial values. It is None where each step is seen.
    forgets: bool | None = None
    #: A sentence on each sign that it ends on time. It is None after a fault.
    seen: Sequence[str] | None = None


@dataclass(frozen=True)
class BestApproximation:
    """How close polynomials on each cell come to the exact value, in one norm."""

    #: On each mesh so far, as a share of the exact value's norm. Rounding counts as 0.
    errors: Sequence[float]
    #: The order that polynomials of this degree are expected to give.
    order: float
    #: The result whose norm it is, and whether that is of its values, or else of a derivative.
    result: str
    is_of_the_values: bool


@dataclass(frozen=True)
class OwnData:
    """Which discrete data a p-Dirichlet solver makes for itself, from the formulas."""

    load: bool
    dirichlet: bool


@dataclass(frozen=True)
class OwnMesh:
    """The mesh that a solver has made in place of the one that it was given."""

    #: Its measure over that of the stated domain, or 0 if the two agree.
    share: float


@dataclass(frozen=True)
class Evidence:
    """All that one mesh has shown. A kind that was not gathered on it is None.

    A mapping goes by the name of an error, such as L2_u, or of a result, such as u.
    """

    own_mesh: OwnMesh | None = None
    #: The facet groups of which this DOLFINx's `ds` misses some facets.
    incomplete_groups: Sequence[int] | None = None
    #: By error, the order that the element and the steps should give. None is an unknown one.
    orders: Mapping[str, float | None] | None = None
    #: By error, the element's own order, where the steps hold `orders` below it.
    capped: Mapping[str, float | None] | None = None
    #: By error, the size that a usual tolerance of a solver may leave.
    solvers_floors: Mapping[str, float] | None = None
    #: By result. The limit check and the search for a cause rest on these.
    moments: Mapping[str, Moments] | None = None
    #: By error and by result, how many times the exact value's size exceeds its variation.
    offsets: Mapping[str, float] | None = None
    #: By error and by result, the size of an error that would be as large as the exact value.
    scales: Mapping[str, float] | None = None
    #: The entries of `problem.data` that the solver has asked for.
    read: frozenset[str] | None = None
    #: By error, the digits that a program wrote, where they limit what the error can show.
    digits: Mapping[str, int] | None = None
    #: The names of a program's files that could not be read.
    unread_files: Sequence[str] | None = None
    #: By result.
    responses: Mapping[str, Response] | None = None
    #: By result.
    in_time: Mapping[str, StepChanges] | None = None
    timing: Timing | None = None
    #: By error and by result, the share that is due to what the study does not refine.
    unrefined: Mapping[str, float] | None = None
    own_data: OwnData | None = None
    #: By error. It is gathered only after a failure.
    best: Mapping[str, BestApproximation] | None = None
    #: By a weak term's spelling: the bias from doubling it, over the least that a check would see.
    visibility: Mapping[str, float] | None = None

    def updated(self, newer: "Evidence") -> "Evidence":
        """Return this evidence, with each kind on which `newer` has something taken from that."""
        kinds = {kind.name: getattr(newer, kind.name) for kind in fields(self)}
        return replace(self, **{name: found for name, found in kinds.items() if found})
