"""A textbook solver, and that solver with one fault each. `verify faults` runs them.

Each class is called as a user's solver is, under the name `verify.pdirichlet.fem.mutants:NAME`.
`verify.commands.known_faults` says what each fault is.
"""

from typing import Any

import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem import petsc
from petsc4py import PETSc

from verify.base.arrays import Array
from verify.fem import compat
from verify.fem.parallel import COMM, total
from verify.pdirichlet.fem.problem import PDirichletProblem

dx = ufl.dx(degree=1)


class Sound:
    """Damped Newton with a direct solver. Calling the class solves, and returns the function.

    The call is collective. A subclass seeds its fault by overriding a setting or a small method.
    """

    #: The norm of the residual at which it stops, relative to that of the load.
    tolerance = 1e-11
    max_steps = 60

    def __new__(cls, problem: PDirichletProblem) -> Any:
        solver = super().__new__(cls)
        solver.set_up(problem)
        return solver.solve()

    def set_up(self, problem: PDirichletProblem) -> None:
        self.problem = problem
        self.u = problem.initial
        self.p = problem.parameters["p"]
        self.delta = problem.parameters["delta"]
        self.f = problem.load
        self.g = problem.g
        self.bcs = problem.bcs
        self.v = ufl.TestFunction(problem.space)
        self.spoil()

    def spoil(self) -> None:
        """Change the data."""

    def constant(self, value: float) -> Any:
        return fem.Constant(self.problem.mesh, float(value))

    def flux(self, a: Any) -> Any:
        length = ufl.sqrt(ufl.dot(a, a) + 1e-16)
        return (self.constant(self.delta) + length) ** self.constant(self.p - 2) * a

    def residual(self) -> Any:
        inner = ufl.dot(self.flux(ufl.grad(self.u)), ufl.grad(self.v)) - self.f * self.v
        return inner * dx - self.g * self.v * self.problem.ds

    def jacobian(self) -> Any:
        return ufl.derivative(self.residual(), self.u)

    def gather(self, residual: Any) -> None:
        compat.add_ghosts_to_owners(residual)

    def finish(self, values: Array) -> None:
        """Change the result."""

    def solve(self) -> Any:
        residual_form = fem.form(self.residual())
        jacobian_form = fem.form(self.jacobian())
        residual = fem.Function(self.problem.space)
        step = fem.Function(self.problem.space)
        fixed = compat.fixed_dofs(self.bcs[0])
        u = self.u.x.array

        def assemble() -> float:
            """Assemble the residual at u, and return its norm."""
            residual.x.array[:] = 0
            fem.assemble_vector(residual.x.array, residual_form)
            self.gather(residual)
            residual.x.array[fixed] = 0
            return total(residual.x.array[: self.problem.rhs.local_size] ** 2) ** 0.5

        matrix = petsc.create_matrix(jacobian_form)
        ksp = PETSc.KSP().create(COMM)
        ksp.setOperators(matrix)
        ksp.setType("preonly")
        ksp.getPC().setType("redundant")
        steps = 0
        size = assemble()
        while size > self.tolerance * self.problem.rhs.norm() and steps < self.max_steps:
            matrix.zeroEntries()
            petsc.assemble_matrix(matrix, jacobian_form, bcs=self.bcs)
            matrix.assemble()
            ksp.solve(compat.petsc_vector(residual), compat.petsc_vector(step))
            step.x.scatter_forward()
            steps += 1
            # Halve the step until the residual falls.
            start = u.copy()
            before = size
            for length in 0.5 ** np.arange(40):
                u[:] = start - length * step.x.array
                size = assemble()
                if size < before:
                    break
        ksp.destroy()
        matrix.destroy()
        self.problem.stats["newton_steps"] = steps
        self.finish(u)
        return self.u


class ExponentOff(Sound):
    def spoil(self) -> None:
        self.p += 0.01


class ExponentOffByOne(Sound):
    def spoil(self) -> None:
        self.p += 1


class DeltaDropped(Sound):
    def spoil(self) -> None:
        self.delta = 0


class OtherRegularisation(Sound):
    def flux(self, a: Any) -> Any:
        return (self.constant(self.delta**2) + ufl.dot(a, a)) ** self.constant(self.p / 2 - 1) * a


class GradientStretched(Sound):
    def flux(self, a: Any) -> Any:
        return super().flux(ufl.as_vector([a[0], 1.001 * a[1]]))


class SpuriousReaction(Sound):
    def residual(self) -> Any:
        return super().residual() + 0.01 * self.u * self.v * dx


class CellHalfAssembled(Sound):
    def flux(self, a: Any) -> Any:
        weight = fem.Function(self.f.function_space)
        weight.x.array[:] = 1
        weight.x.array[:1] = 0.5
        return weight * super().flux(a)


class LoadScaled(Sound):
    def spoil(self) -> None:
        self.f.x.array[:] *= 1.001
        self.g.x.array[:] *= 1.001


class LoadShifted(Sound):
    def spoil(self) -> None:
        self.f.x.array[:] += 0.01


class LoadSign(Sound):
    def spoil(self) -> None:
        self.f.x.array[:] *= -1


class LoadLostInACell(Sound):
    def spoil(self) -> None:
        self.f.x.array[len(self.f.x.array) // 2] = 0


class LoadOffByOneCell(Sound):
    def spoil(self) -> None:
        self.f.x.array[:] = np.roll(self.f.x.array, 1)


class FacetLeftFree(Sound):
    def spoil(self) -> None:
        self.bcs = [fem.dirichletbc(self.u, compat.fixed_dofs(self.bcs[0])[1:].copy())]


class DirichletDataZeroed(Sound):
    def spoil(self) -> None:
        self.u.x.array[compat.fixed_dofs(self.bcs[0])] = 0


class DirichletDataRounded(Sound):
    def spoil(self) -> None:
        self.u.x.array[:] = self.u.x.array.round(4)


class NeumannSign(Sound):
    def spoil(self) -> None:
        self.g.x.array[:] *= -1


class NeumannForgotten(Sound):
    def spoil(self) -> None:
        self.g.x.array[:] = 0


class StoppedEarly(Sound):
    tolerance = 1e-2


class TwoStepsOnly(Sound):
    max_steps = 2


class JacobianTermHalved(Sound):
    def jacobian(self) -> Any:
        a = ufl.grad(self.u)
        w = ufl.TrialFunction(self.problem.space)
        factor = (self.delta + ufl.sqrt(ufl.dot(a, a))) ** (self.p - 2)
        return 0.5 * (super().jacobian() + factor * ufl.dot(ufl.grad(w), ufl.grad(self.v)) * dx)


class JacobianScaled(Sound):
    def jacobian(self) -> Any:
        return 1.2 * super().jacobian()


class GhostsNotUpdated(Sound):
    def spoil(self) -> None:
        self.stale = self.u.x.array[self.problem.rhs.local_size :].copy()

    def finish(self, values: Array) -> None:
        values[self.problem.rhs.local_size :] = self.stale


class GhostsNotAdded(Sound):
    max_steps = 15

    def gather(self, residual: Any) -> None:
        pass


class SinglePrecision(Sound):
    def finish(self, values: Array) -> None:
        values[:] = values.astype(np.float32)


class UnknownsSwapped(Sound):
    def finish(self, values: Array) -> None:
        pair = np.setdiff1d(np.arange(len(values)), compat.fixed_dofs(self.bcs[0]))[:2]
        values[pair] = values[pair[::-1]]


class NotANumber(Sound):
    def finish(self, values: Array) -> None:
        values[:1] = np.nan
