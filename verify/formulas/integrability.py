"""Refuse data that cannot be integrated, for which the problem has no solution.

Near a set of codimension k, a function that grows like distance^(−α) is integrable only if α < k.
Such sets lie among the zeros of its switches (see `smoothness`), which a random search finds. The
zeros next to one of them span the set, which gives k, and the values at two distances give α.
A *place* is a point in the barycentric coordinates of its simplex.
"""

from collections.abc import Callable

import numpy as np
import sympy as sp

from verify.base.arrays import Array, format_vector
from verify.base.errors import InputError
from verify.formulas.fields import COORDINATES, Field
from verify.formulas.graph import nodes
from verify.formulas.numeric import parameter_symbols

# The growth is measured between these distances, as shares of a simplex. The nearer one stays
# well above the 1e-8 to which the double zero of an expanded square can be found.
FAR, NEAR = 1e-5, 1e-7
# A smooth factor changes the measured α by about FAR.
MARGIN = 1e-3
#: So many simplices are searched, chosen by the switch at their corners and at SAMPLES more points.
SEARCHED = 64
SAMPLES = 8
#: A minimum of |switch| is a zero if it is at most this share of the largest sample.
VANISHES = 1e-3
#: So many searches start near a zero, at this share of the way to random places.
NEIGHBOURS = 8
SPREAD = 0.01
#: Each round of a search tries so many steps, and the next one shortens them by this factor.
TRIALS = 48
SHRINK = 0.6
SHORTEST_STEP = 1e-13
#: The growth is averaged over so many directions.
RAYS = 16
#: A pole is approached at these distances. Only distance^0.002 or less changes on the second step
#: by this share of its change on the first.
APPROACH = np.array([1e-3, FAR, NEAR])
UNBOUNDED = 0.99

#: A scalar function of points, which are by [axis, …].
Switch = Callable[[Array], Array]


def require_integrable(field: Field, corners: Array) -> None:
    """Raise an InputError if a scalar field is found not to be integrable over some simplices.

    They may be cells or facets. Their corners are by [simplex, corner, axis].
    """
    if len(corners) == 0:
        return
    for switch in map(_as_a_function, field.switches):
        for simplex, place in zip(*zeros(switch, corners), strict=True):
            around = _zeros_around(switch, simplex, place)
            extent = np.linalg.svd(around - around.mean(axis=0), compute_uv=False)
            # The set has a dimension for each principal direction in which its points spread.
            dimension = int((extent > 10 * FAR).sum())
            codimension = max(1, len(simplex) - 1 - dimension)
            # Where two singular sets cross, the growth is that of both. Their other points decide.
            growth = _growth(field, simplex, around).min()
            if growth >= codimension - MARGIN:
                point = format_vector((place @ simplex).round(6))
                raise InputError(
                    f"the function is not integrable: near {point} it grows like "
                    f"distance^(-{growth:.3g}), and the power must be below {codimension}."
                )


def require_bounded(field: Field, corners: Array) -> None:
    """Raise an InputError if a scalar field is found to have a pole, even a logarithmic one.

    The cells' corners are by [cell, corner, axis]. Towards a pole, equal steps in the logarithm of
    the distance change the values by amounts that do not shrink.
    """
    if not _may_have_a_pole(field):
        return
    for switch in map(_as_a_function, field.switches):
        for simplex, place in zip(*zeros(switch, corners), strict=True):
            target = np.random.default_rng(1).dirichlet(np.full(len(place), 2))
            points = (place + APPROACH[:, None] * (target - place)) @ simplex
            values = field.raw(points.T)[0]
            first, second = np.abs(np.diff(values))
            if second >= UNBOUNDED * first and second > VANISHES * abs(values[-1]):
                point = format_vector(place @ simplex)
                raise InputError(f"the function is not finite at {point}.")


def _may_have_a_pole(field: Field) -> bool:
    """Tell whether a field has a logarithm, a tangent, or a power that may be negative."""
    values = {s: field.parameters[name] for name, s in parameter_symbols(field.parameters).items()}
    varying = [node for node in nodes(field.components) if node.has(*COORDINATES)]
    powers = [sp.S(node.exp.xreplace(values)) for node in varying if node.is_Pow]
    is_steep = any(isinstance(node, sp.log | sp.tan) for node in varying)
    return is_steep or not all(power.is_nonnegative for power in powers)


def _as_a_function(switch: Field) -> Switch:
    return lambda points: switch.raw(points)[0]


def zeros(switch: Switch, corners: Array) -> tuple[Array, Array]:
    """Return some cells in whose closure the switch vanishes, and the weights on their corners.

    The cells are convex, and given and returned as their corners, by [cell, corner, axis].
    """
    count = corners.shape[1]
    inside = np.random.default_rng(0).dirichlet(np.ones(count), size=SAMPLES)
    samples = np.vstack([np.eye(count), inside])
    sizes = _size(switch, np.einsum("qk,nki->iqn", samples, corners))
    with np.errstate(all="ignore"):
        promising = np.argsort(sizes.min(axis=0) / sizes.max(axis=0))[:SEARCHED]
    corners = corners[promising]
    centres = np.full((len(corners), count), 1 / count)
    places = _descend(switch, corners, centres, reach=1)
    least = _size(switch, np.einsum("nk,nki->in", places, corners))
    found = least <= VANISHES * sizes[:, promising].max(axis=0)
    return corners[found], places[found]


def _zeros_around(switch: Switch, simplex: Array, place: Array) -> Array:
    """Return zeros next to a zero. They coincide with it, or trace a curve or a surface."""
    targets = np.random.default_rng(0).dirichlet(np.full(len(place), 0.5), size=NEIGHBOURS)
    starts = place + SPREAD * (targets - place)
    return _descend(switch, np.repeat(simplex[None], NEIGHBOURS, axis=0), starts, reach=SPREAD)


def _descend(switch: Switch, corners: Array, places: Array, reach: float) -> Array:
    """Minimise |switch| in each closed simplex, by random steps that shrink from `reach`.

    The places at which it starts and ends are by [simplex, corner].
    """
    random = np.random.default_rng(0)
    rows = np.arange(len(places))
    while reach > SHORTEST_STEP:
        steps = random.normal(size=(TRIALS, *places.shape))
        steps[0] = 0  # The best place so far stays a candidate.
        # Barycentric coordinates must sum to 1, and none may be negative.
        steps -= steps.mean(axis=2, keepdims=True)
        trials = np.maximum(places + reach * steps, 0)
        trials /= trials.sum(axis=2, keepdims=True)
        best = _size(switch, np.einsum("qnk,nki->iqn", trials, corners)).argmin(axis=0)
        places = trials[best, rows]
        reach *= SHRINK
    return places


def _size(switch: Switch, points: Array) -> Array:
    return np.nan_to_num(np.abs(switch(points)), nan=np.inf)


def _growth(field: Field, simplex: Array, places: Array) -> Array:
    """Return α at each place, from the mean of |f| on rays into the simplex."""
    targets = np.random.default_rng(1).dirichlet(np.full(len(simplex), 2), size=(RAYS, 1))

    def mean_size(share: float) -> Array:
        points = (places + share * (targets - places)) @ simplex  # By [ray, place, axis].
        return np.abs(field.raw(points.T)[0]).mean(axis=1)

    far = mean_size(FAR)
    near = mean_size(NEAR)
    with np.errstate(all="ignore"):
        growth = np.log(near / far) / np.log(FAR / NEAR)
    return np.where(np.isinf(near), np.inf, np.nan_to_num(growth))
