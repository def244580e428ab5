"""One solve of a p-Dirichlet study, and which of the data the solver took for it."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from verify.adapters.function import reported_stats
from verify.base.arrays import Array
from verify.base.machine import release_memory
from verify.case.study import Study
from verify.fem.parallel import largest, on_any_rank
from verify.formulas.changes import Change
from verify.pdirichlet.data import Data
from verify.pdirichlet.entries import changed
from verify.pdirichlet.fem.function import BUILT_IN, solve_with
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.fem.load import discretise
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh
from verify.pdirichlet.fem.problem import Problem
from verify.pdirichlet.fem.program import run_command
from verify.pdirichlet.model import PDirichlet


@dataclass(frozen=True, eq=False)
class Solve:
    solution: Solution
    stats: dict[str, Any]
    initial: Array | None
    #: The discrete data that the solver read, and the formulas. A command is given only the former.
    discrete: frozenset[str] = frozenset(["rhs", "bcs"])
    formulas: frozenset[str] = frozenset()

    @property
    def has_own_load(self) -> bool:
        """Whether it integrates f or g in its own way, for which the identities do not hold."""
        if "rhs" in self.discrete:
            return False
        takes_cell_means = "load" in self.discrete and self.solution.space.scheme == "p1"
        return bool(self.formulas & {"f", "g"}) or takes_cell_means


def solve(
    study: Study[PDirichlet],
    data: Data,
    mesh: DistributedMesh,
    initial: Array | None,
    change: Change,
) -> Solve:
    model, space = study.model, mesh.spaces[study.model.scheme]
    with np.errstate(all="ignore"):
        handed = load = discretise(data, mesh, space, by_flux=model.load == "flux")
        if change.factors:
            other, on_f, on_g = changed(data, change)
            handed = discretise(other, mesh, space, by_flux=model.load == "flux")
            handed = handed.scaled(on_f, on_g, change.factor("u"))
    start, asked = time.perf_counter(), []
    if study.command:
        values, stats = run_command(study, mesh, handed)
    else:
        problem = Problem(mesh, space, data, handed, initial, model.petsc, change)
        values = solve_with(study.solver or BUILT_IN, problem)
        stats = reported_stats(problem.stats)
        asked = [on_any_rank(problem.asked), on_any_rank(problem.formulas_asked)]
        del problem
    stats["solve_seconds"] = time.perf_counter() - start
    release_memory()
    return Solve(Solution(mesh, space, data, load, values), stats, initial, *asked)


def own_data(study: Study[PDirichlet], found: Solve) -> dict[str, bool]:
    """Tell which data the solver makes for itself from the formulas.

    A copy of the exact solution does not use our load either, so the result must move with f and g.
    """
    s, has_own_load = found.solution, found.has_own_load
    if has_own_load:
        other = solve(
            study, s.data, s.mesh, found.initial, Change.scaling(["f", "g"], 1.05)
        ).solution
        # A change of 5% shows far above any solver's tolerance.
        has_own_load = largest(np.abs(other.values - s.values)) > 1e-7 * largest(np.abs(s.values))
    return {"load": has_own_load, "dirichlet": "u" in found.formulas}


def conforming(study: Study[PDirichlet], solution: Solution) -> Array:
    """Return the P1 solution u_c, with which some inequalities compare."""
    mesh, data = solution.mesh, solution.data
    load = discretise(data, mesh, mesh.p1, by_flux=study.model.load == "flux")
    return solve_with(BUILT_IN, Problem(mesh, mesh.p1, data, load, solution.averaged, {}))
