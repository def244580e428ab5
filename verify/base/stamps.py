"""Stamps, which show later whether the files that a solver loaded have changed."""

import contextlib
import hashlib
import os
import stat
import sys
import sysconfig
from collections.abc import Iterable, Mapping
from enum import StrEnum
from pathlib import Path

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
# A results file gets shared, so it does not say where the environment is.
_ENVIRONMENT = Path(sys.prefix).resolve()
_PLACEHOLDER = "{environment}"
# It equals no stamp: which version of such a file the solver saw is not known.
CHANGED = "changed during the study"


class Mark(StrEnum):
    """Stands in a stamp's place, for a program or a Python name that no file accounts for."""

    #: A program whose own file and arguments have stamps, and which may have read more.
    UNWATCHED = "what else it reads is not known"
    #: A program that was started, or that started others, and of which nothing is known.
    UNKNOWN = "what it runs is not known"
    #: The solver had the value of the calling process, which differs from its file's.
    CARRIED = "taken from the calling process"
    #: The solver had its file's value, though that of the calling process differs.
    LEFT = "differs in the calling process"
    #: The same, where only what the solver itself stores there differs.
    CACHE = "a cache that the calling process has filled"
    #: The solver had its file's value, and that of the calling process could not be compared.
    UNCOMPARED = "not compared with the calling process"


def marked(stamps: Mapping[str, str] | None, mark: Mark) -> list[str]:
    """Return the names that have a mark."""
    return [name for name, stamp in (stamps or {}).items() if stamp == mark]


def stamp_all(paths: Iterable[Path], folder: Path, unchanged_since: int) -> dict[str, str]:
    """Return a stamp for each file or package, by its name.

    The user's files are named relative to `folder`, so that a copied project checks its own. One
    that was modified after `unchanged_since`, in nanoseconds since the epoch, gets CHANGED.
    """
    stamps = {}
    for path in sorted(paths):
        stamp, latest = _stamp(path)
        stamps[_name(path, folder)] = CHANGED if latest > unchanged_since else stamp
    return stamps


def unchanged(stamps: Mapping[str, str], folder: Path) -> bool:
    """Tell whether all files still have the stamps that `stamp_all` gave them.

    Any mark but UNWATCHED counts as a change.
    """
    files = {name: stamp for name, stamp in stamps.items() if stamp != Mark.UNWATCHED}
    return all(_stamp(_path(name, folder))[0] == stamp for name, stamp in files.items())


def _name(path: Path, folder: Path) -> str:
    if not installed_package(path):
        return os.path.relpath(path, folder.resolve())
    if path.is_relative_to(_ENVIRONMENT):
        return f"{_PLACEHOLDER}/{path.relative_to(_ENVIRONMENT)}"
    return str(path)


def _path(name: str, folder: Path) -> Path:
    return folder / name.replace(_PLACEHOLDER, str(_ENVIRONMENT))


def _stamp(path: Path) -> tuple[str, int]:
    """Return a checksum of the sizes and times of a file or a package, and the latest time."""
    files = [path]
    for parent, folders, names in os.walk(path):
        folders[:] = [name for name in folders if name != "__pycache__"]
        files += [Path(parent, name) for name in names]
    digest = hashlib.sha256()
    latest = 0
    for file in sorted(files):
        with contextlib.suppress(OSError):
            status = file.stat()
            if stat.S_ISREG(status.st_mode):
                digest.update(f"{status.st_size} {status.st_mtime_ns} ".encode())
                latest = max(latest, status.st_mtime_ns)
    return digest.hexdigest()[:16], latest


def installed_package(path: Path) -> Path | None:
    """Return the folder, or the single file, of the installed package that holds a path."""
    for entry in (path, *path.parents):
        if entry.parent.name in ("site-packages", "dist-packages"):
            return entry
    return None


def is_standard(path: Path) -> bool:
    """Tell whether a path belongs to Python's standard library."""
    return path.is_relative_to(_STANDARD_LIBRARY) and not installed_package(path)
