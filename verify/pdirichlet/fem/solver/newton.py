"""Inexact Newton with a line search, started from the last mesh's solution."""

from contextlib import closing
from typing import Any

import numpy as np
from dolfinx import fem

from verify.base.arrays import Array, norm, square
from verify.base.errors import StudyError
from verify.base.loops import for_each_cell
from verify.base.machine import release_memory
from verify.fem.parallel import largest, total
from verify.pdirichlet.fem.problem import Problem
from verify.pdirichlet.fem.solver.equations import NewtonSystem
from verify.pdirichlet.fem.solver.linear import LinearSolver
from verify.pdirichlet.fem.solver.patch import Patch
from verify.pdirichlet.fem.solver.search import search_line
from verify.pdirichlet.fem.solver.tangent import bent_tangent

# The residual is measured against h times the flux, which is the size of a load, and never against
# the first residual. At this tolerance, runs on different ranks agree to 1e-8.
TOLERANCE = 1e-8
# For p near 1 and δ = 0 the true ∇u can lie far below rounding, where the flux would be noise. So
# |∇u| is smoothed at this share of max|u| / h, thirty times what rounding leaves.
BLUR, ROUNDING = 1e-13, 3e-15
# For large p the tangent spans hundreds of decades. It is kept above this share of its top.
FLOOR = 1e-12
MAX_STEPS = 200
# From this many unknowns on, a step on the whole mesh costs far more than some on a patch.
LARGE = 100_000
# Steps on a patch pay after a defect above the first, and a new matrix at one above the second.
FAR, NEAR = 1e-3, 1e-6


def solve(problem: Problem) -> Any:
    """Return the discrete solution, or raise StudyError."""
    key = problem.flux, problem.scheme
    if key not in problem.cache:
        problem.cache[key] = NewtonSystem(problem)
    equations: NewtonSystem = problem.cache[key]
    with closing(LinearSolver(equations.matrix, problem)) as linear, np.errstate(all="ignore"):
        steps = _Newton(problem, equations, linear).run()
    problem.stats.update(
        newton_steps=steps, linear_iterations=linear.iterations, linear_solver=linear.description
    )
    solution = fem.Function(problem.space)
    solution.x.array[:] = equations.u.x.array
    return solution


