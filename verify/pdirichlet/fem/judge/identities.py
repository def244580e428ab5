"""How far a solution is from the identities that hold on every mesh, however coarse.

Each defect is what rounding cannot explain, relative to the terms that should cancel.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verify.base.arrays import Array, dot, norm
from verify.fem.parallel import largest, total
from verify.pdirichlet.boundary import INTERIOR
from verify.pdirichlet.fem.judge.energies import Energies
from verify.pdirichlet.fem.judge.solution import Solution

# An error in u of this relative size is rounding. It matters for p near 1, where the flux goes
# like |∇u|^(p−1), and where the flux is zero.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Identities:
    """The defects of one solution, and the bounds on rounding that they allow for.

    Arrays over unknowns include the ghosts. Treat all members as collective.
    """

    solution: Solution

    @cached_property
    def height(self) -> float:
        """The largest |u_h| at any unknown."""
        return largest(np.abs(self.solution.values))

    @cached_property
    def blur(self) -> Array:
        """The change of ∇_h u_h on each cell that rounding can cause."""
        return ROUNDING * self.height * self._reach.max(axis=0) / self.solution.mesh.cells.volume

    @cached_property
    def _reach(self) -> Array:
        """∫_T |∇_h v| for each basis function v of each cell. For CR it is |S|."""
        cells = self.solution.mesh.cells
        return cells.areas / (1 if self.solution.space.scheme == "cr" else cells.dimension)

    @cached_property
    def floor(self) -> Array:
        """The residual of each unknown that rounding can cause."""
        s = self.solution
        return s.space.dofs.sum(self._reach * s.data.law.rounding(s.gradient, self.blur))

    @cached_property
    def size(self) -> float:
        """The largest term in any unknown's equation."""
        s = self.solution
        terms = largest(self._reach.max(axis=0) * norm(s.flux))
        return max(terms, largest(np.abs(s.load.rhs[~s.space.fixed])))

    @cached_property
    def unexplained(self) -> Array:
        """The residual of each unknown beyond its floor, relative to `size`."""
        return np.maximum(np.abs(self.solution.residual) - self.floor, 0) / (self.size or 1)

    @cached_property
    def boundary_gap(self) -> Array:
        """|u_h − u_D| at each fixed unknown, relative to the largest value."""
        s = self.solution
        gap = np.abs(s.values - s.load.dirichlet) * s.space.fixed
        return gap / (max(self.height, largest(np.abs(s.load.dirichlet))) or 1)

    def defects(self, energies: Energies | None) -> dict[str, float]:
        """Return the scheme's defects by name. That of duality needs CR, and the energies."""
        defects = {"dirichlet_defect": largest(self.boundary_gap)}
        if self.solution.space.scheme == "p1":
            return defects | {"residual_defect": largest(self.unexplained)}
        defects |= {
            "jump_defect": largest(self.unexplained),
            "marini_defect": self._marini(),
            "parts_defect": self._integration_by_parts(),
        }
        if energies:
            defects["duality_defect"] = self._duality(energies)
        return defects

    def _marini(self) -> float:
        """div z_h = −f_h and Π_h z_h = A(∇_h u_h), for the Raviart–Thomas function."""
        s = self.solution
        z_h = s.marini_flux
        cells = s.mesh.cells
        # Both gaps are scaled to a flux through a facet, which is the unit of a residual.
        divergence = np.abs(z_h.divergence + s.load.f_h) * cells.volume
        mean = norm(z_h.mean - s.flux) * self._reach.min(axis=0)
        floor = self.floor[s.space.dofs.of_cells].sum(axis=0)
        # The 1e-99 allows for `norm`, which is never below 1e-100.
        return largest(np.maximum(divergence, mean) - floor - 1e-99) / (self.size or 1)

    def _integration_by_parts(self) -> float:
        """(∇_h u_h, Π_h z_h) + (Π_h u_h, div z_h) = (u_h, z_h·n)_∂Ω."""
        s = self.solution
        z_h = s.marini_flux
        volume = s.mesh.cells.volume
        on_boundary = z_h.outflow * s.values[s.space.dofs.of_cells] * (s.mesh.kinds != INTERIOR)
        terms = [
            volume * dot(s.gradient, z_h.mean),
            volume * s.means * z_h.divergence,
            -on_boundary,
        ]
        gap = sum(total(term) for term in terms)
        size = sum(total(np.abs(term)) for term in terms)
        return self._relative(gap, size)

    def _duality(self, energies: Energies) -> float:
        """I_h(u_h) = D_h(z_h)."""
        size = total(energies.stored + energies.complementary)
        return self._relative(energies.primal - energies.dual, size)

    def _relative(self, gap: float, size: float) -> float:
        """Return the part of a gap between energies that rounding cannot explain, over `size`.

        A residual r at an unknown moves an energy by up to max|u_h| |r|. That is allowed for the
        part of each residual that lies within its floor.
        """
        s = self.solution
        owned = s.space.dofs.owned
        explained = np.minimum(self.floor, np.abs(s.residual)) + ROUNDING * self.floor
        floor = self.height * total(explained[:owned]) + 1e-90
        return max(abs(gap) - floor, 0) / (size or 1)
