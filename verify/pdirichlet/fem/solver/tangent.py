"""Newton's tangent, bent toward the flux σ that the last linear solve predicted.

DA(∇u) alone is a poor guide where A is far from linear. As σ tends to A(∇u) the bending vanishes,
and Newton's convergence returns. The tangent sets the speed, and never the answer.
"""

import numpy as np

from verify.base.arrays import Array, dot, norm
from verify.pdirichlet.law import Law


def bent_tangent(law: Law, a: Array, t: Array, flux_length: Array, sigma: Array | None) -> Array:
    """Return the tangent by [i, j, cell]. It is DA(a) itself with no σ, no potential, or p = 2.

    Args:
        law: The law A.
        a: ∇u, by [component, cell].
        t: The smoothed length of a.
        flux_length: |A(a)|.
        sigma: The predicted flux by [component, cell], if there is one.
    """
    DA = law.tangent(a, t)
    if sigma is None or not law.has_potential or law.p == 2:
        return DA
    q = law.p - 1
    if q < 1:
        # The primal–dual tangent of Chan, Golub and Mulet. With n = a/|a|, DA is |A|/|a| times the
        # identity, plus a multiple of n ⊗ n. There σ/|A| takes the place of one n, with |σ| cut off
        # at |A|, and the result is made symmetric.
        n = a / norm(a)
        turn = sigma / np.maximum(norm(sigma), flux_length) - n
        multiple = dot(n, dot(DA, n[:, None])) - flux_length / norm(a)
        lag = turn * multiple
        return DA + (lag[:, None] * n + n[:, None] * lag) / 2
    # For p > 2, scale DA to a secant. The factor is the slope of t^q between the values |A| and
    # |σ|, over its slope at the value |A|. The 1e-30 avoids 0/0 where the two are equal.
    gap = np.log(norm(sigma) / flux_length) + 1e-30
    return DA * (np.expm1(gap) / (q * np.expm1(gap / q)))
