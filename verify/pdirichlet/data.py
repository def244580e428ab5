"""The data of a problem: manufactured from a solution, or given."""

from dataclasses import dataclass
from functools import cached_property

from verify.base.arrays import Array, dot
from verify.formulas.fields import Field
from verify.pdirichlet.law import Law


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
        gradient, hessian = self.derivatives(points)
        return -dot(self.law.tangent(gradient), hessian).sum(axis=0)

    def derivatives(self, points: Array) -> tuple[Array, Array]:
        """Return ∇u and ∇²u, which share most of their terms."""
        d, rows = len(points), self._derivatives(points)
        return rows[:d], rows[d:].reshape(d, *points.shape)

    @cached_property
    def _derivatives(self) -> Field:
        first = self.u.gradient
        return Field(
            first.components + first.gradient.components, first.dimension, first.parameters
        )
