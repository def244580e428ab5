"""What a study with equations is expected to show, unless its case says otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from verify.case.study import Study
from verify.checks.expectations import Expectation, Order
from verify.checks.limit import Limit, bias_of, relative_moments
from verify.checks.orders import TOLERANCE, find_jump
from verify.equations.in_time import OrderInTime, Timely, culprit
from verify.equations.model import Equations
from verify.equations.norms import OPERATORS, error_of, in_space, over_time, split_error
from verify.equations.schedule import Schedule
from verify.evidence.records import Response
from verify.evidence.series import Levels
from verify.results.result import FAIL, INCONCLUSIVE, PASS, Check

# An error that moves by this share with what is not refined is no measure of what is.
MASKED = 0.1
# A constant with this share of an error's norm leaves a twentieth of it to the rest.
NEARLY_ALL = 0.999


def defaults(study: Study[Equations], given: dict[str, Any]) -> Iterator[Expectation]:
    model, system, schedule = study.model, study.model.system, study.model.schedule
    for name in system.entries:
        is_likely = name in system.fields or (system.is_number(name) and not system.is_used(name))
        for expectation in _orders(model, name, _stated_order(given.get(f"L2_{name}"))):
            if expectation.quantity not in given:
                yield expectation
        if system.evolving:
            is_stated, evolves = bool(schedule.stated_order), name in system.evolving
            yield OrderInTime(name, schedule.time_order, is_stated, is_likely=evolves)
        if study.limit:
            yield Limit(name, is_likely=is_likely)
        if study.limit and name in system.evolving and not schedule.refines_one_alone:
            yield Limit(over_time(name), is_likely=False)
    if system.evolving:
        yield Timely("steps")
    if system.entries:
        yield Answers("data")


def _orders(model: Equations, name: str, stated: float) -> Iterator["ElementOrder"]:
    system = model.system
    order = partial(
        ElementOrder,
        is_judged=any(entry == name for _, entry in filter(None, map(split_error, model.asked))),
        schedule=model.schedule,
    )
    if name not in system.fields and system.is_uniform(name):
        yield NumberOrder(error_of(name), schedule=model.schedule, is_likely=system.is_number(name))
    for prefix in OPERATORS:
        is_likely = name in system.fields and prefix in ("L2", "H1")
        at_most = np.inf if prefix == "L2" else stated - 1
        yield order(f"{prefix}_{name}", at_most=at_most, is_likely=is_likely)
    if name in system.evolving:
        yield order(f"L2L2_{name}", at_most=stated, is_likely=False)
        yield order(f"LinfL2_{name}", at_most=stated, is_likely=False)


def _stated_order(entries: Any) -> float:
    listed = entries if isinstance(entries, list) else [entries]
    orders = [entry.get("order") for entry in listed if isinstance(entry, dict)]
    return min((order for order in orders if isinstance(order, int | float)), default=np.inf)


@dataclass(frozen=True)
class ElementOrder(Expectation):
    """The order that the returned element should have, or a faster one."""

    #: A scheme that is said to be suboptimal in L² loses one more order in its derivatives.
    at_most: float = np.inf
    #: Whether [expect] has something to say of this field, in whichever norm.
    is_judged: bool = False
    schedule: Schedule = field(kw_only=True)
    label = "order of {}"

    def check(self, levels: Levels) -> Check | None:
        orders = levels.evidence("orders")
        if self.quantity not in orders or self.at_most <= 0:
            return None
        if order := orders[self.quantity]:
            check = self._in_time(self._against(min(order, self.at_most), levels), levels)
            if check and check.verdict == FAIL:
                return replace(check, detail=check.detail + self._advice(levels))
            return check
        if self.is_judged:
            return None
        observed = ", ".join(f"{order:.2f}" for order in levels.series(self.quantity).orders[-3:])
        return Check(
            self.name,
            INCONCLUSIVE,
            f"The element is not known, so neither is its order. The last orders are {observed}. "
            f"State the one that it should have under [expect]: {self.quantity} = {{ order = … }}.",
        )

    def _advice(self, levels: Levels) -> str:
        """Name the two keys that a sound solver may need."""
        norm, _, name = self.quantity.partition("_")
        errors, bias = levels.series(self.quantity), bias_of(levels, name)
        if norm != "L2" or bias is None or self.schedule.end_time:
            return ""
        # The first moment is the norm of the error's mean.
        if abs(levels.evidence("moments")[name][0]) > NEARLY_ALL * errors.values[-1]:
            return (
                f" The error is nearly constant. If {name} is fixed only up to a constant, as a "
                f'pressure may be, add up_to_constant = "{name}".'
            )
        if bias.size <= bias.resolution and errors.orders[-1] > 1 - TOLERANCE:
            return (
                " If the scheme's theory gives a lower order, as for the pressure of MINI, state "
                f"it under [expect]: {self.quantity} = {{ order = …, or_faster = true }}."
            )
        return ""

    def _in_time(self, check: Check | None, levels: Levels) -> Check | None:
        """Allow for what the study does not refine, and say what falls short."""
        if check is None or check.verdict == PASS or not self.schedule.end_time:
            return check
        if levels.evidence("unrefined").get(self.quantity, 0) > MASKED:
            if self.schedule.has_one_mesh:
                return None  # The order in time is measured with the error in space taken out.
            advice = "The error in time hides that in space. Take more steps, or leave `steps` out."
            return Check(check.name, INCONCLUSIVE, f"{check.detail} {advice}")
        bias = bias_of(levels, self.quantity.partition("_")[2])
        if self.schedule.has_one_mesh or (bias and bias.size > bias.resolution):
            return check
        if levels.evidence("timing").get("faults") or self.quantity != in_space(self.quantity):
            return check
        return replace(check, detail=check.detail + culprit(levels, self.schedule.time_order))

    def _against(self, order: float, levels: Levels) -> Check | None:
        check = Order(self.quantity, order, or_faster=True).check(levels)
        series, bias = (
            levels.series(self.quantity),
            bias_of(levels, self.quantity.partition("_")[2]),
        )
        if check is None or check.verdict != FAIL or bias is None or bias.size > bias.resolution:
            return check
        # PETSc's default tolerance of 1e-5 leaves a thousand times what one of 1e-8 does.
        is_small = series.values[-1] < 1000 * series.solvers_floor * series.offset
        has_bent = (series.orders >= order - TOLERANCE).any() and (
            np.diff(series.orders, 2)[-1:] < 0
        ).any()
        if is_small and has_bent and not find_jump(series, order):
            advice = "No fixed bias explains that. Is the solver's tolerance too loose?"
            return Check(check.name, INCONCLUSIVE, f"{check.detail} {advice}")
        return check


@dataclass(frozen=True)
class NumberOrder(ElementOrder):
    """A number's error has a sign, and where that changes its orders mean nothing."""

    def _against(self, order: float, levels: Levels) -> Check | None:
        check, series = super()._against(order, levels), levels.series(self.quantity)[-4:]
        signs = np.sign(relative_moments(levels, self.quantity.partition("_")[2])[-4:])
        if check is None or check.verdict == PASS or len(series) < 3 or np.ptp(signs) < 2:
            return check
        constants = series.values / series.h**order
        if constants[-1] <= constants[:-1].max():
            return Check(self.name, PASS, f"It changes its sign, and stays below C h^{order:g}.")
        return Check(self.name, INCONCLUSIVE, f"It changes its sign. {check.detail}")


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

    def check(self, levels: Levels) -> Check:
        responses = levels.evidence("responses")
        for name, response in responses.items():
            if response in _VERDICTS:
                verdict, detail = _VERDICTS[response]
                return Check(self.name, verdict, detail.format(name))
        if not responses:
            return Check(
                self.name, INCONCLUSIVE, "The solver returned nothing that the case states."
            )
        findings = "; ".join(f"{name} {response}" for name, response in responses.items())
        return Check(self.name, PASS, f"Solved again with other data: {findings}.")
