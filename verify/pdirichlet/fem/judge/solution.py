"""A discrete solution, and the fields that follow from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verify.base.arrays import Array
from verify.pdirichlet.boundary import DIRICHLET, NEUMANN
from verify.pdirichlet.data import Data
from verify.pdirichlet.fem.load import Load, dirichlet_values
from verify.pdirichlet.fem.mesh.cells import Cells
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh
from verify.pdirichlet.fem.mesh.space import Space


@dataclass(frozen=True, eq=False)
class RaviartThomas:
    """y(x) = Σ_S q_S (x − x_S) / (d |T|), with q_S = ∫_S y·n and x_S the corner opposite S."""

    cells: Cells
    #: q_S, by [facet, cell].
    outflow: Array

    @cached_property
    def divergence(self) -> Array:
        """div y, which is constant on each cell."""
        return self.outflow.sum(axis=0) / self.cells.volume

    @cached_property
    def mean(self) -> Array:
        """Π_h y = y(x_T), by [component, cell]."""
        cells = self.cells
        # It is a combination of the corners. The weights sum to 0, so corner 0 can be the origin.
        weights = self.outflow.mean(axis=0) - self.outflow
        arms = cells.corners[:, 1:] - cells.corners[:, :1]
        return np.einsum("ikn,kn->in", arms, weights[1:]) / (cells.dimension * cells.volume)

    @property
    def coefficients(self) -> tuple[Array, Array, Array]:
        """What `evaluate` needs of each cell."""
        return self.mean, self.divergence, self.cells.centroid

    @staticmethod
    def evaluate(points: Array, mean: Array, divergence: Array, centroid: Array) -> Array:
        """Return y = Π_h y + (div y / d)(x − x_T) at points, both by [component, point, cell]."""
        return mean[:, None] + divergence / len(points) * (points - centroid[:, None])


@dataclass(frozen=True, eq=False)
class Solution:
    """The values that a solver returned, ghosts included, and the problem that it was given.

    Arrays over cells hold this rank's own, and arrays over unknowns include the ghosts. `tested` is
    collective, and so is the first use of `residual`, `marini_flux` and `averaged`.
    """

    mesh: DistributedMesh
    space: Space
    data: Data
    load: Load
    values: Array

    @property
    def at_corners(self) -> Array:
        """u_h, by [corner, cell]."""
        return self.space.at_corners(self.values)

    @property
    def means(self) -> Array:
        """Π_h u_h on each cell."""
        return self.values.take(self.space.dofs.of_cells).mean(axis=0)

    @cached_property
    def gradient(self) -> Array:
        """∇_h u_h, by [component, cell]."""
        return self.space.gradient(self.values)

    @cached_property
    def flux(self) -> Array:
        """A(∇_h u_h), by [component, cell]."""
        return self.data.law(self.gradient)

    @cached_property
    def residual(self) -> Array:
        """(A(∇_h u_h), ∇_h v) − rhs at the free unknowns. For CR it is the jump of ∫_S z_h·n."""
        return self.tested(self.flux) - np.where(self.space.fixed, 0, self.load.rhs)

    def tested(self, y: Array) -> Array:
        """Return (y, ∇_h v) for each free basis function v, and 0 for the fixed ones."""
        return np.where(self.space.fixed, 0, self.space.dofs.sum(self.space.tested(y)))

    @cached_property
    def marini_flux(self) -> RaviartThomas:
        """z_h = A(∇_h u_h) − (f_h/d)(x − x_T), with a single value of ∫_S z_h·n on each facet.

        It is for CR. Marini's formula gives each cell its own value, and these agree only if u_h
        solves the scheme. So an interior facet takes the mean of its two, and Γ_N takes g_h.
        """
        cells = self.mesh.cells
        kinds = self.mesh.kinds
        source = self.load.f_h * cells.volume / (cells.dimension + 1)
        own = cells.through_facets(self.flux) - source
        outflow = np.where(kinds == DIRICHLET, own, (own - self.space.dofs.other_side(own)) / 2)
        outflow = np.where(kinds == NEUMANN, self.load.g_h * cells.areas, outflow)
        return RaviartThomas(cells, outflow)

    @cached_property
    def averaged(self) -> Array:
        """The vertex values of v = I_av u_h."""
        return node_average(self.at_corners, self.mesh, self.data)


def node_average(at_corners: Array, mesh: DistributedMesh, data: Data) -> Array:
    """Return I_av w: at a vertex the plain mean over the cells around it, and u_D on Γ_D.

    It takes w by [corner, cell], and returns a value for each vertex. It is collective.
    """
    p1 = mesh.p1
    return np.where(p1.fixed, dirichlet_values(data, mesh, p1), p1.average(at_corners))
