"""A worker, seen from the process that owns it and never imports MPI.

They talk through files in a scratch folder, which works under any launcher and leaves the
standard streams to the solver under test.
"""

from __future__ import annotations

import os
import pickle
import signal
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from verify.base.environment import FOLDER_UNSEEN, unseen_folder
from verify.base.files import write_atomically
from verify.results.progress import Breakdown, Progress
from verify.runtime.launcher import Launcher
from verify.runtime.processes import Forked, Spawned, can_fork

if TYPE_CHECKING:  # A worker is started before SymPy is imported.
    from verify.case.study import Study

# A long study is looked at less often: each look takes time from a rank, or loads a shared disk.
# The pause is POLL seconds plus this share of the time so far, up to SLOWEST_POLL.
POLL = 0.005
POLL_SHARE = 0.005
SLOWEST_POLL = 0.25
# After its deadline, a worker gets this long to write where its ranks hang.
LAST_WORDS = 0.3
# A breakdown's message quotes this much of each stack, and of the end of the output.
STACK_LINES = 7
OUTPUT_LINES = 30
OUTPUT_BYTES = 10_000
# This much of the end of a study's output is kept beside the report.
KEPT_OUTPUT_BYTES = 10_000_000


class Worker:
    """Runs studies one at a time, in processes that stay for the next study where that is safe."""

    def __init__(self, launcher: Launcher, out: Path) -> None:
        self.launcher = launcher
        self.out = out.absolute()
        self._processes: Forked | Spawned | None = None
        self._jobs = 0
        #: Another thread sets this to break off the study at hand.
        self.cancelled = False

    def run(self, study: Study, report: Callable[[Progress], object] = lambda _: None) -> Progress:
        """Run a study to its end, and tell `report` of its progress on the way.

        A crash or a hang raises nothing here: it is the `breakdown` of the progress returned.
        """
        # A user's solver may read or change anything in its process, so it gets one to itself.
        alone = study.calls_users_function
        if alone and self._jobs:
            self.stop()
        try:
            self.out.mkdir(parents=True, exist_ok=True)
            self.start()
            progress = self._follow(study, report)
        except BaseException:
            self.stop()
            raise
        self._keep_output(self.out / "output" / f"{study.slug}.txt")
        if breakdown := progress.breakdown:
            message = (breakdown.message + self._output()).strip()
            progress.breakdown = replace(breakdown, message=message)
        if breakdown or alone:
            self.stop()
        return progress

    def stop(self) -> None:
        """End all of the worker's processes, and wait until they are gone."""
        if self._processes is not None:
            self._processes.end()
            self._processes = None

    def start(self) -> None:
        """Have the processes make their imports, and wait for a study."""
        if self._processes is not None:
            return
        self.launcher.prefix()  # A launcher that is refused leaves no scratch folder.
        self._scratch = Path(tempfile.mkdtemp(prefix=".verify-", dir=self._scratch_home()))
        (self._scratch / "output").touch()
        arguments = [str(self._scratch), str(self.out), str(self.launcher.ranks)]
        kind = Forked if can_fork(self.launcher) else Spawned
        self._processes = kind(self.launcher, self._scratch, arguments)
        self._jobs = 0

    def _scratch_home(self) -> Path | None:
        """Return a folder that all ranks see, or None if this machine's temporary one will do."""
        if not self.launcher.may_leave_this_machine:
            return None
        # A run that keeps no report has a temporary `out`, which other machines do not see either.
        if self.out.is_relative_to(tempfile.gettempdir()) and os.access(Path.cwd(), os.W_OK):
            return Path.cwd()
        return self.out

    def _follow(self, study: Study, report: Callable[[Progress], object]) -> Progress:
        """Hand a study to the processes, and poll their progress until it ends."""
        start = time.time()
        deadline = start + study.time_limit
        number = self._jobs
        self._jobs += 1
        self._output_start = (self._scratch / "output").stat().st_size if number else 0
        job = pickle.dumps((study, deadline))
        write_atomically(self._scratch / f"job-{number}", job, durable=False)
        path = self._scratch / f"progress-{number}"
        seen = b""
        progress = Progress()
        while True:
            trouble = self._trouble(deadline, study)
            if path.exists() and (latest := path.read_bytes()) != seen:
                seen = latest
                progress = pickle.loads(latest)
                if progress.done:
                    return progress
                report(progress)
            if trouble:
                progress.break_off(trouble)
                return progress
            time.sleep(min(POLL + POLL_SHARE * (time.time() - start), SLOWEST_POLL))

    def _trouble(self, deadline: float, study: Study) -> Breakdown | None:
        """Return why the study cannot go on, or None if it can."""
        assert self._processes is not None
        status = self._processes.status()
        if errors := sorted(self._scratch.glob("error-*")):
            return pickle.loads(errors[0].read_bytes())
        if self.cancelled:
            return Breakdown("the run was interrupted.")
        if status == FOLDER_UNSEEN and not self._has_started():
            return Breakdown(unseen_folder(self._scratch.parent, "where the ranks run"))
        if status is not None:
            how = f"exit status {status}"
            if status < 0:
                how = f"signal {-status} ({signal.strsignal(-status)})"
            hint = " It never started. Does the launcher belong to another MPI than DOLFINx does?"
            more = self._stacks() if self._has_started() else hint
            return Breakdown(f"the worker ended with {how}.{more}")
        if time.time() > deadline + LAST_WORDS:
            limit = f"the time limit of {study.time_limit:g} s"
            hint = (
                " The ranks never started. Did the launcher wait, or can they not reach each other?"
            )
            more = self._stacks() if self._has_started() else hint
            return Breakdown(f"{limit} ran out (key: time_limit).{more}")
        return None

    def _has_started(self) -> bool:
        """Tell whether a rank has come as far as its first study, or there is no launcher."""
        return any(self._scratch.glob("stack-*")) or not self.launcher.prefix()

    def _stacks(self) -> str:
        """Return where the ranks were. Ranks in the same place are listed together."""
        ranks_at: dict[str, list[str]] = {}
        for path in sorted(self._scratch.glob("stack-*")):
            lines = path.read_text(errors="replace").splitlines()
            frames = [line for line in lines if line.startswith(("Fatal", "  File"))]
            if stack := "\n".join(frames[:STACK_LINES]):
                ranks_at.setdefault(stack, []).append(path.name.removeprefix("stack-"))
        return "".join(
            f"\nrank {', '.join(ranks)}, innermost call first:\n{stack}"
            for stack, ranks in ranks_at.items()
        )

    def _keep_output(self, path: Path) -> None:
        """Keep what the study printed, such as PETSc's monitors, beside the report."""
        if printed := self._printed(KEPT_OUTPUT_BYTES):
            write_atomically(path, printed, durable=False)
        else:
            path.unlink(missing_ok=True)

    def _output(self) -> str:
        """Return the last lines that the study printed, to follow a breakdown's message."""
        text = self._printed(OUTPUT_BYTES).decode(errors="replace")
        lines = [line for line in text.splitlines() if line.strip()]
        if not lines:
            return ""
        return "\nIts last output:\n" + "\n".join(lines[-OUTPUT_LINES:])

    def _printed(self, most_bytes: int) -> bytes:
        """Return the end of what the processes have printed since the study began."""
        with (self._scratch / "output").open("rb") as file:
            size = file.seek(0, os.SEEK_END)
            file.seek(max(self._output_start, size - most_bytes))
            return file.read()
