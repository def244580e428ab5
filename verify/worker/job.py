"""`verify check` under a launcher, where its own ranks are the workers and a failure aborts all."""

import faulthandler
import os
import shutil
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path

from verify.adapters.isolation import leaving_no_trace
from verify.base.environment import foreign_launcher, unseen_folder
from verify.base.errors import StudyError
from verify.case.study import Study
from verify.fem.parallel import COMM, share
from verify.results.progress import Breakdown, Progress
from verify.worker.session import Session
from verify.worker.sight import where_unseen


class Job:
    """The ranks that a launcher has started. To rank 0 they are a worker like any other."""

    def __init__(self, out: Path, least_size: int) -> None:
        """Raise StudyError if MPI sees fewer ranks than the launcher is known to have started."""
        if COMM.size < least_size:
            raise StudyError(foreign_launcher(least_size, COMM.size))
        self.out = out.absolute()
        self.ranks = COMM.size
        self.session: Session | None = None

    def lead(self, command: Callable[[], int]) -> int:
        """Run the command on rank 0 while the others serve it. Collective.

        Return its exit status on all ranks. If it raises, the job is aborted.
        """
        faulthandler.enable()
        if COMM.rank == 0:
            try:
                status = command()
            except BaseException:
                traceback.print_exc()
                COMM.Abort(3)
            self._clean_up()
            return int(share(status))
        # Rank 0 sends each study in turn, and at last the exit status.
        while isinstance(message := share(None), Study):
            self._run(message, lambda _: None)
        self._clean_up()  # A host that does not see rank 0's folder has made one of its own.
        return int(message)

    def _clean_up(self) -> None:
        if self.session:
            shutil.rmtree(self.session.forms.private.parent, ignore_errors=True)

    def run(self, study: Study, report: Callable[[Progress], None]) -> Progress:
        """Run a study on all ranks. Only rank 0 calls this, while the others wait in `lead`.

        The whole job ends if the time limit runs out, or an exception escapes on any rank.
        """
        return self._run(share(study), report)

    def _mark(self) -> Path:
        """Return a file that only rank 0 makes, whereas any rank may make folders. Collective."""
        assert self.session is not None
        mark = self.session.forms.private.with_name("mark")
        if COMM.rank == 0:
            mark.touch()
        COMM.barrier()
        return mark

    def _run(self, study: Study, report: Callable[[Progress], None]) -> Progress:
        def give_up() -> None:
            print(f"verify: {study.name} hit its time limit, on rank {COMM.rank}", file=sys.stderr)
            faulthandler.dump_traceback()
            time.sleep(1)  # The launcher ends all ranks with the first, so let the others speak.
            os._exit(3)

        timer = threading.Timer(study.time_limit, give_up)
        timer.start()
        # For a hang in C that holds the interpreter lock, and so stops the timer too.
        faulthandler.dump_traceback_later(study.time_limit + 5, exit=True)
        try:
            if self.session is None:
                scratch = tempfile.mkdtemp(prefix=".work-", dir=self.out) if COMM.rank == 0 else ""
                self.session = Session(Path(COMM.bcast(scratch)), self.out)
            # Otherwise only rank 0 needs the folder, as the others can compile their own forms.
            if study.paraview and (where := where_unseen(self._mark())):
                return Progress(done=True, breakdown=Breakdown(unseen_folder(self.out, where)))
            if not (study.function and study.function.is_users):
                return self.session.run(study, report)
            # The solver can reach the meshes and what is cached on them, so it shares none.
            self.session.context.clear()
            with leaving_no_trace(study.function):
                progress = self.session.run(study, report)
            self.session.context.clear()
            return progress
        except BaseException:
            print(f"verify: rank {COMM.rank} raised in {study.name}:", file=sys.stderr)
            traceback.print_exc()
            COMM.Abort(3)
            raise
        finally:
            timer.cancel()
            faulthandler.cancel_dump_traceback_later()
