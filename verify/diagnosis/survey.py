"""For each term, the smallest error that a study would catch in its solver."""

import bisect
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from verify.base.errors import StudyError
from verify.checks.verdicts import Check, Topic, broken_off
from verify.diagnosis.reruns import Reruns
from verify.formulas.changes import Change
from verify.formulas.suspects import Suspect
from verify.results.findings import Sensitivity

#: The relative errors that are tried: 1e-7, 3e-7, 1e-6 and so on.
LADDER = [digit / 10**power for power in range(7, 0, -1) for digit in (1, 3)]
LADDER += [1.0]
#: What a plain test of orders would see too.
OF_AN_ORDER_TEST = Topic.ORDER, Topic.ORDER_IN_TIME, Topic.RUN


def survey(suspects: Iterable[Suspect], reruns: Reruns) -> Iterator[Sensitivity]:
    """Seed errors into each term of a study that passes, by bisection. Collective."""
    for suspect in suspects:
        yield _sensitivity(suspect, reruns)


def _sensitivity(suspect: Suspect, reruns: Reruns) -> Sensitivity:
    @cache
    def alarms(error: float) -> list[Check]:
        # Data that would mend the opposite error make a sound solver look as if it had this one.
        levels = reruns.run(Change.scaling(suspect.weights, suspect.fault(1 / (1 + error))))
        if reruns.ran_out:
            raise StudyError("the time limit ran out (key: time_limit)")
        return reruns.alarms(levels) if levels else [broken_off("")]

    least = _least(lambda error: bool(alarms(error)))
    if least is None:
        return Sensitivity(suspect.subject, None, "", None)

    def orders_catch(error: float) -> bool:
        return error >= least and any(check.topic in OF_AN_ORDER_TEST for check in alarms(error))

    return Sensitivity(suspect.subject, least, alarms(least)[0].name, _least(orders_catch))


def _least(is_caught: Callable[[float], bool]) -> float | None:
    index = bisect.bisect_left(LADDER, True, key=is_caught)
    return LADDER[index] if index < len(LADDER) else None
