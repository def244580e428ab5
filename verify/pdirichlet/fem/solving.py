"""One solve of a p-Dirichlet study, and which of the data the solver took for it."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from verify.adapters.function import reported_effort
from verify.base.arrays import Array
from verify.base.machine import release_memory
from verify.case.study import Study
from verify.evidence.level import Effort
from verify.evidence.records import OwnData
from verify.fem.parallel import largest, on_any_rank
from verify.formulas.changes import Change
from verify.pdirichlet.data import Data
from verify.pdirichlet.entries import changed
from verify.pdirichlet.fem.function import BUILT_IN, solve_with
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.fem.load import discretise
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh
from verify.pdirichlet.fem.problem import PDirichletProblem
from verify.pdirichlet.fem.program import run_command
from verify.pdirichlet.model import PDirichlet


@dataclass(eq=False)
class Solve:
    """One solve, and what the solver took for it."""

    solution: Solution
    effort: Effort
    initial: Array | None
    #: The discrete data that the solver read, and the formulas. A command is given only the former.
    discrete: frozenset[str]
    formulas: frozenset[str]
    #: The error indicator of each cell, once the solve is measured, and if there is an estimator.
    indicators: Array | None = None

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
    """Solve once, from the given values or else from a constant. Collective.

    The solver gets the data with the change, and its solution is judged against the stated ones.
    """
    model = study.model
    space = mesh.spaces[model.scheme]
    with np.errstate(all="ignore"):
        handed = load = discretise(data, mesh, space, by_flux=model.load == "flux")
        if change.factors:
            other, on_f, on_g = changed(data, change)
            handed = discretise(other, mesh, space, by_flux=model.load == "flux")
            handed = handed.scaled(on_f, on_g, change.factor("u"))
    start = time.perf_counter()
    stats: Mapping[str, object]
    if study.command:
        values, stats = run_command(study, mesh, handed)
        discrete = frozenset(["rhs", "bcs"])
        formulas = frozenset[str]()
    else:
        problem = PDirichletProblem(mesh, space, data, handed, initial, model.petsc, change)
        values = solve_with(study.solver or BUILT_IN, problem)
        stats = problem.stats
        discrete = on_any_rank(problem.asked)
        formulas = on_any_rank(problem.formulas_asked)
        del problem
    effort = reported_effort(stats, time.perf_counter() - start)
    release_memory()
    return Solve(Solution(mesh, space, data, load, values), effort, initial, discrete, formulas)


def own_data(study: Study[PDirichlet], found: Solve) -> OwnData:
    """Tell which data the solver makes for itself from the formulas. Collective.

    A copy of the exact solution does not use our load either, so the result must move with f and g.
    """
    has_own_load = found.has_own_load
    if has_own_load:
        first = found.solution
        larger_load = Change.scaling(["f", "g"], 1.05)
        second = solve(study, first.data, first.mesh, found.initial, larger_load).solution
        move = largest(np.abs(second.values - first.values))
        # A change of 5% shows far above any solver's tolerance.
        has_own_load = move > 1e-7 * largest(np.abs(first.values))
    return OwnData(load=has_own_load, dirichlet="u" in found.formulas)


def conforming(study: Study[PDirichlet], solution: Solution) -> Array:
    """Return the P1 solution u_c, with which some inequalities compare."""
    mesh = solution.mesh
    data = solution.data
    load = discretise(data, mesh, mesh.p1, by_flux=study.model.load == "flux")
    return solve_with(BUILT_IN, PDirichletProblem(mesh, mesh.p1, data, load, solution.averaged, {}))
