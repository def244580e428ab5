"""The numbers of a study that have no exact value: their convergence and their validation."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from verify.base.errors import unknown
from verify.case.study import Model, Study
from verify.checks.behaviour import Behaviour
from verify.checks.estimates import Estimate, estimate
from verify.checks.expectations import Expectation
from verify.checks.validation import Measurement, ValidationResult, compare
from verify.evidence.series import Levels, Series
from verify.results.result import INCONCLUSIVE, VERDICTS, Check

# A number this much smaller than another is zero up to rounding, if it also varies by about its
# own size. The lift on a symmetric body is one.
ZERO = 1e-12


@dataclass(frozen=True)
class Numbers:
    """Finds them in the levels, since only the solver knows what it will return."""

    model: Model
    #: Those that `validation` names, which may be any quantities.
    validated: tuple[str, ...] = ()
    #: Whether the case has no formulas, and so nothing else to be judged on.
    stand_alone: bool = False

    def returned(self, levels: Levels) -> list[str]:
        quantities = self.model.quantities(levels.rows)
        finest = levels.rows[-1] if levels.rows else {}
        known = [name for name in quantities if f"error_{name}" in finest]
        left_out = {"dt", *known, *(f"error_{name}" for name in known)}
        return [
            name for name, q in quantities.items() if q.gate == "fixed" and name not in left_out
        ]

    def estimates(self, levels: Levels) -> dict[str, Estimate]:
        """Return one for each number that has a value on every mesh."""
        listed = (_series(levels, name) for name in (*self.returned(levels), *self.validated))
        found = {s.name: estimate(s) for s in listed if 0 < len(s) == len(levels.rows)}
        largest = max((abs(each.finest) for each in found.values()), default=0.0)
        for name, each in found.items():
            if _is_zero(each, largest):
                noise = float(np.abs(each.values).max())
                found[name] = Estimate(Behaviour.CONSTANT, each.values, None, 0.0, noise)
        if self.stand_alone and all(e.behaviour == Behaviour.CONSTANT for e in found.values()):
            return {name: Estimate(Behaviour.UNMOVED, e.values) for name, e in found.items()}
        return found


def _series(levels: Levels, name: str) -> Series:
    """Where only the time step is refined, it stands for h."""
    series, steps = levels.series(name), levels.series("dt").values
    if len(steps) == len(series) > 1 and np.ptp(series.h) == 0:
        return replace(series, h=steps)
    return series


def _is_zero(found: Estimate, largest: float) -> bool:
    size = np.abs(found.values).max()
    is_erratic = found.behaviour != Behaviour.TOO_FEW and np.ptp(found.values) >= size / 2
    return bool(is_erratic and size <= ZERO * largest)


@dataclass(frozen=True)
class Convergence(Expectation):
    """A check for each number that a case is judged on."""

    numbers: Numbers
    #: An entry of [expect] replaces the default.
    stated: frozenset[str] = frozenset()
    label = "convergence of {}"

    def checks(self, levels: Levels) -> list[Check]:
        numbers, checks = self.numbers, []
        estimates = numbers.estimates(levels)
        names = numbers.returned(levels) if numbers.stand_alone else []
        names = [name for name in names if name not in self.stated]
        # Validation itself speaks of a name that the solver does not return.
        names += [name for name in numbers.validated if name in estimates]
        for name in dict.fromkeys(names):
            verdict, detail = INCONCLUSIVE, f"{name} does not have a value on every mesh."
            if name in estimates:
                verdict, detail = estimates[name].verdict, estimates[name].detail
            checks.append(Check(self.label.format(name), verdict, detail))
        return checks

    def check(self, levels: Levels) -> Check | None:
        """Return the gravest."""
        return max(self.checks(levels), key=lambda c: VERDICTS.index(c.verdict), default=None)


@dataclass(frozen=True)
class Validation(Expectation):
    measured: Measurement
    numbers: Numbers
    label = "validation of {}"

    def check(self, levels: Levels) -> Check:
        found = self.numbers.estimates(levels).get(self.quantity)
        if found is None and len(levels.series(self.quantity)):
            detail = f"{self.quantity} does not have a value on every mesh."
        elif found is None:
            error = unknown("number", self.quantity, self.numbers.returned(levels))
            detail = f"The solver does not return it: {error}"
        elif comparison := compare(found, self.measured):
            return Check(self.name, comparison.verdict, comparison.detail)
        else:
            detail = f"It cannot be compared until it converges. {found.detail}"
        return Check(self.name, INCONCLUSIVE, detail)


def number_expectations(
    study: Study, measured: dict[str, Measurement], stated: frozenset[str]
) -> Iterator[Expectation]:
    has_own_solver = bool(study.solver or study.command)
    stand_alone = has_own_solver and not study.model.statement(study, [])["formulas"]
    numbers = Numbers(study.model, tuple(measured), stand_alone)
    if stand_alone or measured:
        yield Convergence("the numbers", numbers, stated, is_likely=False)
    for name, measurement in measured.items():
        yield Validation(name, measurement, numbers)


def evidence(study: Study, levels: Levels) -> dict[str, Any]:
    """Return the `extrapolations` and the `validation` of a result."""
    judged = (e.numbers for e in study.expectations if isinstance(e, Convergence))
    estimates = next(judged, Numbers(study.model)).estimates(levels)
    comparisons: dict[str, ValidationResult | None] = {
        e.quantity: compare(estimates[e.quantity], e.measured)
        for e in study.expectations
        if isinstance(e, Validation) and e.quantity in estimates
    }
    return {
        "extrapolations": {name: asdict(e) | {"gci": e.gci} for name, e in estimates.items()},
        "validation": {name: asdict(c) for name, c in comparisons.items() if c},
    }
