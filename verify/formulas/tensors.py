"""The algebra of scalars, vectors and matrices, as NumPy arrays of SymPy expressions.

The conventions are UFL's. A scalar is an array with no axes.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.formulas.functions import TINY
from verify.formulas.limits import require_components


def tensor(value: Any) -> Array:
    """Return an expression, or nested lists of them, as an object array."""
    return np.asarray(value, dtype=object)


def each(function: Callable[..., sp.Expr], *tensors: Array) -> Array:
    """Apply a function of scalars to each component of some tensors, which are broadcast."""
    return tensor(np.frompyfunc(function, len(tensors), 1)(*tensors))


def describe(shape: Sequence[int]) -> str:
    """Name a shape for a message, as in "a vector of shape (2,)"."""
    if len(shape) < 2:
        return f"a vector of shape ({shape[0]},)" if shape else "a scalar"
    return f"a {'matrix' if len(shape) == 2 else 'tensor'} of shape {tuple(shape)}"


class Misfit(InputError):
    """Shapes that do not fit. Whoever knows the spelling puts it in front."""


def require(fits: bool, needs: str, *operands: Array) -> None:
    """Unless `fits`, raise a Misfit that says what is needed and what the operands are."""
    if not fits:
        found = " and ".join(describe(operand.shape) for operand in operands)
        raise Misfit(f"{needs}, not {found}")


def add(a: Array, b: Array) -> Array:
    require(a.shape == b.shape, "a sum needs equal shapes", a, b)
    return tensor(a + b)


def multiply(a: Array, b: Array) -> Array:
    if a.ndim == 0 or b.ndim == 0:
        return tensor(a * b)
    advice = "* needs a scalar, or a matrix on its left (see dot, inner and outer)"
    require(a.ndim == 2 and a.shape[1] == b.shape[0], advice, a, b)
    return dot(a, b)


def stack(parts: Sequence[Array]) -> Array:
    for part in parts:
        require(part.shape == parts[0].shape, "a list needs equal shapes", parts[0], part)
    return np.stack(parts)


def dot(a: Array, b: Array) -> Array:
    """Contract the last index of a with the first of b, or raise a Misfit."""
    if {a.shape, b.shape} <= {(), (1,)}:  # In 1D, [a] is only a group.
        return tensor(a.item() * b.item())
    fits = a.ndim > 0 and a.shape[-1:] == b.shape[:1]
    require(fits, "dot needs a last and a first index of equal length", a, b)
    require_components(a.size * b.size // len(b) ** 2)
    return tensor(np.tensordot(a, b, axes=1))


def inner(a: Array, b: Array) -> Array:
    require(a.shape == b.shape or a.size == b.size == 1, "inner needs equal shapes", a, b)
    return tensor(sp.Add(*(a.ravel() * b.ravel())))


def outer(a: Array, b: Array) -> Array:
    require_components(a.size * b.size)
    return tensor(np.multiply.outer(a, b))


def cross(a: Array, b: Array) -> Array:
    require(a.shape == b.shape in ((2,), (3,)), "cross needs two vectors of length 2 or 3", a, b)
    if a.shape == (2,):
        return tensor(a[0] * b[1] - a[1] * b[0])
    return tensor([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)])


def _centred_dot(a: Array, b: Array) -> Array:
    """Return a·b. Books differ on which index of a matrix b is meant, so it must not matter."""
    if a.ndim != 1 or b.ndim == 0:
        return multiply(a, b)
    advice = "· can be read in two ways (write dot(a, B) or dot(B, a)) unless it has two vectors"
    require(np.array_equal(b, b.T), advice, a, b)
    return dot(a, b)


def _times(a: Array, b: Array) -> Array:
    """Return a×b, which is a multiple or a cross product, and never a product of matrices."""
    if a.ndim == 0 or b.ndim == 0:
        return multiply(a, b)
    require(a.ndim == b.ndim == 1, "× needs a scalar or two vectors (see * and dot)", a, b)
    return cross(a, b)


def norm(a: Array) -> Array:
    """Return the Euclidean or Frobenius norm, with TINY under the root to keep it smooth at 0."""
    return tensor(sp.sqrt(inner(a, a).item() + TINY))


def identity(size: int) -> Array:
    return tensor(sp.eye(size).tolist())


def transpose(a: Array) -> Array:
    require(a.ndim == 2, "it needs a matrix", a)
    return a.T


def sym(a: Array) -> Array:
    return (_square(a) + a.T) / 2


def skew(a: Array) -> Array:
    return (_square(a) - a.T) / 2


def tr(a: Array) -> Array:
    return tensor(sp.Add(*_square(a).diagonal()))


def dev(a: Array) -> Array:
    return _square(a) - tr(a) * identity(len(a)) / len(a)


def det(a: Array) -> Array:
    return tensor(sp.Add(*(_square(a)[0, j] * _cofactor(a, 0, j) for j in range(len(a)))))


def inv(a: Array) -> Array:
    rows = range(len(_square(a)))
    return tensor([[_cofactor(a, j, i) for j in rows] for i in rows]) / det(a)


def _cofactor(a: Array, i: int, j: int) -> sp.Expr:
    minor = np.delete(np.delete(a, i, axis=0), j, axis=1)
    if not minor.size:
        return sp.S.One
    return (-1) ** (i + j) * det(minor).item()


def _square(a: Array) -> Array:
    require(a.ndim == 2 and a.shape[0] == a.shape[1] <= 4, "it needs a small square matrix", a)
    return a


UNARY: dict[str, Any] = {f.__name__: f for f in (norm, transpose, sym, skew, tr, dev, det, inv)}
UNARY |= {"trace": tr, "as_vector": np.atleast_1d, "as_matrix": tensor, "as_tensor": tensor}
BINARY = {f.__name__: f for f in (dot, inner, outer, cross)}
#: What each sign between two factors means.
PRODUCTS = {"*": multiply, "·": _centred_dot, "×": _times, "⊗": outer, ":": inner}
