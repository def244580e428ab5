"""The numbers of a study that have no exact value: their convergence and their validation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from verify.base.errors import unknown
from verify.base.notes import Caveat
from verify.case.study import Model, Study
from verify.checks.estimates import Estimate, estimate
from verify.checks.expectations import Expectation, incomplete
from verify.checks.richardson import Behaviour
from verify.checks.validation import Measurement, ValidationResult, compare
from verify.checks.verdicts import INCONCLUSIVE, Check, Judgement, Topic
from verify.evidence.quantities import Gate
from verify.evidence.series import Levels, Series

# A number that changes its sign may be zero up to rounding, as the lift on a symmetric body is, if
# it is this much smaller than another. Their units may differ, so that gets a caveat.
ZERO = 1e-12


@dataclass(frozen=True)
class Numbers:
    """A study's numbers with no exact value. Only its levels tell which the solver returns."""

    model: Model
    #: Those that `validation` names, which may be any quantities.
    validated: tuple[str, ...] = ()
    #: Whether the case has no formulas, and so nothing else to be judged on.
    stand_alone: bool = False

    def returned(self, levels: Levels) -> list[str]:
        """Return the names of the solver's numbers that have no exact value."""
        quantities = self.model.quantities(levels.rows)
        # A solver may return its own step, and a number together with the error of that.
        known = [name for name in quantities if f"error_{name}" in quantities]
        left_out = {"dt", *known, *(f"error_{name}" for name in known)}
        fixed = [name for name, quantity in quantities.items() if quantity.gate is Gate.FIXED]
        return [name for name in fixed if name not in left_out]

    def estimates(self, levels: Levels) -> dict[str, Estimate]:
        """Estimate the limit of each number that has a value on every mesh."""
        found = {}
        for name in (*self.returned(levels), *self.validated):
            series = _series(levels, name)
            if 0 < len(series) == len(levels.rows):
                found[name] = estimate(series)
        largest = max((abs(each.finest) for each in found.values()), default=0.0)
        for name, each in found.items():
            if _is_zero(each, largest):
                noise = float(np.abs(each.values).max())
                found[name] = Estimate(
                    Behaviour.CONSTANT, each.values, limit=0.0, uncertainty=noise
                )
        if self.stand_alone and all(e.behaviour == Behaviour.CONSTANT for e in found.values()):
            return {name: Estimate(Behaviour.UNMOVED, e.values) for name, e in found.items()}
        return found


def _series(levels: Levels, name: str) -> Series:
    """Return a number's series. Where only the time step is refined, that stands for h."""
    series = levels.series(name)
    steps = levels.series("dt").values
    if len(steps) == len(series) > 1 and np.ptp(series.h) == 0:
        return replace(series, h=steps)
    return series


def _is_zero(found: Estimate, largest: float) -> bool:
    """Tell whether a number looks like rounding. One that keeps its sign is judged on its own."""
    changes_sign = found.behaviour != Behaviour.TOO_FEW and np.ptp(np.sign(found.values)) > 0
    return bool(changes_sign and np.abs(found.values).max() <= ZERO * largest)


def unjudged(estimates: Mapping[str, Estimate]) -> Iterator[Caveat]:
    """Yield a caveat on each number of a study's `extrapolations` that is taken for zero."""
    for name, found in estimates.items():
        if found.behaviour == Behaviour.CONSTANT and found.limit == 0 and any(found.values):
            yield Caveat(
                f"{name} changes its sign and is tiny beside another number, so it is taken for "
                f"rounding, and is not tested. State its bound under [expect]: {name} = "
                "{ value = 0, tolerance = … }."
            )


@dataclass(frozen=True)
class Convergence(Expectation):
    """A check for each number that a case is judged on."""

    numbers: Numbers
    #: An entry of [expect] replaces the default.
    stated: frozenset[str] = frozenset()
    label = "convergence of {}"
    topic = Topic.NUMBER

    def checks(self, levels: Levels) -> list[Check]:
        estimates = self.numbers.estimates(levels)
        names = self.numbers.returned(levels) if self.numbers.stand_alone else []
        names = [name for name in names if name not in self.stated]
        # Validation itself speaks of a name that the solver does not return.
        names += [name for name in self.numbers.validated if name in estimates]
        checks = []
        for name in dict.fromkeys(names):
            judgement = estimates[name].judgement if name in estimates else incomplete(name)
            checks.append(Check(self.label, quantity=name, topic=self.topic, **vars(judgement)))
        return checks


@dataclass(frozen=True)
class Validation(Expectation):
    """A computed number agrees with a measured one."""

    measured: Measurement
    numbers: Numbers
    label = "validation of {}"
    topic = Topic.NUMBER

    def assess(self, levels: Levels) -> Judgement:
        found = self.numbers.estimates(levels).get(self.quantity)
        if found is None and len(levels.series(self.quantity)):
            return incomplete(self.quantity)
        if found is None:
            error = unknown("number", self.quantity, self.numbers.returned(levels))
            return Judgement(INCONCLUSIVE, f"The solver does not return it: {error}")
        if comparison := compare(found, self.measured):
            return comparison.judgement
        reason = f"It cannot be compared until it converges. {found.judgement.reason}"
        return Judgement(INCONCLUSIVE, reason, found.judgement.remedy)


def number_expectations(
    study: Study, measured: dict[str, Measurement], stated: frozenset[str]
) -> Iterator[Expectation]:
    """Yield the expectations on the numbers of a study. `stated` has the keys of its [expect]."""
    stand_alone = study.has_own_solver and not study.model.describe(study, []).formulas
    numbers = Numbers(study.model, tuple(measured), stand_alone)
    if stand_alone or measured:
        yield Convergence("the numbers", numbers, stated, is_likely=False)
    for name, measurement in measured.items():
        yield Validation(name, measurement, numbers)


def extrapolations(study: Study, levels: Levels) -> dict[str, Estimate]:
    """Return the limit of each number of a finished study that has no exact value."""
    for expectation in study.expectations:
        if isinstance(expectation, Convergence):
            return expectation.numbers.estimates(levels)
    return Numbers(study.model).estimates(levels)


def validations(study: Study, estimates: dict[str, Estimate]) -> dict[str, ValidationResult]:
    """Compare each measured value of a study with its `extrapolations`, where those converge."""
    found = {}
    for expectation in study.expectations:
        name = expectation.quantity
        if isinstance(expectation, Validation) and name in estimates:
            found[name] = compare(estimates[name], expectation.measured)
    return {name: comparison for name, comparison in found.items() if comparison}
