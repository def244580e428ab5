"""The differential operators. As in UFL, grad appends an index and div contracts the last one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp

from verify.base.arrays import Array
from verify.formulas.tensors import Misfit, each, identity, require, tensor

#: The operators, and how often each differentiates.
ORDERS = dict.fromkeys(
    ["grad", "div", "curl", "dx", "dy", "dz", "dt", "nabla_grad", "nabla_div"], 1
) | {"laplace": 2}
#: Other names of operators.
ALIASES = {"laplacian": "laplace", "rot": "curl"}


@dataclass(frozen=True)
class Calculus:
    """The operators that follow from a derivative along each coordinate, and one in time.

    Each takes and returns a tensor of expressions, and raises Misfit if it does not apply.
    """

    partials: Sequence[Callable[[sp.Expr], sp.Expr]]
    in_time: Callable[[sp.Expr], sp.Expr] | None = None

    @property
    def dimension(self) -> int:
        return len(self.partials)

    @property
    def variables(self) -> dict[str, str]:
        """The operator that differentiates by each variable. A prime needs there to be only one."""
        found = {variable: f"d{variable}" for variable in "xyzt"}
        if self.dimension == 1 and self.in_time is None:
            found["'"] = "dx"
        return found

    @property
    def identity(self) -> Array:
        return identity(self.dimension)

    def fitted(self, a: Array, b: Array) -> tuple[Array, Array]:
        """Return two operands in the shapes in which they meet."""
        return a, b

    def across(self, normal: Sequence[sp.Expr]) -> "Calculus":
        """Return the operators with each ∂/∂xᵢ replaced by the factor nᵢ.

        Where an operand jumps at a surface with this normal, the true operator gives a Dirac term.
        Its strength is the jump of what the returned operator gives.
        """
        return replace(self, partials=[lambda e, n=n: e * n for n in normal])

    def along(self, axis: int, a: Array) -> Array:
        if axis >= self.dimension:
            raise Misfit(f"the domain has no coordinate {'xyz'[axis]}")
        return each(self.partials[axis], a)

    def dx(self, a: Array) -> Array:
        return self.along(0, a)

    def dy(self, a: Array) -> Array:
        return self.along(1, a)

    def dz(self, a: Array) -> Array:
        return self.along(2, a)

    def dt(self, a: Array) -> Array:
        if self.in_time is None:
            raise Misfit("the case does not run in time. Give it an `end_time`")
        return each(self.in_time, a)

    def grad(self, a: Array) -> Array:
        return np.stack([self.along(axis, a) for axis in range(self.dimension)], axis=-1)

    def div(self, a: Array) -> Array:
        d = self.dimension
        require(a.shape[-1:] == (d,), f"div needs a last index of length {d}, as in ({d},)", a)
        return tensor(sum(self.along(axis, a[..., axis]) for axis in range(d)))

    def nabla_grad(self, a: Array) -> Array:
        return np.moveaxis(self.grad(a), -1, 0)

    def nabla_div(self, a: Array) -> Array:
        return self.div(np.moveaxis(a, 0, -1) if a.ndim else a)

    def laplace(self, a: Array) -> Array:
        return self.div(self.grad(a))

    def curl(self, a: Array) -> Array:
        """Return the curl. In 2D, that of a vector is a scalar, and that of a scalar a vector."""
        d = self.dimension
        fits = (d, a.shape) in ((2, ()), (2, (2,)), (3, (3,)))
        require(fits, f"curl in {d}D needs a vector of shape ({d},)", a)
        g = self.grad(a)
        if d == 3:
            return tensor([g[2, 1] - g[1, 2], g[0, 2] - g[2, 0], g[1, 0] - g[0, 1]])
        if a.ndim:
            return tensor(g[1, 0] - g[0, 1])
        return tensor([g[1], -g[0]])


@dataclass(frozen=True)
class Axisymmetric(Calculus):
    """The operators in cylindrical coordinates, where x is the radius and y runs along the axis.

    Vectors lie in that plane, and matrices have a hoop entry at [2, 2]. Each operator is the plane
    one, plus terms in 1/r that come from the turning of the radial direction.
    """

    #: One over the radius.
    bend: sp.Expr = sp.S.Zero

    @property
    def variables(self) -> dict[str, str]:
        return super().variables | {"r": "dx", "z": "dy"}

    @property
    def identity(self) -> Array:
        return identity(3)

    def fitted(self, a: Array, b: Array) -> tuple[Array, Array]:
        if {a.shape, b.shape} == {(3, 3), (2, 2)}:
            return _with_hoop(a), _with_hoop(b)
        if {a.shape, b.shape} == {(3, 3), (2,)}:
            return (a[:2, :2], b) if a.ndim == 2 else (a, b[:2, :2])
        return a, b

    def across(self, normal: Sequence[sp.Expr]) -> Calculus:
        return replace(self, partials=super().across(normal).partials, bend=sp.S.Zero)

    def grad(self, a: Array) -> Array:
        require(a.shape in ((), (2,)), "around an axis, grad needs a scalar or a 2-vector", a)
        in_plane = super().grad(a)
        return _with_hoop(in_plane, a[0] * self.bend) if a.ndim else in_plane

    def div(self, a: Array) -> Array:
        if a.shape not in ((2, 2), (3, 3)):
            require(a.ndim == 1, "around an axis, div needs a vector or a matrix", a)
            return tensor(super().div(a) + a[0] * self.bend)
        a = _with_hoop(a)
        return super().div(a[:2, :2]) + tensor([a[0, 0] - a[2, 2], a[1, 0]]) * self.bend

    def curl(self, a: Array) -> Array:
        """Return the curl, where a scalar stands for a vector around the axis."""
        in_plane = super().curl(a)
        return in_plane if a.ndim else in_plane - tensor([0, a.item() * self.bend])


def _with_hoop(a: Array, hoop: sp.Expr = sp.S.Zero) -> Array:
    if a.shape == (3, 3):
        return a
    return tensor([[*a[0], sp.S.Zero], [*a[1], sp.S.Zero], [sp.S.Zero, sp.S.Zero, hoop]])
