"""The inequalities of the theory, each as the ratio of its two sides.

docs/mathematics.md states them. Where one holds for each w or each cell, the ratio is the worst.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verify.base.arrays import Array, dot, norm, square
from verify.fem.parallel import largest, total
from verify.meshes.mesh import facet_corners
from verify.pdirichlet.boundary import INTERIOR, NEUMANN
from verify.pdirichlet.fem.judge.energies import Energies
from verify.pdirichlet.fem.judge.errors import Exact
from verify.pdirichlet.fem.judge.patches import Patches
from verify.pdirichlet.fem.judge.solution import node_average
from verify.pdirichlet.fem.quadrature import facet_moments, gauss
from verify.pdirichlet.potential import Shifted

# A right side below this share of the largest one is rounding, and so is its left side.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class Candidate:
    """A cellwise affine function w, with the terms of the inequalities on each cell."""

    theory: "Inequalities"
    #: w, by [corner, cell].
    at_corners: Array

    @cached_property
    def gradient(self) -> Array:
        return self.theory.cells.gradient(self.at_corners)

    @cached_property
    def F(self) -> Array:
        return self.theory.law.F(self.gradient)

    @cached_property
    def err(self) -> Array:
        """‖F(∇_h w) − F(∇u)‖²."""
        return self.theory.exact.error(self.gradient)

    @cached_property
    def osc(self) -> Array:
        """ρ_(φ_|∇w|)*(h_T (f − f_h))."""
        return self.theory.load_modular(norm(self.gradient), self.theory.solution.load.f_h)

    @cached_property
    def facet_jump(self) -> Array:
        """h_S ‖[[F(∇_h w)]]‖²_S by [facet, cell], and 0 on the boundary."""
        cells = self.theory.cells
        mesh = self.theory.mesh
        # By [component, facet, corner of the facet, cell].
        ends = cells.corners[:, facet_corners(mesh.dimension)]
        h_S = norm(ends - np.roll(ends, 1, axis=2)).max(axis=1)  # The facet's longest edge.
        return h_S * cells.areas * square(self.theory.jump(self.F)) * (mesh.kinds == INTERIOR)

    @property
    def jump(self) -> Array:
        """Each cell's share of jump(w): half of that of each of its facets."""
        return self.facet_jump.sum(axis=0) / 2

    @cached_property
    def averaged(self) -> "Candidate":
        """I_av w."""
        mesh = self.theory.mesh
        values = node_average(self.at_corners, mesh, self.theory.solution.data)
        return Candidate(self.theory, mesh.p1.at_corners(values))

    def distance(self, other: "Candidate") -> Array:
        """Return ‖F(∇_h w) − F(∇_h w′)‖²."""
        return self.theory.cells.volume * square(self.F - other.F)


