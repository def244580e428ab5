"""Refuse a solution whose equations hold only on either side of some surface.

Where the operand of a derivative jumps, the derivative has a Dirac term, which f cannot hold.
Another entry of the case must then carry it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy as sp

from verify.base.arrays import Array, format_vector
from verify.base.errors import InputError
from verify.equations.domains import Domain, Meshes
from verify.formulas.functions import choose
from verify.formulas.graph import nodes
from verify.formulas.smoothness import FAR, NEAR, ROUNDING, is_jump, sign_changes, switches
from verify.formulas.system import TIME, System, Values
from verify.formulas.tensors import tensor
from verify.meshes.topology import neighbours, normals, probes

# The chords of a curved interface miss its place and its normal by the square of their angle, so
# there a jump is none below this share of its operand.
ON_CHORDS = 0.02

#: Gives the values of a tensor on the side −1 or 1, with that side's outer normal, at a distance.
OnSide = Callable[[Array, int, float], Array]


@dataclass(frozen=True)
class Surface:
    """Points on a surface across which a formula may jump."""

    #: By [axis, point].
    points: Array
    on_side: OnSide
    #: Whether the case names it as an interface, by `where` or by groups.
    is_declared: bool = True
    tolerance: float = ROUNDING

    def jump(self, value: Array, distance: float = NEAR) -> Array:
        """Return the length of the sum over both sides, of a tensor that is odd in the normal."""
        return _length(self.on_side(value, -1, distance) + self.on_side(value, 1, distance))


def interfaces(system: System, given: Values, domain: Domain) -> list[sp.Expr]:
    """Return the switches, such as the argument of `abs`, that change sign within the domain."""
    candidates = _switches(system)
    if not candidates:
        return []
    starts, ends = probes(domain.sample)
    at_starts = system.evaluator(starts, given)
    at_ends = system.evaluator(ends, given)
    return [s for s in candidates if (at_starts(tensor(s)) * at_ends(tensor(s)) < 0).any()]


def dirac_notes(system: System, given: Values, domain: Domain) -> Iterator[str]:
    """Yield a note for each jump that the solver can learn only from boundary data.

    The density of each derivative's Dirac term is evaluated on both sides of each surface. An entry
    carries the jump if it has the same size wherever the density does not cancel.

    Raises:
        InputError: No entry carries a jump, or only boundary data on an undeclared interface do.
    """
    starts, _ = probes(domain.sample)
    for surface in (*_level_sets(system, given, domain), *_between_groups(system, given, domain)):
        for spelling, operand, density, datum in dirac_terms(system):
            far = surface.jump(density, FAR)
            near = surface.jump(density, NEAR)
            typical = np.quantile(_length(system.values(operand, starts, given)), 0.9)
            slack = surface.tolerance * typical + 1e-90
            # What cannot be evaluated beside the surface is not known to be continuous.
            jumps = is_jump(np.where(np.isnan(far), 0, far), near, slack) | np.isnan(near)
            if not jumps.any():
                continue
            place = format_vector(surface.points[:, jumps][:, 0].round(9))
            found = f"what '{spelling}' differentiates has a jump at {place}"
            carriers = [
                name
                for name, size in _carried(system, surface)
                if (np.abs(size - near) <= 10 * slack)[jumps].all()
            ]
            if any(system.is_jump(n) or not system.is_boundary_data(n) for n in carriers):
                continue
            if not carriers or not surface.is_declared:
                raise InputError(
                    f"{found}, so the data would hide a Dirac term. Choose a solution that meets "
                    "the interface conditions there, or hand the jump to the solver with an entry "
                    f'such as j = "{datum}".'
                )
            yield f"The solver must take `{carriers[0]}` from both sides of the interface: {found}."


def require_no_jump_in_time(system: System, given: Values, points: Array) -> None:
    """Raise InputError if an operand of dt jumps in time at one of the points, by [axis, point]."""
    # An event is a point with its time as the last coordinate.
    count = points.shape[1]
    starts = np.vstack([points, np.full(count, 0)])
    ends = np.vstack([points, np.full(count, system.end_time)])

    def at(value: Array, events: Array) -> Array:
        return system.evaluator(events[:-1], {**given, TIME: events[-1]})(value)

    derivatives = (d for formula in system.formulas.values() for d in formula.derivatives)
    operands = [operand for _, operator, operand in derivatives if operator == "dt"]
    if not operands:
        return
    for switch in _switches(system):
        events, step = sign_changes(partial(at, tensor(switch)), starts, ends)
        if not events.size:
            continue
        for operand in operands:
            far, near = (
                _length(at(operand, events + share * step) - at(operand, events - share * step))
                for share in (FAR, NEAR)
            )
            jumps = is_jump(far, near, ROUNDING * _length(at(operand, events)).max())
            if jumps.any():
                raise InputError(
                    f"what dt differentiates has a jump in time at t = {events[-1, jumps][0]:.4g}, "
                    "so the data would hide a Dirac term"
                )


def _carried(system: System, surface: Surface) -> Iterator[tuple[str, Array]]:
    """Yield the size of what each entry can tell a solver on a surface."""
    for name in system.right_hand_sides:
        value = system.entries[name]
        before = surface.on_side(value, -1, NEAR)
        after = surface.on_side(value, 1, NEAR)
        if system.is_boundary_data(name):
            yield name, _length(before + after)
        if not system.is_used(name) and np.allclose(_length(before), _length(after), rtol=1e-6):
            yield name, _length(before)


def _switches(system: System) -> list[sp.Expr]:
    return [s for s in switches(system.expressions) if not s.has(*system.materials)]


def _level_sets(system: System, given: Values, domain: Domain) -> Iterator[Surface]:
    """Yield the surfaces on which a formula may not be smooth."""
    starts, ends = probes(domain.sample)
    declared = {part.args[0] for part in nodes(system.expressions) if isinstance(part, choose)}
    for value in map(tensor, _switches(system)):
        points, step = sign_changes(lambda x, v=value: system.evaluator(x, given)(v), starts, ends)
        if points.size:
            slope = system.values(system.calculus.grad(value), points, given)
            # The unit normal is the switch's gradient, turned to point along the segment.
            slope *= np.sign((slope * step).sum(axis=0)) / np.maximum(_length(slope), 1e-300)
            on_side = _sides(system, given, points, step, slope)
            yield Surface(points, on_side, value.item() in declared)


def _sides(system: System, given: Values, points: Array, step: Array, normal: Array) -> OnSide:
    def on_side(value: Array, side: int, distance: float) -> Array:
        outer = dict(zip(system.normal, -side * normal, strict=True))
        return system.values(value, points + side * distance * step, {**given, **outer})

    return on_side


def _between_groups(system: System, given: Values, domain: Domain) -> Iterator[Surface]:
    """Yield the facets at which the material changes."""
    if not system.materials or not isinstance(domain, Meshes):
        return
    mesh = domain.files[-1]
    facets, cells = neighbours(mesh)
    # By [material, facet, side].
    inside = np.array([np.isin(cells, mesh.cell_groups[n]) for n in system.materials.values()])
    between = (inside[..., 0] != inside[..., 1]).any(axis=0)
    inside = inside[:, between].astype(float)
    corners = mesh.points[facets[between]]
    middles = corners.mean(axis=1)
    second_centroids = mesh.points[mesh.corners[cells[between, 1]]].mean(axis=1)
    normal = normals(corners, second_centroids - middles).T

    def on_side(value: Array, side: int, distance: float) -> Array:
        local = dict(zip(system.materials, inside[..., max(side, 0)], strict=True))
        local |= dict(zip(system.normal, -side * normal, strict=True))
        return system.values(value, middles.T, {**given, **local})

    if between.any():
        yield Surface(middles.T, on_side, tolerance=ON_CHORDS if domain.is_curved else ROUNDING)


def dirac_terms(system: System) -> Iterator[tuple[str, Array, Array, str]]:
    """Yield a derivative's spelling, its operand, and its Dirac term as a tensor and as text."""
    across = system.calculus.across(system.normal)
    for formula in system.formulas.values():
        for node, operator, operand in formula.derivatives:
            spelling = formula.spelling(node)
            inner = formula.spelling(node.parts[0])
            of_values = f"jump({inner} * n)" if operand.ndim == 0 else f"jump(outer({inner}, n))"
            if operator == "laplace":
                slope = system.calculus.grad(operand)
                yield spelling, operand, across.grad(operand), of_values
                yield spelling, slope, across.div(slope), f"jump(dot(grad({inner}), n))"
            elif operator != "dt":
                normal = f"n[{'xyz'.find(operator[-1])}]"
                datum = {
                    **dict.fromkeys(["div", "nabla_div"], f"jump(dot({inner}, n))"),
                    **dict.fromkeys(["dx", "dy", "dz"], f"jump(({inner}) * {normal})"),
                    "curl": f"jump(cross({inner}, n))" if operand.ndim else of_values,
                }
                density = getattr(across, operator)(operand)
                yield spelling, operand, density, datum.get(operator, of_values)


def _length(values: Array) -> Array:
    """Return the Euclidean norm at each point, of values by [component…, point]."""
    return np.linalg.norm(values.reshape(-1, values.shape[-1]), axis=0)
