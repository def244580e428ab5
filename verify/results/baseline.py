"""Baselines: accepted results, kept beside the case, that later runs must not fall behind."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS, Check, Standing, Topic, Verdict
from verify.results.comparison import BETTER, WORSE, Difference, compare, seconds
from verify.results.result import Result
from verify.results.stored import load

LABEL = "baseline"
# A check lists this many changes, and counts the rest.
LISTED = 3


def baseline_path(case_file: Path) -> Path:
    """Return where a case's baseline is kept, whether or not it has one."""
    return case_file.with_suffix(".baseline.json")


def read_baseline(case_file: Path) -> list[Result]:
    """Return a case's accepted studies, if it has any. A damaged file raises InputError."""
    path = baseline_path(case_file)
    return load(path) if case_file.exists() and path.exists() else []


def same_problem(old: Result, new: Result) -> bool:
    """Tell whether two results may be compared. One with no fingerprint fits any other."""
    fingerprints = old.problem.fingerprint, new.problem.fingerprint
    return fingerprints[0] == fingerprints[1] or None in fingerprints


def counterpart(stored: Sequence[Result], result: Result) -> Result | None:
    """Find the stored study with the same parameters. A renamed case keeps its baseline."""
    return next((old for old in stored if old.variant == result.variant), None)


def not_comparable(reason: str) -> Check:
    """Return the check of a study whose baseline cannot be compared with it."""
    return Check(LABEL, INCONCLUSIVE, reason, topic=Topic.BASELINE)


def judge_against(
    old: Result, new: Result, accept: str, ignored: Collection[str] = (), max_slowdown: float = 0
) -> Check:
    """Compare a result with its baseline.

    Args:
        accept: The command that would store the new result.
        ignored: The quantities that may change.
        max_slowdown: How many times slower the solves may be. With 0 their time is not gated.
    """
    if old.levels is new.levels:
        return _check(PASS, Standing.STORED, ": later runs are compared with this one.")
    changes = [change for change in compare(old, new) if change.quantity not in ignored]
    if not changes:
        return not_comparable(f"It shares no numbers with this run. Renew it: {accept}")
    before, after = seconds(old, new)
    timing = f" Solves took {after:.2g} s, against {before:.2g} s." if before else ""
    worse = [change for change in changes if change.state == WORSE]
    better = [change for change in changes if change.state == BETTER]

    losses = list(map(str, worse))
    is_slow = bool(max_slowdown) and after > max_slowdown * before
    if is_slow:
        losses.append(f"the solver is more than {max_slowdown:g} times slower")
    if losses:
        hint = ""
        if not is_slow and all(change.quantity == "newton_steps" for change in worse):
            hint = " The answers are no worse, which points to the Jacobian or the line search."
        return _check(FAIL, Standing.WORSE, f": {_listed(losses)}.{hint}{timing}", worse)
    if better:
        gains = _listed(list(map(str, better)))
        return _check(PASS, Standing.BETTER, f": {gains}.{timing} To keep it: {accept}", better)
    finest = max(change.mesh for change in changes)
    extent = f" in {len(changes)} quantities, up to mesh {finest}.{timing}"
    return _check(PASS, Standing.UNCHANGED, extent)


def check_of(result: Result) -> Check | None:
    """Return a study's check against its baseline, if it has one."""
    return next((check for check in result.checks if check.topic is Topic.BASELINE), None)


def accepting(accepted: Sequence[Result], stored: Sequence[Result]) -> list[Result]:
    """Return the new baseline: the accepted studies, and those stored ones that are not stale."""
    current = [old for old in stored if any(same_problem(old, new) for new in accepted)]
    studies = list(current)
    for new in accepted:
        # Accepting a shorter run leaves the finer uniform meshes gated as they were.
        old = None if new.is_adaptive else counterpart(current, new)
        finer = old.levels[len(new.levels) :] if old else []
        studies = [study for study in studies if study.variant != new.variant]
        studies.append(replace(new, levels=[*new.levels, *finer]))
    return sorted(studies, key=lambda study: study.variant)


def _check(
    verdict: Verdict, standing: Standing, rest: str, changes: Sequence[Difference] = ()
) -> Check:
    """Make a check whose reason begins with the standing."""
    listed = [change for change in changes[:LISTED] if not change.is_lost]
    return Check(
        LABEL,
        verdict,
        f"{standing}{rest}",
        topic=Topic.BASELINE,
        mesh=min((change.mesh for change in listed), default=None),
        standing=standing,
        changed=tuple(change.measured for change in listed),
    )


def _listed(changes: list[str]) -> str:
    if len(changes) > LISTED:
        changes = [*changes[:LISTED], f"and {len(changes) - LISTED} more"]
    return "; ".join(changes)
