"""Watch which files a Python process loads. A command's Python runs this too, without verify."""

import contextlib
import functools
import os
import sys
from collections.abc import Callable

#: Names the file in which a command's Python lists what it loads.
LOG = "VERIFY_LOADED_FILES"


def watch(tell: "Callable[[str], object]") -> None:
    """From now on, tell of each module, library and file of data that is read."""
    written = set()

    def listen(event: str, arguments: tuple) -> None:
        if event == "import":  # It names a file only for a compiled module.
            path = arguments[1]
        elif event in ("open", "ctypes.dlopen"):
            path = arguments[0]
        else:
            return
        if not isinstance(path, (str, bytes, os.PathLike)):
            return
        try:
            path = os.path.abspath(os.fsdecode(path))  # noqa: PTH100
        except OSError:  # The working folder is gone, which must not break the solver.
            return
        if event == "open" and arguments[2] & os.O_TRUNC:
            written.add(path)  # What it reads there later is its own work.
        elif event == "open" and arguments[2] & os.O_WRONLY:
            return
        elif path not in written:
            tell(path)

    sys.addaudithook(listen)


def log_if_asked() -> None:
    if LOG in os.environ:
        watch(functools.partial(_append, os.environ[LOG]))


def _append(log: str, path: str) -> None:
    """Each entry is one write, since several processes may share the file."""
    with contextlib.suppress(OSError):  # On another machine it is not there.
        descriptor = os.open(log, os.O_WRONLY | os.O_APPEND)
        try:
            os.write(descriptor, os.fsencode(path) + b"\0")
        finally:
            os.close(descriptor)
