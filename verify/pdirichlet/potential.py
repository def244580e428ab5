"""φ, its conjugate φ*, and their shifted forms, for any increasing φ′.

φ* has no closed form for δ > 0, and that of φ cancels for t ≪ δ. In log–log coordinates both are
nearly straight, so a cubic table there is accurate over all decades and needs no iteration.

The table of φ comes from integrating φ′ between knots that are evenly spaced in log t. Young's
equality φ(t) + φ*(s) = s t then gives φ* at s = φ′(t). Those knots are uneven in log s, so they
are replaced by even ones, among which a division finds the right piece.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from verify.base.arrays import Array
from verify.base.tracing import look_up

# The distance of the knots in log t. Cubic Hermite interpolation errs by STEP⁴/384 ≈ 1e-11 times
# the fourth derivative.
STEP = 1 / 128
# The knots, for t from 1e-26 to 1e26.
LOG_T = np.arange(-60, 60, STEP)
# In other units they move by a multiple of this, which leaves 13 decades on either side of a bend.
SHIFT = 60
# The limit on the knots of φ*. It is enough for p from 1.01 to 100, in 40 MB.
MOST_KNOTS = 1_000_000
# This keeps the logarithm of 0 finite.
TINY = 1e-300


class Potential:
    """φ(t) = ∫₀ᵗ φ′ and φ*(s) = s t − φ(t) where φ′(t) = s, given the function log φ′(t).

    `bend` is about where φ′ changes from one power to another, as at δ. The table is put there.
    """

    def __init__(self, log_slope: Callable[[Array], Array], bend: float = 1.0) -> None:
        knots = LOG_T + SHIFT * round(np.log(bend) / SHIFT)
        log_t, log_s = _increasing_part(knots, log_slope(np.exp(knots)))
        log_phi = _log_integral(log_slope, log_t, log_s)
        share = np.exp(log_phi - log_s - log_t)  # φ(t) / (s t). By Young, φ*(s) has the rest.
        # In log–log coordinates, the slope of φ is s t / φ, and that of φ* is s t / φ*.
        self.log_phi = _Hermite(log_t, log_phi, 1 / share)
        log_conjugate = log_s + log_t + np.log1p(-share)
        self.log_conjugate = _Hermite(*_evenly(log_s, log_conjugate, 1 / (1 - share)))

    def __call__(self, t: Array) -> Array:
        """Return φ(t) for t > 0."""
        return np.exp(self.log_phi(np.log(t)))

    def conjugate(self, s: Array) -> Array:
        """Return φ*(s) for s > 0."""
        return np.exp(self.log_conjugate(np.log(s)))


class Shifted:
    """φ_a of the standard law, which is its φ with δ + a in place of δ.

    By scaling, one table for each p serves every shift a. The arguments of a method are arrays that
    broadcast together. They are not negative, and δ + a is positive.
    """

    def __init__(self, p: float, delta: float) -> None:
        self.p = p
        self.delta = delta
        self._unit = _unit_potential(p)

    def __call__(self, a: Array, t: Array) -> Array:
        """Return φ_a(t) = c^p φ₁(t/c), where c = δ + a and φ₁ has δ = 1."""
        log_c = np.log(self.delta + a)
        return np.exp(self.p * log_c + self._unit.log_phi(np.log(t + TINY) - log_c))

    def conjugate(self, a: Array, s: Array) -> Array:
        """Return (φ_a)*(s) = c^p φ₁*(s/c^(p−1))."""
        log_c = np.log(self.delta + a)
        scaled = np.log(s + TINY) - (self.p - 1) * log_c
        return np.exp(self.p * log_c + self._unit.log_conjugate(scaled))


@cache
def _unit_potential(p: float) -> Potential:
    """Return φ₁, the standard law's potential for δ = 1."""
    return Potential(lambda t: (p - 2) * np.log1p(t) + np.log(t))


def _increasing_part(log_t: Array, log_s: Array) -> tuple[Array, Array]:
    """Return the longest run of knots on which log φ′ is finite and increasing.

    That cuts off the ends at which a formula overflows or drowns in rounding.
    """
    with np.errstate(invalid="ignore"):
        sound = (np.diff(log_s) > 0) & np.isfinite(log_s[:-1] + log_s[1:])
    breaks = np.concatenate([[-1], np.flatnonzero(~sound), [len(sound)]])
    longest = np.diff(breaks).argmax()
    kept = slice(breaks[longest] + 1, breaks[longest + 1] + 1)
    return log_t[kept], log_s[kept]


def _log_integral(log_slope: Callable[[Array], Array], log_t: Array, log_s: Array) -> Array:
    """Return log ∫₀ᵗ φ′ at the knots: a power law up to the first, then Gauss's rule.

    The variable of integration is log t, so the integrand is t φ′(t). Each piece is taken relative
    to the integrand at its left knot, and the pieces are summed as logarithms, against overflow.
    """
    nodes, weights = np.polynomial.legendre.leggauss(5)
    inner = log_t[:-1] + STEP * (1 + nodes[:, None]) / 2
    log_integrand = log_s + log_t
    pieces = STEP / 2 * weights @ np.exp(log_slope(np.exp(inner)) + inner - log_integrand[:-1])
    exponent = (log_integrand[1] - log_integrand[0]) / STEP
    log_first = log_integrand[0] - np.log(exponent)
    log_pieces = log_integrand[:-1] + np.log(pieces)
    return np.logaddexp.accumulate(np.concatenate([[log_first], log_pieces]))


def _cubics(x: Array, y: Array, slope: Array) -> tuple[Array, Array]:
    """Return the quadratic and the cubic coefficient of each piece with these ends."""
    width = np.diff(x)
    chord = np.diff(y) / width
    quadratic = (3 * chord - 2 * slope[:-1] - slope[1:]) / width
    cubic = (slope[:-1] + slope[1:] - 2 * chord) / width**2
    return quadratic, cubic


def _evenly(x: Array, y: Array, slope: Array) -> tuple[Array, Array, Array]:
    """Return the knots, values and slopes of a piecewise cubic, resampled on even knots.

    Up to MOST_KNOTS, the new pieces are no wider than nine in ten of the old ones.
    """
    width = np.quantile(np.diff(x), 0.1)
    count = min(np.ptp(x) / width, MOST_KNOTS)
    even = np.linspace(x[0], x[-1], int(count) + 2)
    k = np.searchsorted(x[1:-1], even)
    d = even - x[k]
    quadratic, cubic = (coefficient[k] for coefficient in _cubics(x, y, slope))
    values = y[k] + d * (slope[k] + d * (quadratic + d * cubic))
    slopes = slope[k] + d * (2 * quadratic + 3 * d * cubic)
    return even, values, slopes


class _Hermite:
    """The piecewise cubic with given values and slopes on even knots, continued by lines."""

    def __init__(self, x: Array, y: Array, slope: Array) -> None:
        self.first = x[0]
        self.width = np.ptp(x) / (len(x) - 1)
        # Piece 0 is the line on the left. Piece k starts at knot k − 1, and the last is a line too.
        self.table = [np.append(v[0], v) for v in (x, y, slope)]
        self.table += [np.pad(c, 1) for c in _cubics(x, y, slope)]

    def __call__(self, x: Array) -> Array:
        piece = (x - self.first) / self.width + 1
        start, value, slope, quadratic, cubic = look_up(self.table, piece)
        d = x - start
        return value + d * (slope + d * (quadratic + d * cubic))
