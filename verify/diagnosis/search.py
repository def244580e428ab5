"""Find which term a solver has wrong, from its output alone. docs/diagnosis.md has the method.

A solver with a term scaled is a correct solver of another equation. Given that equation's data, it
converges to the stated solution.
"""

from dataclasses import dataclass

import numpy as np

from verify.base.arrays import Array
from verify.checks.limit import bias_of, relative_moments
from verify.diagnosis.reruns import Reruns
from verify.formulas.changes import Change, WeightKey
from verify.formulas.suspects import Suspect
from verify.results.progress import Diagnosis
from verify.results.result import Level

# Large against a solver's tolerance, and small enough to act linearly.
NUDGE = 0.01
# What is left of the bias once the suspect is fitted to it. Below the first share it is worth
# following up, and only below the second a rerun of the whole study.
PLAUSIBLE, PROMISING = 0.5, 0.15
# On the coarse mesh, the effect of a suspect is known to about this share.
BLUR = 0.005
# A bias of this size no longer acts linearly.
LARGE = 0.02
# A sound solver's extrapolated bias is about a tenth of its uncertainty. A proof must come near it.
LEFT_BY_A_PROOF = 0.5
SECANT_STEPS, PROOFS = 5, 4


@dataclass(frozen=True)
class SuspectFit:
    suspect: Suspect
    #: The factor in the data that takes most of the bias away, and the share that it leaves.
    correction: float
    rest: float
    #: How the moments change with that factor.
    slope: Array


