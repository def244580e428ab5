"""The files that a user's solver or command has loaded, which --resume must find unchanged."""

import importlib.util
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from verify.adapters import executables
from verify.adapters.startup.verify_loads import STARTED, watch
from verify.base.stamps import Mark, installed_package, is_standard, stamp_all
from verify.fem.parallel import COMM

_NO_FILES = "/proc/", "/sys/", "/dev/"


class LoadedFiles:
    """The record of those files on one rank. `LOADED` is this process's."""

    def __init__(self) -> None:
        self._of_study: set[str] = set()
        self._marks: dict[str, Mark] = {}
        # An installed or compiled module is loaded once, and serves the later studies of a job too.
        self._lasting: set[Path] = set()
        self._start = time.time_ns()
        self._watching = False
        self._listening = False

    def begin_study(self) -> None:
        """Forget the last study's files, except for installed and compiled modules."""
        self._of_study = set()
        self._marks = {}
        self._start = time.time_ns()

    @contextmanager
    def recording(self) -> Iterator[None]:
        """Note what this process loads meanwhile."""
        if not self._watching:  # The watch cannot be ended, so the built-in solver is spared it.
            watch(self._note)
            self._watching = True
        self._listening = True
        try:
            yield
        finally:
            self._listening = False

    def _note(self, path: str) -> None:
        if self._listening:
            self._of_study.add(path)

    def mark(self, name: str, mark: Mark) -> None:
        """Note something that the levels depend on, and that no file accounts for."""
        self._marks[name] = mark

    def add_command(self, words: Sequence[str], folder: Path, log: Path, ran_alone: bool) -> None:
        """Note what is known of a command that has ended.

        Args:
            words: The command. Its placeholders, but for {python}, are left as they are.
            folder: Where it ran.
            log: The paths that its Pythons have listed, each ended by a zero byte.
            ran_alone: Whether it is known to have started no other program.
        """
        listed = log.read_bytes().split(b"\0")[:-1]
        self._of_study.update(map(os.fsdecode, listed))
        launched = None if ran_alone else executables.launched_program(words, folder)
        first = executables.executable(words[0], folder)
        program = first if executables.is_python(first) else launched or first
        if listed and executables.is_python(program):
            return
        if not ran_alone and program != launched:
            self.mark(f"the command {Path(words[0]).name}", Mark.UNKNOWN)
            return
        self.mark(f"the program {program.name}", Mark.UNWATCHED)
        files = [program, *executables.libraries(program)]
        for file in executables.named_files(words[1:], folder):
            files += [file, *executables.files_of_its_kind(file)]
        self._of_study.update(str((folder / file).absolute()) for file in files)

    def stamps(self, folder: Path) -> dict[str, str]:
        """Return on rank 0 the stamps for all ranks, as seen from the case's folder. Collective."""
        started = {name for name in self._of_study if name.startswith(STARTED)}
        for name in started:
            self.mark(f"the program {name.removeprefix(STARTED)}", Mark.UNKNOWN)
        paths = set(_inputs(self._of_study - started))
        self._lasting |= {p for p in paths if installed_package(p) or p.suffix == ".so"}
        of_ranks = COMM.gather(paths | self._lasting) or []
        stamps = stamp_all(set().union(*of_ranks), folder, unchanged_since=self._start)
        for marks in COMM.gather(self._marks) or []:
            stamps |= {name: mark.value for name, mark in sorted(marks.items())}
        return stamps


def _inputs(names: Iterable[str]) -> Iterator[Path]:
    """Leave out what is not the solver's, and put an installed package for all of its files."""
    for name in names:
        path = Path(name)
        with suppress(ValueError):
            path = Path(importlib.util.source_from_cache(name))
        compiled_form = "libffcx_" in name
        if compiled_form or name.startswith(_NO_FILES) or is_standard(path):
            continue
        package = installed_package(path)
        is_metadata = package is not None and package.name.endswith("-info")
        if os.path.isfile(path) and not is_metadata:  # noqa: PTH113
            yield package or path


LOADED = LoadedFiles()
