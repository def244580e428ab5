"""verify check"""

import os
from argparse import Namespace
from typing import Any

from verify.case.loading import find_cases, load_cases
from verify.checks.baseline import baseline_path
from verify.errors import InputError, guarded
from verify.report.terminal import ProgressLines, summary
from verify.results import EXIT_STATUS, worst
from verify.run.folder import Folder
from verify.run.launcher import (
    PATIENT,
    Launcher,
    leads_this_job,
    ranks_of_this_job,
    require_dolfinx,
)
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
    if leads_this_job():  # MPI may abort as it starts, before anything else can be written.
        Folder(arguments.out).refuse("MPI did not start. Is the launcher that of DOLFINx's MPI?")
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
        run = Run(studies, folder, launcher, *options, job, ProgressLines(len(studies)))
        results = run.execute()
    print(summary(results))
    for file in dict.fromkeys(study.file for study in studies if arguments.accept):
        name = baseline_path(file).name
        refusal = (
            f"Not stored, as a check did not pass. To accept a worse result, delete {name} first."
        )
        print(f"Stored {name}" if file in run.accepted else f"{file.name}: {refusal}")
    print(f"Report: {folder.report}", flush=True)
    return EXIT_STATUS[worst(result.verdict for result in results)]
