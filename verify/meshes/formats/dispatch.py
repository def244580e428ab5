"""Choose the reader for a file, and turn whatever stops it into a message."""

import importlib
import os
import pickle
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from verify.base.environment import environment_outside_the_job
from verify.base.errors import InputError
from verify.meshes.cellwise import Cellwise
from verify.meshes.contents import Contents, damaged


@dataclass(frozen=True)
class Format:
    """A file format: its name in messages, and the module in this folder that has its `read`."""

    name: str
    module: str
    suffixes: tuple[str, ...]
    # Loading HDF5 may start MPI, after which a process can launch no worker.
    loads_hdf5: bool = False


FORMATS = (
    Format("Gmsh", "gmsh", (".msh", ".msh2", ".msh4")),
    Format("XDMF", "xdmf", (".xdmf", ".xmf"), loads_hdf5=True),
    Format("VTU", "vtu", (".vtu", ".pvtu", ".pvd")),
    Format("VTK", "vtk", (".vtk",)),
    Format("Medit", "medit", (".mesh", ".meshb")),
    Format("Abaqus", "abaqus", (".inp",)),
    Format("DOLFIN XML", "dolfin", (".xml", ".xml.gz")),
    Format("Exodus", "exodus", (".e", ".exo", ".ex2", ".exii", ".g", ".gen"), loads_hdf5=True),
)
FIELD_FORMATS = {
    "VTU": Format("VTU", "vtu_fields", ()),
    "XDMF": Format("XDMF", "xdmf_fields", (), loads_hdf5=True),
}


def read_contents(path: Path) -> Contents:
    """Read a mesh file in the format that its suffix tells, or raise `InputError`."""
    return _read(path, _format_of(path))


def read_fields(path: Path, name: str) -> dict[str, Cellwise]:
    """Return the fields in a file by their names, at the last time of a series.

    `name` is a key of `FIELD_FORMATS`, and the file's suffix is ignored. Raises `InputError` if
    the file cannot be read in that format.
    """
    return _read(path, FIELD_FORMATS[name])


def _read(path: Path, kind: Format) -> Any:
    return _read_in_a_child(path, kind) if kind.loads_hdf5 else _read_here(path, kind)


def _format_of(path: Path) -> Format:
    for candidate in FORMATS:
        if path.name.lower().endswith(candidate.suffixes):
            return candidate
    suffixes = [suffix for candidate in FORMATS for suffix in candidate.suffixes]
    raise InputError(f"a mesh file must end in one of {', '.join(suffixes)}")


def _read_here(path: Path, kind: Format) -> Any:
    try:
        _require_content(path)
        return importlib.import_module(f"verify.meshes.formats.{kind.module}").read(path)
    except InputError:
        raise
    except ElementTree.ParseError as error:
        raise damaged(f"its XML is not well formed ({error})") from None
    except Exception as error:  # A parser may trip anywhere, and the fault may be its own.
        cause = f"{type(error).__name__}: {error}".rstrip(": ")
        raise InputError(f"it cannot be read as {kind.name} ({cause}).") from None


def _require_content(path: Path) -> None:
    with path.open("rb") as file:
        start = file.read(100)
    if not start:
        raise InputError("it is empty.")
    if start.startswith(b"version https://git-lfs"):
        raise InputError("it is a Git LFS pointer, and not the mesh. Run `git lfs pull`.")


def _read_in_a_child(path: Path, kind: Format) -> Any:
    """Run this module as a process of its own, which pickles the result or the `InputError`."""
    environment = environment_outside_the_job()
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    # Reading needs no lock, and many file systems of clusters have none to give.
    environment.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer")
        command = [sys.executable, "-P", "-m", __name__, str(path), kind.module, str(answer)]
        child = subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True
        )
        if child.returncode != 0:
            last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise InputError(f"its reader ended with status {child.returncode}. {last_line}")
        outcome = pickle.loads(answer.read_bytes())
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _answer_the_parent(path: Path, module: str, answer: Path) -> None:
    by_module = {kind.module: kind for kind in (*FORMATS, *FIELD_FORMATS.values())}
    kind = by_module[module]
    try:
        answer.write_bytes(pickle.dumps(_read_here(path, kind)))
    except InputError as error:
        answer.write_bytes(pickle.dumps(error))


if __name__ == "__main__":
    _answer_the_parent(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
