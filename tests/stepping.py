"""Solvers in time, around an axis and with materials, for every supported DOLFINx."""

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from petsc4py import PETSc
from solvers import boundary, dx, fault, interpolant, solution, space

from verify.fem import compat


def steps(problem):
    """c ∂u/∂t − Δu = f by the θ-scheme or BDF2. Parameters choose it, and seed faults."""
    choice = {"theta": 1, "on_initial": 1, "on_space": 0} | problem.parameters
    V, x, dt = space(problem), ufl.SpatialCoordinate(problem.mesh), problem.dt
    u, v, t = ufl.TrialFunction(V), ufl.TestFunction(V), fem.Constant(problem.mesh, 0.0)
    u_h, u_D, old, older = (fem.Function(V) for _ in range(4))
    u_h.interpolate(lambda x: choice["on_initial"] * problem.data.u(x))
    theta, w = fault(problem, "theta", 1), fem.Constant(problem.mesh, np.array([1.0, 1, 0]) / dt)
    rate = fault(problem, "on_capacity", 1) * 2 * (w[0] * u - w[1] * old - w[2] * older)
    k = 1 + fault(problem, "on_space") * ufl.CellDiameter(problem.mesh)
    F = (rate * v + k * ufl.dot(ufl.grad(theta * u + (1 - theta) * old), ufl.grad(v))) * ufl.dx
    F -= problem.data.f(x, t) * v * ufl.dx(degree=6)
    if "natural" in choice:
        F, bcs = F - problem.data.g(x, t) * v * ufl.ds(degree=6), []
    else:
        dofs = fem.locate_dofs_topological(V, V.mesh.topology.dim - 1, boundary(V.mesh))
        bcs = [fem.dirichletbc(u_D, dofs)]
    a, L = fem.form(ufl.lhs(F)), fem.form(ufl.rhs(F))
    for n in range(problem.steps + int(choice.get("more_steps", 0))):
        if n < 2:
            w.value = np.array([1.5, 2, -0.5] if n and "bdf" in choice else [1, 1, 0]) / dt
            ksp = factorised(a, bcs)
        t.value = 0 if "frozen" in choice else (n + choice["theta"] + choice.get("late_f", 0)) * dt
        when = 0 if "frozen_u" in choice else (n + 1 + choice.get("late_u", 0)) * dt
        u_D.interpolate(lambda x, when=when: problem.data.u(x, when))
        older.x.array[:], old.x.array[:] = old.x.array, u_h.x.array
        if "new_walls" in choice:  # The old state gets the new boundary values.
            old.x.array[dofs] = u_D.x.array[dofs]
        b = petsc.assemble_vector(L)
        petsc.apply_lifting(b, [a], [bcs])
        b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        petsc.set_bc(b, bcs)
        ksp.solve(b, compat.petsc_vector(u_h))
        u_h.x.scatter_forward()
        yield (n + 1) * dt, u_h
    return u_h


def factorised(a, bcs):
    A = petsc.assemble_matrix(a, bcs)
    A.assemble()
    ksp = PETSc.KSP().create(A.comm)
    ksp.setOperators(A)
    ksp.setType("preonly")
    ksp.getPC().setType("lu")
    if A.comm.size > 1:
        ksp.getPC().setFactorSolverType("mumps")
    return ksp


def last(problem):
    stepper = steps(problem)
    while True:
        try:
            next(stepper)
        except StopIteration as end:
            return end.value


def explicit(problem):
    """Forward Euler with differences in 1D, which is stable only with many steps."""
    x, h = np.linspace(0, 1, problem.divisions + 1), 1 / problem.divisions
    u = problem.data.u(x, 0)
    for t in problem.dt * np.arange(problem.steps):
        u[1:-1] += problem.dt / 2 * (np.diff(u, 2) / h**2 + problem.data.f(x[1:-1], t))
        u[[0, -1]] = problem.data.u(x[[0, -1]], t + problem.dt)
    return lambda points: np.interp(points[0], x, u)


def copy(problem):
    return lambda points: problem.data.u(points, problem.end_time)


def backward(problem):
    return reversed([(t, u_h) for t, u_h in steps(problem)])


def timeless(problem):
    return (u_h for _, u_h in steps(problem))


def _with_walls(problem, V, a, L):
    dofs = fem.locate_dofs_topological(V, V.mesh.topology.dim - 1, boundary(V.mesh))
    return solution(V, a, L, [fem.dirichletbc(interpolant(problem, V), dofs)])


