"""Finite differences for u_t − u'' + c u = f on (0, 1), in NumPy, so that any DOLFINx will do."""

import numpy as np


def operator(problem, c):
    x = np.linspace(0, 1, problem.divisions + 1)
    second = np.eye(len(x), k=1) - 2 * np.eye(len(x)) + np.eye(len(x), k=-1)
    return x, c * np.eye(len(x)) - second * problem.divisions**2


def with_ends(matrix, load, ends):
    matrix, load = matrix.copy(), load.copy()
    matrix[[0, -1]] = np.eye(len(load))[[0, -1]]
    load[[0, -1]] = ends
    return np.linalg.solve(matrix, load)


def steady(problem, factor=1):
    x, matrix = operator(problem, factor * problem.parameters["c"])
    u = with_ends(matrix, problem.data.f(x), problem.data.u(x[[0, -1]]))
    mean = (u[1:] + u[:-1]).mean() / 2
    return {"u": lambda points: np.interp(points[0], x, u), "mean": mean}


def faulty(problem):
    return steady(problem, factor=1.01)


def crank_nicolson(problem):
    x, matrix = operator(problem, problem.parameters["c"])
    u, dt, one = problem.data.u(x, 0), problem.dt, np.eye(len(x))
    for t in dt * np.arange(1, problem.steps + 1):
        load = (one - dt / 2 * matrix) @ u + dt * problem.data.f(x, t - dt / 2)
        u = with_ends(one + dt / 2 * matrix, load, problem.data.u(x[[0, -1]], t))
        yield t, lambda points, u=u: np.interp(points[0], x, u)
