"""End a worker's processes when its owner lets go of a pipe, or dies in whatever way.

Run as: python reaper.py MARK SCRATCH. A worker's descendants leave its process group and lose
their parents, but they keep the mark in their environment.
"""

import contextlib
import shutil
import sys
import time
from collections.abc import Callable

import psutil

VARIABLE = "VERIFY_WORKER"
# A launcher gets this long to end its ranks on other machines.
GRACE = 2.0


def marked(mark: str) -> list[psutil.Process]:
    """Return the processes of this machine that have a worker's mark in their environment."""
    found = []
    for process in psutil.process_iter():
        with contextlib.suppress(psutil.Error, OSError):
            if process.environ().get(VARIABLE) == mark:
                found.append(process)
    return found


def sweep(find: Callable[[], list[psutil.Process]]) -> None:
    """Ask processes to end, and kill them after GRACE, until none is found or time is up."""
    start = time.monotonic()
    asked: set[psutil.Process] = set()
    while (processes := find()) and (waited := time.monotonic() - start) < 5 * GRACE:
        for process in processes:
            with contextlib.suppress(psutil.Error):
                if waited > GRACE:
                    process.kill()
                elif process not in asked:
                    process.terminate()
        asked.update(processes)
        # The verdict waits for this, and most workers are gone after a few milliseconds.
        time.sleep(min(0.001 + waited / 10, 0.01))


if __name__ == "__main__":
    sys.stdin.read()
    sweep(lambda: marked(sys.argv[1]))
    shutil.rmtree(sys.argv[2], ignore_errors=True)
