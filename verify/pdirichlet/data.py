"""The data of a problem: manufactured from a solution, or given."""

from dataclasses import dataclass
from functools import cached_property

from verify.base.arrays import Array, dot
from verify.formulas.fields import Field
from verify.pdirichlet.law import Law


@dataclass(frozen=True)
class Data:
    """The law A, and u_D, u, f and g. Where f or g is not given, it follows from the solution u.

    The methods take points by [component, ...], and their results end in the same further axes.
    """

    law: Law
    dirichlet: Field
    solution: Field | None = None
    source: Field | None = None
    neumann: Field | None = None

    @property
    def u(self) -> Field:
        """The exact solution. Ask for it only where the problem has one."""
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
        """Return ∇u by [i, ...] and ∇²u by [i, j, ...]. One evaluation shares their terms."""
        d = len(points)
        rows = self._derivatives(points)
        return rows[:d], rows[d:].reshape(d, *points.shape)

    @cached_property
    def _derivatives(self) -> Field:
        first = self.u.gradient
        return Field(
            first.components + first.gradient.components, first.dimension, first.parameters
        )
