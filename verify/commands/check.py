"""verify check. The slow imports stand in the functions, as the first worker starts before them."""

import contextlib
import os
from argparse import Namespace
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from verify.base.errors import InputError, guarded
from verify.checks.verdicts import EXIT_STATUS, worst
from verify.runtime.launcher import PATIENT, Launcher, require_dolfinx
from verify.runtime.processes import FORK_SERVER, can_fork
from verify.runtime.worker import Worker
from verify.runtime.world import Launch, leave_the_shells_job, suspected_launch

if TYPE_CHECKING:
    from verify.worker.job import Job


def main(arguments: Namespace) -> int:
    """Run the cases, write their report, and return the exit status of the worst verdict.

    Collective if an MPI launcher has started this process.
    """
    if launch := suspected_launch():
        return _check_under_a_launcher(arguments, launch)
    with _early_worker(arguments) as worker:
        return _check(arguments, _launcher(arguments), first_worker=worker)


def _launcher(arguments: Namespace) -> Launcher:
    return Launcher(arguments.ranks or 1, arguments.launcher)


@contextlib.contextmanager
def _early_worker(arguments: Namespace) -> Iterator[Worker]:
    """Have a worker load DOLFINx while the cases are read. No scheduler is asked that early."""
    worker = Worker(_launcher(arguments), arguments.out)
    try:
        if arguments.owns_process and can_fork(worker.launcher):
            FORK_SERVER.branch_off()
        if not worker.launcher.may_leave_this_machine:
            # The run meets such an error again, and reports it.
            with contextlib.suppress(InputError, OSError):
                worker.start()
        yield worker
    finally:
        worker.stop()


def _check_under_a_launcher(arguments: Namespace, launch: Launch) -> int:
    """Have the launcher's own ranks do the work, led by rank 0. Collective."""
    from verify.runtime.folder import Folder

    require_dolfinx()
    if launch.rank == 0:  # MPI may abort as it starts, before anything else can be written.
        Folder(arguments.out).refuse("MPI did not start. Is the launcher that of DOLFINx's MPI?")
    leave_the_shells_job()
    os.environ.update(PATIENT | os.environ)
    from verify.worker.job import Job

    with Folder(arguments.out).refusing():
        job = Job(arguments.out, launch.least_size)
    if job.ranks == 1:
        return _check(arguments, _launcher(arguments))
    return job.lead(lambda: guarded(lambda: _check_in_job(arguments, job)))


def _check_in_job(arguments: Namespace, job: "Job") -> int:
    from verify.runtime.folder import Folder

    other_ranks = arguments.ranks not in (None, job.ranks)
    with Folder(arguments.out).refusing():
        if other_ranks or arguments.launcher or (arguments.jobs or 1) > 1:
            raise InputError(
                "under a launcher, its ranks do the work: drop --ranks, --jobs and --launcher"
            )
    return _check(arguments, Launcher(job.ranks), job)


def _check(
    arguments: Namespace,
    launcher: Launcher,
    job: "Job | None" = None,
    first_worker: Worker | None = None,
) -> int:
    from verify.case.loading import find_cases
    from verify.kinds import load_cases
    from verify.report.terminal import ProgressLines, summary
    from verify.runtime.folder import Folder
    from verify.runtime.runner import Run
    from verify.runtime.versions import runnable

    folder = Folder(arguments.out)
    with folder.refusing():
        studies = runnable(load_cases(find_cases(arguments.cases), arguments.set))
        run = Run(
            studies,
            folder,
            launcher,
            arguments.jobs,
            arguments.accept,
            arguments.resume,
            job,
            watch=ProgressLines(len(studies)),
            announce=lambda results: print(summary(results), flush=True),
            first_worker=first_worker,
        )
        results = run.execute()
    if arguments.accept:
        for file in dict.fromkeys(study.file for study in studies):
            print(_acceptance(file, run.accepted))
    print(f"Report: {folder.report}", flush=True)
    return EXIT_STATUS[worst(result.verdict for result in results)]


def _acceptance(case_file: Path, accepted: Collection[Path]) -> str:
    """Say whether --accept has stored a case's baseline."""
    from verify.results.baseline import baseline_path

    baseline = baseline_path(case_file)
    if case_file in accepted:
        return f"Stored {baseline.name}"
    refusal = f"{case_file.name}: Not stored, as a check did not pass."
    if baseline.exists():
        refusal += f" To accept a worse result, delete {baseline.name} first."
    return refusal
