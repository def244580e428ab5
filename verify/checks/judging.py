"""The step from a study's levels to its checks."""

from collections.abc import Iterable

from verify.checks.expectations import Expectation
from verify.checks.verdicts import FAIL, Check, Remedy, alarms_among
from verify.evidence.series import Levels


def judge(expectations: Iterable[Expectation], levels: Levels) -> list[Check]:
    """Return the checks of a study that has solved all of its meshes. It solves nothing."""
    return [check for expectation in expectations for check in expectation.checks(levels)]


def judge_unfinished(expectations: Iterable[Expectation], levels: Levels) -> list[Check]:
    """Return the checks that have failed already, whatever the remaining meshes will show."""
    checks = judge([each for each in expectations if each.on_each_mesh], levels)
    return [check for check in checks if check.verdict == FAIL]


def needs_only_refinement(checks: Iterable[Check]) -> bool:
    """Tell whether some checks did not pass, and all of those ask for a finer mesh."""
    alarms = alarms_among(checks)
    return bool(alarms) and all(check.remedy is Remedy.REFINE for check in alarms)
