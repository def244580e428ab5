"""Inexact Newton with a line search, started from the last mesh's solution.

A step linearises with the bent tangent, solves as accurately as is useful, predicts the flux σ for
the next tangent, and searches along the line. On a large mesh, steps on a patch follow an early
step. Progress is measured by the defect: the relative residual beyond what rounding explains.
"""

from contextlib import closing
from typing import Any

import numpy as np
from dolfinx import fem

from verify.base.arrays import Array, norm, square
from verify.base.errors import StudyError
from verify.base.loops import for_each_cell
from verify.base.machine import release_memory
from verify.fem.parallel import largest, total
from verify.pdirichlet.fem.problem import PDirichletProblem
from verify.pdirichlet.fem.solver.equations import NewtonSystem
from verify.pdirichlet.fem.solver.linear import LinearSolver
from verify.pdirichlet.fem.solver.patch import Patch
from verify.pdirichlet.fem.solver.search import SLOPE_SHARE, search_line
from verify.pdirichlet.fem.solver.tangent import bent_tangent

# The residual is measured against h times the flux, which is the size of a load, and never against
# the first residual. At this tolerance, runs on different ranks agree to 1e-8.
TOLERANCE = 1e-8
# Rounding leaves about this share of max|u| in the values of u.
ROUNDING = 3e-15
# For p near 1 and δ = 0 the true ∇u can lie far below rounding, where the flux would be noise. So
# |∇u| is smoothed at this share of max|u| / h, thirty times what rounding leaves.
BLUR = 1e-13
# For large p the tangent spans hundreds of decades. It is kept above this share of its top.
FLOOR = 1e-12
MAX_STEPS = 200
# From this many unknowns on, a step on the whole mesh costs far more than some on a patch.
LARGE = 100_000
# On a large mesh, steps on a patch follow a step that began with a defect above this.
FAR = 1e-3
# On a large mesh, a matrix serves for a second step if the defect is below this.
NEAR = 1e-6


