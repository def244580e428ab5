"""Find the points of a domain at which a solution may have a pole: the zeros of its switches.

A random search in the cells finds them roughly (see `formulas/integrability.py`), so that one in a
hole does not count. Most switches are sums of squares, and Newton's method for their minimum then
finds it to rounding.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp

from verify.base.arrays import Array
from verify.formulas.functions import absolute
from verify.formulas.graph import symbols
from verify.formulas.integrability import zeros
from verify.formulas.smoothness import switches
from verify.formulas.system import System, Values
from verify.formulas.tensors import tensor
from verify.meshes.location import Locator
from verify.meshes.mesh import Mesh

#: So many zeros of a switch are taken, which are apart by this share of a cell.
MOST_ZEROS = 8
APART = 1e-3
# From a tenth of a cell away, Newton's method reaches rounding in four steps.
NEWTON_STEPS = 6
#: A curvature below this share of the largest is that along a line of zeros.
FLAT = 1e-7
#: A point lies in a cell up to this share of the cell's width, as mesh files round their points.
IN_A_CELL = 1e-9


@dataclass(frozen=True)
class Root:
    """A zero of a switch, in the closure of a cell."""

    point: Array
    #: Its corners, by [corner, axis].
    cell: Array
    #: Whether the switch is a strict minimum there, and so has no line of zeros through it.
    is_isolated: bool


def roots(system: System, given: Values, mesh: Mesh) -> Iterator[Root]:
    """Yield some zeros of each switch of the solution's fields."""
    components = [part for name in system.fields for part in system.entries[name].flat]
    factors = (factor for switch in switches(components) for factor in _factors(switch))
    for factor in dict.fromkeys(factors):
        if not symbols([factor]).isdisjoint(system.position):
            yield from _roots_of(tensor(factor), system, given, mesh)


def depths(mesh: Mesh, points: Array) -> Array:
    """Return how far points, by [axis, point], lie within each cell, by [cell, point]."""
    planes = Locator(mesh)
    return (planes.offsets[..., None] - planes.normals @ points).min(axis=1)


def _factors(switch: sp.Expr) -> Iterator[sp.Expr]:
    """Yield simpler expressions that have the same zeros between them, such as r² for r."""
    if switch.is_Mul:
        for factor in switch.args:
            yield from _factors(factor)
    elif switch.is_Pow or isinstance(switch, absolute):
        yield from _factors(switch.args[0])
    else:
        yield switch


def _roots_of(switch: Array, system: System, given: Values, mesh: Mesh) -> Iterator[Root]:
    corners = mesh.points[mesh.corners]
    cells, places = zeros(lambda x: system.evaluator(x, given)(switch), corners)
    found: list[Array] = []
    for cell, place in zip(cells, places, strict=True):
        point = place @ cell
        extent = np.ptp(cell, axis=0)
        if any((np.abs(point - other) <= APART * extent).all() for other in found):
            continue
        found.append(point)
        better, is_isolated = _minimum(switch, system, given, point, extent)
        depth = depths(mesh, better[:, None])[:, 0]
        if depth.max() >= -IN_A_CELL * extent.max():
            yield Root(better, corners[depth.argmax()], is_isolated)
        else:
            yield Root(point, cell, is_isolated)
        if len(found) == MOST_ZEROS:
            return


def _minimum(
    switch: Array, system: System, given: Values, point: Array, extent: Array
) -> tuple[Array, bool]:
    """Take Newton's steps while they lower |switch|. Also tell if it is curved in all directions.

    Lengths are measured in the `extent` of a cell along each axis.
    """
    partials = system.calculus.partials
    slope = tensor([partial(switch.item()) for partial in partials])
    hessian = tensor([[partial(part) for partial in partials] for part in slope])

    def at(value: Array, point: Array) -> Array:
        return system.evaluator(point[:, None], given)(value)[..., 0]

    for _ in range(NEWTON_STEPS):
        curvature = at(hessian, point) * np.outer(extent, extent)
        if not np.isfinite(curvature).all():
            return point, False
        step = np.linalg.pinv(curvature, FLAT) @ (at(slope, point) * extent)
        trial = point - step * extent
        if not np.abs(at(switch, trial)) < np.abs(at(switch, point)):
            break
        point = trial
    sizes = np.linalg.svd(curvature, compute_uv=False)
    return point, bool(sizes[-1] > FLAT * sizes[0])
