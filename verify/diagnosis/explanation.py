"""The step from the checks that did not pass to a diagnosis."""

from collections.abc import Iterator, Sequence
from typing import Protocol

from verify.checks.verdicts import FAIL, OF_CONVERGENCE, Check, Topic
from verify.diagnosis.reruns import Reruns
from verify.diagnosis.search import CauseSearch
from verify.formulas.suspects import Suspect
from verify.results.findings import Diagnosis


class Examination(Protocol):
    """What a kind of problem can tell from its last solve. All methods are collective."""

    def suspects(self) -> list[Suspect]:
        """Return the terms that the solver may have wrong."""

    def direct_cause(self, alarms: Sequence[Check]) -> Diagnosis | None:
        """Return a cause that this kind has its own way to prove, if there is one."""

    def locate(self, alarms: Sequence[Check]) -> str:
        """Say where the error sits, and store its picture for the report."""


def diagnose(
    alarms: Sequence[Check], examination: Examination, reruns: Reruns
) -> Iterator[Diagnosis]:
    """Explain why a study does not converge as it should. Collective.

    Each diagnosis replaces the one before. With no alarm of convergence, nothing is solved.
    """
    topics = {check.topic for check in alarms}
    if topics.isdisjoint(OF_CONVERGENCE):
        return
    if found := examination.direct_cause(alarms):
        yield found
        return
    place = examination.locate(alarms)
    # From here on the verdict stands, even if other data should crash the solver.
    yield Diagnosis(place)
    is_biased = any(check.topic is Topic.LIMIT and check.verdict == FAIL for check in alarms)
    if is_biased and Topic.TIMING not in topics:  # Data of a wrong time explain a bias already.
        found = CauseSearch(reruns).diagnose(examination.suspects())
        yield found if found.cause else Diagnosis(f"{found.text} {place}")
