"""The limit of a number with no exact value, and the uncertainty of its finest value.

Three meshes get Richardson's extrapolation, and more get a least-squares fit after Eça and
Hoekstra. docs/validation.md gives the formulas, and says where they depart from that paper.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from verify.base.arrays import Array
from verify.checks.behaviour import LEAST_SOUND, MOST_SOUND, behaviour_of, erratic_behaviour
from verify.checks.least_squares import Expansion, fit_polynomial, fit_power
from verify.checks.richardson import SAFETY, USUAL_ORDER, Behaviour, extrapolate
from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Judgement, Verdict, undecided
from verify.evidence.series import Series

# The factor of safety where no order can be relied on.
WIDE_SAFETY = 3.0
# Coarser meshes are left out, or their scatter would stay in the GCI however many were added.
MOST_MESHES = 5
# Of adaptive meshes, only those count that are this far apart in h, as single steps are noisy.
LEAST_RATIO = 1.3

_VERDICTS = {
    Behaviour.CONVERGING: PASS,
    Behaviour.SETTLED: PASS,
    Behaviour.CONSTANT: PASS,
    Behaviour.DIVERGING: FAIL,
}
_NEED_MORE_MESHES = Behaviour.OSCILLATING, Behaviour.DRIFTING, Behaviour.TOO_FEW
_SENTENCES = {
    Behaviour.SETTLED: "The values {} show no order, and the last three agree to 0.1%.",
    Behaviour.CONSTANT: "The values {} are the same on all meshes, up to rounding.",
    Behaviour.UNMOVED: (
        "The values {} do not change with the mesh, and no other number does. Does the solver use "
        "problem.mesh or problem.divisions? If the number is exact, state it under [expect]."
    ),
    Behaviour.OSCILLATING: "The values oscillate: {}.",
    Behaviour.DRIFTING: "The values {} drift, at no steady order, and may diverge.",
    Behaviour.DIVERGING: "The values diverge: the steps between {} do not shrink.",
    Behaviour.TOO_FEW: "There are only the values {}, and three meshes are needed.",
}


@dataclass(frozen=True)
class Estimate:
    """The limit of a number, and how far its finest value may be from it."""

    behaviour: Behaviour
    #: The values that it rests on, from coarse to fine.
    values: list[float]
    order: float | None = None
    limit: float | None = None
    #: The GCI in the number's own unit: the limit should lie this close to the finest value.
    uncertainty: float | None = None
    #: The factor of safety in that uncertainty.
    safety: float | None = None

    @property
    def finest(self) -> float:
        return self.values[-1]

    @property
    def gci(self) -> float | None:
        """The uncertainty as a share of the finest value, unless that is zero."""
        if self.uncertainty is None or self.finest == 0:
            return None
        return self.uncertainty / abs(self.finest)

    @property
    def verdict(self) -> Verdict:
        return _VERDICTS.get(self.behaviour, INCONCLUSIVE)

    @property
    def judgement(self) -> Judgement:
        """The verdict on its convergence, with the reason."""
        if self.behaviour in _NEED_MORE_MESHES:
            return undecided(self._finding())
        return Judgement(self.verdict, self._finding())

    def _finding(self) -> str:
        if self.behaviour == Behaviour.CONVERGING:
            finding = f"Converges at order {self.order:.2f} to {self.limit:.7g}."
        else:
            listed = ", ".join(f"{value:.8g}" for value in self.values)
            finding = _SENTENCES[self.behaviour].format(listed)
        if self.verdict != PASS or not self.uncertainty:
            return finding
        share = f", a GCI of {100 * self.gci:.2g}%" if self.gci else ""
        return f"{finding} The finest mesh has {self.finest:.7g} ± {self.uncertainty:.2g}{share}."


def estimate(series: Series) -> Estimate:
    """Estimate a number's limit and uncertainty from its finest meshes.

    Values that drift, diverge or are too few get only their behaviour.
    """
    kept = _well_spaced(series)[-MOST_MESHES:]
    if len(kept) == MOST_MESHES and _turns_only_at_the_start(series.values[kept]):
        kept = kept[1:]  # That is a mesh that was too coarse, and no oscillation.
    return _estimate(tuple(series.h[kept]), tuple(series.values[kept]))


def _turns_only_at_the_start(values: Array) -> bool:
    directions = np.sign(np.diff(values))
    return bool((directions[1:] == -directions[0]).all())


@lru_cache(maxsize=1024)  # Each validation of a study looks at all its numbers.
def _estimate(h: tuple[float, ...], values: tuple[float, ...]) -> Estimate:
    series = Series("", np.array(h), np.array(values), np.zeros(len(h)))
    behaviour = behaviour_of(series)
    found = Estimate(behaviour, series.values.tolist())
    if behaviour == Behaviour.CONSTANT:
        return replace(found, limit=found.finest, uncertainty=float(np.ptp(series.values)))
    if behaviour not in (Behaviour.CONVERGING, Behaviour.SETTLED, Behaviour.OSCILLATING):
        return found
    return _from_three(found, series) if len(series) == 3 else _by_least_squares(found, series)


def _well_spaced(series: Series) -> list[int]:
    """Return the indices of the meshes that count, which are chosen from the finest backwards."""
    ratio = LEAST_RATIO if series.adaptive else 1.0
    kept: list[int] = []
    for index in reversed(range(len(series))):
        if not kept or series.h[index] > ratio * series.h[kept[0]]:
            kept.insert(0, index)
    return kept


def _from_three(found: Estimate, series: Series) -> Estimate:
    """Take Richardson's limit and Roache's GCI, or with no order a multiple of the range."""
    triple = extrapolate(series)
    if found.behaviour != Behaviour.CONVERGING or triple.order is None:
        spread = WIDE_SAFETY * float(np.ptp(series.values))
        return replace(found, limit=found.finest, uncertainty=spread, safety=WIDE_SAFETY)
    error = _remainder(series, series.values[-2] - series.values[-1], triple.order)
    return replace(
        found, order=triple.order, limit=triple.limit, uncertainty=SAFETY * error, safety=SAFETY
    )


def _by_least_squares(found: Estimate, series: Series) -> Estimate:
    """Fit limit + c h^p. The uncertainty is the finest mesh's error with safety, and the misfit."""
    if found.behaviour != Behaviour.CONVERGING:
        return _without_an_order(found, series)
    fit = fit_power(series)
    (order,) = fit.orders
    # A low order is real if the finest meshes have it too. Otherwise it comes from the scatter.
    is_real = order >= LEAST_SOUND or (extrapolate(series).order or 0.0) < LEAST_SOUND
    if not is_real or fit.scatter >= _mean_step(series):
        return _without_an_order(replace(found, behaviour=erratic_behaviour(series)), series)
    safety = SAFETY if LEAST_SOUND <= order < MOST_SOUND else WIDE_SAFETY
    error = _remainder(series, fit.fitted[-2] - fit.fitted[-1], order)
    uncertainty = safety * error + _misfit(series, fit)
    return replace(found, order=order, limit=fit.limit, uncertainty=uncertainty, safety=safety)


