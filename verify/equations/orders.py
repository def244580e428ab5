"""The check that an error has the order which the returned element should give it."""

from dataclasses import dataclass, replace

import numpy as np

from verify.checks.bias import bias_of, relative_moments
from verify.checks.expectations import Expectation, Order, incomplete
from verify.checks.jumps import find_jump
from verify.checks.orders import STALLED, TOLERANCE, describe_orders
from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Judgement, Topic
from verify.equations.coupling import Coupling
from verify.equations.in_time import space_or_time
from verify.equations.model import Equations
from verify.equations.norms import ErrorName, InTime
from verify.evidence.series import Levels, Series
from verify.formulas.numeric import Parameters

# An error that moves by this share with what is not refined is no measure of what is.
MASKED = 0.1
# A constant with this share of an error's norm leaves a twentieth of it to the rest.
NEARLY_ALL = 0.999
# PETSc's default tolerance of 1e-5 leaves this many times what one of 1e-8 does.
DEFAULT_TOLERANCE = 1000
USUAL_CAUSES = (
    "The usual causes of a low order are a stabilisation that is not consistent, as when SUPG "
    "leaves out the load or a term of the residual; a quadrature that is too low; data, boundary "
    "values or a geometry of too low a degree; and a penalty that is too weak. Rule those out "
    "first, since a lower expectation would hide them. Only if the scheme's theory gives a lower "
    "order, state it under [expect]:"
)


@dataclass(frozen=True)
class ElementOrder(Expectation):
    """The order that the returned element should have, or a faster one."""

    error: ErrorName
    model: Equations
    parameters: Parameters
    #: No higher order is expected, whatever the element.
    at_most: float = np.inf
    #: Whether [expect] has something to say of this field, in whichever norm.
    is_judged: bool = False
    label = "order of {}"
    topic = Topic.ORDER

    def assess(self, levels: Levels) -> Judgement | None:
        orders = levels.evidence.orders or {}
        if self.quantity not in orders or self.at_most <= 0:
            return None
        order = orders[self.quantity]
        if not order:
            return None if self.is_judged else self._of_an_unknown_element(levels)
        bound = Coupling(self.model.magnitudes(self.parameters), levels).bound(self.error)
        order = min(order, self.at_most, bound.order if bound else np.inf)
        if order <= 0:
            return None
        judgement = self._against(order, levels)
        if judgement.verdict == PASS:
            return judgement
        if self.model.schedule.end_time:
            return self._in_time(judgement, levels)
        return judgement.adding(self._advice(levels)) if judgement.verdict == FAIL else judgement

    def _of_an_unknown_element(self, levels: Levels) -> Judgement:
        errors = levels.series(self.quantity)
        if errors.exact[-2:].all():  # They end in rounding, which no order could improve on.
            return self._against(1, levels)
        observed = describe_orders(errors, errors.orders[-3:])
        return Judgement(
            INCONCLUSIVE,
            f"The element is not known, so neither is its order. {observed}. State the one that "
            f"the scheme's theory promises under [expect]: {self.quantity} = "
            "{ order = …, or_faster = true }.",
        )

    def _against(self, order: float, levels: Levels) -> Judgement:
        expected = Order(self.quantity, order, or_faster=True)
        judgement = expected.assess(levels) or incomplete(self.quantity)
        if judgement.verdict != FAIL:
            return judgement
        bias = bias_of(levels, self.error.entry)
        if bias and not bias.is_seen and _levels_off_early(levels.series(self.quantity), order):
            advice = "No fixed bias explains that. Is the solver's tolerance too loose?"
            return judgement.in_doubt(advice)
        return judgement

    def _advice(self, levels: Levels) -> str:
        """Say what usually keeps a solver from its order, unless a wrong term gives it a bias."""
        name = self.error.entry
        bias = bias_of(levels, name)
        if not self.error.is_plain or bias is None:
            return ""
        errors = levels.series(self.quantity)
        # The first moment is the norm of the error's mean.
        mean = (levels.evidence.moments or {})[name].values[0]
        if abs(mean) > NEARLY_ALL * errors.values[-1]:
            return (
                f"The error is nearly constant. If {name} is fixed only up to a constant, as a "
                f'pressure may be, add up_to_constant = "{name}".'
            )
        if not bias.is_seen and errors.orders[-1] > STALLED:
            return f"{USUAL_CAUSES} {self.quantity} = {{ order = …, or_faster = true }}."
        return ""

    def _in_time(self, alarm: Judgement, levels: Levels) -> Judgement | None:
        """Allow for what the study does not refine, and say what falls short."""
        if levels.unrefined(self.quantity) > MASKED:
            if self.model.schedule.has_one_mesh:
                return None  # The order in time is measured with the error in space taken out.
            return alarm.in_doubt(
                "The error in time hides that in space. Take more steps, or leave `steps` out."
            )
        bias = bias_of(levels, self.error.entry)
        timing = levels.evidence.timing
        is_explained = bool(bias and bias.is_seen) or bool(timing and timing.faults)
        is_at_the_end = self.error.in_time is InTime.AT_THE_END
        if is_explained or self.model.schedule.has_one_mesh or not is_at_the_end:
            return alarm
        return alarm.adding(space_or_time(levels, self.model.schedule.time_order))


def _levels_off_early(errors: Series, order: float) -> bool:
    """Tell whether errors had their order, and bend away where a loose solve would leave them."""
    is_small = errors.values[-1] < DEFAULT_TOLERANCE * errors.solvers_floor * errors.offset
    had_the_order = (errors.orders >= order - TOLERANCE).any()
    bends_away = (np.diff(errors.orders, 2)[-1:] < 0).any()
    return bool(is_small and had_the_order and bends_away and not find_jump(errors, order))


@dataclass(frozen=True)
class NumberOrder(ElementOrder):
    """A number's error has a sign, and where that changes its orders mean nothing."""

    def _against(self, order: float, levels: Levels) -> Judgement:
        judgement = super()._against(order, levels)
        errors = levels.series(self.quantity)[-4:]
        signs = np.sign(relative_moments(levels, self.error.entry)[-4:])
        if judgement.verdict == PASS or len(errors) < 3 or np.ptp(signs) < 2:
            return judgement
        constants = errors.values / errors.h**order
        if constants[-1] <= constants[:-1].max():
            return Judgement(PASS, f"It changes its sign, and stays below C h^{order:g}.")
        reason = f"It changes its sign. {judgement.reason}"
        return replace(judgement, verdict=INCONCLUSIVE, reason=reason)
