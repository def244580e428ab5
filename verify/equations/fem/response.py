"""Find out what a result answers to, by solving again with other data.

A copy of the exact solution converges at the right order too, and has solved nothing. So the data
are changed, one group at a time, and the first group that moves a result tells what it is made of:

1. the right-hand sides, scaled and then shifted, as for any solver;
2. the exact solution inside the domain, which only a copy can follow;
3. the boundary and the initial values, as for a solver of another equation.

A result that follows none of them comes from data of the solver's own. Those of 2 and the last
are then compared with the interpolant, which no solve would match to rounding.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp
from dolfinx import fem

from verify.case.study import Study
from verify.equations.fem.errors import Distance, comparisons
from verify.equations.fem.interior import inner_ball
from verify.equations.fem.trial import Trial, magnitudes_of, probe
from verify.equations.model import Equations
from verify.equations.norms import ErrorName
from verify.evidence.records import Response
from verify.fem import compat
from verify.fem.parallel import COMM, largest
from verify.formulas.changes import Change, initial
from verify.formulas.functions import maximum
from verify.formulas.system import TIME, System

# The data change by this share: enough to show, and too little to upset Newton's method.
STEP = 0.05
# A result that moves by less than this share of its size has not moved, as far as a solver's
# tolerance lets one tell.
STILL = 1e-5
# Two ways to evaluate one formula agree to this share of its size,
ROUNDING = 1e-13
# and the errors of two interpolants to this share of themselves.
SAME_ERROR = 1e-8
# A copy moves with all of the bump. Boundary values from a projection move with less than this.
LEAK = 0.1


def responses(study: Study[Equations], trial: Trial) -> dict[str, Response]:
    """Return what each main result of a solve answers to. It solves again, and is collective."""
    system = study.model.system
    names = _main_results(system, trial)
    # Boundary data come later: a solver may read them, and yet solve another equation.
    sides = [name for name in system.right_hand_sides if not system.is_boundary_data(name)]
    sides = [name for name in sides if name not in names]
    solved = moved(study, trial, Change.scaling(sides, 1 + STEP))
    if not solved.issuperset(names):
        # A load that is zero, or whose waves this mesh cannot see, is the same when it is scaled.
        scale = magnitudes_of(study).scale
        loads = {name: sp.Float(STEP * scale(name)) for name in sides if name in trial.used}
        solved |= moved(study, trial, Change(additions=loads)) if loads else set()
    return {
        name: Response.SOLVES if name in solved else _origin(study, trial, name) for name in names
    }


def moved(study: Study[Equations], trial: Trial, change: Change, still: float = STILL) -> set[str]:
    """Return the results that other data move by more than a share of their size. Collective.

    A solver that breaks on those data has answered to them too.
    """
    other = probe(study, trial.resolution, change)
    return set(COMM.bcast(differing(trial.results, other.results if other else {}, still)))


def differing(
    first: Mapping[str, Distance], second: Mapping[str, Distance], still: float = STILL
) -> set[str]:
    """Return the results of a solve that a second one lacks, or moves by a share of their size."""
    unmoved = set()
    for name in first.keys() & second.keys():
        # Both are below the distance of the two results. Only the second sees a high mode.
        smooth_part = np.linalg.norm(second[name].moments - first[name].moments)
        shift = np.maximum(smooth_part, abs(second[name].error - first[name].error))
        if shift <= still * first[name].size:
            unmoved.add(name)
    return first.keys() - unmoved


def _main_results(system: System, trial: Trial) -> list[str]:
    """Return the returned parts of the solution, or else the other fields, or else the numbers."""
    returned = list(trial.returned.fields) or list(trial.results)
    return [name for name in returned if name in system.fields] or returned


def _origin(study: Study[Equations], trial: Trial, name: str) -> Response:
    """Tell where a result comes from that ignores the right-hand sides."""
    is_a_copy = _follows_its_exact_value(study, trial, name)
    if not is_a_copy and name in moved(study, trial, _other_boundary_values(study.model.system)):
        return Response.FOLLOWS_THE_BOUNDARY
    if name in trial.returned.numbers:
        distance = trial.results[name]
        if distance.error <= ROUNDING * distance.size:
            return Response.IS_EXACT
    elif _is_interpolant(study, trial, name):
        return Response.INTERPOLATES
    return Response.COPIES if is_a_copy else Response.HAS_OWN_DATA


def _other_boundary_values(system: System) -> Change:
    """Scale the exact solution, from which a solver takes them, with the fluxes and the start."""
    fluxes = filter(system.is_boundary_data, system.right_hand_sides)
    return Change.scaling([*system.fields, *map(initial, system.fields), *fluxes], 1 + STEP)


def _follows_its_exact_value(study: Study[Equations], trial: Trial, name: str) -> bool:
    if name in trial.returned.numbers:
        return name in trial.used
    bump, share = _bump(study.model, trial, name)
    return name in moved(study, trial, Change(additions={name: bump}), LEAK * share)


def _bump(model: Equations, trial: Trial, name: str) -> tuple[sp.Expr, float]:
    """Return a hill that stays clear of the boundary, and its mean as a share of the field's size.

    It is round when the domain's bounding box is stretched to a cube.
    """
    system = model.system
    d = system.dimension
    widths = np.ptp(model.domain.bounds, axis=0)
    centre, radius = inner_ball(trial.returned.fields[name].mesh, widths)
    # A field with this height all over the ball has about the norm of the exact one.
    height = trial.results[name].size / trial.norm_of_one / radius ** (d / 2)
    axes = zip(system.position, centre, radius * widths, strict=True)
    square = sum(((x - float(middle)) / float(reach)) ** 2 for x, middle, reach in axes)
    # It rises only in the last quarter, since a solver may take its first steps from the solution.
    rise = maximum(4 * TIME / system.end_time - 3, 0) if system.end_time else 1
    return STEP * height * maximum(1 - square, 0) ** 2 * rise, STEP * radius ** (d / 2)


def _is_interpolant(study: Study[Equations], trial: Trial, name: str) -> bool:
    """Tell whether the interpolant in the result's own space has the result's error."""
    computed = trial.returned.fields[name]
    if not isinstance(computed.value, fem.Function):
        return False
    interpolant = fem.Function(compat.own_space(computed.value.function_space))
    formulas = replace(trial.formulas, used=set())  # This is no reading by the solver.
    interpolant.interpolate(lambda x: formulas(name, x, study.model.system.end_time))
    if digits := trial.digits.get(name):
        return largest(np.abs(interpolant.x.array - computed.value.x.array)) <= digits.unit

    fields = {name: replace(computed, value=interpolant)}
    (comparison,) = comparisons(study.model, trial.comparisons[0].given, fields)
    distances, _ = comparison.distances()
    ours = distances[ErrorName(name)]
    gap = abs(trial.results[name].error - ours.error)
    return gap <= SAME_ERROR * ours.error + ROUNDING * ours.size