def solve(problem: PDirichletProblem) -> Any:
    """Return the discrete solution, as a new Function in `problem.space`. It is collective.

    It puts the counts of steps and the name of the linear solver into `problem.stats`.

    Raises:
        StudyError: Newton's method overflows or does not converge, or a linear solve fails.
    """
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
    """The state of one solve. It changes `equations.u` in place, and its methods are collective."""

    def __init__(
        self, problem: PDirichletProblem, equations: NewtonSystem, linear: LinearSolver
    ) -> None:
        self.problem = problem
        self.equations = equations
        self.linear = linear
        self.law = problem.law
        self.space = problem.cellwise
        self.rhs = problem.rhs.array_r
        self.u = equations.u.x.array
        self.u[:] = problem.initial.x.array
        cells = self.space.cells
        self.sharpness = np.sqrt(square(cells.slopes[:, 1:]).sum(axis=0))  # About 1/h_T.
        self.reach = cells.volume * self.sharpness  # About ∫_T |∇v|.
        self.h = problem.rhs.getSize() ** (-1 / cells.dimension)
        self.residual: Array = np.empty(0)
        self.height = np.inf  # max|u|, to within a factor of 2 once the steps begin.
        self.is_large = problem.rhs.getSize() >= LARGE
        # For p < 2, σ = 0 makes the first step Kačanov's, which cannot overshoot.
        self.sigma = np.zeros((cells.dimension, len(cells)))

    def run(self) -> int:
        """Iterate until the defect is within the tolerance, and return the number of steps."""
        release_memory()
        keeps_matrix = False
        for count in range(MAX_STEPS):
            self._follow_height()
            self._evaluate_flux()
            defect, noise = self._defect()
            if defect <= TOLERANCE:
                return count
            if not np.isfinite(defect):
                raise StudyError(f"Newton's method overflowed in step {count + 1}")
            keeps_matrix = self.is_large and count > 0 and defect < NEAR and not keeps_matrix
            if not keeps_matrix:
                # On a large mesh the first guess is too good to need Kačanov's step.
                self._linearise(bent=count > 0 or (self.law.p < 2 and not self.is_large))
            # Newton's own error is of the order defect², and the goal is TOLERANCE. The linear
            # solve aims a little below the larger of them, and gains at least two digits.
            accuracy = min(1e-2, max(0.03 * defect, 0.3 * TOLERANCE / defect))
            # Multigrid is set up again only far from the solution, or when convergence is slow.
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
        """Store a = ∇u, its smoothed length t, and |A(a)| on each cell."""
        space = self.space

        def state(local: Array, slopes: Array, sharpness: Array) -> Array:
            a = space.gradient_of(local, slopes)
            blur = BLUR * self.height * sharpness
            # Below rounding, but it gives a zero gradient a direction.
            a = np.vstack([a[:1] + 1e-3 * blur, a[1:]])
            t = np.sqrt(square(a) + blur**2)
            return np.vstack([a, t, norm(self.law(a, t))])

        rows = for_each_cell(state, space.local(self.u), space.cells.slopes, self.sharpness)
        self.a = rows[:-2]
        self.t = rows[-2]
        self.flux_length = rows[-1]

    def _linearise(self, bent: bool) -> None:
        """Store the tangent, with a small multiple of the identity added, and assemble it."""
        self.floor = (FLOOR * largest(self.flux_length) / largest(self.t)) or 1.0
        diagonal = self.floor * np.eye(len(self.a))[..., None]

        def tangent(a: Array, t: Array, flux_length: Array, sigma: Array) -> Array:
            return bent_tangent(self.law, a, t, flux_length, sigma if bent else None) + diagonal

        self.tangent = for_each_cell(tangent, self.a, self.t, self.flux_length, self.sigma)
        self.equations.linearise(self.tangent, self.problem.bcs)

    def _predict_flux(self, step: Array) -> None:
        """Store σ = A(∇u) + tangent ∇step, the flux of the linearised equation."""
        space = self.space

        def flux(a: Array, t: Array, tangent: Array, local: Array, slopes: Array) -> Array:
            change = (tangent * space.gradient_of(local, slopes)).sum(axis=1)
            return self.law(a, t) + change

        arrays = self.a, self.t, self.tangent, space.local(step), space.cells.slopes
        self.sigma = for_each_cell(flux, *arrays)

    def _relax_locally(self) -> None:
        """Take Newton steps on a patch of each rank, and then renew the ghosts and the residual."""
        valence = self.space.dofs.valence  # Its first use is collective, so all ranks ask for it.
        if len(self.rhs):
            blur = BLUR * self.height * self.sharpness
            patch = Patch(self.space, valence, self.residual)
            patch.relax(self.law, self.u, self.sigma, blur, self.floor)
        self.equations.u.x.scatter_forward()
        self.residual = self.equations.residual(self.rhs)

    def _follow_height(self) -> None:
        """Keep the smoothing in step with max|u|, which changes much only on the first mesh."""
        height = largest(np.abs(self.u)) + 1e-27  # It must be positive, also for u = 0.
        if not 0.5 < self.height / height < 2:
            self.height = height
            self.equations.blur.value = BLUR * height
            self.residual = self.equations.residual(self.rhs)

    def _defect(self) -> tuple[float, Array]:
        """Return the relative residual beyond rounding, and the rounding in each owned entry.

        A cell adds a term of about |A| ∫_T |∇v| to an entry. Rounding changes ∇u by about
        ROUNDING max|u| / h_T, and the relative change of the term is about p times that of ∇u.
        """
        rounding = self.law.p * ROUNDING * self.height

        def term_and_noise(a: Array, flux_length: Array, reach: Array, sharpness: Array) -> Array:
            term = flux_length * reach
            return np.stack([term, term * sharpness / norm(a) * rounding])

        arrays = self.a, self.flux_length, self.reach, self.sharpness
        terms, noise_on_cells = for_each_cell(term_and_noise, *arrays)
        noise = self.space.dofs.sum(noise_on_cells)[: len(self.rhs)]
        excess = _norm(np.maximum(np.abs(self.residual) - noise, 0))
        if excess == 0:
            return 0.0, noise
        return excess / (self.h * _norm(terms) + 1e-300), noise

    def _advance(self, step: Array, noise: Array) -> None:
        """Move u along the step as far as the line search says, and renew the residual."""
        start = self.u.copy()
        owned = step[: len(self.rhs)]

        def slope(length: float) -> float:
            self.u[:] = start + length * step
            self.residual = self.equations.residual(self.rhs)
            return total(self.residual @ owned)

        first_slope = total(self.residual @ owned)
        slope_noise = total(noise @ np.abs(owned))
        search_line(slope, SLOPE_SHARE * abs(first_slope) + slope_noise)


def _norm(values: Array) -> float:
    return float(np.sqrt(total(values @ values)))