class CauseSearch:
    def __init__(self, reruns: Reruns) -> None:
        self.reruns = reruns
        levels = reruns.original
        self.weights = self._weights(levels.rows)
        self.bias = self._bias(levels.rows)
        # Two levels below the finest, a solve costs a small part of the study.
        self.coarse = max(len(levels.rows) - 3, 1)
        self.base = self._moments(levels.rows[self.coarse])
        self._slopes: dict[WeightKey, Array] = {}

    def diagnose(self, suspects: list[Suspect]) -> Diagnosis:
        fits = sorted(map(self._fit, suspects), key=lambda fit: fit.rest)
        fits = [fit for fit in fits if fit.rest < PLAUSIBLE]
        if fits and abs(fits[0].correction - 1) > LARGE:
            fits = sorted(map(self._refit, fits[:4]), key=lambda fit: fit.rest)
        if not fits or fits[0].rest > PROMISING or not (correction := self._prove(fits[0])):
            return Diagnosis(
                "No single term was proved wrong."
                if not self.reruns.ran_out
                else "The time limit ended the search for its cause."
            )
        best, *others = fits
        if rivals := [fit for fit in others if fit.rest < 1.5 * best.rest + BLUR]:
            listed = " or ".join(f"`{fit.suspect.term}`" for fit in (best, *rivals))
            return Diagnosis(
                f"A wrong factor on {listed} would explain it, and this solution cannot tell which."
            )
        return _proved(best.suspect, correction)

    def _weights(self, rows: list[Level]) -> dict[str, float]:
        """Each field counts by how well its bias is known."""
        levels = self.reruns.levels(rows)
        biases = {name: bias_of(levels, name) for name in levels.evidence("moments")}
        return {
            n: 1 / (b.uncertainty + b.allowance + BLUR * b.size) for n, b in biases.items() if b
        }

    def _sharpening(self, rows: list[Level]) -> Array:
        """Return for each moment how much better it is known in a rerun, with most bias gone."""
        now, moments = self._weights(rows), rows[-1]["evidence"]["moments"]
        return np.concatenate([[now[n] / w] * len(moments[n]) for n, w in self.weights.items()])

    def _bias(self, rows: list[Level]) -> Array:
        biases = ((bias_of(self.reruns.levels(rows), n), w) for n, w in self.weights.items())
        return np.concatenate([weight * bias.moments for bias, weight in biases if bias])

    def _moments(self, row: Level) -> Array:
        levels = self.reruns.levels([row, self.reruns.original.rows[-1]])
        return np.concatenate([w * relative_moments(levels, n)[0] for n, w in self.weights.items()])

    def _shift(self, change: Change) -> Array:
        """Return how other data move the moments on the coarse mesh."""
        rows = self.reruns.run(change, [self.coarse])
        return self._moments(rows[0]) - self.base if rows else np.zeros_like(self.base)

    def _fit(self, suspect: Suspect) -> SuspectFit:
        for weight in suspect.weights:
            if weight not in self._slopes:
                self._slopes[weight] = self._shift(Change.scaling([weight], 1 + NUDGE)) / NUDGE
        slope = np.sum([self._slopes[weight] for weight in suspect.weights], axis=0)
        step = _step(self.bias, slope)
        return SuspectFit(suspect, 1 + step, self._share(self.bias + step * slope), slope)

    def _refit(self, fit: SuspectFit) -> SuspectFit:
        """Follow a large factor on the coarse mesh, by secant steps."""
        best, known, left, correction = None, 1.0, self.bias, fit.correction
        for _ in range(SECANT_STEPS):
            now = self.bias + self._shift(Change.scaling(fit.suspect.weights, correction))
            slope = (now - left) / (correction - known)
            if best is None or self._share(now) < best.rest:
                best = SuspectFit(fit.suspect, correction, self._share(now), slope)
            known, left, correction = correction, now, correction + _step(now, slope)
            if abs(correction - known) <= BLUR * abs(known - 1):
                break
        return best or fit

    def _prove(self, fit: SuspectFit) -> float | None:
        """Return a factor with which the whole study passes, and leaves no more than if sound."""
        known, left, correction, slope = 1.0, self.bias, fit.correction, fit.slope
        for attempt in range(PROOFS):
            rows = self.reruns.run(Change.scaling(fit.suspect.weights, correction))
            if not rows:
                return None
            now = self._bias(rows)
            if attempt or abs(correction - 1) < LARGE:
                slope = (now - left) / (correction - known)
            sharper = self._sharpening(rows)
            step = _step(sharper * now, sharper * slope)
            if not self.reruns.alarms(rows) and self._is_clean(rows):
                return correction + step or correction
            if np.linalg.norm(sharper * (now + step * slope)) > 0.7 * np.linalg.norm(sharper * now):
                return None  # What is left is not this suspect's.
            known, left, correction = correction, now, correction + step
        return None

    def _is_clean(self, rows: list[Level]) -> bool:
        biases = (bias_of(self.reruns.levels(rows), name) for name in self.weights)
        return all(b.size <= LEFT_BY_A_PROOF * (b.uncertainty + b.allowance) for b in biases if b)

    def _share(self, rest: Array) -> float:
        return float(np.linalg.norm(rest) / np.linalg.norm(self.bias))


def _step(bias: Array, slope: Array) -> float:
    """Return the multiple of the slope that takes most of the bias away."""
    return float(-(bias @ slope) / (slope @ slope or 1))


def _proved(suspect: Suspect, correction: float) -> Diagnosis:
    factor = _rounded(suspect.fault(correction))
    sentence = f"{suspect.subject} acts {factor:.10g} times as large as stated"
    cause: dict = {"term": suspect.term, "factor": factor}
    for twin in suspect.twins[:1]:
        cause["equivalent"] = {"term": twin.term, "factor": _rounded(twin.fault(correction))}
        sentence += (
            f" (or, which is the same, {twin.subject} {cause['equivalent']['factor']:.10g} times)"
        )
    return Diagnosis(f"Cause: {sentence}; with that in the data, the study passes.", cause)


def _rounded(factor: float) -> float:
    """Keep two digits of its distance from 1, and three decimals at least."""
    decimals = 1 - int(np.floor(np.log10(abs(factor - 1) or 1)))
    return round(factor, max(decimals, 3)) + 0.0