class Inequalities:
    """One method for each inequality, named as its quantity is, and then the terms that they share.

    Such a method is collective, and returns the left side over the right. That is not finite where
    the right side vanishes. `conforming` solves the P1 scheme and returns its values. It is called
    only if an inequality needs u_c.
    """

    def __init__(self, exact: Exact, energies: Energies, conforming: Callable[[], Array]) -> None:
        self.exact = exact
        self.energies = energies
        self._conforming = conforming
        self.solution = exact.solution
        self.mesh = self.solution.mesh
        self.cells = self.mesh.cells
        self.data = self.solution.data
        self.law = self.data.law
        self.phi = Shifted(self.law.p, self.law.delta)
        self.rule = gauss(self.mesh.dimension)
        self.u_h = Candidate(self, self.solution.at_corners)

    def best_approximation_p1(self) -> float:
        return max(_ratio(self.u_c.err, w.err) for w in (self.u_h.averaged, self.nodal))

    def medius(self) -> float:
        return max(_ratio(self.u_h.err, w.err + w.osc) for w in self.p1_functions)

    def distance(self) -> float:
        return max(_ratio(w.distance(self.u_h), w.err + w.osc) for w in self.p1_functions)

    def converse(self) -> float:
        return max(_ratio(self.u_c.err, w.err + w.jump) for w in self.cr_functions)

    def best_approximation_cr(self) -> float:
        w = self.facet_interpolant
        return _ratio(self.u_h.err, w.err + w.jump + w.osc)

    def local_efficiency_cells(self) -> float:
        return max(
            _worst(self.load_modular(norm(w.gradient), np.zeros(len(self.cells))), w.err + w.osc)
            for w in (self.u_h, self.u_c)
        )

    def local_efficiency_facets(self) -> float:
        facets = self.mesh.cr.dofs
        return max(
            _worst(w.facet_jump, facets.sum(w.err + w.osc)[facets.of_cells])
            for w in self.p1_functions
        )

    def jumps(self) -> float:
        return max(
            _ratio(w.jump, w.err + w.osc + w.distance(w.averaged)) for w in self.cr_functions
        )

    def distance_to_p1(self) -> float:
        return max(_ratio(w.distance(w.averaged), w.err + w.jump) for w in self.cr_functions)

    def patch_shift(self) -> float:
        """Compare ρ_φ_a(y) on a patch for the centre's shift a, and for each cell's own.

        It takes w = u_h, and y = ∇_h w − ∇I_av w as in the proofs that use the inequality.
        """
        w = self.u_h
        a = norm(w.gradient)
        y = norm(w.gradient - w.averaged.gradient)
        volume = self.cells.volume

        def with_centre_shift(_: Array, a: Array, y: Array, volume: Array) -> Array:
            return volume * self.phi(a, y)

        def with_own_shift(touches: Array, _: Array, modular: Array, jump: Array) -> Array:
            return modular + (touches * jump).sum(axis=0) / 2

        left = self.patches.sum(with_centre_shift, a, y, volume)
        right = self.patches.sum(with_own_shift, a, volume * self.phi(a, y), w.facet_jump)
        return _worst(left, right)

    def a_priori_p1(self) -> float:
        return _ratio(self.u_c.err, self.regularity)

    def a_priori_cr(self) -> float:
        return _ratio(self.u_h.err, self.regularity + self.exact_load_modular)

    def flux_error(self) -> float:
        return _ratio(self.exact.flux_error, self.u_h.err + self.exact_load_modular)

    def reliability(self) -> float:
        return _ratio(self.u_h.averaged.err, self.energies.eta_A + self.energies.eta_B)

    def efficiency_monotone(self) -> float:
        return _ratio(self.energies.eta_A + self.energies.eta_B, self.monotone_estimator)

    def efficiency_error(self) -> float:
        v = self.u_h.averaged
        return _ratio(self.monotone_estimator, v.err + v.osc)

    def averaging_jumps(self) -> float:
        """Compare mean_T φ_a(h_T^m |∇^m(w − I_av w)|) with `shifted_jumps`, for m = 0 and 1."""
        w = self.u_h
        rule = self.rule
        gap = w.at_corners - w.averaged.at_corners
        slope = self.cells.diameter * norm(self.cells.gradient(gap))
        return max(
            _worst(left, jumps)
            for a, jumps in self.shifted_jumps
            for left in (rule.mean(self.phi(a, np.abs(rule.on(gap)))), self.phi(a, slope))
        )

    def averaging_gradient(self) -> float:
        """Compare `shifted_jumps` with the mean of φ_a(h_T |∇_h u_h|) over the patch of T."""
        h = self.cells.diameter
        volume = self.cells.volume
        slope = norm(self.u_h.gradient)
        patch_volume = self.patches.sum(lambda _, __, volume: volume, h, volume)

        def term(_: Array, centre: Array, slope: Array, volume: Array) -> Array:
            a, h_T = centre
            return volume * self.phi(a, h_T * slope)

        return max(
            _worst(jumps, self.patches.sum(term, np.array([a, h]), slope, volume) / patch_volume)
            for a, jumps in self.shifted_jumps
        )

    @cached_property
    def u_c(self) -> Candidate:
        """The solution of the P1 scheme."""
        return Candidate(self, self.mesh.p1.at_corners(self._conforming()))

    @cached_property
    def nodal(self) -> Candidate:
        """The P1 interpolant of u."""
        return Candidate(self, self.data.u(self.cells.corners)[0])

    @cached_property
    def facet_interpolant(self) -> Candidate:
        """The CR function with the facet means of u."""
        side, cell = np.indices(self.mesh.kinds.shape).reshape(2, -1)
        means = facet_moments(self.data.u, self.cells.facets(side, cell))[0].sum(axis=0)
        return Candidate(self, self.mesh.cr.basis @ means.reshape(self.mesh.kinds.shape))

    @property
    def p1_functions(self) -> list[Candidate]:
        return [self.u_c, self.u_h.averaged, self.nodal]

    @property
    def cr_functions(self) -> list[Candidate]:
        return [self.u_h, self.facet_interpolant]

    @cached_property
    def patches(self) -> Patches:
        return Patches(self.mesh)

    def jump(self, y: Array) -> Array:
        """Return a cellwise constant field minus its neighbour's across each facet, if any.

        It takes y by [component, cell], and returns the jumps by [component, facet, cell].
        """
        return np.array([side - self.mesh.cr.dofs.other_side(side) for side in y])

    def load_modular(self, shift: Array, offset: Array) -> Array:
        """Return ρ_(φ_shift)*(h_T (f − offset)) on each cell."""

        def density(x: Array, a: Array, h: Array, offset: Array) -> Array:
            return self.phi.conjugate(a, h * np.abs(self.data.f(x) - offset))

        return self.cells.integrate(self.rule, density, shift, self.cells.diameter, offset)

    @cached_property
    def exact_load_modular(self) -> Array:
        """ρ_(φ_|∇u|)*(h_T f) on each cell."""

        def density(x: Array, h: Array) -> Array:
            return self.phi.conjugate(norm(self.data.u.gradient(x)), h * np.abs(self.data.f(x)))

        return self.cells.integrate(self.rule, density, self.cells.diameter)

    @cached_property
    def regularity(self) -> Array:
        """‖h_T ∇F(∇u)‖² on each cell."""

        def density(x: Array) -> Array:
            a, hessian = self.data.derivatives(x)
            t = norm(a)
            power = self.law.p / 2 - 1
            # By the product rule, ∇F(a) = (δ + t)^power (∇a + along), with `along` parallel to a.
            along = a[:, None] / t * dot(a[:, None], hessian) * power / (self.law.delta + t)
            return (self.law.delta + t) ** (2 * power) * square(hessian + along).sum(axis=0)

        return self.cells.diameter**2 * self.cells.integrate(self.rule, density)

    @cached_property
    def monotone_estimator(self) -> Array:
        """η_F² = ‖F(∇v) − F(∇_h u_h)‖² + ‖F*(z_h) − F*(Π_h z_h)‖² on each cell."""
        z_h = self.solution.marini_flux
        F_star = self.law.F_star

        def density(x: Array, mean: Array, *rest: Array) -> Array:
            return square(F_star(z_h.evaluate(x, mean, *rest)) - F_star(mean)[:, None])

        dual = self.cells.integrate(self.rule, density, *z_h.coefficients)
        return self.u_h.distance(self.u_h.averaged) + dual

    @cached_property
    def shifted_jumps(self) -> list[tuple[Array, Array]]:
        """For a = 0 and a = |∇_h u_h|: a, and Σ_S mean_S φ_a(|[[u_h]]|) around each cell."""
        d = self.mesh.dimension
        kinds = self.mesh.kinds
        rule = gauss(d - 1, 4)
        ends = self.cells.corners[:, facet_corners(d)]
        arms = rule.on(ends - ends.mean(axis=2, keepdims=True))
        # The jump vanishes at the centroid of the facet, so it follows from that of the gradient.
        jumps = np.abs(dot(arms, self.jump(self.u_h.gradient)[:, :, None]))
        # A patch meets an interior facet from both sides. One on Γ_D counts once, and Γ_N never.
        shares = np.where(kinds == INTERIOR, 0.5, kinds != NEUMANN)

        def term(touches: Array, a: Array, jumps: Array, shares: Array) -> Array:
            return (touches * shares * rule.mean(self.phi(a, jumps))).sum(axis=0)

        # 1e-20 stands for a = 0, because `Shifted` needs δ + a > 0.
        shifts = np.full(len(self.cells), 1e-20), norm(self.u_h.gradient)
        return [(a, self.patches.sum(term, a, jumps, shares)) for a in shifts]


def _ratio(left: Array, right: Array) -> float:
    """Return the ratio of the sums over all ranks. With np.float64, dividing by 0 is no error."""
    return float(np.float64(total(left)) / total(right))


def _worst(left: Array, right: Array) -> float:
    """Return the largest ratio on any cell or facet, on any rank."""
    return largest(left / (right + NEGLIGIBLE * largest(right)))
