"""The checks on how a solver steps in time."""

from dataclasses import dataclass, replace

import numpy as np

from verify.checks.expectations import Expectation
from verify.checks.orders import judge_order
from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Judgement, Topic
from verify.evidence.records import StepChanges
from verify.evidence.series import SOLVER_ACCURACY, Levels, Series

# Rounding in a few hundred steps stays below this share of a result.
ROUNDING = 1e-12
# Where a term vanishes with h, the next power leaves about a tenth of the last step in its limit.
VANISHES = 0.25


def judge_changes(found: StepChanges, order: float) -> Judgement:
    """Judge how far each doubling of the steps moves a result. The error in space drops out."""
    steps = np.array(found.steps)
    if len(steps) < 3:
        return Judgement(INCONCLUSIVE, "The solver breaks with other numbers of steps.")
    series = Series(
        "changes",
        h=1 / steps,
        values=np.array(found.changes),
        floors=np.full(len(steps), ROUNDING),
        solvers_floor=SOLVER_ACCURACY / 100 / found.offset,
        offset=found.offset,
        is_over_steps=True,
    )
    judgement = judge_order(series, order, or_faster=True)
    reason = f"On one mesh, with {steps[0] // 2} to {steps[-1]} steps. {judgement.reason}"
    if judgement.verdict == PASS or not _vanishes(found):
        return replace(judgement, reason=reason, mesh=None)
    return Judgement(
        PASS,
        f"On one mesh, a part of the error in time has a lower order than {order:g}. But three "
        "meshes show that it vanishes with h, as dt·h² does.",
    )


def _vanishes(found: StepChanges) -> bool:
    return found.lasting is not None and found.lasting <= VANISHES


@dataclass(frozen=True)
class OrderInTime(Expectation):
    """On one mesh, a result settles at this order as its steps are doubled."""

    order: float
    #: Whether the case states that order.
    is_stated: bool
    #: Whether the solution is a polynomial in t for which a scheme of lower order is exact too.
    is_too_simple: bool = False
    label = "order in time of {}"
    topic = Topic.ORDER_IN_TIME

    def assess(self, levels: Levels) -> Judgement | None:
        found = (levels.evidence.in_time or {}).get(self.quantity)
        if found is None:
            return None
        if self.is_stated and found.changes and not any(found.changes):
            reason = "The result does not depend on problem.steps or problem.dt. Use them."
            return Judgement(INCONCLUSIVE, reason)
        judgement = judge_changes(found, self.order)
        if self.is_too_simple and _vanishes(found):
            return judgement.in_doubt(
                "There is no other error in time. Choose a solution that is no polynomial in t."
            )
        return judgement


@dataclass(frozen=True)
class Timely(Expectation):
    """Faults that cost only order 1, and so hide from the order of a scheme that has no more."""

    label = "times of the {}"
    topic = Topic.TIMING

    def assess(self, levels: Levels) -> Judgement | None:
        timing = levels.evidence.timing
        if timing is None:
            return None
        if timing.faults:
            return Judgement(FAIL, " ".join(timing.faults))
        unseen = "No fault is seen, but it yields no times, and has no exact boundary values."
        return Judgement(PASS, " ".join(timing.seen or [unseen]))


def space_or_time(levels: Levels, order: float) -> str:
    """Return a sentence on which of the two keeps an error from its order, if that is known."""
    changes = levels.evidence.in_time or {}
    verdicts = {judge_changes(found, order).verdict for found in changes.values()}
    if FAIL in verdicts:
        return "It is time that falls short."
    return "Time has its order, so it is space that falls short." if verdicts == {PASS} else ""
