"""The files that a user's solver or command has loaded, which --resume must find unchanged."""

import importlib.util
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from verify.adapters.startup.verify_loads import watch
from verify.base.stamps import installed_package, is_standard, stamp_all
from verify.fem.parallel import COMM

_NO_FILES = "/proc/", "/sys/", "/dev/"


class LoadedFiles:
    """The record of those files on one rank. `LOADED` is this process's."""

    def __init__(self) -> None:
        self._of_study: set[str] = set()
        # An installed or compiled module is loaded once, and serves the later studies of a job too.
        self._lasting: set[Path] = set()
        self._start = time.time_ns()
        self._watching = False
        self._listening = False

    def begin_study(self) -> None:
        """Forget the last study's files, except for installed and compiled modules."""
        self._of_study = set()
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

    def add_log(self, log: Path) -> None:
        """Note the paths that a command's Python has listed, each ended by a zero byte."""
        self._of_study.update(map(os.fsdecode, log.read_bytes().split(b"\0")[:-1]))

    def stamps(self, folder: Path) -> dict[str, str]:
        """Return on rank 0 the stamps for all ranks, as seen from the case's folder. Collective."""
        paths = set(_inputs(self._of_study))
        self._lasting |= {p for p in paths if installed_package(p) or p.suffix == ".so"}
        of_ranks = COMM.gather(paths | self._lasting) or []
        return stamp_all(set().union(*of_ranks), folder, unchanged_since=self._start)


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