class _Newton:
    def __init__(self, problem: Problem, equations: NewtonSystem, linear: LinearSolver) -> None:
        self.problem, self.equations, self.linear = problem, equations, linear
        self.law, self.space, self.rhs = problem.law, problem.cellwise, problem.rhs.array_r
        self.u = equations.u.x.array
        self.u[:] = problem.initial.x.array
        cells = self.space.cells
        self.sharpness = np.sqrt(square(cells.slopes[:, 1:]).sum(axis=0))  # About 1/h_T.
        self.reach = cells.volume * self.sharpness  # About ∫_T |∇v|.
        self.h = problem.rhs.getSize() ** (-1 / cells.dimension)
        self.residual: Array = np.empty(0)
        self.height, self.is_large = np.inf, problem.rhs.getSize() >= LARGE
        # For p < 2, σ = 0 makes the first step Kačanov's, which cannot overshoot.
        self.sigma = np.zeros((cells.dimension, len(cells)))

    def run(self) -> int:
        release_memory()
        is_old = False
        for count in range(MAX_STEPS):
            self._follow_height()
            self._evaluate_flux()
            defect, noise = self._defect()
            if defect <= TOLERANCE:
                return count
            if not np.isfinite(defect):
                raise StudyError(f"Newton's method overflowed in step {count + 1}")
            is_old = self.is_large and count > 0 and defect < NEAR and not is_old
            if not is_old:
                # On a large mesh the first guess is too good to need Kačanov's step.
                self._linearise(bent=count > 0 or (self.law.p < 2 and not self.is_large))
            # Solve no further than Newton's own error or the goal make useful.
            accuracy = min(1e-2, max(0.03 * defect, 0.3 * TOLERANCE / defect))
            rebuild = count == 0 or defect > 0.1 or count > 8
            step = self.equations.step(self.linear, accuracy, rebuild)
            if count == 0:
                release_memory()  # Setting up multigrid leaves many holes.
            self._predict_flux(step)
            self._advance(step, noise)
            if self.is_large and defect > FAR and self.law.p != 2:
                self._relax_locally()
        raise StudyError(
            f"Newton's method did not converge in {MAX_STEPS} steps: the relative residual is "
            f"{defect:.1e}, and should be {TOLERANCE:g}"
        )

    def _evaluate_flux(self) -> None:
        space, law = self.space, self.law

        def state(local: Array, slopes: Array, sharpness: Array) -> Array:
            a, blur = space.gradient_of(local, slopes), BLUR * self.height * sharpness
            # Below rounding, but it gives a zero gradient a direction.
            a = np.vstack([a[:1] + 1e-3 * blur, a[1:]])
            t = np.sqrt(square(a) + blur**2)
            return np.vstack([a, t, norm(law(a, t))])

        rows = for_each_cell(state, space.local(self.u), space.cells.slopes, self.sharpness)
        self.a, self.t, self.size = rows[:-2], rows[-2], rows[-1]

    def _linearise(self, bent: bool) -> None:
        self.least = FLOOR * largest(self.size) / largest(self.t) or 1.0
        floor = self.least * np.eye(len(self.a))[..., None]

        def tangent(a: Array, t: Array, size: Array, sigma: Array) -> Array:
            return bent_tangent(self.law, a, t, size, sigma if bent else None) + floor

        self.tangent = for_each_cell(tangent, self.a, self.t, self.size, self.sigma)
        self.equations.linearise(self.tangent, self.problem.bcs)

    def _predict_flux(self, step: Array) -> None:
        space = self.space

        def flux(a: Array, t: Array, tangent: Array, local: Array, slopes: Array) -> Array:
            change = (tangent * space.gradient_of(local, slopes)).sum(axis=1)
            return self.law(a, t) + change

        arrays = self.a, self.t, self.tangent, space.local(step), space.cells.slopes
        self.sigma = for_each_cell(flux, *arrays)

    def _relax_locally(self) -> None:
        valence = self.space.dofs.valence
        if len(self.rhs):
            blur = BLUR * self.height * self.sharpness
            patch = Patch(self.space, valence, self.residual)
            patch.relax(self.law, self.u, self.sigma, blur, self.least)
        self.equations.u.x.scatter_forward()
        self.residual = self.equations.residual(self.rhs)

    def _follow_height(self) -> None:
        """Keep the smoothing in step with max|u|, which changes much only on the first mesh."""
        height = largest(np.abs(self.u)) + 1e-27
        if not 0.5 < self.height / height < 2:
            self.height, self.equations.blur.value = height, BLUR * height
            self.residual = self.equations.residual(self.rhs)

    def _defect(self) -> tuple[float, Array]:
        """Return the relative residual beyond rounding, and the share of rounding in each entry."""
        rounding = self.law.p * ROUNDING * self.height

        def shares(a: Array, size: Array, reach: Array, sharpness: Array) -> Array:
            return np.stack([size * reach, size * reach * sharpness / norm(a) * rounding])

        terms, on_cells = for_each_cell(shares, self.a, self.size, self.reach, self.sharpness)
        noise = self.space.dofs.sum(on_cells)[: len(self.rhs)]
        excess = _norm(np.maximum(np.abs(self.residual) - noise, 0))
        return excess and excess / (self.h * _norm(terms) + 1e-300), noise

    def _advance(self, step: Array, noise: Array) -> None:
        start, owned = self.u.copy(), step[: len(self.rhs)]

        def slope(length: float) -> float:
            self.u[:] = start + length * step
            self.residual = self.equations.residual(self.rhs)
            return total(self.residual @ owned)

        search_line(slope, 0.9 * abs(total(self.residual @ owned)) + total(noise @ np.abs(owned)))


def _norm(values: Array) -> float:
    return float(np.sqrt(total(values @ values)))
