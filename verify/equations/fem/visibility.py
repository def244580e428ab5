"""Find the terms that are too weak to show: a pass says nothing about those.

In SI units, conduction may be a millionth of the heat that is stored. A term is a candidate if its
share of the data is small. Whether it shows all the same, as the viscosity does beside a large
pressure in a pressure-robust scheme, is then measured: one coarse mesh is solved with it doubled.
"""

from collections.abc import Iterator

import numpy as np

from verify.case.study import Study
from verify.checks.bias import bias_of
from verify.equations.fem.measurement import measure
from verify.equations.fem.trial import magnitudes_of, probe
from verify.equations.model import Equations
from verify.equations.norms import ErrorName
from verify.equations.schedule import Resolution
from verify.evidence.level import Level
from verify.evidence.series import Levels
from verify.fem.parallel import COMM
from verify.formulas.changes import Change
from verify.formulas.suspects import Effects, Suspect
from verify.formulas.terms import Term

# A term moves the result by about its share of the data. Those with up to this many times the share
# that the limit check would show are tried, since walls may hold the result back.
DAMPING = 100


def visibility(
    study: Study[Equations], levels: Levels, coarse: Level, resolution: Resolution
) -> dict[str, float]:
    """Return for each weak term the bias from doubling it, over the least that shows. Collective.

    `coarse` is the one of the study's levels that has this resolution.
    """
    moments = levels.evidence.moments or {}
    biases = {name: bias for name in moments if (bias := bias_of(levels, name))}
    if not biases:
        return {}
    weak = DAMPING * max(bias.resolution for bias in biases.values())
    before = coarse.evidence.moments or {}
    found = {}
    for term in _weak_terms(study, levels.evidence.read or frozenset(), weak):
        trial = probe(study, resolution, Change.scaling([term.weight], 2), each_step=True)
        if trial is None:  # It breaks the solver, and so it shows.
            continue
        doubled = measure(study.model, trial)
        after = doubled.evidence.moments or {}
        # The moments miss a short wave. It shows in the order, if it is larger than the last error.
        ratios = [
            abs(doubled.measured[name] - coarse.measured[name]) / _last_error(levels, name)
            for name in (str(ErrorName(field)) for field in trial.returned.fields)
        ]
        for name, bias in biases.items():
            move = np.linalg.norm(np.subtract(after[name].values, before[name].values))
            ratios.append(move / moments[name].scale / bias.resolution)
        if np.isfinite(ratios).all():
            found[term.spelling] = float(max(ratios))
    return COMM.bcast(found)


def _last_error(levels: Levels, name: str) -> float:
    """Return the last error, or what a solver's tolerance may leave if that is more."""
    errors = levels.series(name)
    return max(errors.values[-1], errors.solvers_floor)


def _weak_terms(study: Study[Equations], read: frozenset[str], share: float) -> Iterator[Term]:
    """Yield the terms below this share of the data that were read. Idle ones have a caveat."""
    system = study.model.system
    sides = system.right_hand_sides
    points = magnitudes_of(study).points
    effects = Effects(system, study.parameters, points, [name for name in sides if name in read])
    for term in {term.weight: term for term in system.terms if term.entry in sides}.values():
        suspect = Suspect("", "", (term.weight,))
        if effects.share(suspect) < share and not effects.is_idle(suspect):
            yield term
