"""The bias of a result: what is left of its error at h = 0.

The norm of an error hides a small fault under the error of discretisation. Signed moments of the
error do not: they go like bias + c h^q + …, and extrapolation to h = 0 leaves the bias.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from verify.base.arrays import Array
from verify.evidence.series import SOLVER_ACCURACY, Levels

# A sound solver's extrapolated bias falls like h^s, and is then 1 / (2^s − 1) times its last
# change. This allows for any s above 0.42, as at the tip of a crack.
MARGIN = 3
# Moments that settle more slowly than h to this power cannot be extrapolated.
SLOWEST = 0.2
# The powers of h among which the one that fits is looked up, 0.002 apart.
POWERS = np.linspace(SLOWEST, 16, 8000)
# An observed power this near to a whole one is taken for it.
WHOLE = 0.1
# Any three numbers fit some power, so the noise in a single number cannot be seen. This share of
# its last step is taken for it.
UNSEEN_NOISE = 1 / 4


@dataclass(frozen=True)
class Bias:
    """The moments of a result's error at h = 0. All are shares of the result's norm."""

    moments: Array
    #: How far the extrapolation may be off.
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

    @property
    def is_seen(self) -> bool:
        return not self.size <= self.resolution


def relative_moments(levels: Levels, name: str) -> Array:
    """Return a result's moments by [level, moment], as shares of its norm on the finest level.

    The array is empty unless every level has them.
    """
    found = [(level.evidence.moments or {}).get(name) for level in levels.rows]
    known = [moments for moments in found if moments is not None]
    if not known or len(known) < len(found):
        return np.empty((0, 0))
    return np.array([moments.values for moments in known]) / known[-1].scale


def bias_of(levels: Levels, name: str) -> Bias | None:
    """Extrapolate a result's moments to h = 0. That takes three levels, or else there is none."""
    moments = relative_moments(levels, name)
    if len(moments) < 3:
        return None
    h = levels.series("cells").h
    # What the study would have concluded, had it ended on each of its meshes.
    estimates = [_best_estimate(moments[:count], h[:count]) for count in range(3, len(h) + 1)]
    changes = [estimate.uncertainty for estimate in estimates[-4:]]
    # Once the limit has begun to move more, not less, that is noise, and a small step is luck.
    noise = [later for earlier, later in pairwise(changes) if later > earlier]
    extrapolated = Bias(estimates[-1].moments, max([changes[-1], *noise]))
    # The noise of meshes that were far too coarse need not outlast them.
    steps = np.linalg.norm(np.diff(moments[-3:], axis=0), axis=1)
    finest = Bias(moments[-1], float(steps.max()) / ((h[-2] / h[-1]) ** SLOWEST - 1))
    best = min(extrapolated, finest, key=lambda bias: bias.uncertainty)
    # A study in time may refine only its mesh, or only its steps.
    uncertainty = best.uncertainty + levels.unrefined(name)
    return Bias(best.moments, uncertainty, SOLVER_ACCURACY / levels.offset(name))


def _best_estimate(moments: Array, h: Array) -> Bias:
    """Extrapolate once, or twice where that is more certain."""
    once = _estimate(moments, h)
    power = _whole_power(moments, h) if len(moments) > 4 else 0
    if power <= 1:  # After a first power, the next ones lie too close together to be told apart.
        return once
    # Richardson's step takes the leading term out of each pair of meshes. What is left belongs to
    # the mean of their widths, and extrapolates far better.
    gain = (h[:-1] / h[1:])[:, None] ** power - 1
    improved = moments[1:] + np.diff(moments, axis=0) / gain
    twice = _estimate(improved, np.sqrt(h[1:] * h[:-1]))
    return min(once, twice, key=lambda bias: bias.uncertainty)


def _estimate(moments: Array, h: Array) -> Bias:
    """Extrapolate the last three levels. The uncertainty is the change since the mesh before."""
    limit, noise = _extrapolate(moments[-3:], h[-3:])
    if len(moments) > 3:
        earlier, _ = _extrapolate(moments[-4:-1], h[-4:-1])
    else:
        earlier = moments[-2]
    change = float(np.linalg.norm(limit - earlier))
    return Bias(limit, max(change, noise))


def _whole_power(moments: Array, h: Array) -> int:
    """Return the whole power of h with which the moments settle, or 0 if there is none."""
    first, second = np.linalg.norm(np.diff(moments[-3:], axis=0), axis=1)
    if not first > second > 0:
        return 0
    power = np.log(first / second) / np.log(h[-2] / h[-1])
    return round(power) if abs(power - round(power)) < WHOLE else 0


def _extrapolate(moments: Array, h: Array) -> tuple[Array, float]:
    """Return the limit of three vectors, and how much of their steps no single power explains.

    If they are limit + c h^q, the second step is a multiple of the first, and that ratio tells q.
    The widths need not halve, so q has no closed form, and is looked up among POWERS. On meshes
    that are not nested the steps are not parallel, and the difference is their noise.
    """
    first_step, second_step = np.diff(moments, axis=0)
    ratio = first_step @ second_step / (first_step @ first_step or 1)

    # For each power: the ratio of the steps, and how many more second steps lead to h = 0.
    coarse, middle, fine = ((h / h[0]) ** POWERS[:, None]).T
    ratios = (fine - middle) / (middle - coarse)
    steps_to_go = fine / (middle - fine)

    slowest = ratios[0]
    if ratio > slowest:  # They do not settle. The steps to come are summed at the slowest rate.
        return moments[-1], float(np.linalg.norm(second_step)) / (1 - slowest)
    to_go = np.interp(ratio, ratios[::-1], steps_to_go[::-1])
    misfit = float(np.linalg.norm(second_step - max(ratio, 0) * first_step))
    if len(second_step) == 1:
        misfit = max(misfit, UNSEEN_NOISE * abs(second_step[0]))
    return moments[-1] + to_go * second_step, misfit * (1 + to_go)
