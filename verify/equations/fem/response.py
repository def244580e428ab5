"""Find out what a result answers to, by solving again with other data.

A copy of the exact solution converges at the right order too, and has solved nothing.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import dolfinx.mesh
import numpy as np
import sympy as sp
from dolfinx import fem

from verify.base.arrays import Array
from verify.case.study import Study
from verify.equations.fem.errors import comparisons
from verify.equations.fem.trial import Trial, probe
from verify.equations.model import Equations
from verify.evidence.records import Response
from verify.fem import compat
from verify.fem.parallel import COMM, largest
from verify.formulas.changes import Change, initial
from verify.formulas.functions import maximum
from verify.formulas.system import TIME

# The data change by this share: enough to show, and too little to upset Newton's method.
STEP = 0.05
# A result that moves by less than this share of its size has not moved, as far as a solver's
# tolerance lets one tell.
STILL = 1e-5


def responses(study: Study[Equations], trial: Trial) -> dict[str, str]:
    system = study.model.system
    returned = list(trial.returned.fields) or list(trial.results)
    waiting = [name for name in returned if name in system.fields] or returned
    moved_by = partial(moved, study, trial)
    # Boundary data come later: a solver may read them, and yet solve another equation.
    at_boundary = [name for name in system.right_hand_sides if system.is_boundary_data(name)]
    sides = [name for name in system.right_hand_sides if name not in (*waiting, *at_boundary)]
    given = [*system.fields, *map(initial, system.fields), *at_boundary]
    found = dict.fromkeys(moved_by(Change.scaling(sides, 1 + STEP)), Response.SOLVES)
    for name in [name for name in waiting if name not in found]:
        if _follows_its_exact_value(study, trial, name):
            found[name] = Response.COPIES
        elif name in moved_by(Change.scaling(given, 1 + STEP)):
            found[name] = Response.FOLLOWS_THE_BOUNDARY
            continue
        else:
            found[name] = Response.HAS_OWN_DATA
        if name in trial.returned.numbers:
            if trial.results[name].error <= 1e-13 * trial.results[name].size:
                found[name] = Response.IS_EXACT
        elif _is_interpolant(study, trial, name):
            found[name] = Response.INTERPOLATES
    return {name: found[name].value for name in waiting}


def moved(study: Study[Equations], trial: Trial, change: Change, still: float = STILL) -> set[str]:
    """Return the results that other data move. A solver that breaks on them has answered too."""
    other = probe(study, trial.resolution, change)
    found = set()
    for name, before in trial.results.items():
        after = other.results.get(name) if other else None
        shift = np.inf if after is None else np.linalg.norm(after.moments - before.moments)
        if not shift <= still * before.size:
            found.add(name)
    return set(COMM.bcast(found))


def _follows_its_exact_value(study: Study[Equations], trial: Trial, name: str) -> bool:
    if name in trial.returned.numbers:
        return name in trial.used
    return name in moved(study, trial, Change(additions={name: _bump(study, trial, name)}))


def _bump(study: Study[Equations], trial: Trial, name: str) -> sp.Expr:
    """Return a hill about as high as the field, which stays clear of the boundary."""
    system = study.model.system
    centre, radius = _inner_ball(trial.returned.fields[name].mesh)
    height = trial.distances[f"L2_{name}"].size / radius ** (system.dimension / 2) or 1
    distance = sum((x - float(c)) ** 2 for x, c in zip(system.position, centre, strict=True))
    # It rises only after the first steps, which a solver may take from the exact solution.
    late = maximum(4 * TIME / system.end_time - 3, 0) if system.end_time else 1
    return STEP * height * maximum(1 - distance / radius**2, 0) ** 2 * late


def _inner_ball(mesh: Any) -> tuple[Array, float]:
    """Return the node that is furthest from the boundary, and a radius that keeps well off it."""
    d = mesh.topology.dim
    facets = dolfinx.mesh.locate_entities_boundary(mesh, d - 1, lambda x: np.isfinite(x[0]))
    boundary = np.vstack(mesh.comm.allgather(dolfinx.mesh.compute_midpoints(mesh, d - 1, facets)))
    nodes = np.vstack(mesh.comm.allgather(mesh.geometry.x))
    nodes = nodes[:: 1 + len(nodes) // 500]
    clearance = np.array([np.linalg.norm(boundary - node, axis=1).min() for node in nodes])
    return nodes[clearance.argmax(), :d], 0.8 * float(clearance.max())


def _is_interpolant(study: Study[Equations], trial: Trial, name: str) -> bool:
    """Tell whether the interpolant in the result's own space has the result's error."""
    computed, system = trial.returned.fields[name], study.model.system
    if not isinstance(computed.value, fem.Function):
        return False
    interpolant = fem.Function(compat.own_space(computed.value.function_space))
    formulas = replace(trial.formulas, used=set())
    interpolant.interpolate(lambda x: formulas(name, x, system.end_time))
    if digits := trial.digits.get(name):
        return largest(np.abs(interpolant.x.array - computed.value.x.array)) <= digits.unit
    fields = {name: replace(computed, value=interpolant)}
    (comparison,) = comparisons(study.model, trial.comparisons[0].given, fields)
    theirs, ours = trial.distances[f"L2_{name}"], comparison.distances()[0][f"L2_{name}"]
    return abs(theirs.error - ours.error) <= 1e-8 * ours.error + 1e-13 * ours.size