def ring(problem):
    """Elasticity around an axis, with μ = 1 and λ = 2, and the traction given on x = 1."""
    V, x = space(problem, components=2), ufl.SpatialCoordinate(problem.mesh)
    u, v, r = ufl.TrialFunction(V), ufl.TestFunction(V), x[0]
    hoop = fault(problem, "on_hoop", 1) * u[0] * v[0] / r**2
    a = 2 * (ufl.inner(ufl.sym(ufl.grad(u)), ufl.grad(v)) + hoop)
    a += 2 * (ufl.div(u) + u[0] / r) * (ufl.div(v) + v[0] / r)
    L = ufl.dot(problem.data.f(x), v) * r * dx
    L += ufl.dot(problem.data.traction(x), v) * r * ufl.ds(degree=8)
    walls = np.setdiff1d(boundary(V.mesh), problem.facet_tags.find(problem.groups["xmax"]))
    dofs = fem.locate_dofs_topological(V, 1, walls.astype(np.int32))
    return solution(V, a * r * dx, L, [fem.dirichletbc(interpolant(problem, V), dofs)])


def layers(problem):
    """−div(k∇u) = f with k from the groups of cells, and a source on their interface."""
    V, x = space(problem), ufl.SpatialCoordinate(problem.mesh)
    k = fem.Function(compat.function_space(problem.mesh, "DG", 0))
    for name in ("steel", "foam"):
        k.x.array[problem.cell_tags.find(problem.groups[name])] = problem.parameters[f"in_{name}"]
    u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
    L = problem.data.f(x) * v * dx + problem.data.j(x) * ufl.avg(v) * ufl.dS(degree=6)
    u_h = _with_walls(problem, V, k * ufl.dot(ufl.grad(u), ufl.grad(v)) * dx, L)
    steel = ufl.Measure("dx", V.mesh, problem.groups["steel"], subdomain_data=problem.cell_tags)
    return {"u": u_h, "heat": V.mesh.comm.allreduce(fem.assemble_scalar(fem.form(u_h * steel)))}


def mean(problem):
    """−Δu = f, of which only a number is returned."""
    V, x = space(problem), ufl.SpatialCoordinate(problem.mesh)
    u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
    a, L = ufl.dot(ufl.grad(u), ufl.grad(v)) * dx, fault(problem, "on_f", 1) * problem.data.f(x) * v
    u_h = _with_walls(problem, V, a, L * dx)
    return V.mesh.comm.allreduce(fem.assemble_scalar(fem.form(u_h * dx)))


def known_mean(problem):
    return (np.e - 1) * (1 - np.cos(2)) / 2


def handed_mean(problem):
    return float(problem.data.mean(np.zeros(2)))


def differences(problem):
    """Return the points of an interval's mesh, and −d²/dx² with empty rows for the two ends."""
    n = problem.divisions
    second = np.diff(np.eye(n + 1), 2, axis=0) * n**2
    return np.linspace(0, 1, n + 1), -np.pad(second, [(1, 1), (0, 0)])


def growing_steps(problem):
    """Backward Euler with steps that grow. `cut` = 1 shortens the last, and 2 interpolates."""
    (x, K), data, end = differences(problem), problem.data, problem.end_time
    u, t, dt = data.u(x, 0), 0.0, problem.dt / 4
    while t < end:
        dt = min(dt, end - t) if problem.parameters["cut"] == 1 else dt
        t += dt
        b = u + dt * data.f(x, t)
        b[[0, -1]] = data.u(x[[0, -1]], t)
        rate = (np.linalg.solve(np.eye(len(x)) + dt * K, b) - u) / dt
        u, dt = u + dt * rate, min(1.2 * dt, problem.dt)
    if problem.parameters["cut"] == 2:
        u = u - (t - end) * rate
    return lambda points: np.interp(points[0], x, u)


def newmark(problem):
    """u_tt − u_xx = f by the trapezoidal rule. `on_a` scales the first acceleration."""
    (x, K), data, dt = differences(problem), problem.data, problem.dt
    gamma = problem.parameters.get("gamma", 0.5)
    inverse = np.linalg.inv(np.eye(len(x)) + dt**2 / 4 * K)
    u, v, a = data.u(x, 0), data.v(x, 0), problem.parameters["on_a"] * data.a(x, 0)
    for t in dt * np.arange(1, problem.steps + 1):
        guess = u + dt * v + dt**2 / 4 * a
        b = guess + dt**2 / 4 * data.f(x, t)
        b[[0, -1]] = data.u(x[[0, -1]], t)
        u = inverse @ b
        before, a = a, 4 / dt**2 * (u - guess)
        v = v + dt * ((1 - gamma) * before + gamma * a)
    return lambda points: np.interp(points[0], x, u)
