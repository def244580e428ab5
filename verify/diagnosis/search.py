"""Find which term a solver has wrong, from its output alone. docs/diagnosis.md has the figures.

A solver with a term scaled is a correct solver of another equation. Given that equation's data, it
converges to the stated solution. So the search looks for a factor on one term of the data that
takes the bias away. The bias is a vector: the moments of the error, extrapolated to h = 0.

1. Fit. One solve on a coarse mesh for each term shows how its factor moves the moments. The best
   suspect is the one that moves them most nearly along the bias.
2. Refit. A large factor does not act linearly, so secant steps on the coarse mesh follow it.
3. Prove. The whole study runs with the factor, and must then look like that of a sound solver.
"""

from dataclasses import dataclass, replace

import numpy as np

from verify.base.arrays import Array
from verify.checks.bias import Bias, bias_of, relative_moments
from verify.diagnosis.reruns import Reruns
from verify.evidence.level import Level
from verify.evidence.series import Levels
from verify.formulas.changes import Change, WeightKey
from verify.formulas.suspects import Suspect
from verify.results.findings import Cause, Diagnosis

# Large against a solver's tolerance, and small enough to act linearly.
NUDGE = 0.01
# What is left of the bias once the suspect is fitted to it. Below the first share it is worth
# following up, and only below the second a rerun of the whole study.
PLAUSIBLE, PROMISING = 0.5, 0.15
# On the coarse mesh, the effect of a suspect is known to about this share.
BLUR = 0.005
# A suspect that leaves less than this many times what the best one does cannot be told from it.
RIVAL = 1.5
# A bias of this size no longer acts linearly.
LARGE = 0.02
# A sound solver's extrapolated bias is about a tenth of its uncertainty. A proof must come near it.
LEFT_BY_A_PROOF = 0.5
# If another step would leave more than this share of the bias, the rest is not this suspect's.
LEAST_PROGRESS = 0.7
# These bound the cost: so many suspects are refitted, in so many steps, and so many proofs tried.
REFITTED, SECANT_STEPS, PROOFS = 4, 5, 4


@dataclass(frozen=True)
class Attempt:
    """A factor on a suspect in the data, and the bias that is left with it."""

    factor: float
    bias: Array

    def slope_from(self, other: "Attempt") -> Array:
        """Return how the bias changes with the factor, along the secant."""
        return (self.bias - other.bias) / (self.factor - other.factor)


@dataclass(frozen=True)
class SuspectFit:
    """How well a suspect explains the bias."""

    suspect: Suspect
    #: The factor in the data that takes most of the bias away.
    correction: float
    #: The share of the bias that it leaves.
    rest: float
    #: How the bias changes with that factor.
    slope: Array


