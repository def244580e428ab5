"""For each term, the smallest error that a study would catch in its solver."""

import bisect
from collections.abc import Callable, Iterator
from functools import cache

from verify.diagnosis.reruns import Reruns
from verify.formulas.changes import Change
from verify.formulas.suspects import Suspect
from verify.results.progress import Sensitivity
from verify.results.result import Check

#: The relative errors that are tried.
LADDER = [digit / 10**power for power in range(7, 0, -1) for digit in (1, 3)]
LADDER += [1.0]


def survey(reruns: Reruns, suspects: list[Suspect]) -> Iterator[Sensitivity]:
    for suspect in suspects:
        yield _sensitivity(reruns, suspect)


def _sensitivity(reruns: Reruns, suspect: Suspect) -> Sensitivity:
    @cache
    def alarms(error: float) -> list[Check]:
        # Data that would mend the opposite error make a sound solver look as if it had this one.
        rows = reruns.run(Change.scaling(suspect.weights, suspect.fault(1 / (1 + error))))
        if reruns.ran_out:
            raise TimeoutError
        return reruns.alarms(rows) if rows else [Check("run", "error", "")]

    def least(is_caught: Callable[[float], bool]) -> float | None:
        index = bisect.bisect_left(LADDER, True, key=is_caught)
        return LADDER[index] if index < len(LADDER) else None

    error = least(lambda error: bool(alarms(error)))
    by_orders = least(
        lambda size: (
            size >= (error or 2)
            and any(check.name.startswith(("order", "run")) for check in alarms(size))
        )
    )
    return Sensitivity(suspect.subject, error, alarms(error)[0].name if error else "", by_orders)
