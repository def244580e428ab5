"""Inexact Newton with a line search, started from the last mesh's solution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from dolfinx import fem

from verify.arrays import Array, dot, norm, square
from verify.errors import StudyError
from verify.fem.parallel import largest, total
from verify.fem.problem import Problem
from verify.fem.solver.equations import Equations
from verify.fem.solver.tangent import bent_tangent

# The residual is measured against h times the flux, which is the size of a load, and never against
# the first residual. At this tolerance, runs on different ranks agree to 1e-8.
TOLERANCE = 1e-8
# For p near 1 and δ = 0 the true ∇u can lie far below rounding, where the flux would be noise. So
# |∇u| is smoothed at this share of max|u| / h, thirty times what rounding leaves.
BLUR, ROUNDING = 1e-13, 3e-15
# For large p the tangent spans hundreds of decades. It is kept above this share of its top.
FLOOR = 1e-12
MAX_STEPS = 200


def solve(problem: Problem) -> Any:
    """Return the discrete solution, or raise StudyError."""
    key = problem.flux, problem.scheme, problem.law.has_potential, str(problem.petsc_options)
    if key not in problem.cache:
        problem.cache[key] = Equations(problem)
    equations: Equations = problem.cache[key]
    equations.linear.restart()
    with np.errstate(all="ignore"):
        steps = _Newton(problem, equations).run()
    problem.stats.update(
        newton_steps=steps,
        linear_iterations=equations.linear.iterations,
        linear_solver=equations.linear.description,
    )
    solution = fem.Function(problem.space)
    solution.x.array[:] = equations.u.x.array
    return solution


class _Newton:
    def __init__(self, problem: Problem, equations: Equations) -> None:
        self.problem, self.equations = problem, equations
        self.law, self.space, self.rhs = problem.law, problem.cellwise, problem.rhs.array_r
        self.u = equations.u.x.array
        self.u[:] = problem.initial.x.array
        cells = self.space.cells
        self.sharpness = np.sqrt(square(cells.slopes[:, 1:]).sum(axis=0))  # About 1/h_T.
        self.reach = cells.volume * self.sharpness  # About ∫_T |∇v|.
        self.h = problem.rhs.getSize() ** (-1 / cells.dimension)
        self.height = np.inf

    def run(self) -> int:
        law, equations = self.law, self.equations
        # For p < 2, σ = 0 makes the first step Kačanov's, which cannot overshoot.
        sigma = np.zeros((law.dimension, 1)) if law.p < 2 else None
        for count in range(MAX_STEPS):
            self._follow_height()
            a = self.space.gradient(self.u)
            t = np.sqrt(square(a) + (BLUR * self.height * self.sharpness) ** 2)
            flux = law(a, t)
            size = norm(flux)
            defect, noise = self._defect(size, t)
            if defect <= TOLERANCE:
                return count
            tangent = bent_tangent(law, a, t, flux, sigma)
            tangent[np.diag_indices(law.dimension)] += FLOOR * largest(size) / largest(t) or 1
            if not np.isfinite(largest(tangent) + largest(size)):
                raise StudyError(f"Newton's method overflowed in step {count + 1}")
            equations.linearise(tangent, self.problem.bcs)
            # Solve no further than Newton's own error or the goal make useful.
            accuracy = min(1e-2, max(0.1 * defect, 0.3 * TOLERANCE / defect))
            step = equations.step(accuracy, rebuild=defect > 1e-2 or count > 8)
            sigma = flux + dot(tangent.swapaxes(0, 1), self.space.gradient(step)[:, None])
            self._advance(step, noise)
        raise StudyError(
            f"Newton's method did not converge in {MAX_STEPS} steps: the relative residual is "
            f"{defect:.1e}, and should be {TOLERANCE:g}"
        )

    def _follow_height(self) -> None:
        """Keep the smoothing in step with max|u|, which changes much only on the first mesh."""
        height = largest(np.abs(self.u)) + 1e-27
        if not 0.5 < self.height / height < 2:
            self.height, self.equations.blur.value = height, BLUR * height
            self.residual = self.equations.residual(self.rhs)

    def _defect(self, size: Array, t: Array) -> tuple[float, Array]:
        """Return the relative residual beyond rounding, and the share of rounding in each entry."""
        terms = size * self.reach
        on_cells = self.law.p * terms * ROUNDING * self.height * self.sharpness / t
        noise = self.space.dofs.sum(np.tile(on_cells, (self.law.dimension + 1, 1)))[: len(self.rhs)]
        excess = _norm(np.maximum(np.abs(self.residual) - noise, 0))
        return excess and excess / (self.h * _norm(terms) + 1e-300), noise

    def _advance(self, step: Array, noise: Array) -> None:
        start, owned = self.u.copy(), step[: len(self.rhs)]

        def slope(length: float) -> float:
            self.u[:] = start + length * step
            self.residual = self.equations.residual(self.rhs)
            return total(self.residual @ owned)

        _search_line(slope, 0.9 * abs(total(self.residual @ owned)) + total(noise @ np.abs(owned)))


def _search_line(slope: Callable[[float], float], enough: float) -> None:
    """Go to a length at which the energy's slope is small enough. It rises, as A is monotone."""
    low, high, length, factor = 0.0, np.inf, 1.0, 2.0
    for _ in range(60):
        if abs(value := slope(length)) <= enough:
            return
        low, high = (length, high) if value < 0 else (low, length)
        if low == 0 or high == np.inf:
            length, factor = (high / factor if low == 0 else low * factor), min(factor**2, 1e20)
        else:
            length = np.sqrt(low * high)


def _norm(values: Array) -> float:
    return float(np.sqrt(total(values @ values)))
