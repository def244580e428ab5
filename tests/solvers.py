"""Small solvers that run on every supported DOLFINx. Their boundary data are natural."""

import os

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from petsc4py import PETSc

from verify.fem import compat

FAMILIES = ["Lagrange", "CR", "RT", "N1curl", "BDM", "DG"]
calls = []
dx, ds = ufl.dx(degree=10), ufl.ds(degree=10)


def space(problem, domain=None, components=0):
    family = FAMILIES[int(problem.parameters.get("family", 0))]
    degree = int(problem.parameters.get("degree", 1))
    return compat.function_space(domain or problem.mesh, family, degree, components)


def linear_solve(a, L, bcs=()):
    a, L, bcs = fem.form(a), fem.form(L), list(bcs)
    A, b = petsc.assemble_matrix(a, bcs), petsc.assemble_vector(L)
    A.assemble()
    petsc.apply_lifting(b, [a], [bcs])
    b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
    petsc.set_bc(b, bcs)
    ksp, x = PETSc.KSP().create(A.comm), b.copy()
    ksp.setOperators(A)
    ksp.setType("preonly")
    ksp.getPC().setType("lu")
    ksp.getPC().setFactorSolverType("mumps")
    ksp.solve(b, x)
    return x.array


def solution(V, a, L, bcs=()):
    u_h, values = fem.Function(V), linear_solve(a, L, bcs)
    u_h.x.array[: len(values)] = values
    u_h.x.scatter_forward()
    return u_h


def natural(problem, derivative=ufl.grad, V=None):
    """(Du, Dv) + (u, v) = (f, v) + (g, v) on the boundary."""
    V = V or space(problem)
    u, v, x = ufl.TrialFunction(V), ufl.TestFunction(V), ufl.SpatialCoordinate(V.mesh)
    a = (ufl.inner(derivative(u), derivative(v)) + ufl.inner(u, v)) * ufl.dx
    return solution(
        V, a, ufl.inner(problem.data.f(x), v) * dx + ufl.inner(problem.data.g(x), v) * ds
    )


def in_div(problem):
    return natural(problem, ufl.div)


def in_curl(problem):
    return natural(problem, ufl.curl)


def vector(problem):
    return natural(problem, V=space(problem, components=problem.mesh.topology.dim))


def on_own_mesh(problem):
    count = 3 * problem.divisions // 2
    own = mesh.create_rectangle(problem.mesh.comm, [[0, 0], [1, 1]], [count, problem.divisions])
    return natural(problem, V=space(problem, own))


def with_flux(problem):
    u_h = natural(problem)
    return {"u": u_h, "q": -ufl.grad(u_h), "unknowns": len(u_h.x.array), "answer": 42.0}


def interpolant(problem, V=None):
    u_D = fem.Function(V or space(problem))
    u_D.interpolate(problem.data.u)
    return u_D


def dirichlet(problem, f=None, u_D=None, neumann=None):
    """−Δu = f, with ∂u/∂n given on the group `neumann`, and u elsewhere."""
    V, domain = u_D.function_space if u_D else space(problem), problem.mesh
    u, v, x = ufl.TrialFunction(V), ufl.TestFunction(V), ufl.SpatialCoordinate(domain)
    L, walls = (problem.data.f(x) if f is None else f) * v * dx, boundary(domain)
    if neumann:
        walls = np.setdiff1d(walls, problem.facet_tags.find(neumann)).astype(np.int32)
        part = ufl.Measure("ds", domain, neumann, {"quadrature_degree": 10}, problem.facet_tags)
        L += problem.data.g(x) * v * part
    dofs = fem.locate_dofs_topological(V, domain.topology.dim - 1, walls)
    bc = fem.dirichletbc(u_D or interpolant(problem, V), dofs)
    return solution(V, ufl.dot(ufl.grad(u), ufl.grad(v)) * ufl.dx, L, [bc])


def boundary(domain):
    return mesh.locate_entities_boundary(
        domain, domain.topology.dim - 1, lambda x: np.isfinite(x[0])
    )


def with_group(problem):
    return dirichlet(problem, neumann=int(problem.parameters["group"]))


def laplace(problem):
    return dirichlet(problem, f=fem.Constant(problem.mesh, 0.0))


def projection(problem):
    V = space(problem)
    u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
    return solution(V, u * v * ufl.dx, problem.data.u(ufl.SpatialCoordinate(V.mesh)) * v * dx)


def own_interpolant(problem):
    u_h = fem.Function(space(problem))
    u_h.interpolate(lambda x: np.exp(x[0]) * np.sin(2 * x[1]))
    return u_h


def own_data(problem):
    x = ufl.SpatialCoordinate(problem.mesh)
    return dirichlet(problem, 3 * ufl.exp(x[0]) * ufl.sin(2 * x[1]), own_interpolant(problem))


def polluted(problem):
    """An error of order h on top, which converges to the right function all the same."""
    u_h = dirichlet(problem)
    u_h.x.array[:] *= 1 + 0.1 / problem.divisions
    return u_h


def loose(problem):
    """Off by as little as an iterative solver would be."""
    u_h = dirichlet(problem)
    u_h.x.array[:] *= 1 + 1e-8
    return u_h


def shifted(problem):
    u_h = natural(problem)
    u_h.x.array[:] += 1
    return u_h


def fault(problem, name, sound=0.0):
    return fem.Constant(problem.mesh, float(problem.parameters.get(name, sound)))


