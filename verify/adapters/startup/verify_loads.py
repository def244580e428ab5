"""Watch which files a Python process loads. A command's Python runs this too, without verify."""

import contextlib
import functools
import os
import sys
from collections.abc import Callable

#: Names the file in which a command's Python lists what it loads.
LOG = "VERIFY_LOADED_FILES"
#: Goes before the name of a program that was started, where a file's path would begin with a slash.
STARTED = "!"
# The events by which Python starts a program. Each has it as its first argument, but for os.spawn.
_STARTS = "subprocess.Popen", "os.system", "os.exec", "os.posix_spawn", "os.spawn"
_HOUSEKEEPERS = "cffi", "ffcx", "verify.base.loops", "ctypes.util", "platform", "uuid", "matplotlib"


def watch(tell: "Callable[[str], object]") -> None:
    """From now on, tell of each module, library and file of data that is read.

    Also tell of each program that is started, unless that is only housekeeping.
    """
    written = set()

    def listen(event: str, arguments: tuple) -> None:
        if event in _STARTS:
            if not _is_housekeeping():
                tell(STARTED + _program(arguments[event == "os.spawn"]))
            return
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


def _is_housekeeping() -> bool:
    """Tell whether the caller only compiles, asks about the machine, or imports a package."""
    frame = sys._getframe(2)
    while frame.f_back:
        module = str(frame.f_globals.get("__name__"))
        if module in _HOUSEKEEPERS or module.partition(".")[0] in _HOUSEKEEPERS:
            return True
        if frame.f_code.co_name == "<module>" and module != "__main__":
            return "-packages" in frame.f_code.co_filename
        frame = frame.f_back
    return False


def _program(command: "str | bytes | os.PathLike | int") -> str:
    words = [] if isinstance(command, int) else os.fsdecode(command).split()
    return os.path.basename(words[0]) if words else "a program"  # noqa: PTH119


def log_if_asked() -> None:
    if LOG in os.environ:
        _append(os.environ[LOG], sys.executable)  # An empty log shows that no Python has listened.
        watch(functools.partial(_append, os.environ[LOG]))


def _append(log: str, path: str) -> None:
    """Each entry is one write, since several processes may share the file."""
    with contextlib.suppress(OSError):  # On another machine it is not there.
        descriptor = os.open(log, os.O_WRONLY | os.O_APPEND)
        try:
            os.write(descriptor, os.fsencode(path) + b"\0")
        finally:
            os.close(descriptor)
