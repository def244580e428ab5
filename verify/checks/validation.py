"""A computed number against a measured one, after ASME V&V 20."""

import math
from dataclasses import dataclass

from verify.checks.estimates import Estimate
from verify.checks.richardson import USUAL_ORDER
from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Judgement, Remedy, Verdict

# This many standard uncertainties cover 95% of a normal distribution.
COVERAGE = 2.0
# The GCI is a 95% band. The standard divides it by 1.15 and not by 2, because the error of a
# converging value lies to one side of it.
GCI_COVERAGE = 1.15


@dataclass(frozen=True)
class Measurement:
    """A measured value D, with the standard uncertainties u_D and u_input."""

    value: float
    uncertainty: float
    input_uncertainty: float = 0.0
    source: str = ""

    @property
    def least_uncertainty(self) -> float:
        """What u_val would be if the meshes left no error."""
        return math.hypot(self.uncertainty, self.input_uncertainty)


@dataclass(frozen=True)
class ValidationResult:
    """A comparison with a measurement, in the standard's symbols.

    S is the value on the finest mesh, D the measured one, and E = S − D. The standard uncertainty
    u_val of E combines those of the meshes, the inputs and the measurement.
    """

    S: float
    D: float
    E: float
    u_num: float
    u_input: float
    u_D: float
    u_val: float
    verdict: Verdict
    detail: str
    source: str

    @property
    def judgement(self) -> Judgement:
        remedy = Remedy.REFINE if self.verdict == INCONCLUSIVE else None
        return Judgement(self.verdict, self.detail, remedy)


def compare(estimate: Estimate, measured: Measurement) -> ValidationResult | None:
    """Compare a number with its measurement, by the table in docs/validation.md.

    Return None for a number that is not seen to converge.
    """
    if estimate.verdict != PASS or estimate.uncertainty is None or estimate.limit is None:
        return None
    error = estimate.finest - measured.value
    numerical = estimate.uncertainty / GCI_COVERAGE
    least = measured.least_uncertainty
    total = math.hypot(numerical, least)
    figures = f"{estimate.finest:.7g} against {measured.value:.7g} gives E = {error:.2g}"
    band = f"2 u_val = {COVERAGE * total:.2g}"
    if abs(error) > COVERAGE * total:
        verdict = FAIL
        detail = f"Model error detected: {figures}, beyond {band}."
    elif numerical > least:
        # u_num falls like h^order, so this much refinement brings it down to the rest.
        order = min(estimate.order or 1.0, USUAL_ORDER)
        factor = (numerical / least) ** (1 / order)
        verdict = INCONCLUSIVE
        detail = (
            f"The meshes are too coarse to tell: {figures}, within {band}, but u_num = "
            f"{numerical:.2g} exceeds the {least:.2g} of the data and the inputs. That takes "
            f"cells about {math.ceil(10 * factor) / 10:g} times smaller in width. "
            f"{Remedy.REFINE.value}"
        )
    elif abs(estimate.limit - measured.value) > COVERAGE * least:
        verdict = INCONCLUSIVE
        detail = (
            f"The meshes are too coarse to tell: {figures}, within {band}, but the values tend to "
            f"{estimate.limit:.7g}, where finer meshes would detect model error. "
            f"{Remedy.REFINE.value}"
        )
    else:
        verdict = PASS
        detail = f"No model error detected: {figures}, within {band}."
    return ValidationResult(
        S=estimate.finest,
        D=measured.value,
        E=error,
        u_num=numerical,
        u_input=measured.input_uncertainty,
        u_D=measured.uncertainty,
        u_val=total,
        verdict=verdict,
        detail=detail,
        source=measured.source,
    )
