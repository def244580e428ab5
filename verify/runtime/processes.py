"""The two ways to start a worker's processes: forked from a fork server, or as a new program."""

import atexit
import contextlib
import os
import pickle
import select
import signal
import socket
import subprocess
import sys
import threading
import uuid
from pathlib import Path

from verify.runtime import fork_server, reaper
from verify.runtime.launcher import THREADS, Launcher


def can_fork(launcher: Launcher) -> bool:
    """Tell whether a worker can come from the fork server: on Linux, with one plain rank."""
    return sys.platform == "linux" and launcher == Launcher()


class Spawned:
    """A new Python for each rank, under the launcher."""

    def __init__(self, launcher: Launcher, scratch: Path, arguments: list[str]) -> None:
        command = [*launcher.prefix(), sys.executable, "-P", "-m", "verify.worker", *arguments]
        mark = uuid.uuid4().hex
        self._reaper = subprocess.Popen(
            [sys.executable, "-P", reaper.__file__, mark, str(scratch)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            start_new_session=True,
        )
        with (scratch / "output").open("ab") as output:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=launcher.environment() | {reaper.VARIABLE: mark},
                start_new_session=True,
            )

    def status(self) -> int | None:
        """Return the exit status, or minus the signal, or None while it runs."""
        return self._process.poll()

    def end(self) -> None:
        """End all of its processes, and wait until they are gone."""
        self._reaper.communicate()
        self._process.kill()
        self._process.wait()


class Forked:
    """One rank, which has only MPI, PETSc and DOLFINx left to import."""

    def __init__(self, launcher: Launcher, scratch: Path, arguments: list[str]) -> None:
        environment = launcher.environment() | {reaper.VARIABLE: uuid.uuid4().hex}
        request = fork_server.Request(arguments, environment, Path.cwd(), _umask(), scratch)
        self._status: int | None = None
        self._line = FORK_SERVER.new_line()
        self._line.sendall(pickle.dumps(request))

    def status(self) -> int | None:
        """Return the exit status, or minus the signal, or None while it runs."""
        if self._status is None and _is_readable(self._line):
            self._status = -signal.SIGKILL  # A reaper that says nothing was killed, and so was it.
            with contextlib.suppress(OSError, ValueError):
                self._status = int(self._line.recv(16))
        return self._status

    def end(self) -> None:
        """Have the reaper end all of its processes, and wait until that closes the line."""
        with self._line, contextlib.suppress(OSError):
            self._line.shutdown(socket.SHUT_WR)
            while self._line.recv(16):
                pass


class ForkServer:
    """This process's fork server. It is replaced once a new Python would start differently."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._socket: socket.socket | None = None
        atexit.register(self.close)

    def new_line(self) -> socket.socket:
        """Return a line to a new reaper, which waits for its request."""
        ours, theirs = socket.socketpair()
        with self._lock, theirs:
            if not self._socket or _is_readable(self._socket) or self._setting != _setting():
                self._spawn()
            assert self._socket is not None
            socket.send_fds(self._socket, [b"."], [theirs.fileno()])
        return ours

    def branch_off(self) -> None:
        """Make it a fork of this process, so that NumPy and SymPy are imported once.

        Only the command may do so, before it has read a case: it has no threads and no state.
        """
        if any(os.environ.get(name) != "1" for name in THREADS):
            return  # NumPy would bring its threads along.
        fork_server.preload(fork_server.CASE_MODULES)
        with self._connect() as theirs:

            def serve() -> None:
                self._socket = None
                os.dup2(theirs.fileno(), 0)
                for stream in (1, 2):
                    os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
                if not sys.flags.safe_path:
                    del sys.path[0]
                fork_server.serve()

            self._id = fork_server.fork(serve)

    def close(self) -> None:
        """End it. Its reapers and their workers do not depend on it."""
        if self._socket is not None:
            self._socket.close()
            self._socket = None
            with contextlib.suppress(ChildProcessError):  # In a fork of ours it is no child.
                if os.waitpid(self._id, os.WNOHANG)[0] == 0:
                    os.kill(self._id, signal.SIGKILL)
                    os.waitpid(self._id, 0)

    def _spawn(self) -> None:
        with self._connect() as theirs:
            self._id = os.posix_spawn(
                sys.executable,
                [sys.executable, "-P", "-m", fork_server.__name__],
                Launcher().environment(),
                file_actions=[
                    (os.POSIX_SPAWN_DUP2, theirs.fileno(), 0),
                    (os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0),
                    (os.POSIX_SPAWN_DUP2, 1, 2),
                ],
                setpgroup=0,
            )

    def _connect(self) -> socket.socket:
        self.close()
        self._setting = _setting()
        self._socket, theirs = socket.socketpair()
        return theirs


def _setting() -> object:
    """Return what may change how Python starts, or what its imports do."""
    environment = Launcher().environment()
    environment.pop("PYTEST_CURRENT_TEST", None)
    search_path = environment.get("PYTHONPATH")
    folders = search_path.split(os.pathsep) if search_path else []
    return environment, [Path(folder).absolute() for folder in folders], os.sched_getaffinity(0)


def _is_readable(line: socket.socket) -> bool:
    poll = select.poll()
    poll.register(line, select.POLLIN)
    return bool(poll.poll(0))


def _umask() -> int:
    """Read the umask without setting it, which other threads would notice."""
    status = Path("/proc/self/status").read_text(errors="replace")
    found = status.partition("Umask:")[2].split()
    return int(found[0], 8) if found else 0o022


FORK_SERVER = ForkServer()
