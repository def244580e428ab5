"""Refuse data that cannot be integrated, for which the problem has no solution.

Near a set of codimension k, a function that grows like distance^(−α) is integrable only if α < k.
"""

import numpy as np

from verify.base.arrays import Array, format_vector
from verify.base.errors import InputError
from verify.formulas.fields import Field

# The growth is measured between these distances, as shares of a simplex. The nearer one stays
# well above the 1e-8 to which the double zero of an expanded square can be found.
FAR, NEAR = 1e-5, 1e-7
# A smooth factor changes the measured α by about FAR.
MARGIN = 1e-3
SEARCHED = 64
NEIGHBOURS = 8


def require_integrable(field: Field, corners: Array) -> None:
    """Check the simplices with these corners, by [simplex, corner, component]."""
    if len(corners) == 0:
        return
    for switch in field.switches:
        for simplex, place in zip(*_zeros(switch, corners), strict=True):
            around = _zeros_around(switch, simplex, place)
            extent = np.linalg.svd(around - around.mean(axis=0), compute_uv=False)
            codimension = max(1, len(simplex) - 1 - int((extent > 10 * FAR).sum()))
            # Where two singular sets cross, the growth is that of both. Their other points decide.
            growth = _growth(field, simplex, around).min()
            if growth >= codimension - MARGIN:
                point = format_vector((place @ simplex).round(6))
                raise InputError(
                    f"the function is not integrable: near {point} it grows like "
                    f"distance^(-{growth:.3g}), and the power must be below {codimension}."
                )


def _zeros(switch: Field, corners: Array) -> tuple[Array, Array]:
    """Return some simplices in whose closure the switch vanishes, and the barycentric places."""
    count = corners.shape[1]
    inside = np.random.default_rng(0).dirichlet(np.ones(count), size=8)
    samples = np.vstack([np.eye(count), inside])
    sizes = _size(switch, np.einsum("qk,nki->iqn", samples, corners))
    with np.errstate(all="ignore"):
        promising = np.argsort(sizes.min(axis=0) / sizes.max(axis=0))[:SEARCHED]
    corners = corners[promising]
    places = _descend(switch, corners, np.full((len(corners), count), 1 / count), reach=1)
    least = _size(switch, np.einsum("nk,nki->in", places, corners))
    found = least <= 1e-3 * sizes[:, promising].max(axis=0)
    return corners[found], places[found]


def _zeros_around(switch: Field, simplex: Array, place: Array) -> Array:
    """Return zeros next to a zero. They coincide with it, or trace a curve or a surface."""
    targets = np.random.default_rng(0).dirichlet(np.full(len(place), 0.5), size=NEIGHBOURS)
    starts = place + 0.01 * (targets - place)
    return _descend(switch, np.repeat(simplex[None], NEIGHBOURS, axis=0), starts, reach=0.01)


def _descend(switch: Field, corners: Array, places: Array, reach: float) -> Array:
    """Minimise |switch| in each closed simplex, by random steps that shrink."""
    random, rows = np.random.default_rng(0), np.arange(len(places))
    while reach > 1e-13:
        steps = random.normal(size=(48, *places.shape))
        steps[0] = 0
        trials = np.maximum(places + reach * (steps - steps.mean(axis=2, keepdims=True)), 0)
        trials /= trials.sum(axis=2, keepdims=True)
        best = _size(switch, np.einsum("qnk,nki->iqn", trials, corners)).argmin(axis=0)
        places, reach = trials[best, rows], 0.6 * reach
    return places


def _size(switch: Field, points: Array) -> Array:
    return np.nan_to_num(np.abs(switch.raw(points)[0]), nan=np.inf)


def _growth(field: Field, simplex: Array, places: Array) -> Array:
    """Return α at each place, from the mean of |f| on rays into the simplex."""
    targets = np.random.default_rng(1).dirichlet(np.full(len(simplex), 2), size=(16, 1))
    far, near = (
        np.abs(field.raw(((places + share * (targets - places)) @ simplex).T)[0]).mean(axis=1)
        for share in (FAR, NEAR)
    )
    with np.errstate(all="ignore"):
        growth = np.log(near / far) / np.log(FAR / NEAR)
    return np.where(np.isinf(near), np.inf, np.nan_to_num(growth))
