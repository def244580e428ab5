"""What a study with equations is expected to show, unless its case says otherwise."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from verify.case.study import Study
from verify.checks.expectations import Expectation, Order
from verify.checks.limit import Limit
from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Judgement, Topic
from verify.equations.in_time import OrderInTime, Timely
from verify.equations.model import Equations
from verify.equations.norms import OPERATORS, ErrorName, InSpace, InTime, error_of, over_time
from verify.equations.orders import ElementOrder, NumberOrder
from verify.evidence.records import Response
from verify.evidence.series import Levels
from verify.formulas.system import System


def defaults(study: Study[Equations], given: Mapping[str, object]) -> Iterator[Expectation]:
    """Yield the expectations of a study, but for the orders that its [expect] table replaces.

    Only the solver knows what it will return, so any entry gets some. Those on what it does not
    return give no check.
    """
    system = study.model.system
    schedule = study.model.schedule
    is_too_simple = _is_polynomial_in_time(system, math.ceil(schedule.time_order) - 1)
    for name in system.entries:
        evolves = name in system.evolving
        is_likely = name in system.fields or (system.is_number(name) and not system.is_used(name))
        stated = _stated_order(given.get(str(ErrorName(name))))
        yield from (e for e in _orders(study, name, stated) if e.quantity not in given)
        if system.evolving:
            is_stated = bool(schedule.stated_order)
            yield OrderInTime(
                name, schedule.time_order, is_stated, is_too_simple, is_likely=evolves
            )
        if study.limit:
            yield Limit(name, is_likely=is_likely)
        if study.limit and evolves and not schedule.refines_one_alone:
            yield Limit(over_time(name), is_likely=False)
    if system.evolving:
        yield Timely("steps")
    if system.entries:
        yield Answers("data")


def _is_polynomial_in_time(system: System, degree: int) -> bool:
    """Tell whether all fields under dt are polynomials in t, of at most this degree."""
    for name in system.evolving:
        value = system.entries[name]
        for _ in range(degree + 1):
            value = system.calculus.dt(value)
        if any(component != 0 for component in value.flat):
            return False
    return True


def allowing_for_the_steps(study: Study[Equations]) -> Study[Equations]:
    """Let each stated order be exceeded, if verify chooses the steps.

    It takes enough for the highest order, so the error in time may fall faster than any stated one.
    """
    schedule = study.model.schedule
    if not schedule.end_time or schedule.steps:
        return study
    expectations = tuple(
        replace(each, or_faster=True) if isinstance(each, Order) else each
        for each in study.expectations
    )
    return replace(study, expectations=expectations)


def _orders(study: Study[Equations], name: str, stated: float) -> Iterator[ElementOrder]:
    """Yield one for each error of an entry. `stated` is the case's own order for its L² norm."""
    model = study.model
    system = model.system
    is_judged = any(error.entry == name for error in model.asked_norms)

    def order(error: ErrorName, at_most: float, is_likely: bool = False) -> ElementOrder:
        return ElementOrder(
            str(error), error, model, study.parameters, at_most, is_judged, is_likely=is_likely
        )

    if name not in system.fields and system.is_uniform(name):
        error = error_of(name)
        yield NumberOrder(
            str(error), error, model, study.parameters, is_likely=system.is_number(name)
        )
    for norm in OPERATORS:
        # A scheme that is said to be suboptimal in L² loses one more order in its derivatives.
        at_most = np.inf if norm is InSpace.L2 else stated - 1
        is_likely = name in system.fields and norm in (InSpace.L2, InSpace.H1)
        yield order(ErrorName(name, norm), at_most, is_likely)
    if name in system.evolving:
        yield order(ErrorName(name, in_time=InTime.L2), stated)
        yield order(ErrorName(name, in_time=InTime.LINF), stated)


def _stated_order(entries: object) -> float:
    """Return the lowest order in an entry of [expect], which has not been checked yet."""
    listed = entries if isinstance(entries, list) else [entries]
    orders = [entry.get("order") for entry in listed if isinstance(entry, dict)]
    return min((order for order in orders if isinstance(order, int | float)), default=np.inf)


_VERDICTS = {
    Response.COPIES: (
        INCONCLUSIVE,
        "{0} does not change with the right-hand sides, but with problem.data.{0} inside the "
        "domain. So it is a copy of the solution, or the solver derives its own right-hand side, "
        "and the stated equation is not tested. Take that from problem.data.",
    ),
    Response.IS_EXACT: (
        FAIL,
        "{0} is the exact value, whatever the right-hand sides are. Nothing shows that it was "
        "computed. Take them from problem.data.",
    ),
    Response.INTERPOLATES: (
        FAIL,
        "{0} is the interpolant of the exact solution, whatever the right-hand sides are. Nothing "
        "shows that it was solved for. Take them from problem.data.",
    ),
}


@dataclass(frozen=True)
class Answers(Expectation):
    """The result is that of a solve, and no copy of the exact solution."""

    label = "answers to the {}"
    topic = Topic.RESPONSE

    def assess(self, levels: Levels) -> Judgement:
        responses = levels.evidence.responses
        if not responses:
            return Judgement(INCONCLUSIVE, "The solver returned nothing that the case states.")
        for name, response in responses.items():
            if response in _VERDICTS:
                verdict, reason = _VERDICTS[response]
                return Judgement(verdict, reason.format(name))
        findings = "; ".join(f"{name} {response}" for name, response in responses.items())
        return Judgement(PASS, f"Solved again with other data: {findings}.")
