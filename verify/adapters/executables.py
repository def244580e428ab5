"""What can be known of the files behind a program. Only a Python tells which ones it reads.

Any other program is known by the files that its command names. If it starts further programs, as a
script does, nothing is known of those, and the study cannot be resumed.
"""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

# Linux keeps this many bytes of a process's name.
_NAME_BYTES = 15
# In /proc/PID/stat, after the name: the page faults of a process, and of those that it waited for.
_OWN_FAULTS, _CHILDRENS_FAULTS = 7, 8


@dataclass(frozen=True)
class Ending:
    """How a program has ended."""

    status: int
    #: Whether it is known to have neither started another program nor turned into one.
    ran_alone: bool


def run_to_its_end(words: Sequence[str], folder: Path, environment: Mapping[str, str]) -> Ending:
    """Run a program with this process's output and no input. Raise OSError if it cannot start."""
    with subprocess.Popen(words, cwd=folder, env=environment, stdin=subprocess.DEVNULL) as process:
        ran_alone = _ran_alone(process.pid, Path(words[0]).name)
        return Ending(process.wait(), ran_alone)


def _ran_alone(process: int, name: str) -> bool:
    """Wait for a child to end, and read Linux's account of it before that is cleared away."""
    try:
        os.waitid(os.P_PID, process, os.WEXITED | os.WNOWAIT)
        account = Path(f"/proc/{process}/stat").read_bytes()
    except (AttributeError, OSError):  # Another system.
        return False
    last_name, _, rest = account.partition(b"(")[2].rpartition(b")")
    numbers = rest.split()
    is_counted = int(numbers[_OWN_FAULTS]) > 0
    had_children = int(numbers[_CHILDRENS_FAULTS]) > 0
    return is_counted and not had_children and last_name == os.fsencode(name)[:_NAME_BYTES]


def executable(word: str, folder: Path) -> Path:
    """Return the file that a command's first word stands for."""
    return folder / word if "/" in word else Path(shutil.which(word) or word)


def is_python(program: Path) -> bool:
    """Tell whether a program is a Python, or a script that names one in its first line."""
    first_line = _head(program).partition(b"\n")[0]
    names_one = first_line.startswith(b"#!") and b"python" in first_line
    return names_one or program.name.startswith("python")


def launched_program(words: Sequence[str], folder: Path) -> Path | None:
    """Return the Python or the user's compiled program in `mpiexec -n 2 ./solver` and its like.

    Return None for any other command. A program on the PATH may be a shell, so it does not count.
    """
    if "/" in words[0]:  # It is the user's own, and may do anything.
        return None
    for word in words[1:]:
        program = executable(word, folder)
        if os.path.isfile(folder / word) or shutil.which(word):  # noqa: PTH113
            is_own = not shutil.which(program.name) and _head(program).startswith(b"\x7fELF")
            return program if is_own or is_python(program) else None
    return None


def named_files(words: Sequence[str], folder: Path) -> Iterator[Path]:
    """Yield the files that some words name, also as in --input=FILE."""
    for word in words:
        for name in word, word.partition("=")[2]:
            if os.path.isfile(folder / name):  # noqa: PTH113  A word may be long.
                yield folder / name


def files_of_its_kind(file: Path) -> list[Path]:
    """Return the files beside one that have its ending, since a script may include those."""
    return [other for other in file.parent.iterdir() if file.suffix and other.suffix == file.suffix]


@cache
def libraries(program: Path) -> list[Path]:
    """Return the shared libraries that a compiled program is linked to, where ldd can tell."""
    with suppress(OSError):
        listing = subprocess.run(["ldd", program], capture_output=True, stdin=subprocess.DEVNULL)
        return list(map(Path, re.findall(r"=> (.+) \(0x", os.fsdecode(listing.stdout))))
    return []


def _head(file: Path) -> bytes:
    with suppress(OSError), file.open("rb") as stream:
        return stream.read(256)
    return b""
