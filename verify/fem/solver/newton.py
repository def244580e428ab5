"""Inexact Newton with a line search, started from the last mesh's solution."""

from collections.abc import Callable
from typing import Any

import numpy as np
from dolfinx import fem

from verify.arrays import Array
from verify.errors import StudyError
from verify.fem.parallel import largest, total
from verify.fem.problem import Problem
from verify.fem.solver.equations import Equations

# The residual is measured against h times the flux, which is the size of a load. At this
# tolerance, runs on different numbers of ranks agree to 1e-8.
TOLERANCE = 1e-8
# The relative error in u that no solver can avoid: a few dozen roundings.
NOISE = 1e-14
MAX_STEPS = 200


def solve(problem: Problem) -> Any:
    """Return the discrete solution, or raise StudyError."""
    key = problem.flux, problem.scheme, problem.has_potential, str(problem.petsc_options)
    if key not in problem.cache:
        problem.cache[key] = Equations(problem)
    equations: Equations = problem.cache[key]
    equations.linear.restart()
    with np.errstate(all="ignore"):
        steps = _iterate(equations, problem)
    problem.stats.update(
        newton_steps=steps,
        linear_iterations=equations.linear.iterations,
        linear_solver=equations.linear.description,
    )
    solution = fem.Function(problem.space)
    solution.x.array[:] = equations.u.x.array
    return solution


def _iterate(equations: Equations, problem: Problem) -> int:
    u, rhs, owned = equations.u.x.array, problem.rhs.array_r, equations.owned
    u[:] = problem.initial.x.array
    equations.q.value = problem.parameters["p"] - 1
    equations.bent.value = 0
    equations.sigma.x.array[:] = 1
    h = problem.rhs.getSize() ** (-1 / problem.mesh.topology.dim)

    def slope(length: float) -> float:
        u[:] = start + length * step
        return total(equations.assemble_residual(rhs) @ step[:owned])

    residual = equations.assemble_residual(rhs)
    for count in range(MAX_STEPS):
        equations.noise.value = NOISE * largest(np.abs(u)) + 1e-40
        size = equations.flux_size()
        goal = TOLERANCE * h * _norm(size)
        defect = _norm(np.maximum(np.abs(residual) - equations.rounding(), 0))
        if DEBUG:
            print(count, defect / goal, equations.linear.iterations, count and length)
        if defect <= goal:
            return count
        if not np.isfinite(defect):
            raise StudyError(f"Newton's method overflowed in step {count}")
        equations.floor.value = FLOOR * largest(size) / (largest(np.abs(u)) or 1) or 1
        progress = defect / (goal / TOLERANCE) if goal else 1
        tolerance = min(1e-2, max(0.1 * progress, 0.3 * goal / defect))
        start, step = u.copy(), equations.find_step(problem.bcs, tolerance, rebuild=True)
        equations.predict_flux()
        equations.bent.value = float(problem.has_potential)
        length = _search_line(slope, total(residual @ step[:owned]))
    raise StudyError(
        f"Newton's method did not converge in {MAX_STEPS} steps: the residual is "
        f"{defect / goal:.1e} times its tolerance"
    )


import os

DEBUG = os.environ.get("DEBUG")
FLOOR = float(os.environ.get("FLOOR", 1e-12))


def _search_line(slope: Callable[[float], float], start: float) -> float:
    """Go to a length at which the energy's slope has shrunk well. It rises, as A is monotone."""
    low, high, length, factor = 0.0, np.inf, 1.0, 2.0
    for _ in range(60):
        value = slope(length)
        if abs(value) <= 0.5 * abs(start) or start >= 0:
            break
        low, high = (length, high) if value < 0 else (low, length)
        if low == 0 or high == np.inf:
            length, factor = (high / factor if low == 0 else low * factor), min(factor**2, 1e20)
        else:
            length = np.sqrt(low * high)
    return length


def _norm(values: Array) -> float:
    return float(np.sqrt(total(values @ values)))
