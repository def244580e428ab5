"""From a study and its levels to a result."""

import shlex
from collections.abc import Sequence
from dataclasses import replace

from verify.base.notes import Caveat
from verify.case.description import describe
from verify.case.document import key_of
from verify.case.loading import short_path
from verify.case.numbers import extrapolations, unjudged, validations
from verify.case.parameters import show
from verify.case.study import Study
from verify.checks.judging import judge, judge_unfinished
from verify.checks.verdicts import OF_CONVERGENCE, PASS, Check, broken_off
from verify.evidence.series import Levels
from verify.results.findings import Diagnosis
from verify.results.progress import Breakdown, Progress
from verify.results.result import Inputs, Result
from verify.runtime.callers_values import notes_on_globals
from verify.runtime.inputs import inputs_digest
from verify.runtime.launcher import Launcher


def conclude(study: Study, progress: Progress, launcher: Launcher) -> Result:
    """Return a study's result so far, judged by its own expectations and not by its baseline.

    One that has broken off, or is not done yet, has the verdict `error`.
    """
    levels = study.as_levels(list(progress.levels))
    breakdown = progress.breakdown
    diagnosis = progress.diagnosis
    if diagnosis and breakdown:  # All levels were done before that, so the verdict stands.
        breakdown = None
        diagnosis = Diagnosis(f"The search for its cause broke off. {diagnosis.text}")
    if not breakdown and not progress.done:
        breakdown = Breakdown(
            f"Not finished: {len(levels.rows)} of {study.levels} meshes are done."
        )

    if breakdown:
        checks = [broken_off(breakdown.message, breakdown.exception)]
        checks += judge_unfinished(study.expectations, levels)
        estimates = {}
    else:
        checks = judge(study.expectations, levels)
        estimates = extrapolations(study, levels)

    return Result(
        study.case,
        study.parameters,
        levels.rows,
        [_explained(check, diagnosis) for check in checks],
        name=study.name,
        refine=study.refine,
        problem=describe(study, levels.rows),
        environment=progress.environment,
        notes=[
            *study.notes,
            *_notes(study, levels, None if breakdown else checks),
            *unjudged(estimates),
            *notes_on_globals(study, progress.solver_files),
        ],
        command=_command(study, launcher),
        inputs=Inputs(inputs_digest(study, launcher), progress.solver_files),
        diagnosis=diagnosis,
        extrapolations=estimates,
        validation=validations(study, estimates),
    )


def _explained(check: Check, diagnosis: Diagnosis | None) -> Check:
    """Give the study's diagnosis to a check of convergence that did not pass."""
    if diagnosis and check.verdict != PASS and check.topic in OF_CONVERGENCE:
        return replace(check, diagnosis=diagnosis.text)
    return check


def _notes(study: Study, levels: Levels, checks: Sequence[Check] | None) -> list[str]:
    """Return the notes on a study. `checks` is None if it has not reached its end."""
    notes = study.model.remarks(study, levels, checks or [])
    if not study.limit:
        notes.append(Caveat("The limit check is switched off."))
    if checks is not None and study.is_capped(levels.rows[-1]):
        notes.append(f"Stopped at the cap of {study.max_dofs} unknowns (key: max_dofs).")
    return notes


def _command(study: Study, launcher: Launcher) -> str:
    """Return the command that repeats this study alone."""
    if not study.has_file:
        return ""
    settings = [setting for setting in study.overrides if key_of(setting) not in study.named]
    settings += [f"{name}={show(study.parameters[name])}" for name in study.named]
    words = ["verify", "check", short_path(study.file)]
    for setting in settings:
        words += ["--set", setting]
    if launcher.ranks > 1:
        words += ["--ranks", str(launcher.ranks)]
    if launcher.template:
        words += ["--launcher", launcher.template]
    return shlex.join(words)
