"""Sample a law for (p,δ)-structure: DA(a)b·b ≥ C₀ w |b|² and |DA(a)| ≤ C₁ w, w = (δ+|a|)^(p−2)."""

import numpy as np

from verify.base.arrays import Array, format_vector, norm
from verify.base.errors import InputError
from verify.pdirichlet.law import Law

# The lengths of the samples reach this many decades below and above both δ and 1.
DECADES = 10
SAMPLES_PER_DECADE = 16
# So many random directions are sampled, besides the axes.
DIRECTIONS = 48
# Ten decades past δ and 1 a true constant has settled, while a power that is off by 0.001 still
# moves it by this much in a decade.
DRIFT = 0.002
# A least eigenvalue below this share of the matrix's norm does not count as positive.
SINGULAR = 1e-12


def structure_constants(law: Law) -> tuple[float, float]:
    """Return the best C₀ and C₁ that hold at all samples.

    Raises:
        InputError: The law has no (p,δ)-structure. The message gives a vector at which it fails.
    """
    a = _samples(law)
    with np.errstate(all="ignore"):
        scaled = (law.tangent(a) / (law.delta + norm(a)) ** (law.p - 2)).astype(float)
    _require(np.isfinite(scaled).all(axis=(0, 1)), a, law, "DA is not finite")

    # The constants at each sample, by [length, direction].
    matrices = np.moveaxis(scaled, (0, 1), (-2, -1))
    lower = np.linalg.eigvalsh(matrices + matrices.swapaxes(-1, -2))[..., 0] / 2
    upper = np.linalg.norm(matrices, 2, axis=(-2, -1))
    _require(lower > SINGULAR * upper, a, law, "DA is not positive definite")

    # Over the first and the last decade, neither may still be getting worse.
    for end, inside in (0, SAMPLES_PER_DECADE), (-1, -1 - SAMPLES_PER_DECADE):
        _require(lower[end] > lower[inside] * (1 - DRIFT), a[:, end], law, "C₀ tends to 0")
        _require(upper[end] < upper[inside] * (1 + DRIFT), a[:, end], law, "C₁ grows unboundedly")

    # If A(0) = 0, the bound on DA gives |A(a)| ≤ C₁ w |a| / min(1, p − 1). Twice that is allowed.
    shortest = a[:, 0]
    allowed = 2 * upper.max() * (law.delta + norm(shortest)) ** (law.p - 2) * norm(shortest)
    is_small = np.abs(law(shortest)).max(axis=0) <= allowed / min(1, law.p - 1)
    _require(is_small, shortest, law, "A(a) does not tend to 0 with a")
    return float(lower.min()), float(upper.max())


def _samples(law: Law) -> Array:
    """Return vectors by [component, length, direction]. Long doubles hold |a|^p for large p."""
    most_decades = 0.9 * float(np.log10(np.finfo(np.longdouble).max)) / law.p
    log_delta = np.log10(law.delta or 1.0)
    low = max(min(log_delta, 0) - DECADES, -most_decades)
    high = min(max(log_delta, 0) + DECADES, most_decades)
    lengths = 10 ** np.arange(low, high, 1 / SAMPLES_PER_DECADE).astype(np.longdouble)
    random = np.random.default_rng(0).normal(size=(law.dimension, DIRECTIONS))
    directions = np.hstack([np.eye(law.dimension), random / norm(random)])
    return directions[:, None, :] * lengths[:, None]


def _require(sound: Array, a: Array, law: Law, fault: str) -> None:
    """Refuse the law unless all samples are sound. Name the failing one of length nearest to 1."""
    if not sound.all():
        failing = a[:, ~sound]
        example = failing[:, np.abs(np.log(norm(failing))).argmin()]
        raise InputError(
            f"the law has no (p,δ)-structure for p = {law.p:g}, delta = {law.delta:g}: {fault} at "
            f"∇u = {format_vector(example)}. It must behave like (delta + t)^(p - 2): is delta set?"
        )
