"""Sound solvers of coupled fields and of waves, in any units. Parameters choose their schemes."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from petsc4py import PETSc
from ufl import div, dot, grad, inner, sym

from verify.fem import compat

STEADY, EULER, CRANK_NICOLSON, BDF2 = range(4)
dx = ufl.dx(degree=6)


class Stepper:
    """Solves F = 0 again and again, with given values all round or with none."""

    def __init__(self, F: Any, V: Any, is_natural: bool = False) -> None:
        self.a = fem.form(ufl.lhs(F))
        self.L = fem.form(ufl.rhs(F))
        self.given = fem.Function(V)
        facets = mesh.exterior_facet_indices(V.mesh.topology)
        dofs = fem.locate_dofs_topological(V, V.mesh.topology.dim - 1, facets)
        self.bcs = [] if is_natural else [fem.dirichletbc(self.given, dofs)]
        self.factorise()

    def factorise(self) -> None:
        A = petsc.assemble_matrix(self.a, self.bcs)
        A.assemble()
        self.ksp = PETSc.KSP().create(A.comm)
        self.ksp.setOperators(A)
        self.ksp.setType("preonly")
        self.ksp.getPC().setType("lu")
        if A.comm.size > 1:
            self.ksp.getPC().setFactorSolverType("mumps")

    def solve(self, result: Any, boundary_values: Callable[..., Any]) -> None:
        self.given.interpolate(boundary_values)
        b = petsc.assemble_vector(self.L)
        petsc.apply_lifting(b, [self.a], [self.bcs])
        b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        petsc.set_bc(b, self.bcs)
        self.ksp.solve(b, compat.petsc_vector(result))
        result.x.scatter_forward()


def thermoelastic(problem: Any) -> dict[str, Any]:
    """m ∂T/∂t − k ΔT = q, and at the end −div(2μ ε(u) + λ div(u) I − β T I) = f."""
    domain, choice = problem.mesh, problem.parameters
    mu, lam, beta = (fem.Constant(domain, choice[name]) for name in ("mu", "lambda", "beta"))
    end = problem.end_time if choice["scheme"] != STEADY else 0.0
    T = _temperature(problem)
    V = compat.function_space(domain, "Lagrange", int(choice["degree_u"]), domain.topology.dim)
    u, v, u_h = ufl.TrialFunction(V), ufl.TestFunction(V), fem.Function(V)
    F = (2 * mu * inner(sym(grad(u)), grad(v)) + (lam * div(u) - beta * T) * div(v)) * dx
    F -= dot(problem.data.f(ufl.SpatialCoordinate(domain), end), v) * dx
    Stepper(F, V).solve(u_h, partial(problem.data.u, t=end))
    return {"T": T, "u": u_h}


def _temperature(problem: Any) -> Any:
    domain, choice, data = problem.mesh, problem.parameters, problem.data
    scheme = choice["scheme"]
    V = compat.function_space(domain, "Lagrange", int(choice["degree_T"]))
    u, v, x = ufl.TrialFunction(V), ufl.TestFunction(V), ufl.SpatialCoordinate(domain)
    T, old, older = (fem.Function(V) for _ in range(3))
    k, m = (fem.Constant(domain, choice[name]) for name in "km")
    theta = 0.5 if scheme == CRANK_NICOLSON else 1.0
    t, share = fem.Constant(domain, 0.0), fem.Constant(domain, theta)
    weights = fem.Constant(domain, np.zeros(3))
    if scheme != STEADY:
        weights.value = np.array([1, 1, 0]) / problem.dt
    F = m * (weights[0] * u - weights[1] * old - weights[2] * older) * v * dx
    F += (k * dot(grad(share * u + (1 - share) * old), grad(v)) - data.q(x, t) * v) * dx
    if choice["natural"]:
        F -= data.g(x, t) * v * ufl.ds(degree=6)
    stepper = Stepper(F, V, bool(choice["natural"]))
    if scheme == STEADY:
        stepper.solve(T, data.T)
        return T
    T.interpolate(data.T)
    for n in range(problem.steps):
        if scheme == BDF2 and n == 1:  # The first step was backward Euler's.
            weights.value = np.array([1.5, 2, -0.5]) / problem.dt
            stepper.factorise()
        t.value = (n + theta) * problem.dt
        older.x.array[:] = old.x.array
        old.x.array[:] = T.x.array
        stepper.solve(T, partial(data.T, t=(n + 1) * problem.dt))
    return T


def wave(problem: Any) -> Iterator[tuple[float, Any]]:
    """m ∂²u/∂t² − k Δu = f by the generalised-α method, from interpolated initial values.

    With `radius` = 1 it is Newmark's trapezoidal rule.
    """
    domain, choice, data, dt = problem.mesh, problem.parameters, problem.data, problem.dt
    radius = choice["radius"]
    alpha_m = (2 * radius - 1) / (radius + 1)
    alpha_f = radius / (radius + 1)
    gamma = 0.5 - alpha_m + alpha_f
    beta = (1 - alpha_m + alpha_f) ** 2 / 4
    V = compat.function_space(domain, "Lagrange", int(choice["degree_u"]))
    new, w, x = ufl.TrialFunction(V), ufl.TestFunction(V), ufl.SpatialCoordinate(domain)
    u, v, a, guess = (fem.Function(V) for _ in range(4))
    for function, values in (u, data.u), (v, data.v), (a, data.a):
        function.interpolate(values)
    constant = partial(fem.Constant, domain)
    t, on_m, on_f = constant(0.0), constant(alpha_m), constant(alpha_f)
    inertia = (1 - on_m) * (new - guess) / constant(beta * dt**2) + on_m * a
    F = (constant(choice["m"]) * inertia - data.f(x, t)) * w * dx
    F += constant(choice["k"]) * dot(grad((1 - on_f) * new + on_f * u), grad(w)) * dx
    if choice["natural"]:
        F -= data.g(x, t) * w * ufl.ds(degree=6)
    stepper = Stepper(F, V, bool(choice["natural"]))
    for n in range(1, problem.steps + 1):
        t.value = (n - alpha_f) * dt
        guess.x.array[:] = u.x.array + dt * v.x.array + (0.5 - beta) * dt**2 * a.x.array
        stepper.solve(u, partial(data.u, t=n * dt))
        acceleration = (u.x.array - guess.x.array) / (beta * dt**2)
        v.x.array[:] += dt * ((1 - gamma) * a.x.array + gamma * acceleration)
        a.x.array[:] = acceleration
        yield n * dt, u
