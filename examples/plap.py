"""A plain DOLFINx solver. In a case:  solver = "plap.py:solve"."""

import ufl
from dolfinx import fem
from dolfinx.fem.petsc import assemble_matrix, assemble_vector, set_bc
from petsc4py import PETSc


def solve(problem):
    u, v = problem.initial, ufl.TestFunction(problem.space)  # u has the Dirichlet values already
    p, delta = (fem.Constant(problem.mesh, problem.parameters[name]) for name in ("p", "delta"))
    t = ufl.sqrt(ufl.dot(ufl.grad(u), ufl.grad(u)) + 1e-20)
    flux = (delta + t) ** (p - 2) * ufl.grad(u)
    F = ufl.dot(flux, ufl.grad(v)) * ufl.dx(degree=1)
    residual, jacobian = fem.form(F), fem.form(ufl.derivative(F, u))

    def assemble():
        b = assemble_vector(residual)
        b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        b.axpy(-1, problem.rhs)  # the load and the Neumann data
        set_bc(b, problem.bcs, None, 0.0)
        return b

    b, ksp = assemble(), PETSc.KSP().create(problem.mesh.comm)
    ksp.setType("preonly")
    ksp.getPC().setType("lu")
    ksp.getPC().setFactorSolverType("mumps")
    for steps in range(100):
        if b.norm() <= 1e-10 * (1 + problem.rhs.norm()):
            problem.stats["newton_steps"] = steps
            return u
        A = assemble_matrix(jacobian, problem.bcs)
        A.assemble()
        step, start, before = b.copy(), u.x.array.copy(), b.norm()
        ksp.setOperators(A)
        ksp.solve(b, step)
        for halvings in range(60):
            u.x.array[: step.local_size] = start[: step.local_size] - step.array / 2**halvings
            u.x.scatter_forward()
            if (b := assemble()).norm() < (1 - 0.5 ** (halvings + 1)) * before:
                break
    raise RuntimeError("Newton did not converge")
