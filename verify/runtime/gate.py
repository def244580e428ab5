"""Hold a result to its case's baseline, where that applies."""

from collections.abc import Sequence
from dataclasses import replace

from verify.base.notes import Caveat
from verify.case.study import Study
from verify.checks.verdicts import ERROR
from verify.results import baseline
from verify.results.result import Result


def gate(study: Study, result: Result, stored: Sequence[Result]) -> Result:
    """Add the comparison with the stored studies, or a caveat that says why there is none."""
    accept = f"{result.command} --accept"
    if result.verdict == ERROR or (result.checks and not stored):
        return result
    if not stored:
        return result.noting(Caveat(f"Nothing was checked. Add an [expect] table, or: {accept}"))

    if _is_stale(study, result, stored):
        note = "The baseline is stale: it was made for another problem, and is not compared."
        if study.overridden & study.model.problem_keys:
            return result.noting(Caveat(note))
        check = baseline.not_comparable(f"{note} Renew it: {accept}")
        return replace(result, checks=[*result.checks, check])

    old = baseline.counterpart(stored, result)
    if old is None or (study.is_adaptive and "theta" in study.overridden):
        note = "The baseline has no study with these settings, so nothing is compared with it."
        return result.noting(Caveat(note))
    # Another solver may take other steps, without being worse for it.
    ignored = ["newton_steps"] if study.overridden & {"solver", "command"} else []
    check = baseline.judge_against(old, result, accept, ignored, study.max_slowdown)
    return replace(result, checks=[*result.checks, check])


def _is_stale(study: Study, result: Result, stored: Sequence[Result]) -> bool:
    """Tell whether the baseline is of another problem, or only of parameters that the file lost."""
    if not any(baseline.same_problem(old, result) for old in stored):
        return True
    as_in_the_file = not study.overridden & {*study.parameters, "parameters"}
    return as_in_the_file and not any(old.parameters in study.siblings for old in stored)
