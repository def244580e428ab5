"""Does a solver converge to the right function? docs/diagnosis.md explains the method.

Signed moments of its error are bias + c h^q + …, and extrapolation to h = 0 leaves the bias.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from verify.base.arrays import Array
from verify.checks.expectations import Expectation
from verify.evidence.series import SOLVER_ACCURACY, Levels
from verify.results.result import FAIL, PASS, Check

# A sound solver's extrapolated bias falls like h^s, and is then 1 / (2^s − 1) times its last
# change. This allows for any s above 0.42, as at the tip of a crack.
MARGIN = 3
# Moments that settle more slowly than h to this power cannot be extrapolated.
SLOWEST = 0.2
# An observed power this near to a whole one is taken for it.
WHOLE = 0.1


@dataclass(frozen=True)
class Bias:
    """Of one field, as shares of its norm."""

    moments: Array
    uncertainty: float
    #: What the tolerance of a solver may leave.
    allowance: float = SOLVER_ACCURACY

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.moments))

    @property
    def resolution(self) -> float:
        """The smallest bias that counts as one."""
        return MARGIN * self.uncertainty + self.allowance


def relative_moments(levels: Levels, name: str) -> Array:
    """Return a field's moments by [level, moment], as shares of its norm."""
    rows = [row.get("evidence", {}).get("moments", {}).get(name) for row in levels.rows]
    if not rows or None in rows:
        return np.empty((0, 0))
    return np.array(rows) / levels.evidence("moment_scales")[name]


def bias_of(levels: Levels, name: str) -> Bias | None:
    moments, h = relative_moments(levels, name), levels.series("cells").h
    if len(moments) < 3:
        return None
    estimates = [_best_estimate(moments[:count], h[:count]) for count in range(3, len(h) + 1)]
    changes = [estimate.uncertainty for estimate in estimates[-4:]]
    # Once the limit has begun to move more, not less, that is noise, and a small step is luck.
    noise = [later for earlier, later in pairwise(changes) if later > earlier]
    # A study in time may refine only its mesh, or only its steps.
    unrefined = levels.evidence("unrefined").get(name, 0)
    uncertainty = max([changes[-1], *noise]) + unrefined
    return Bias(estimates[-1].moments, uncertainty, SOLVER_ACCURACY / levels.offset(name))


def _best_estimate(moments: Array, h: Array) -> Bias:
    estimates = [_estimate(moments, h)]
    if len(moments) > 4 and (power := _whole_power(moments, h)) > 1:
        # With the leading term gone, what is left extrapolates far better. After a first power the
        # next ones lie too close together for that.
        gain = (h[:-1] / h[1:])[:, None] ** power - 1
        estimates.append(
            _estimate(moments[1:] + np.diff(moments, axis=0) / gain, np.sqrt(h[1:] * h[:-1]))
        )
    return min(estimates, key=lambda bias: bias.uncertainty)


def _estimate(moments: Array, h: Array) -> Bias:
    """The uncertainty of a limit is its change since the mesh before."""
    limit, noise = _extrapolate(moments[-3:], h[-3:])
    earlier = _extrapolate(moments[-4:-1], h[-4:-1])[0] if len(moments) > 3 else moments[-2]
    return Bias(limit, max(float(np.linalg.norm(limit - earlier)), noise))


def _whole_power(moments: Array, h: Array) -> int:
    """Return the whole power of h with which the moments settle, or 0 if there is none."""
    first, second = np.linalg.norm(np.diff(moments[-3:], axis=0), axis=1)
    if not first > second > 0:
        return 0
    power = np.log(first / second) / np.log(h[-2] / h[-1])
    return round(power) if abs(power - round(power)) < WHOLE else 0


def _extrapolate(moments: Array, h: Array) -> tuple[Array, float]:
    """Return the limit of three vectors, and how much of their steps no single power explains.

    On meshes that are not nested, that rest is their noise.
    """
    first, second = np.diff(moments, axis=0)
    ratio = first @ second / (first @ first or 1)
    powers = (h / h[0]) ** np.linspace(SLOWEST, 16, 8000)[:, None]
    ratios = (powers[:, 2] - powers[:, 1]) / (powers[:, 1] - powers[:, 0])
    if ratio > ratios[0]:
        return moments[-1], float(np.linalg.norm(second)) / (1 - ratios[0])
    rest = np.interp(ratio, ratios[::-1], (powers[:, 2] / (powers[:, 1] - powers[:, 2]))[::-1])
    misfit = float(np.linalg.norm(second - max(ratio, 0) * first))
    if len(second) == 1:  # Any three numbers fit some power, so their noise cannot be seen.
        misfit = max(misfit, abs(second[0]) / 4)
    return moments[-1] + rest * second, misfit * (1 + rest)


@dataclass(frozen=True)
class Limit(Expectation):
    label = "limit of {}"

    def check(self, levels: Levels) -> Check | None:
        bias = bias_of(levels, self.quantity)
        if bias is None:
            return None
        size, least = (
            f"{share:.1e} of ‖{self.quantity}‖" for share in (bias.size, bias.resolution)
        )
        if bias.size <= bias.resolution:
            return Check(self.name, PASS, f"No bias is seen. These meshes would show {least}.")
        detail = f"It converges to another function, off by {size}. The meshes explain {least}."
        return Check(self.name, FAIL, detail)