class CauseSearch:
    """The search in one study, whose limit check has failed."""

    def __init__(self, reruns: Reruns) -> None:
        self._reruns = reruns
        levels = reruns.original
        #: By result. Its moments are multiplied by this, and then those of all results joined.
        self._certainty = _certainty(levels)
        self._start = Attempt(1.0, self._bias(levels))
        # Two levels below the finest, a solve costs a small part of the study.
        self._coarse = max(len(levels.rows) - 3, 1)
        self._coarse_moments = self._moments(levels.rows[self._coarse])
        self._slopes: dict[WeightKey, Array] = {}

    def diagnose(self, suspects: list[Suspect]) -> Diagnosis:
        """Return the proved cause, or a sentence on why there is none. Collective."""
        fits = sorted(map(self._fit, suspects), key=lambda fit: fit.rest)
        fits = [fit for fit in fits if fit.rest < PLAUSIBLE]
        if fits and abs(fits[0].correction - 1) > LARGE:
            fits = sorted(map(self._refit, fits[:REFITTED]), key=lambda fit: fit.rest)

        is_promising = bool(fits) and fits[0].rest <= PROMISING
        correction = self._prove(fits[0]) if is_promising else None
        if not correction:
            if self._reruns.ran_out:
                return Diagnosis("The time limit ended the search for its cause.")
            return Diagnosis("No single term was proved wrong.")

        best, *others = fits
        rivals = [fit for fit in others if fit.rest < RIVAL * best.rest + BLUR]
        if rivals:
            listed = " or ".join(f"`{fit.suspect.term}`" for fit in (best, *rivals))
            return Diagnosis(
                f"A wrong factor on {listed} would explain it, and this solution cannot tell which."
            )
        return _proved(best.suspect, correction)

    def _fit(self, suspect: Suspect) -> SuspectFit:
        """Fit the suspect's factor to the bias by least squares, as if it acted linearly."""
        for weight in suspect.weights:  # Suspects share weights, and each costs a solve.
            if weight not in self._slopes:
                self._slopes[weight] = self._shift(Change.scaling([weight], 1 + NUDGE)) / NUDGE
        slope = np.sum([self._slopes[weight] for weight in suspect.weights], axis=0)
        step = _best_step(self._start.bias, slope)
        return SuspectFit(suspect, 1 + step, self._share(self._start.bias + step * slope), slope)

    def _refit(self, fit: SuspectFit) -> SuspectFit:
        """Follow a large factor on the coarse mesh, and return the best fit on the way."""
        previous = self._start
        factor = fit.correction
        fits = []
        for _ in range(SECANT_STEPS):
            shift = self._shift(Change.scaling(fit.suspect.weights, factor))
            attempt = Attempt(factor, self._start.bias + shift)
            slope = attempt.slope_from(previous)
            fits.append(SuspectFit(fit.suspect, factor, self._share(attempt.bias), slope))

            # A secant step towards the factor at which the bias vanishes.
            step = _best_step(attempt.bias, slope)
            if abs(step) <= BLUR * abs(factor - 1):
                break
            previous = attempt
            factor += step
        return min(fits, key=lambda fit: fit.rest)

    def _prove(self, fit: SuspectFit) -> float | None:
        """Return a factor with which the whole study passes, and leaves no more than if sound."""
        previous = self._start
        factor = fit.correction
        slope = fit.slope
        for _ in range(PROOFS):
            levels = self._reruns.run(Change.scaling(fit.suspect.weights, factor))
            if levels is None:
                return None
            attempt = Attempt(factor, self._bias(levels))
            # For a large factor, the secant from 1 is a worse slope than the refit's last one.
            if previous is not self._start or abs(factor - 1) < LARGE:
                slope = attempt.slope_from(previous)

            sharpening = self._sharpening(levels)
            step = _best_step(sharpening * attempt.bias, sharpening * slope)
            if not self._reruns.alarms(levels) and self._looks_sound(levels):
                return (factor + step) or factor  # No term can be divided by 0.
            now = np.linalg.norm(sharpening * attempt.bias)
            then = np.linalg.norm(sharpening * (attempt.bias + step * slope))
            if then > LEAST_PROGRESS * now:
                return None
            previous = attempt
            factor += step
        return None

    def _looks_sound(self, levels: Levels) -> bool:
        biases = _biases(levels).values()
        return all(b.size <= LEFT_BY_A_PROOF * (b.uncertainty + b.allowance) for b in biases)

    def _bias(self, levels: Levels) -> Array:
        biases = _biases(levels)
        return np.concatenate([c * biases[name].moments for name, c in self._certainty.items()])

    def _sharpening(self, levels: Levels) -> Array:
        """Return for each moment how much better it is known in a rerun, with most bias gone."""
        now = _certainty(levels)
        gains = [now[name] / before for name, before in self._certainty.items()]
        counts = [relative_moments(levels, name).shape[1] for name in self._certainty]
        return np.repeat(gains, counts)

    def _shift(self, change: Change) -> Array:
        """Return how other data move the moments on the coarse mesh."""
        levels = self._reruns.run(change, range(self._coarse, self._coarse + 1))
        if levels is None:
            return np.zeros_like(self._coarse_moments)
        return self._moments(levels.rows[0]) - self._coarse_moments

    def _moments(self, level: Level) -> Array:
        """Return a level's moments in the units of the bias, which the finest level sets."""
        original = self._reruns.original
        pair = replace(original, rows=[level, original.rows[-1]])
        return np.concatenate(
            [c * relative_moments(pair, n)[0] for n, c in self._certainty.items()]
        )

    def _share(self, rest: Array) -> float:
        return float(np.linalg.norm(rest) / np.linalg.norm(self._start.bias))


def _biases(levels: Levels) -> dict[str, Bias]:
    found = {name: bias_of(levels, name) for name in levels.evidence.moments or {}}
    return {name: bias for name, bias in found.items() if bias}


def _certainty(levels: Levels) -> dict[str, float]:
    """Return for each result how well its bias is known, so that a noisy one counts for less."""
    biases = _biases(levels)
    return {name: 1 / (b.uncertainty + b.allowance + BLUR * b.size) for name, b in biases.items()}


def _best_step(bias: Array, slope: Array) -> float:
    """Return the multiple of the slope that takes most of the bias away."""
    return float(-(bias @ slope) / (slope @ slope or 1))


def _proved(suspect: Suspect, correction: float) -> Diagnosis:
    cause = _cause(suspect, correction)
    sentence = f"{suspect.subject} acts {cause.factor:.10g} times as large as stated"
    if suspect.twins:
        twin = suspect.twins[0]
        equivalent = _cause(twin, correction)
        cause = replace(cause, equivalent=equivalent)
        sentence += f" (or, which is the same, {twin.subject} {equivalent.factor:.10g} times)"
    return Diagnosis(f"Cause: {sentence}; with that in the data, the study passes.", cause)


def _cause(suspect: Suspect, correction: float) -> Cause:
    """The factor keeps two digits of its distance from 1, and three decimals at least."""
    factor = suspect.fault(correction)
    decimals = 1 - int(np.floor(np.log10(abs(factor - 1) or 1)))
    return Cause(suspect.term, round(factor, max(decimals, 3)) + 0.0)  # That turns −0 into 0.