def transport(problem):
    """−Δu + b·∇u + 2u = f, where a parameter `on_…` scales a term, and `stray` adds one."""
    V, x = space(problem), ufl.SpatialCoordinate(problem.mesh)
    u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
    advection = fault(problem, "on_advection", 1) * ufl.dot(problem.data.b(x), ufl.grad(u))
    reaction = 2 * fault(problem, "on_reaction", 1) + fault(problem, "stray") * x[0] ** 2
    a = fault(problem, "on_diffusion", 1) * ufl.dot(ufl.grad(u), ufl.grad(v)) * dx
    L = fault(problem, "on_f", 1) * problem.data.f(x) * v * dx
    L += fault(problem, "on_g", 1) * problem.data.g(x) * v * ds
    u_D = interpolant(problem, V)
    u_D.x.array[:] *= problem.parameters.get("on_u", 1)
    dofs = fem.locate_dofs_topological(V, 1, problem.facet_tags.find(problem.groups["xmin"]))
    return solution(V, a + (advection + reaction * u) * v * dx, L, [fem.dirichletbc(u_D, dofs)])


def brittle(problem):
    """It is wrong, and it dies once the study's own meshes are done."""
    calls.append(problem.divisions)
    if 32 in calls[:-1]:
        os._exit(9)
    return transport(problem)


def derives_its_source(problem):
    """It solves −Δu + 50u = f, whatever the case says, but does read g."""
    V, x = space(problem), ufl.SpatialCoordinate(problem.mesh)
    u, v, exact = ufl.TrialFunction(V), ufl.TestFunction(V), problem.data.u(x)
    L = (50 * exact - ufl.div(ufl.grad(exact))) * v * dx + problem.data.g(x) * v * ds
    return solution(V, (ufl.dot(ufl.grad(u), ufl.grad(v)) + 50 * u * v) * dx, L)


def p_dirichlet(problem):
    """CR or P1 by damped Newton, as in a textbook: with f·v and interpolated boundary values."""
    V, x, parameters = space(problem), ufl.SpatialCoordinate(problem.mesh), problem.parameters
    u, v = interpolant(problem, V), ufl.TestFunction(V)
    p = fault(problem, "p") + fault(problem, "p_off")
    delta = fault(problem, "delta") * fault(problem, "on_delta", 1)
    dofs = fem.locate_dofs_topological(V, 1, boundary(problem.mesh))
    zero, dot_grad = fem.dirichletbc(fem.Function(V), dofs), ufl.dot(ufl.grad(u), ufl.grad(v))
    u.x.array[:] -= solution(V, ufl.derivative(dot_grad * dx, u), dot_grad * dx, [zero]).x.array
    length = ufl.sqrt(ufl.dot(ufl.grad(u), ufl.grad(u)) + 1e-20)
    F = (delta + length) ** (p - 2) * dot_grad * ufl.dx(degree=1)
    source = fault(problem, "on_f", 1) * problem.data.f(x) - fault(problem, "stray") * u
    F -= source * v * ufl.dx(degree=6)
    for _ in range(int(parameters.get("newton", 30))):
        step = solution(V, ufl.derivative(F, u), F, [zero]).x.array
        u.x.array[:] -= step
        if problem.mesh.comm.allreduce(step @ step) < 1e-18:
            break
    return u


def convection(problem):
    """−k Δu + b ∂u/∂x − cu = f. `supg` = 1 stabilises it, and 2 forgets the load in that."""
    V, x = space(problem), ufl.SpatialCoordinate(problem.mesh)
    u, v, h = ufl.TrialFunction(V), ufl.TestFunction(V), ufl.CellDiameter(problem.mesh)
    k, b, c = (fault(problem, name) for name in "kbc")
    supg = problem.parameters.get("supg", 0)
    streamline = fem.Constant(problem.mesh, float(supg > 0)) * h / 2 * v.dx(0)
    a = k * ufl.dot(ufl.grad(u), ufl.grad(v)) + (b * u.dx(0) - c * u) * (v + streamline)
    L = problem.data.f(x) * (v + fem.Constant(problem.mesh, float(supg == 1)) * streamline)
    dofs = fem.locate_dofs_topological(V, problem.mesh.topology.dim - 1, boundary(problem.mesh))
    return solution(V, a * dx, L * dx, [fem.dirichletbc(interpolant(problem, V), dofs)])


def flux_from_the_solution(problem):
    """Δu = 0, with the normal derivative taken from an interpolant of data.u."""
    V, domain = space(problem), problem.mesh
    u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
    fine = interpolant(problem, compat.function_space(domain, "Lagrange", 4))
    dofs = fem.locate_dofs_topological(V, 1, problem.facet_tags.find(problem.groups["xmin"]))
    L = ufl.dot(ufl.grad(fine), ufl.FacetNormal(domain)) * v * ds
    bc = fem.dirichletbc(interpolant(problem, V), dofs)
    return solution(V, ufl.dot(ufl.grad(u), ufl.grad(v)) * ufl.dx, L, [bc])


def chebyshev(problem):
    """−u'' = f on (−1, 1), by collocation at the extrema of a Chebyshev polynomial."""
    n, T = problem.divisions, np.polynomial.chebyshev
    x = np.cos(np.pi * np.arange(n + 1) / n)
    A, b = -T.chebval(x, T.chebder(np.eye(n + 1), 2)).T, problem.data.f(x)
    A[[0, -1]], b[[0, -1]] = T.chebvander(x[[0, -1]], n), problem.data.u(x[[0, -1]])
    coefficients = np.linalg.solve(A, b)
    return lambda points: T.chebval(points[0], coefficients)
