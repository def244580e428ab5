"""What a kind of problem must do, so that the one loop can run its studies."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

from verify.checks.verdicts import Check
from verify.diagnosis.explanation import Examination
from verify.evidence.level import Level
from verify.evidence.records import Evidence
from verify.formulas.changes import Change

#: What is to be solved on one mesh, and what that solve leaves. Each kind has its own types.
Posed = TypeVar("Posed")
Solved = TypeVar("Solved")


class Experiment(Protocol[Posed, Solved]):
    """The work on the meshes of one study. It is made from the `Study` and a `WorkerContext`.

    `earlier` are the levels before the mesh at hand, so their count is its index. All methods are
    collective, and raise StudyError on all ranks or on none.
    """

    def pose(self, earlier: Sequence[Level], previous: Solved | None) -> Posed:
        """Choose the next mesh. There is no previous solve at the start of a run or a rerun."""

    def solve(self, posed: Posed, change: Change) -> Solved:
        """Have the solver under test solve it, with that change to its data."""

    def measure(self, solved: Solved, earlier: Sequence[Level]) -> Level:
        """Return what the solve shows, without calling the solver under test again."""

    def probe(self, solved: Solved, levels: Sequence[Level]) -> Evidence:
        """Return what further solves on this mesh show. The levels end with its own."""

    def is_complete(self, levels: Sequence[Level]) -> bool:
        """Tell whether these levels, at least one, are all that the case asks for."""

    def can_refine(self, levels: Sequence[Level]) -> bool:
        """Tell whether a complete study may have one more mesh, if its checks ask for that."""

    def write_files(self, last: Solved, alarms: Sequence[Check]) -> None:
        """Store the fields and the pictures that the report is to have."""

    def examine(self, last: Solved) -> Examination | None:
        """Return what a diagnosis needs, or None if the study's results allow for none."""
