"""The things that a solver can have wrong by a factor, and what each does to the data."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from verify.base.arrays import Array
from verify.formulas.changes import Change, WeightKey
from verify.formulas.numeric import Parameters
from verify.formulas.system import System
from verify.formulas.terms import Term

# Central differences with this step are good to 1e-8, so effects that agree to 1e-6 are the same.
STEP, SAME = 1e-4, 1e-6


@dataclass(frozen=True)
class Suspect:
    #: As the user typed it.
    term: str
    #: How a sentence names it.
    subject: str
    weights: tuple[WeightKey, ...]
    #: A solver with a term θ times too large is mended by data with that term times θ. One that
    #: takes an entry θ times too large is mended by that entry over θ.
    is_datum: bool = False
    #: Others that no solution can tell from it, and that the same data mend.
    twins: tuple["Suspect", ...] = ()

    def fault(self, correction: float) -> float:
        """Return the solver's factor that data with this one mend, and the other way round."""
        return 1 / correction if self.is_datum else correction


def all_suspects(system: System) -> Iterator[Suspect]:
    """Yield the likelier ones first."""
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
    """A term that was integrated by parts takes its boundary term along."""
    groups = [[flux] for flux in fluxes] + ([fluxes] if len(fluxes) > 1 else [])
    for group in groups if term.is_divergence else []:
        subject = f"`{term.spelling}`, together with `{group[0].spelling}`,"
        yield Suspect(term.spelling, subject, (term.weight, *(flux.weight for flux in group)))
    if system.is_used(term.entry):  # In a mixed method, that is the field's own boundary value.
        for name in system.fields:
            subject = f"`{term.spelling}`, together with the boundary values of `{name}`,"
            yield Suspect(term.spelling, subject, (term.weight, name))


class Effects:
    """How the entries that matter change with each weight, at a few points."""

    def __init__(
        self, system: System, parameters: Parameters, points: Array, entries: Collection[str]
    ) -> None:
        self.system, self.parameters, self.points, self.entries = (
            system,
            parameters,
            points,
            entries,
        )
        random = np.random.default_rng(0)
        normal = random.normal(size=points.shape)
        self.normal = dict(zip(system.normal, normal / np.linalg.norm(normal, axis=0), strict=True))
        self.times = system.times(points.shape[1])
        exact = system.evaluator(points, system.constants(parameters) | self.times)
        # Fields with no relation between their derivatives, near enough to keep ln(u) real.
        self.unrelated = {}
        for symbol, jet in system.jets_in(
            np.hstack([v.ravel() for v in system.entries.values()])
        ).items():
            values, noise = exact(np.array(symbol)), random.uniform(0.02, 0.1, points.shape[1])
            self.unrelated[symbol] = values + noise * (
                np.abs(values).max() or 1 if jet.axes else values
            )

    def of(self, suspect: Suspect, for_any_solution: bool = True) -> Array:
        jets = self.unrelated if for_any_solution else {}
        above, below = (self._data(suspect.weights, 1 + step, jets) for step in (STEP, -STEP))
        return np.nan_to_num((above - below) / (2 * STEP), nan=0, posinf=0, neginf=0)

    def _data(self, weights: tuple[WeightKey, ...], factor: float, jets: dict) -> Array:
        system, change = self.system, Change.scaling(weights, factor)
        given = system.constants(self.parameters, change) | self.normal | self.times | jets
        evaluate = system.evaluator(self.points, given)
        rows = [
            change.factor(name) * evaluate(system.entries[name]).ravel() for name in self.entries
        ]
        return np.concatenate([[], *rows])

    def is_idle(self, suspect: Suspect) -> bool:
        """Whether the stated solution gives it nothing to do."""
        actual, possible = (np.linalg.norm(self.of(suspect, any_one)) for any_one in (False, True))
        return bool(actual <= SAME * possible)


def distinct_suspects(effects: Effects) -> list[Suspect]:
    """Return one suspect for each way in which the data can change."""
    found: list[tuple[Suspect, Array]] = []
    for suspect in all_suspects(effects.system):
        effect = effects.of(suspect)
        if not (length := np.linalg.norm(effect)):
            continue
        for index, (first, known) in enumerate(found):
            ratio = effect @ known / (known @ known)
            if np.linalg.norm(effect - ratio * known) <= SAME * length:
                if abs(ratio - 1) <= SAME and first.is_datum != suspect.is_datum:
                    found[index] = replace(first, twins=(*first.twins, suspect)), known
                break
        else:
            found.append((suspect, effect))
    return [suspect for suspect, _ in found]
