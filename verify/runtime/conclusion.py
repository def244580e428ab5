"""From a study and its levels to a result."""

import shlex
from dataclasses import replace

from verify.case.description import describe
from verify.case.document import key_of
from verify.case.loading import short_path
from verify.case.numbers import evidence
from verify.case.parameters import show
from verify.case.study import NO_FILE, Study
from verify.evidence.series import Levels
from verify.results import baseline
from verify.results.progress import Diagnosis, Progress
from verify.results.result import ERROR, FAIL, INCONCLUSIVE, PASS, Caveat, Check, Result
from verify.runtime.inputs import describe_inputs
from verify.runtime.launcher import Launcher

RUN, DIAGNOSIS = "run", "diagnosis"


def judge(study: Study, progress: Progress, launcher: Launcher) -> Result:
    """Apply the study's own expectations. A study that is not done is an error until it is."""
    if progress.diagnosis and progress.error:  # All levels were done before that.
        text = f"The search for its cause broke off. {progress.diagnosis.text}"
        progress = replace(progress, error="", diagnosis=Diagnosis(text))
    levels = Levels(list(progress.levels), study.refine == "adaptive", study.model.dimension)
    if progress.done and not progress.error:
        checks = [check for e in study.expectations for check in e.checks(levels)]
        numbers = evidence(study, levels)
    else:
        numbers = {}
        unfinished = f"Not finished: {len(levels.rows)} of {study.levels} meshes are done."
        so_far = [e.check(levels) for e in study.expectations if e.on_each_mesh]
        checks = [Check(RUN, ERROR, progress.error or unfinished)]
        checks += [check for check in so_far if check and check.verdict == FAIL]
    problem = describe(study, levels.rows) | describe_inputs(study, progress, launcher)
    if diagnosis := progress.diagnosis:
        checks, problem[DIAGNOSIS] = _explained(checks, diagnosis.text), diagnosis.text
    return Result(
        study.case,
        study.parameters,
        levels.rows,
        checks,
        name=study.name,
        refine=study.refine,
        problem=problem,
        environment=progress.environment,
        notes=[*study.notes, *_notes(study, progress, checks)],
        command=_command(study, launcher),
        cause=diagnosis.cause if diagnosis else None,
        **numbers,
    )


def _explained(checks: list[Check], diagnosis: str) -> list[Check]:
    """Add the diagnosis to each check of convergence that did not pass."""
    return [
        replace(check, detail=f"{check.detail} {diagnosis}")
        if check.verdict != PASS and check.name.startswith(("limit", "order"))
        else check
        for check in checks
    ]


def gate(study: Study, result: Result, stored: list[Result]) -> Result:
    """Add the comparison with the stored baseline, or a note that says why there is none."""
    accept, old = f"{result.command} --accept", baseline.counterpart(stored, result)
    changed = overridden(study)
    check, note = None, ""
    if result.verdict == ERROR:
        pass
    elif not stored:
        note = "" if result.checks else f"Nothing was checked. Add an [expect] table, or: {accept}"
    elif _is_stale(study, result, stored):
        note = "The baseline is stale: it was made for another problem, and is not compared."
        if not changed & study.model.problem_keys:
            check, note = Check(baseline.NAME, INCONCLUSIVE, f"{note} Renew it: {accept}"), ""
    elif old is None or (study.refine == "adaptive" and "theta" in changed):
        note = "The baseline has no study with these settings, so nothing is compared with it."
    else:
        # Another solver may take other steps, without being worse for it.
        ignored = ["newton_steps"] if changed & {"solver", "command"} else []
        check = baseline.judge_against(old, result, accept, ignored, study.max_slowdown)
    checks, notes = (
        [*result.checks, *filter(None, [check])],
        [*result.notes, *(Caveat(n) for n in [note] if n)],
    )
    return replace(result, checks=checks, notes=notes)


def _is_stale(study: Study, result: Result, stored: list[Result]) -> bool:
    """It is if the problem differs, or if the file's parameters have left all of it behind."""
    if not any(baseline.same_problem(old, result) for old in stored):
        return True
    as_in_the_file = not overridden(study) & {*study.parameters, "parameters"}
    return as_in_the_file and not any(old.parameters in study.siblings for old in stored)


def overridden(study: Study) -> set[str]:
    return set(map(key_of, study.overrides))


def _notes(study: Study, progress: Progress, checks: list[Check]) -> list[str]:
    ended = progress.done and not progress.error
    notes = study.model.remarks(study, progress.levels, checks if ended else [])
    if not study.limit:
        notes.append(Caveat("The limit check is switched off."))
    if ended and 0 < study.max_dofs <= progress.levels[-1]["dofs"]:
        notes.append(f"Stopped at the cap of {study.max_dofs} unknowns (key: max_dofs).")
    return notes


def _command(study: Study, launcher: Launcher) -> str:
    if study.file.suffix == NO_FILE:
        return ""
    named = dict(
        word.split("=") for word in study.name.removeprefix(study.case).split() if "=" in word
    )
    settings = [s for s in study.overrides if key_of(s) not in named]
    settings += [f"{name}={show(study.parameters[name])}" for name in named]
    words = ["verify", "check", short_path(study.file)]
    words += [word for setting in settings for word in ("--set", setting)]
    if launcher.ranks > 1:
        words += ["--ranks", str(launcher.ranks)]
    if launcher.template:
        words += ["--launcher", launcher.template]
    return shlex.join(words)
