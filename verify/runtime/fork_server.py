"""A process that has made the slow imports, and forks workers of one rank. Linux only.

It never starts MPI and never sees a study, so each fork is as fresh as a new Python. It reads its
owner's requests from a socket on its standard input, and ends when that closes.

    fork server → reaper → worker → whatever the solver starts
"""

import contextlib
import ctypes
import gc
import importlib
import io
import os
import pickle
import shutil
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil

from verify.runtime.reaper import sweep

#: What reading and judging a case import. SymPy's first sum and NumPy's median load the last two.
CASE_MODULES = "verify.kinds", "sympy.tensor.tensor", "numpy.ma"
#: The part of DOLFINx's imports that does not start MPI.
FORM_MODULES = "ufl", "basix", "cffi", "ffcx.codegeneration.jit"
# From linux/prctl.h.
_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36


@dataclass(frozen=True)
class Request:
    """What a new process would get from its parent."""

    arguments: list[str]
    environment: dict[str, str]
    folder: Path
    umask: int
    scratch: Path


def preload(modules: tuple[str, ...]) -> None:
    """Import modules, and take them from the collector. In a fork it would copy their pages."""
    gc.disable()
    for module in modules:
        with contextlib.suppress(Exception):  # Whoever needs it meets the error, and reports it.
            importlib.import_module(module)
    gc.freeze()
    gc.enable()


def fork(life: Callable[[], object]) -> int:
    """Run `life` in a child with a session of its own, and return its id. The child then exits."""
    if child := os.fork():
        return child
    try:
        os.setsid()
        life()
    except BaseException:
        traceback.print_exc()
        os._exit(3)
    os._exit(0)


def serve() -> None:
    """Make the imports, and then fork a reaper for each socket that the owner sends."""
    os.closerange(3, os.sysconf("SC_OPEN_MAX"))
    os.chdir("/")
    # These come before the imports, as an old UFL binds its log to the stream that it finds.
    sys.stdout = sys.__stdout__ = _unbuffered(1)  # type: ignore[misc]
    sys.stderr = sys.__stderr__ = _unbuffered(2)  # type: ignore[misc]
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    preload(CASE_MODULES + FORM_MODULES)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # So reapers leave no zombies.
    owner = socket.socket(fileno=0)
    while lines := socket.recv_fds(owner, 1, 1)[1]:
        with socket.socket(fileno=lines[0]) as line:
            fork(lambda: _supervise(line))


def _supervise(line: socket.socket) -> None:
    """Start a worker. End it with all of its descendants when the owner lets go of the line."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)  # Descendants that lose their parents become ours.
    with line.makefile("rb") as stream:
        request = pickle.load(stream)
    worker = fork(lambda: _work(request, line))
    threading.Thread(target=_reap, args=(worker, line), daemon=True).start()
    with contextlib.suppress(OSError):
        line.recv(1)
    sweep(lambda: psutil.Process().children(recursive=True))
    shutil.rmtree(request.scratch, ignore_errors=True)


def _reap(worker: int, line: socket.socket) -> None:
    """Wait for all children, and tell the owner the worker's exit status."""
    with contextlib.suppress(ChildProcessError):
        while True:
            child, status = os.wait()
            if child == worker:
                with contextlib.suppress(OSError):
                    line.sendall(str(os.waitstatus_to_exitcode(status)).encode())


def _work(request: Request, line: socket.socket) -> None:
    """Take on the state that a new process would have, and run as a worker."""
    line.close()
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    output = os.open(request.scratch / "output", os.O_WRONLY | os.O_APPEND)
    os.dup2(output, 1)
    os.dup2(output, 2)
    os.chdir(request.folder)
    os.umask(request.umask)
    os.environ.clear()
    os.environ.update(request.environment)
    sys.argv[1:] = request.arguments
    importlib.invalidate_caches()
    if random := sys.modules.get("numpy.random"):
        random.seed()
    importlib.import_module("verify.worker").main(request.arguments)


def _unbuffered(descriptor: int) -> io.TextIOWrapper:
    file = io.FileIO(descriptor, "w", closefd=False)
    return io.TextIOWrapper(file, "utf-8", "backslashreplace", write_through=True)


def _prctl(option: int, value: int) -> None:
    ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


if __name__ == "__main__":
    serve()
    os._exit(0)
