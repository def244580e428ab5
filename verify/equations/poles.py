"""Find the poles of a solution at which its equations hide a Dirac term, as -Δ ln r does.

A derivative has a Dirac term at a point if the flux of its operand through a small sphere does not
shrink with the sphere. Around a point in 3D, that flux is the density times the square of the
radius. Around a line, and around a point in 2D, it is the density times the radius. The same
product tells whether the operand can be integrated across a surface.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verify.base.arrays import Array, format_vector
from verify.equations.dirac import dirac_terms
from verify.equations.roots import APART, depths, roots
from verify.formulas.precise import precise_value
from verify.formulas.system import System, Values
from verify.formulas.tensors import dot, tensor
from verify.meshes.mesh import Mesh

#: The radii, as shares of the way across a cell. Of those that rounding spares, the two smallest
#: decide. The zero of an expanded square is known only to 1e-8, and needs the first two.
RADII = np.array([1e-4, 1e-6, 1e-8, 1e-10])
# From one radius to the next, the flux of r^0.004 falls to this share. That of ln r stays.
STAYS = 0.98
# A value that more digits change by more than this share is rounding.
TRUSTED = 0.005
#: The flux is averaged over so many directions.
RAYS = 16
#: A point is inside if so many points around it are, at the distance APART.
SURROUNDING = 64


def hidden_poles(system: System, given: Values, mesh: Mesh) -> Iterator[str]:
    """Yield a sentence, with no full stop, for each pole at which the data hide a Dirac term."""
    for root in roots(system, given, mesh):
        spot = _Spot(system, given, mesh, root.point, root.cell)
        is_a_point_in_space = root.is_isolated and (system.dimension == 3 or spot.is_on_the_axis)
        for spelling, operand, density, _ in dirac_terms(system):
            if spot.stays(density, 2 if is_a_point_in_space else 1) and spot.is_a_pole_of(operand):
                place = format_vector((root.point / spot.width).round(6) * spot.width)
                yield f"the solution has a pole at {place}, where '{spelling}' hides a Dirac term"
                break


@dataclass(frozen=True)
class _Spot:
    """A point that may be a pole, with rays from it into its cell."""

    system: System
    given: Values
    mesh: Mesh
    point: Array
    #: Its corners, by [corner, axis].
    cell: Array

    @property
    def width(self) -> float:
        """The power of ten next below the width of the cell."""
        return float(10 ** np.floor(np.log10(np.ptp(self.cell, axis=0).max())))

    @cached_property
    def rays(self) -> Array:
        """By [axis, ray]."""
        targets = np.random.default_rng(0).dirichlet(np.full(len(self.cell), 2), size=RAYS)
        return (targets @ self.cell - self.point).T

    @property
    def is_on_the_axis(self) -> bool:
        return self.system.axisymmetric and self.point[0] <= RADII[1] * self.width

    @cached_property
    def is_inside(self) -> bool:
        """Whether the domain surrounds the point. Around an axis, that is the whole body."""
        steps = np.random.default_rng(0).normal(size=(len(self.point), SURROUNDING))
        points = self.point[:, None] + APART * np.ptp(self.cell, axis=0)[:, None] * steps
        if self.system.axisymmetric:
            points[0] = np.abs(points[0])
        return bool((depths(self.mesh, points).max(axis=0) >= 0).all())

    def is_a_pole_of(self, operand: Array) -> bool:
        """Tell whether the solution is to blame for a flux, and not a coefficient such as 1/r.

        Inside, one of the derivatives in the operand must be unbounded. On the boundary, a field
        itself must be, since finite boundary values stand in for any Dirac term there.
        """
        system = self.system
        jets = system.jets_in(operand)
        if self.is_inside:
            values = [tensor(system.exact(symbol)) for symbol in jets]
        else:
            fields = {(jet.name, jet.component) for jet in jets.values()}
            values = [tensor(system.entries[name][component]) for name, component in sorted(fields)]
        # What is bounded has a slope that grows more slowly than one over the radius.
        slopes = (dot(system.calculus.grad(value), tensor(system.normal)) for value in values)
        return any(self.stays(slope, 1) for slope in slopes)

    def stays(self, density: Array, power: int) -> bool:
        """Tell whether a density times this power of the radius does not shrink with the radius."""
        system = self.system
        directions = self.rays / np.linalg.norm(self.rays, axis=0)
        normal = dict(zip(system.normal, directions, strict=True))
        # By [axis, radius, ray], and then by [component, radius, ray].
        points = self.point[:, None, None] + RADII[:, None] * self.rays[:, None, :]
        values = system.evaluator(points, {**self.given, **normal})(density.ravel())
        fluxes = np.abs(values).mean(axis=(0, 2)) * RADII**power
        stays = (fluxes[1:] >= STAYS * fluxes[:-1]) & (fluxes[1:] > 0)
        if not stays.any():
            return False
        for index in range(len(RADII) - 1, 0, -1):
            sizes = np.abs(values[:, index])
            component, ray = np.unravel_index(sizes.argmax(), sizes.shape)
            point = points[:, index, ray]
            known = {**self.given, **dict(zip(system.normal, directions[:, ray], strict=True))}
            known |= dict(zip(system.position, point, strict=True))
            known |= {s: inside[0] for s, inside in system.materials_at(point[:, None]).items()}
            precise = precise_value(density.flat[component], known, system.exact)
            if abs(values[component, index, ray] - precise) <= TRUSTED * abs(precise):
                return bool(stays[index - 1])
        return False
