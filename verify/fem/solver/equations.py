"""The residual and the tangent of (A(∇u), ∇v) = rhs, as DOLFINx forms.

Newton's own tangent DA(∇u) is a poor guide where A is far from linear. So the flux σ that the last
linear solve predicted is carried along, and bends the tangent. As σ tends to A(∇u) the bending
vanishes, and Newton's convergence returns.
"""

from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc

from verify.arrays import Array
from verify.fem import compat
from verify.fem.problem import Problem
from verify.fem.solver.linear import LinearSolver

dx = ufl.dx(degree=1)  # Every integrand is constant on each cell.


class Equations:
    """The forms, the matrix and the linear solver of one mesh. Later studies use them again."""

    def __init__(self, problem: Problem) -> None:
        mesh, space, flux = problem.mesh, problem.space, problem.flux
        self.u, self.step = fem.Function(space), fem.Function(space)
        self.sigma = fem.Function(compat.function_space(mesh, "DG", 0, vector=True))
        self.residual, self.scratch = fem.Function(space), fem.Function(space)
        self.owned = space.dofmap.index_map.size_local
        self.fixed = problem.bcs[0].dof_indices()[0].copy()
        #: p − 1; whether σ is known; the least tangent; the rounding in u.
        self.q, self.bent, self.floor, self.noise = (fem.Constant(mesh, 0.0) for _ in range(4))

        v, w = ufl.TestFunction(space), ufl.TrialFunction(space)
        a = ufl.grad(self.u)
        # About 1/h_T. Times v, it stands for |∇v| in a form that must be linear in v.
        sharpness = ufl.sqrt(ufl.inner(ufl.JacobianInverse(mesh), ufl.JacobianInverse(mesh)))
        blur = self.noise * sharpness
        tangent = self._tangent(flux, a + blur * _axis(a))
        self._flux = fem.form(ufl.dot(flux(a), ufl.grad(v)) * dx)
        self._jacobian = fem.form(ufl.dot(tangent * ufl.grad(w), ufl.grad(v)) * dx)
        self._size = fem.form(_length(flux(a)) * sharpness * v * dx)
        reach = _length(a) + blur
        steepness = _length(flux(reach * _axis(a))) / reach * (1 + self.q)
        self._rounding = fem.form(steepness * blur * sharpness * v * dx)
        centroid = np.full((1, mesh.topology.dim), 1 / (mesh.topology.dim + 1))
        self._prediction = fem.Expression(flux(a) + tangent * ufl.grad(self.step), centroid)

        self.matrix = petsc.create_matrix(self._jacobian)
        self.linear = LinearSolver(self.matrix, problem)

    def _tangent(self, flux: Any, gradient: Any) -> Any:
        q, sigma = self.q, self.sigma
        a = ufl.variable(gradient)
        A, n = flux(a), a / _length(a)
        DA = ufl.diff(A, a)
        # p < 2: the primal–dual tangent of Chan, Golub and Mulet, with |σ| cut off at |A|.
        lag = sigma / ufl.max_value(_length(sigma), _length(A)) - A / _length(A)
        softening = ufl.dot(n, DA * n) - _length(A) / _length(a)
        primal_dual = DA + self.bent * softening * ufl.sym(ufl.outer(lag, n))
        # p > 2: the slope of t^q from |A| to |σ|, over its slope at |A|.
        ratio = _length(sigma) / _length(A)
        secant = (ratio - 1) / (q * (ratio ** (1 / ufl.max_value(q, 1)) - 1))
        weight = ufl.conditional(self.bent * abs(ratio - 1) > 1e-6, secant, 1)
        bent = ufl.conditional(q < 1, primal_dual, weight * DA)
        return bent + self.floor * ufl.Identity(len(gradient))

    def assemble_residual(self, rhs: Array) -> Array:
        """Return the residual of the owned unknowns."""
        residual = self._assemble(self._flux, self.residual)
        residual -= rhs
        self.residual.x.array[self.fixed] = 0
        return residual

    def flux_size(self) -> Array:
        """Return the size of the terms that cancel in each entry of the residual."""
        return self._assemble(self._size, self.scratch)

    def rounding(self) -> Array:
        """Return the residual that rounding in u alone can cause."""
        return self._assemble(self._rounding, self.scratch).copy()

    def find_step(self, bcs: list[Any], tolerance: float, rebuild: bool) -> Array:
        """Solve the linearised equations for the residual that was assembled last."""
        self.matrix.zeroEntries()
        petsc.assemble_matrix(self.matrix, self._jacobian, bcs=bcs)
        self.matrix.assemble()
        vectors = compat.petsc_vector(self.residual), compat.petsc_vector(self.step)
        self.linear.solve(*vectors, tolerance, rebuild)
        self.step.x.array[:] *= -1
        self.step.x.array[self.fixed] = 0
        self.step.x.scatter_forward()
        return self.step.x.array

    def predict_flux(self) -> None:
        self.sigma.interpolate(self._prediction)

    def destroy(self) -> None:
        self.linear.destroy()
        self.matrix.destroy()

    def _assemble(self, form: Any, into: Any) -> Array:
        into.x.array[:] = 0
        fem.assemble_vector(into.x.array, form)
        compat.add_ghosts_to_owners(into)
        return into.x.array[: self.owned]


def _length(a: Any) -> Any:
    return ufl.sqrt(ufl.dot(a, a) + 1e-280)


def _axis(a: Any) -> Any:
    return ufl.unit_vector(0, len(a))
