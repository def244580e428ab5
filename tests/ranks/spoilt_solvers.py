"""Solvers for pdirichlet/test_inequalities.py. Each changes what the built-in one returns."""

import numpy as np

from verify.pdirichlet.fem.solver import solve


def halved(problem):
    u_h = solve(problem)
    u_h.x.array[:] /= 2
    return u_h


def zigzag(problem):
    """Add +c on horizontal facets and −c on vertical ones, which node averaging cancels."""
    u_h = solve(problem)
    lines = np.unique(problem.mesh.geometry.x.round(12))
    x, y, _ = problem.space.tabulate_dof_coordinates().round(12).T
    u_h.x.array[:] += 0.1 * np.isin(y, lines) - 0.1 * np.isin(x, lines)
    return u_h


def interpolant(problem):
    """Stay close to the case's u, whatever the source is."""
    u_h = solve(problem)
    u_h.interpolate(lambda x: x[0] * (1 - x[0] ** 2) * (1 - x[1] ** 2))
    return u_h
