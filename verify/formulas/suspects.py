"""The things that a solver can have wrong by a factor, and what each does to the data.

A solver with such a fault converges to the stated solution if its data are changed to match. The
factor in that change is the *correction*. The *effect* of a suspect is the derivative of the data
by that factor. Suspects with parallel effects cannot be told apart.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from verify.base.arrays import Array
from verify.formulas.changes import Change, WeightKey
from verify.formulas.magnitudes import Magnitudes, mean_size
from verify.formulas.numeric import Parameters
from verify.formulas.system import System, Values
from verify.formulas.terms import Term

# Central differences with this step are good to 1e-8, so effects that agree to 1e-6 are the same.
STEP = 1e-4
SAME = 1e-6
#: The least and the greatest random shift of a jet, as shares of its size.
NOISE = 0.02, 0.1


@dataclass(frozen=True)
class Suspect:
    """A term, a parameter or an entry that a solver may have wrong by a constant factor."""

    #: As the user typed it.
    term: str
    #: How a sentence names it.
    subject: str
    #: What is scaled, all by the same factor, to correct it.
    weights: tuple[WeightKey, ...]
    #: Whether it is an entry that the solver is given. If the solver takes that θ times too large,
    #: the correction is 1/θ. If it has a term of its own θ times too large, the correction is θ.
    is_datum: bool = False
    #: Others that no solution can tell from it, and that have the same correction.
    twins: tuple["Suspect", ...] = ()

    def fault(self, correction: float) -> float:
        """Return the solver's wrong factor, given the correction. The map is its own inverse."""
        return 1 / correction if self.is_datum else correction


def all_suspects(system: System) -> Iterator[Suspect]:
    """Yield every suspect of a system, the likelier ones first."""
    fluxes = [t for t in system.terms if t.role != "nested" and _is_flux(system, t)]
    demoted = []
    for term in system.terms:
        suspect = Suspect(term.spelling, f"`{term.spelling}`", (term.weight,))
        # In a weak form it would act on the boundary too, so on its own it is rather the load.
        if term.role == "whole" and fluxes and not system.is_used(term.entry):
            demoted.append(suspect)
        elif term.role != "whole" or not system.is_coefficient(term.entry):
            yield suspect
    yield from (Suspect(name, f"`{name}`", (weight,)) for name, weight in system.named.items())
    for name in system.right_hand_sides:
        yield Suspect(name, f"`{name}`", (name,), is_datum=True)
    for term in system.terms:
        if term.role != "nested" and term.operators and not system.is_boundary_data(term.entry):
            yield from _pairs(system, term, fluxes)
    for name in system.fields:
        yield Suspect(name, f"what is given of `{name}` on the boundary", (name,), is_datum=True)
    yield from demoted


def _is_flux(system: System, term: Term) -> bool:
    return system.is_boundary_data(term.entry) and bool(term.operators or term.role == "whole")


def _pairs(system: System, term: Term, fluxes: list[Term]) -> Iterator[Suspect]:
    """Yield a term together with each boundary term that integration by parts may give it."""
    if term.is_divergence:
        groups = [[flux] for flux in fluxes]
        if len(fluxes) > 1:
            groups.append(fluxes)
        for group in groups:
            subject = f"`{term.spelling}`, together with `{group[0].spelling}`,"
            yield Suspect(term.spelling, subject, (term.weight, *(flux.weight for flux in group)))
    if system.is_used(term.entry):  # In a mixed method, that is the field's own boundary value.
        for name in system.fields:
            subject = f"`{term.spelling}`, together with the boundary values of `{name}`,"
            yield Suspect(term.spelling, subject, (term.weight, name))


class Effects:
    """How the named `entries` change with each weight, at some `points` by [axis, point].

    Each entry's change is a share of its own size, so that entries in different units compare.
    """

    def __init__(
        self, system: System, parameters: Parameters, points: Array, entries: Collection[str]
    ) -> None:
        self.system = system
        self.points = points
        self.entries = entries
        self.magnitudes = Magnitudes(system, parameters, points)
        self.unrelated = self._unrelated_jets()
        evaluate = system.evaluator(points, {**self.magnitudes.given, **self.unrelated})
        self.sizes = {name: mean_size(evaluate(system.entries[name])) or 1.0 for name in entries}

    def _unrelated_jets(self) -> Values:
        """Return the exact jets with random shifts, which break any relation between them."""
        system = self.system
        random = np.random.default_rng(2)
        exact = system.evaluator(self.points, self.magnitudes.given)
        components = np.hstack([entry.ravel() for entry in system.entries.values()])
        shifted = {}
        for symbol, jet in system.jets_in(components).items():
            values = exact(np.array(symbol))
            noise = random.uniform(*NOISE, self.points.shape[1])
            # A jet is shifted even where it is 0. A field keeps its sign, so ln(u) is real.
            size = values if values.any() and not jet.axes else self.magnitudes.of_jet(symbol)
            shifted[symbol] = values + noise * size
        return shifted

    def of(self, suspect: Suspect, for_any_solution: bool = True) -> Array:
        """Return a suspect's effect on all components at all points, as one vector.

        It is taken at the shifted jets if `for_any_solution`, or else at the stated solution.
        What is not finite counts as 0.
        """
        jets = self.unrelated if for_any_solution else {}
        above = self._data(suspect.weights, 1 + STEP, jets)
        below = self._data(suspect.weights, 1 - STEP, jets)
        return np.nan_to_num((above - below) / (2 * STEP), nan=0, posinf=0, neginf=0)

    def _data(self, weights: tuple[WeightKey, ...], factor: float, jets: Values) -> Array:
        system = self.system
        change = Change.scaling(weights, factor)
        factors = {weight: change.factor(weight) for weight in system.weights}
        evaluate = system.evaluator(self.points, {**self.magnitudes.given, **factors, **jets})
        rows = [
            change.factor(name) / self.sizes[name] * evaluate(system.entries[name]).ravel()
            for name in self.entries
        ]
        return np.concatenate([[], *rows])

    def share(self, suspect: Suspect) -> float:
        """Return the share of the entries that is due to a suspect, at the stated solution."""
        effect = self.of(suspect, for_any_solution=False)
        return float(np.linalg.norm(effect) / np.sqrt(self.points.shape[1]))

    def is_idle(self, suspect: Suspect) -> bool:
        """Tell whether a suspect has no effect at the stated solution, so that no fault shows."""
        actual = np.linalg.norm(self.of(suspect, for_any_solution=False))
        possible = np.linalg.norm(self.of(suspect, for_any_solution=True))
        return bool(actual <= SAME * possible)


def distinct_suspects(effects: Effects) -> list[Suspect]:
    """Return one suspect for each direction in which the data can change, the likelier first.

    Those with no effect are left out. Of those with parallel effects the first is kept. A later one
    becomes its twin if their effects are equal and just one of the two is a datum.
    """
    found: list[tuple[Suspect, Array]] = []
    for suspect in all_suspects(effects.system):
        effect = effects.of(suspect)
        length = np.linalg.norm(effect)
        if not length:
            continue
        for index, (first, known) in enumerate(found):
            ratio = effect @ known / (known @ known)  # The least-squares fit of one to the other.
            if np.linalg.norm(effect - ratio * known) <= SAME * length:
                if abs(ratio - 1) <= SAME and first.is_datum != suspect.is_datum:
                    found[index] = replace(first, twins=(*first.twins, suspect)), known
                break
        else:
            found.append((suspect, effect))
    return [suspect for suspect, _ in found]
