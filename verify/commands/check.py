"""verify check"""

import os
from argparse import Namespace
from typing import Any

from verify.case.loading import find_cases, load_cases
from verify.checks.baseline import baseline_path
from verify.cli import guarded
from verify.errors import InputError
from verify.report.terminal import ProgressLines, summary
from verify.results import EXIT_STATUS, PASS, Result, worst
from verify.run.folder import Folder
from verify.run.launcher import PATIENT, Launcher, ranks_of_this_job, require_dolfinx
from verify.run.runner import Run


def main(arguments: Namespace) -> int:
    ranks = ranks_of_this_job()
    if ranks == 1:
        return _check(arguments, Launcher(arguments.ranks or 1, arguments.launcher))
    if arguments.ranks not in (None, ranks) or arguments.launcher or (arguments.jobs or 1) > 1:
        raise InputError(
            "under a launcher, its ranks do the work: drop --ranks, --jobs and --launcher"
        )
    require_dolfinx()
    os.environ.update(PATIENT | os.environ)
    from verify.fem.job import Job

    job = Job(arguments.out)
    with Folder(arguments.out).refusing():
        return job.lead(ranks, lambda: guarded(lambda: _check(arguments, Launcher(ranks), job)))


def _check(arguments: Namespace, launcher: Launcher, job: Any = None) -> int:
    folder = Folder(arguments.out)
    with folder.refusing():
        studies = load_cases(find_cases(arguments.cases), arguments.set)
        options = arguments.jobs, arguments.accept, arguments.resume
        results = Run(
            studies, folder, launcher, *options, job, ProgressLines(len(studies))
        ).execute()
    print(summary(results))
    if arguments.accept:
        for file in dict.fromkeys(study.file for study in studies):
            own = [
                result for study, result in zip(studies, results, strict=True) if study.file == file
            ]
            print(_acceptance(own, baseline_path(file).name))
    print(f"Report: {folder.report}", flush=True)
    return EXIT_STATUS[worst(result.verdict for result in results)]


def _acceptance(results: list[Result], name: str) -> str:
    alarms = {check.name for result in results for check in result.checks if check.verdict != PASS}
    if alarms == {"baseline"}:
        return f"Not stored, as the result is worse. If you mean that, delete {name} first."
    return f"Not stored, as a check did not pass: {name}" if alarms else f"Stored {name}"
