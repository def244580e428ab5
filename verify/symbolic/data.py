"""The data of a problem: manufactured from a solution, or given."""

from dataclasses import dataclass

import numpy as np

from verify.arrays import Array, dot
from verify.symbolic.fields import Field
from verify.symbolic.law import Law


@dataclass(frozen=True)
class Data:
    """A, f, u_D and g. Whatever is not given follows from the solution u."""

    law: Law
    dirichlet: Field
    solution: Field | None = None
    source: Field | None = None
    neumann: Field | None = None

    @property
    def u(self) -> Field:
        assert self.solution is not None
        return self.solution

    def z(self, points: Array) -> Array:
        """Return the exact flux z = A(∇u)."""
        return self.law(self.u.gradient(points))

    def f(self, points: Array) -> Array:
        """Return f = −div z = −DA(∇u) : ∇²u."""
        if self.source is not None:
            return self.source(points)[0]
        return -np.einsum(
            "ij...,ij...->...", self.law.tangent(self.u.gradient(points)), self.hessian(points)
        )

    def hessian(self, points: Array) -> Array:
        """Return ∇²u."""
        return self.u.gradient.gradient(points).reshape(len(points), *points.shape)

    def g(self, points: Array, normals: Array) -> Array:
        """Return the Neumann data g = z·n."""
        if self.neumann is not None:
            return self.neumann(points)[0]
        return dot(self.z(points), normals)
