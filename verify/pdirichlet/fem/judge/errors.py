"""Distances to the exact solution, integrated against the exact ∇u."""

from dataclasses import dataclass

import numpy as np

from verify.base.arrays import Array, square
from verify.pdirichlet.fem.judge.solution import RaviartThomas, Solution
from verify.pdirichlet.fem.quadrature import gauss


@dataclass(frozen=True, eq=False)
class Exact:
    """What the errors need of u on each cell. One evaluation of ∇u serves them all.

    The mean square distance of F(∇u) from a constant is its variance, plus the squared distance of
    its mean. So these two give the error of any cellwise affine function with no more quadrature.
    """

    solution: Solution
    #: The mean of F(∇u), by [component, cell].
    F_mean: Array
    #: The mean square of its deviation from that, on each cell.
    F_variance: Array
    #: ‖F*(z_h) − F*(z)‖² on each cell for CR, and 0 for P1.
    flux_error: Array

    @classmethod
    def of(cls, solution: Solution) -> "Exact":
        """Integrate by Gauss's rule. For CR it is collective, as it needs `marini_flux`."""
        cells = solution.mesh.cells
        data = solution.data
        law = data.law
        d = cells.dimension
        rule = gauss(d)

        def means(points: Array, *z_h: Array) -> Array:
            """Return as rows the mean of F(∇u), its variance, and any mean square flux error."""
            gradient = data.u.gradient(points)
            F = law.F(gradient)
            mean = rule.mean(F)
            gaps = [F - mean[:, None]]
            if z_h:
                discrete = law.F_star(RaviartThomas.evaluate(points, *z_h))
                gaps.append(discrete - law.F_star(law(gradient)))
            return np.vstack([mean, *(rule.mean(square(gap)) for gap in gaps)])

        fluxes = solution.marini_flux.coefficients if solution.space.scheme == "cr" else ()
        rows = cells.blockwise(rule, means, *fluxes)
        flux_error = cells.volume * rows[d + 1 :].sum(axis=0)
        return cls(solution, F_mean=rows[:d], F_variance=rows[d], flux_error=flux_error)

    def error(self, gradient: Array) -> Array:
        """Return ‖F(∇_h w) − F(∇u)‖² on each cell, given ∇_h w by [component, cell]."""
        F = self.solution.data.law.F(gradient)
        return self.solution.mesh.cells.volume * (square(F - self.F_mean) + self.F_variance)
