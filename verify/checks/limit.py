"""Does a solver converge to the right function?

The check fails if the bias of a result is larger than its own uncertainty explains.
"""

from dataclasses import dataclass

from verify.checks.bias import bias_of
from verify.checks.expectations import Expectation
from verify.checks.resolution import doubt_of_the_bias
from verify.checks.verdicts import FAIL, PASS, Judgement, Topic, undecided
from verify.evidence.series import BLIND, Levels


@dataclass(frozen=True)
class Limit(Expectation):
    """A result converges to the stated solution, and not to one nearby."""

    label = "limit of {}"
    topic = Topic.LIMIT

    def assess(self, levels: Levels) -> Judgement | None:
        bias = bias_of(levels, self.quantity)
        if bias is None:
            return None
        size = f"{bias.size:.1e} of ‖{self.quantity}‖"
        resolution = f"{bias.resolution:.1e} of ‖{self.quantity}‖"
        if bias.is_seen:
            reason = (
                f"It converges to another function, off by {size}. The meshes explain {resolution}."
            )
            return doubt_of_the_bias(self.quantity, levels) or Judgement(FAIL, reason)
        norm = (levels.evidence.moments or {})[self.quantity].scale
        if bias.resolution * norm > BLIND * levels.scale(self.quantity):
            return undecided(
                f"These meshes would show a bias only above {resolution}, which is half of what "
                f"{self.quantity} varies by, or more. So they show nothing."
            )
        return Judgement(PASS, f"No bias is seen. These meshes would show {resolution}.")
