"""Find what a program has written, and tell by the content what each file is."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError, at
from verify.base.files import read_text
from verify.meshes.cellwise import Cellwise
from verify.meshes.formats.dispatch import read_fields

#: The formats of fields, by what stands near their start. Each may list files of the later ones.
MARKS = [
    ("VTU", rb"<VTKFile[^>]*[\"']Collection"),
    ("VTU", rb"<VTKFile[^>]*[\"']PUnstructuredGrid"),
    ("VTU", rb"<VTKFile"),
    ("XDMF", rb"<Xdmf"),
]
# A file with another ending may be a log, or hold the arrays of an XDMF file.
SURELY_TEXT = "", ".txt", ".json"
FORMS = "VTU, XDMF, JSON, lines of `name = value`, or a row of values for each point"


@dataclass
class Written:
    """The content of a program's files."""

    fields: dict[str, Cellwise] = field(default_factory=dict)
    #: By name. Numbers, and arrays with a row for each point. Bare rows have the name "".
    listed: dict[str, Any] = field(default_factory=dict)


def read_files(output: Path) -> Written:
    """Read `output`, and whatever lies beside it.

    Raises:
        InputError: Nothing usable was written. The message goes on from the name of the output.
    """
    paths = sorted(filter(Path.is_file, output.parent.rglob("*")), key=_by_number)
    if not paths:
        raise InputError("is missing: the command wrote nothing there")
    marks = {path: _mark(path) for path in paths}
    written = Written(_fields_in(marks))
    faults = {}
    for path in paths:
        if marks[path] is None:
            try:
                written.listed |= _parse(read_text(path))
            except InputError as error:
                faults[path] = error
    is_empty = not (written.fields or written.listed)
    for path, fault in faults.items():
        if path.suffix in SURELY_TEXT or is_empty:
            raise InputError(f"is unusable: {path.name} {fault}. It must be {FORMS}.")
    if is_empty:
        raise InputError("is empty")
    return written


def _fields_in(marks: dict[Path, int | None]) -> dict[str, Cellwise]:
    """Read the files whose format comes first in MARKS. Those of later formats may be pieces."""
    first = min((mark for mark in marks.values() if mark is not None), default=None)
    if first is None:
        return {}
    file_format, _ = MARKS[first]
    # Of files that differ only in a count, the last one has the latest time.
    series = {re.sub(r"\d+", "", str(path)): path for path in marks if marks[path] == first}
    fields: dict[str, Cellwise] = {}
    for path in series.values():
        with at(f"is unusable: {path.name}"):
            found = read_fields(path, file_format)
            if not found:
                raise InputError("it has no values at its points or on its cells")
        for name in found.keys() & fields.keys():
            if not name.startswith("vtk") and found[name].values.dtype.kind == "f":
                raise InputError(f"has '{name}' twice: in {path.name}, and in another file")
        fields |= found
    return fields


def _by_number(path: Path) -> list[Any]:
    """Return a key that sorts u_9 before u_10."""
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]


def _mark(path: Path) -> int | None:
    """Return the index in MARKS of a file's format, or None if it has none of them."""
    with path.open("rb") as file:
        start = file.read(4096)
    return next((i for i, (_, mark) in enumerate(MARKS) if re.search(mark, start)), None)


def _parse(text: str) -> dict[str, Any]:
    """Read JSON, or lines of `name = value` and rows of numbers, as `Written.listed` has them."""
    if text.lstrip().startswith("{"):
        try:
            return {name: _from_json(name, value) for name, value in json.loads(text).items()}
        except json.JSONDecodeError as error:
            raise InputError(f"is broken JSON ({error})") from None
    found: dict[str, Any] = {}
    rows = []
    # A program for a p-Dirichlet case reports its steps in a comment, so that is read here too.
    text = re.sub(r"#(?=\s*newton_steps\s*=)", "", text)
    for number, line in enumerate(text.split("\n"), 1):
        content = line.partition("#")[0]
        name, is_named, value = content.rpartition("=")
        try:
            if is_named and name.strip().isidentifier():
                found[name.strip()] = _number(value)
            elif content.strip():
                rows.append([float(_number(word)) for word in content.split()])
        except ValueError:
            raise InputError(f"has {line.strip()[:40]!r} on line {number}") from None
    if len(set(map(len, rows))) > 1:
        raise InputError("has rows of different lengths")
    if rows:
        found[""] = np.array(rows)
    return found


def _number(word: str) -> float:
    if re.fullmatch(r"\s*[-+]?\d{1,18}\s*", word):
        return int(word)
    return float(word.lower().replace("d", "e"))  # As Fortran writes it.


def _from_json(name: str, value: Any) -> float | Array:
    try:
        array = np.array(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "fi" or not array.size:
        raise InputError(f"has {json.dumps(value)[:40]} for {name}, where numbers belong")
    return array.reshape(len(array), -1).astype(float) if array.ndim else value
