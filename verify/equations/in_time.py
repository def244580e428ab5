"""The checks on how a solver steps in time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from verify.checks.expectations import Expectation
from verify.checks.orders import judge_order
from verify.evidence.series import SOLVER_ACCURACY, Levels, Series
from verify.results.result import FAIL, INCONCLUSIVE, PASS, Check

# Rounding in a few hundred steps stays below this share of a result.
ROUNDING = 1e-12


def judge_changes(found: dict[str, Any], order: float) -> tuple[str, str]:
    """Judge how far each doubling of the steps moves a result. The error in space drops out."""
    steps, changes = np.array(found["steps"]), np.array(found["changes"])
    if len(steps) < 3:
        return INCONCLUSIVE, "The solver breaks with other numbers of steps."
    floors, offset = np.full(len(steps), ROUNDING), found.get("offset", 1)
    floor = SOLVER_ACCURACY / 100 / offset
    series = Series("changes", 1 / steps, changes, floors, solvers_floor=floor, offset=offset)
    verdict, detail = judge_order(series, order, or_faster=True)
    detail = detail.replace("Add levels.", "Give more steps.").replace("every mesh", "all")
    return verdict, f"On one mesh, with {steps[0] // 2} to {steps[-1]} steps. {detail}"


@dataclass(frozen=True)
class OrderInTime(Expectation):
    order: float
    is_stated: bool
    label = "order in time of {}"

    def check(self, levels: Levels) -> Check | None:
        if not (found := levels.evidence("in_time").get(self.quantity)):
            return None
        if self.is_stated and found["changes"] and not any(found["changes"]):
            detail = "The result does not depend on problem.steps or problem.dt. Use them."
            return Check(self.name, INCONCLUSIVE, detail)
        return Check(self.name, *judge_changes(found, self.order))


@dataclass(frozen=True)
class Timely(Expectation):
    """Faults that cost only order 1, and so hide from the order of a scheme that has no more."""

    label = "times of the {}"

    def check(self, levels: Levels) -> Check | None:
        if not (timing := levels.evidence("timing")):
            return None
        if timing["faults"]:
            return Check(self.name, FAIL, " ".join(timing["faults"]))
        return Check(
            self.name, PASS, "No lost step is seen, and no boundary value of another time."
        )


def culprit(levels: Levels, order: float) -> str:
    """Say whether it is space or time that keeps an error from its order."""
    verdicts = {judge_changes(found, order)[0] for found in levels.evidence("in_time").values()}
    if FAIL in verdicts:
        return " It is time that falls short."
    return " Time has its order, so it is space that falls short." if verdicts == {PASS} else ""
