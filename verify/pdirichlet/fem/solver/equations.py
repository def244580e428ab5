"""The residual of (A(∇u), ∇v) = rhs and its linearisation, as DOLFINx assembles them."""

from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc

from verify.base.arrays import Array
from verify.fem import compat
from verify.pdirichlet.fem.problem import PDirichletProblem
from verify.pdirichlet.fem.solver.linear import LinearSolver

dx = ufl.dx(degree=1)  # Every integrand is constant on each cell.


class NewtonSystem:
    """The iterate u, the forms and the matrix of one mesh. Later studies use them again.

    The Jacobian's form takes its tangent from a DG0 coefficient, so the caller can give any tangent
    without compiling a new form. The constructor and all methods are collective.
    """

    def __init__(self, problem: PDirichletProblem) -> None:
        space = problem.space
        d = problem.mesh.topology.dim
        self.u = fem.Function(space)
        self._step = fem.Function(space)
        self._residual = fem.Function(space)
        coefficient = fem.Function(compat.function_space(problem.mesh, "DG", 0, d * d))
        self._entries = coefficient.x.array.reshape(-1, d * d)
        self._places = compat.cell_dofs(coefficient.function_space, 1)[:, 0]
        self._owned = space.dofmap.index_map.size_local
        self._fixed = np.flatnonzero(problem.cellwise.fixed)

        v = ufl.TestFunction(space)
        w = ufl.TrialFunction(space)
        tangent = ufl.as_matrix([[coefficient[d * i + j] for j in range(d)] for i in range(d)])
        #: A change of u that is too small to matter. |∇u| is smoothed by the slope that it causes.
        self.blur = fem.Constant(problem.mesh, 0.0)
        K = ufl.JacobianInverse(problem.mesh)  # Its norm is about 1/h_T.
        flux = problem.flux(ufl.grad(self.u), self.blur**2 * ufl.inner(K, K))
        self._flux = fem.form(ufl.dot(flux, ufl.grad(v)) * dx)
        self._jacobian = fem.form(ufl.dot(tangent * ufl.grad(w), ufl.grad(v)) * dx)
        self.matrix = petsc.create_matrix(self._jacobian)

    def residual(self, rhs: Array) -> Array:
        """Return the residual at u, in an array that the next call overwrites.

        It and `rhs` have an entry for each owned unknown. The residual is 0 at the fixed ones.
        """
        values = self._residual.x.array
        values[:] = 0
        fem.assemble_vector(values, self._flux)
        compat.add_ghosts_to_owners(self._residual)
        values[: self._owned] -= rhs
        values[self._fixed] = 0
        return values[: self._owned]

    def linearise(self, tangent: Array, bcs: list[Any]) -> None:
        """Assemble the matrix of a tangent that is given by [i, j, owned cell]."""
        owned_places = self._places[: tangent.shape[-1]]
        self._entries[owned_places] = tangent.reshape(len(tangent) ** 2, -1).T
        self.matrix.zeroEntries()
        petsc.assemble_matrix(self.matrix, self._jacobian, bcs=bcs)
        self.matrix.assemble()

    def step(self, linear: LinearSolver, tolerance: float, rebuild: bool) -> Array:
        """Return the step that cancels the last residual, to first order.

        It includes the ghosts, and the next call overwrites it. `tolerance` and `rebuild` go to the
        linear solver.
        """
        vectors = compat.petsc_vector(self._residual), compat.petsc_vector(self._step)
        linear.solve(*vectors, tolerance, rebuild)
        self._step.x.array[self._fixed] = 0
        self._step.x.scatter_forward()
        return np.negative(self._step.x.array, out=self._step.x.array)

    def destroy(self) -> None:
        self.matrix.destroy()
