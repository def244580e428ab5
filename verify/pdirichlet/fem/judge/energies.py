"""The primal and dual energies, the estimator that is their gap, and the enclosure of min I."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verify.base.arrays import Array, dot, norm
from verify.fem.parallel import total
from verify.pdirichlet.boundary import DIRICHLET
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.fem.quadrature import Rule, gauss, overestimating


@dataclass(frozen=True, eq=False)
class Energies:
    """The energies of a solution whose law has a potential φ.

    `rho_phi`, `stored` and `primal` serve both schemes, and the rest is for CR. An array has a
    value for each owned cell, and a number is summed over all ranks. Treat all as collective.
    """

    solution: Solution

    def rho_phi(self, gradient: Array) -> Array:
        """Return ρ_φ on each cell, of a cellwise constant field by [component, cell]."""
        return self.solution.mesh.cells.volume * self.solution.data.law.potential(norm(gradient))

    def rho_conjugate(self, rule: Rule) -> Array:
        """Return ρ_φ*(z_h) on each cell."""
        s = self.solution
        conjugate = s.data.law.potential.conjugate
        z_h = s.marini_flux

        def density(points: Array, *coefficients: Array) -> Array:
            return conjugate(norm(z_h.evaluate(points, *coefficients)))

        return s.mesh.cells.integrate(rule, density, *z_h.coefficients)

    @cached_property
    def stored(self) -> Array:
        """ρ_φ(∇_h u_h) on each cell."""
        return self.rho_phi(self.solution.gradient)

    @cached_property
    def complementary(self) -> Array:
        """ρ_φ*(Π_h z_h) on each cell, with Π_h z_h = A(∇_h u_h) as in Marini's formula.

        For p near 1, φ* would blow up the rounding in the Raviart–Thomas function's own mean.
        """
        return self._conjugate_of(self.solution.flux)

    def _conjugate_of(self, flux: Array) -> Array:
        s = self.solution
        return s.mesh.cells.volume * s.data.law.potential.conjugate(norm(flux))

    @cached_property
    def primal(self) -> float:
        """I_h(u_h) = ρ_φ(∇_h u_h) − (f_h, Π_h u_h) − (g_h, u_h)_Γ_N."""
        s = self.solution
        return total(self.stored) - total((s.load.rhs * s.values)[: s.space.dofs.owned])

    @cached_property
    def dual(self) -> float:
        """D_h(z_h) = −ρ_φ*(Π_h z_h) + (z_h·n, u_h)_Γ_D."""
        s = self.solution
        work = s.marini_flux.outflow * s.values[s.space.dofs.of_cells]
        return total(work[s.mesh.kinds == DIRICHLET]) - total(self.complementary)

    @cached_property
    def eta_A(self) -> Array:
        """η²_A,T = ρ_φ,T(∇v) − (Π_h z_h, ∇v − ∇_h u_h)_T − ρ_φ,T(∇_h u_h), with v = I_av u_h."""
        s = self.solution
        slope = s.mesh.p1.gradient(s.averaged)
        linear = s.mesh.cells.volume * dot(s.flux, slope - s.gradient)
        return np.maximum(self.rho_phi(slope) - linear - self.stored, 0)  # Rounding can undercut 0.

    @cached_property
    def eta_B(self) -> Array:
        """η²_B,T = ρ_φ*,T(z_h) − ρ_φ*,T(Π_h z_h)."""
        rule = gauss(self.solution.mesh.dimension)
        of_mean = self._conjugate_of(self.solution.marini_flux.mean)
        return np.maximum(self.rho_conjugate(rule) - of_mean, 0)

    def enclosure(self) -> tuple[float, float]:
        """Return D(z_h) and I(v). They enclose min I if f = f_h and the boundary data are zero.

        ρ_φ*(z_h) is taken by a rule that never underestimates it, so that D(z_h) stays a bound.
        """
        s = self.solution
        p1 = s.mesh.p1
        cells = s.mesh.cells
        work = cells.volume * s.load.f_h * p1.at_corners(s.averaged).mean(axis=0)
        lower = -total(self.rho_conjugate(overestimating(cells.dimension)))
        upper = total(self.rho_phi(p1.gradient(s.averaged)) - work)
        return lower, upper
