"""Which polynomials a Basix element can match, measured on its reference cell."""

from collections.abc import Callable
from itertools import product
from typing import Any

import basix
import numpy as np
from numpy.polynomial import Legendre

from verify.base.arrays import Array
from verify.equations.norms import InSpace

# A table is by [derivative, point, function, component], as Basix has it: the values come first,
# and then the derivative along each axis. What a norm sees of one ends in [point, function].
_SEEN: dict[InSpace, Callable[[Array], Array]] = {
    InSpace.L2: lambda table: np.einsum("pfi->ipf", table[0]),
    InSpace.DIV: lambda table: np.einsum("ipfi->pf", table[1:]),
    InSpace.CURL: lambda table: (
        np.einsum("ipfj->ijpf", table[1:]) - np.einsum("jpfi->ijpf", table[1:])
    ),
}


def degree_matched(element: Any, norm: InSpace) -> int:
    """Return the degree up to which an element matches all polynomials in L², div or curl, or −1.

    Only the values that the element can take count, such as the symmetric matrices for Regge's.

    A cell cannot choose the unknowns that it shares with its neighbours, so these are set by
    interpolation. Its own unknowns are then fitted by least squares, and the fit must be exact.
    """
    points = _points_in(element)
    basis = np.array(element.tabulate(1, points), dtype=float)
    # Rounding leaves some multiple of eps, and a missing polynomial a good part of its size.
    tolerance = np.finfo(points.dtype).eps ** 0.5
    directions = _span(basis[0].reshape(-1, element.value_size).T, tolerance)
    seen = _columns(basis, norm)
    # In L² the fit is unique, and so it has the interpolant's unknowns anyway.
    shares = norm is not InSpace.L2 and not element.interpolation_nderivs
    own = element.entity_dofs[-1][0] if shares else slice(None)
    free = _span(seen[:, own], tolerance)

    def matches(degree: int) -> bool:
        wanted = _polynomials(points, degree, directions)
        rest = _columns(wanted, norm)
        if shares:
            at_nodes = _polynomials(element.points, degree, directions)
            rest = rest - seen @ element.interpolation_matrix @ _columns(at_nodes, InSpace.L2)
        rest = rest - free @ (free.T @ rest)
        return bool(np.abs(rest).max() <= tolerance * np.abs(wanted).max())

    degree = -1
    while matches(degree + 1):
        degree += 1
    return degree


def _points_in(element: Any) -> Array:
    """Return points all over the reference cell, too many to be fitted by chance."""
    corners = np.array(basix.geometry(element.cell_type))
    count = 3 * element.dim // element.value_size + 50
    # Weights this uneven crowd the points towards the boundary, as a fit of high degree needs.
    weights = np.random.default_rng(0).dirichlet([1 / len(corners)] * len(corners), count)
    return np.asarray(weights @ corners, dtype=element.points.dtype)


def _polynomials(points: Array, degree: int, directions: Array) -> Array:
    """Return the table of each polynomial of a total degree, times each column of `directions`.

    They are products of Legendre's, which unlike monomials are far from all of a lower degree.
    """
    count, d = points.shape
    powers = np.array([p for p in product(range(degree + 1), repeat=d) if sum(p) == degree])
    legendre = [Legendre.basis(power, domain=[0, 1]) for power in range(degree + 1)]
    scalars = np.ones((1 + d, count, len(powers)))
    for derivative, axis in product(range(1 + d), range(d)):
        times = int(derivative == 1 + axis)
        factors = np.transpose([p.deriv(times)(points[:, axis]) for p in legendre])
        scalars[derivative] *= factors[:, powers[:, axis]]
    table = np.einsum("dpf,iv->dpfvi", scalars, directions)
    return table.reshape(1 + d, count, -1, len(directions))


def _columns(table: Array, norm: InSpace) -> Array:
    """Return what a norm sees of each function in a table as a column."""
    return _SEEN[norm](table).reshape(-1, table.shape[2])


def _span(columns: Array, tolerance: float) -> Array:
    """Return orthonormal columns with the same span, less what is only rounding."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return vectors[:, sizes > tolerance**1.5 * sizes.max(initial=1)]
