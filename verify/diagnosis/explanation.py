"""What follows the last level: the search for a cause, or the survey of `verify faults`."""

from collections.abc import Callable, Iterator

from verify.base.errors import StudyError
from verify.diagnosis.reruns import Reruns
from verify.diagnosis.search import CauseSearch
from verify.diagnosis.survey import survey
from verify.formulas.suspects import Suspect
from verify.results.progress import Diagnosis, Sensitivity


def aftermath(
    reruns: Reruns, suspects: Callable[[], list[Suspect]], locate: Callable[[], str]
) -> Iterator[Diagnosis | Sensitivity]:
    """`locate` says where the error sits, and stores its picture. A pass costs nothing here."""
    study, alarms = reruns.study, [check.name for check in reruns.alarms(reruns.original.rows)]
    if study.survey and not alarms:
        try:
            yield from survey(reruns, suspects())
        except TimeoutError:
            raise StudyError("the time limit ran out (key: time_limit)") from None
    if not study.diagnose or not any(name.startswith(("limit", "order")) for name in alarms):
        return
    place = locate()
    # From here on the verdict stands, even if other data should crash the solver.
    yield Diagnosis(place)
    if any(name.startswith("limit") for name in alarms):
        found = CauseSearch(reruns).diagnose(suspects())
        yield found if found.cause else Diagnosis(f"{found.text} {place}")
