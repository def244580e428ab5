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

from verify.base.files import write_atomically
from verify.results.progress import Breakdown, Progress
from verify.runtime.launcher import Launcher
from verify.runtime.processes import Forked, Spawned, can_fork

if TYPE_CHECKING:  # A worker is started before SymPy is imported.
    from verify.case.study import Study

# A long study is looked at less often: each look takes time from a rank, or loads a shared disk.
POLL, POLL_SHARE, SLOWEST_POLL = 0.005, 0.005, 0.25
# After its deadline, a worker gets this long to write where its ranks hang.
LAST_WORDS = 0.3
OUTPUT_LINES = 30
KEPT_OUTPUT_BYTES = 10_000_000


class Worker:
    """Runs studies one at a time, in processes that stay for the next study where that is safe."""

    def __init__(self, launcher: Launcher, out: Path) -> None:
        self.launcher, self.out = launcher, out.absolute()
        self._processes: Forked | Spawned | None = None
        self._jobs = 0
        self.cancelled = False

    def run(self, study: Study, report: Callable[[Progress], object] = lambda _: None) -> Progress:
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
        self._jobs, self._processes = 0, kind(self.launcher, self._scratch, arguments)

    def _scratch_home(self) -> Path | None:
        """Return a folder that all ranks see, or None if this machine's temporary one will do."""
        if not self.launcher.may_leave_this_machine:
            return None
        # A run that keeps no report has a temporary `out`, which other machines do not see either.
        if self.out.is_relative_to(tempfile.gettempdir()) and os.access(Path.cwd(), os.W_OK):
            return Path.cwd()
        return self.out

    def _follow(self, study: Study, report: Callable[[Progress], object]) -> Progress:
        start, number = time.time(), self._jobs
        deadline = start + study.time_limit
        self._jobs += 1
        self._output_start = (self._scratch / "output").stat().st_size if number else 0
        job = pickle.dumps((study, deadline))
        write_atomically(self._scratch / f"job-{number}", job, durable=False)
        path, seen, progress = self._scratch / f"progress-{number}", b"", Progress()
        while True:
            trouble = self._trouble(deadline, study)
            if path.exists() and (latest := path.read_bytes()) != seen:
                seen, progress = latest, pickle.loads(latest)
                if progress.done:
                    return progress
                report(progress)
            if trouble:
                progress.break_off(trouble)
                return progress
            time.sleep(min(POLL + POLL_SHARE * (time.time() - start), SLOWEST_POLL))

    def _trouble(self, deadline: float, study: Study) -> Breakdown | None:
        assert self._processes is not None
        status = self._processes.status()
        if errors := sorted(self._scratch.glob("error-*")):
            return pickle.loads(errors[0].read_bytes())
        if self.cancelled:
            return Breakdown("the run was interrupted.")
        if status is not None:
            how = (
                f"exit status {status}"
                if status >= 0
                else f"signal {-status} ({signal.strsignal(-status)})"
            )
            started = any(self._scratch.glob("stack-*")) or not self.launcher.prefix()
            hint = " It never started. Does the launcher belong to another MPI than DOLFINx does?"
            return Breakdown(f"the worker ended with {how}.{self._stacks() if started else hint}")
        if time.time() > deadline + LAST_WORDS:
            limit = f"the time limit of {study.time_limit:g} s"
            return Breakdown(f"{limit} ran out (key: time_limit).{self._stacks()}")
        return None

    def _stacks(self) -> str:
        """Return where the ranks were. Ranks in the same place are listed together."""
        places: dict[str, list[str]] = {}
        for path in sorted(self._scratch.glob("stack-*")):
            lines = path.read_text(errors="replace").splitlines()
            if text := "\n".join([n for n in lines if n.startswith(("Fatal", "  File"))][:7]):
                places.setdefault(text, []).append(path.name.removeprefix("stack-"))
        return "".join(
            f"\nrank {', '.join(r)}, innermost call first:\n{t}" for t, r in places.items()
        )

    def _keep_output(self, path: Path) -> None:
        """Keep what the study printed, such as PETSc's monitors, beside the report."""
        with (self._scratch / "output").open("rb") as file:
            file.seek(max(self._output_start, file.seek(0, 2) - KEPT_OUTPUT_BYTES))
            if printed := file.read():
                write_atomically(path, printed, durable=False)
            else:
                path.unlink(missing_ok=True)

    def _output(self) -> str:
        with (self._scratch / "output").open("rb") as file:
            file.seek(max(self._output_start, file.seek(0, 2) - 10_000))
            lines = [
                line for line in file.read().decode(errors="replace").splitlines() if line.strip()
            ]
        return "\nIts last output:\n" + "\n".join(lines[-OUTPUT_LINES:]) if lines else ""
