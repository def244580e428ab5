"""The Crouzeix–Raviart and P1 spaces, which differ only in where their unknowns sit."""

from functools import cached_property
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.base.loops import for_each_cell
from verify.fem import compat
from verify.fem.parallel import total
from verify.pdirichlet.fem.mesh.cells import Cells
from verify.pdirichlet.fem.mesh.numbering import Numbering


class Space:
    """A cellwise affine space, with its unknowns on the facets ("cr") or at the vertices ("p1").

    A function is given by its `values`, one for each unknown, ghosts included. Only the constructor
    and the members that say so are collective.
    """

    def __init__(self, scheme: str, mesh: Any, cells: Cells, dirichlet: Array) -> None:
        """Take a DOLFINx mesh, its owned cells, and a mask of Γ_D by [facet, cell]."""
        self.scheme = scheme
        self.cells = cells
        d = cells.dimension
        self.dolfinx = compat.function_space(mesh, {"cr": "CR", "p1": "Lagrange"}[scheme], 1)
        dofs = compat.cell_dofs(self.dolfinx, d + 1)[: len(cells)].T
        self.dofs = Numbering(self.dolfinx.dofmap.index_map, dofs)
        # `basis` has the basis functions in terms of the barycentric coordinates, and `nodes` the
        # places of the unknowns in them. The two matrices are symmetric and inverse to each other.
        corners = np.eye(d + 1)
        if scheme == "cr":
            self.basis = 1 - d * corners
            self.nodes = (1 - corners) / d
            on_dirichlet = dirichlet
        else:
            self.basis = corners
            self.nodes = corners
            on_dirichlet = (1 - corners) @ dirichlet  # Corner i lies on every facet but i.
        #: Whether each unknown lies on Γ_D.
        self.fixed = self.dofs.any(on_dirichlet)
        #: The number of free unknowns on all ranks.
        self.free_count = round(total(~self.fixed[: self.dofs.owned]))

    def at_corners(self, values: Array) -> Array:
        """Return the values that a function has at the corners, by [corner, cell]."""
        return self.basis @ self.local(values)

    def local(self, values: Array) -> Array:
        """Return a function's values by [unknown, cell]."""
        return values.take(self.dofs.of_cells)

    def gradient(self, values: Array) -> Array:
        """Return ∇_h of a function, by [component, cell]."""
        return for_each_cell(self.gradient_of, self.local(values), self.cells.slopes)

    def gradient_of(self, local: Array, slopes: Array) -> Array:
        """Return ∇_h on some cells, from their `local` values and their `Cells.slopes`.

        Differences come first, so that a constant leaves no noise.
        """
        factor = -self.cells.dimension if self.scheme == "cr" else 1
        return (slopes[:, 1:] * (factor * (local[1:] - local[0]))).sum(axis=1)

    def average(self, at_corners: Array) -> Array:
        """Give each unknown the plain mean of what a cellwise affine function has at its place.

        The function is by [corner, cell]. It is collective.
        """
        return self.dofs.average(self.nodes @ at_corners)

    def tested(self, y: Array) -> Array:
        """Return (y, ∇_h v)_T by [basis function v, cell], for y by [component, cell]."""
        return self.basis @ self.cells.through_facets(y) / -self.cells.dimension

    @cached_property
    def points(self) -> Array:
        """The places of the unknowns, by [component, unknown]. Its first use is collective."""
        return np.array([self.dofs.agreed(self.nodes @ x) for x in self.cells.corners])

    @cached_property
    def free_index(self) -> Array:
        """Global numbers of the free unknowns, −1 for the fixed. Its first use is collective."""
        return self.dofs.enumerate(~self.fixed)