def _without_an_order(found: Estimate, series: Series) -> Estimate:
    """Fit whole powers of h. A scatter above the mean step widens the uncertainty in proportion."""
    fit = fit_polynomial(series)
    error = float(abs(fit.fitted[-1] - fit.limit))
    misfit = _misfit(series, fit)
    if fit.scatter < _mean_step(series):
        uncertainty = WIDE_SAFETY * error + misfit
    else:
        uncertainty = WIDE_SAFETY * fit.scatter / _mean_step(series) * (error + misfit)
    return replace(found, limit=fit.limit, uncertainty=uncertainty, safety=WIDE_SAFETY)


def _misfit(series: Series, fit: Expansion) -> float:
    """Return the scatter about a fit, plus the finest value's distance from it."""
    return fit.scatter + float(abs(series.values[-1] - fit.fitted[-1]))


def _mean_step(series: Series) -> float:
    """Return the range per step. A fit that scatters by more than this explains nothing."""
    return float(np.ptp(series.values)) / (len(series) - 1)


def _remainder(series: Series, last_step: float, order: float) -> float:
    """Return the error that is left after the last step: |step| / (r^p − 1), for a ratio r in h.

    The order p is capped, as a lucky high one would make the error too small.
    """
    ratio = series.h[-2] / series.h[-1]
    return float(abs(last_step)) / math.expm1(min(order, USUAL_ORDER) * math.log(ratio))
