"""A worker takes each study from a file in its scratch folder, and writes its progress there."""

import faulthandler
import itertools
import os
import pickle
import time
from pathlib import Path

from verify.adapters.function import format_from_the_solver
from verify.base.environment import FOLDER_UNSEEN, foreign_launcher, unseen_folder
from verify.base.errors import StudyError
from verify.base.files import write_atomically
from verify.case.study import Study
from verify.fem.parallel import COMM, share
from verify.results.progress import Breakdown, Progress
from verify.worker.session import Session
from verify.worker.sight import where_unseen


def serve(scratch: Path, out: Path, ranks: int) -> None:
    """Run the studies in job-0, job-1 and so on, as they appear. Collective, and never returns.

    Raises:
        StudyError: MPI sees another number of ranks than the launcher was asked for.
    """
    if COMM.size != ranks:
        raise StudyError(foreign_launcher(ranks, COMM.size))
    session = Session(scratch, out)
    with (scratch / f"stack-{COMM.rank}").open("w") as stack:
        faulthandler.enable(stack, all_threads=False)
        for number in itertools.count():
            study, deadline = _await_job(scratch / f"job-{number}")

            def report(progress: Progress, path: Path = scratch / f"progress-{number}") -> None:
                if COMM.rank == 0:
                    write_atomically(path, pickle.dumps(progress), durable=False)

            # This needs no interpreter lock, so it shows where a rank hangs even inside C.
            faulthandler.dump_traceback_later(max(deadline - time.time(), 1e-3), file=stack)
            progress = session.run(study, report)
            faulthandler.cancel_dump_traceback_later()
            report(progress)


def _await_job(path: Path) -> tuple[Study, float]:
    """Wait for a file on rank 0, and return its study and its deadline on all. Collective."""
    job = None
    if COMM.rank == 0:
        while not path.exists():
            time.sleep(0.002)
        job = pickle.loads(path.read_bytes())
    return share(job)


def main(scratch: str, out: str, ranks: str) -> None:
    """Serve, and leave whatever ends that in a file for the worker's owner."""
    try:
        _require_sight(Path(scratch))
        serve(Path(scratch), Path(out), int(ranks))
    except BaseException as error:
        # The other ranks may wait for this one for ever. Whoever started us ends them.
        breakdown = pickle.dumps(_breakdown(error))
        write_atomically(Path(scratch, f"error-{COMM.rank}"), breakdown, durable=False)
        os._exit(3)


def _require_sight(scratch: Path) -> None:
    """End all ranks unless each sees the scratch folder, the only way to the owner. Collective."""
    if where := where_unseen(scratch):
        message = unseen_folder(scratch.parent, where)
        if os.access(scratch, os.W_OK):
            breakdown = pickle.dumps(Breakdown(message))
            write_atomically(scratch / f"error-{COMM.rank}", breakdown, durable=False)
        COMM.barrier()  # A launcher ends all ranks with the first, so the message comes before.
        os._exit(FOLDER_UNSEEN)


def _breakdown(error: BaseException) -> Breakdown:
    if isinstance(error, StudyError):
        return Breakdown(str(error))
    text = format_from_the_solver(error)
    last_line = text.strip().rpartition("\n")[2]
    return Breakdown(f"rank {COMM.rank} raised an exception.\n{text}", last_line)
