"""Solvers of several fields, in any units. Their coefficients are constants, and compile once."""

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from scipy import sparse
from scipy.sparse.linalg import spsolve
from solvers import boundary, fault, solution

from verify.fem import compat

dx = ufl.dx(degree=8)


def walls(V, values):
    u_D = fem.Function(V)
    u_D.interpolate(values)
    dofs = fem.locate_dofs_topological(V, V.mesh.topology.dim - 1, boundary(V.mesh))
    return [fem.dirichletbc(u_D, dofs)]


def pair(problem):
    """−k ΔT = q, and then −D Δc − a T = s. A parameter `on_…` scales a term, or seeds a fault."""
    x, data = ufl.SpatialCoordinate(problem.mesh), problem.data

    def diffuse(name, coefficient, load):
        degree = int(problem.parameters.get(f"degree_{name}", 1))
        V = compat.function_space(problem.mesh, "Lagrange", degree)
        u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
        factor = fault(problem, coefficient) * fault(problem, f"on_{coefficient}", 1)
        a = factor * ufl.dot(ufl.grad(u), ufl.grad(v)) * dx
        return solution(V, a, load * v * dx, walls(V, getattr(data, name)))

    T = diffuse("T", "k", data.q(x) + fault(problem, "stray"))
    c = diffuse("c", "D", data.s(x) + fault(problem, "a") * fault(problem, "on_a", 1) * T)
    c.x.array[:] *= 1 + problem.parameters.get("pollution", 0) / problem.divisions
    c.x.array[:] *= 1 + problem.parameters.get("blur", 0) / problem.divisions**2
    amount = problem.mesh.comm.allreduce(fem.assemble_scalar(fem.form(c * dx)))
    return {"T": T, "c": c, "amount": amount}


def pair_in_time(problem):
    """m ∂T/∂t − k ΔT = q and ∂c/∂t − D Δc − a T = s, by Crank–Nicolson and differences in 1D."""
    choice = {"on_k": 1, "late_q": 0, "walls": 1} | problem.parameters
    data, dt, n = problem.data, problem.dt, problem.divisions
    x = np.linspace(0, choice["L"], n + 1)
    second = np.diff(np.eye(n + 1), 2, axis=0) / (x[1] - x[0]) ** 2

    def step(u, rate, load, ends):
        change = dt / 2 * rate * second
        right = u[1:-1] + change @ u + dt * load[1:-1] + change[:, [0, -1]] @ ends
        return np.hstack(
            [ends[0], np.linalg.solve(np.eye(n - 1) - change[:, 1:-1], right), ends[1]]
        )

    T, c = data.T(x, 0), data.c(x, 0)
    for t in dt * np.arange(problem.steps):
        q = data.q(x, t + (0.5 + choice["late_q"]) * dt) / choice["m"]
        ends = data.T(x[[0, -1]], (t + dt) * choice["walls"])
        old, T = T, step(T, choice["on_k"] * choice["k"] / choice["m"], q, ends)
        s = data.s(x, t + dt / 2) + choice["a"] * (old + T) / 2
        c = step(c, choice["D"], s, data.c(x[[0, -1]], t + dt))
        yield t + dt, {"T": joined(x, T), "c": joined(x, c)}


def joined(x, values):
    return lambda points: np.interp(points[0], x, values)


def stokes(problem):
    """−ν Δu + ∇p = f, with u given all round. The parameters choose the degrees."""
    domain = problem.mesh
    velocity = compat.function_space(domain, "Lagrange", 2, 2)
    degree = int(problem.parameters["degree_p"])
    pressure = compat.function_space(domain, "Lagrange" if degree else "DG", degree)
    u, v = ufl.TrialFunction(velocity), ufl.TestFunction(velocity)
    q = ufl.TestFunction(pressure)
    nu = fault(problem, "nu") * fault(problem, "on_nu", 1)
    A = assembled(nu * ufl.inner(ufl.grad(u), ufl.grad(v)) * dx)
    B = assembled(-ufl.div(u) * q * dx)
    load = ufl.dot(problem.data.f(ufl.SpatialCoordinate(domain)), v) * dx
    K = sparse.bmat([[A, B.T], [B, None]], format="csr")
    b = np.append(fem.assemble_vector(fem.form(load)).array, np.zeros(B.shape[0]))

    u_h, p_h = fem.Function(velocity), fem.Function(pressure)
    u_h.interpolate(problem.data.u)
    x = np.append(u_h.x.array, p_h.x.array)
    fixed = compat.fixed_dofs(walls(velocity, problem.data.u)[0])
    free = np.setdiff1d(np.arange(len(x) - 1), fixed)  # The last pressure stays 0.
    x[free] += spsolve(K[free][:, free].tocsc(), (b - K @ x)[free])
    u_h.x.array[:], p_h.x.array[:] = np.split(x, [A.shape[0]])
    return u_h, p_h


def assembled(form):
    matrix = petsc.assemble_matrix(fem.form(form))
    matrix.assemble()
    return sparse.csr_matrix(matrix.getValuesCSR()[::-1], shape=matrix.getSize())
