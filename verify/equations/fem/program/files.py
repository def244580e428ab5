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
    fields: dict[str, Cellwise] = field(default_factory=dict)
    #: By name. Numbers, and arrays with a row for each point. Bare rows have the name "".
    listed: dict[str, Any] = field(default_factory=dict)


def read_files(output: Path) -> Written:
    """Read `output`, and whatever lies beside it."""
    paths = sorted(filter(Path.is_file, output.parent.rglob("*")), key=_by_number)
    if not paths:
        raise InputError("is missing: the command wrote nothing there")
    marks = {path: _mark(path) for path in paths}
    first = min((mark for mark in marks.values() if mark is not None), default=None)
    # Of files that differ only in a count, the last one has the latest time.
    series = {re.sub(r"\d+", "", str(path)): path for path in paths if marks[path] == first}
    written, faults = Written(), {}
    for path in series.values() if first is not None else []:
        with at(f"is unusable: {path.name}"):
            found = read_fields(path, MARKS[first or 0][0])
            if not found:
                raise InputError("it has no values at its points or on its cells")
        for name in found.keys() & written.fields.keys():
            if not name.startswith("vtk") and found[name].values.dtype.kind == "f":
                raise InputError(f"has '{name}' twice: in {path.name}, and in another file")
        written.fields |= found
    for path in (path for path in paths if marks[path] is None):
        try:
            written.listed |= _parse(read_text(path))
        except InputError as error:
            faults[path] = error
    for path, fault in faults.items():
        if path.suffix in SURELY_TEXT or not (written.fields or written.listed):
            raise InputError(f"is unusable: {path.name} {fault}. It must be {FORMS}.")
    if not (written.fields or written.listed):
        raise InputError("is empty")
    return written


def _by_number(path: Path) -> list[Any]:
    return [int(part) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]


def _mark(path: Path) -> int | None:
    with path.open("rb") as file:
        start = file.read(4096)
    return next((i for i, (_, mark) in enumerate(MARKS) if re.search(mark, start)), None)


def _parse(text: str) -> dict[str, Any]:
    if text.lstrip().startswith("{"):
        try:
            return {name: _from_json(name, value) for name, value in json.loads(text).items()}
        except json.JSONDecodeError as error:
            raise InputError(f"is broken JSON ({error})") from None
    found: dict[str, Any] = {}
    rows = []
    # The p-Dirichlet door has the steps in a comment.
    for number, line in enumerate(re.sub(r"#(?=\s*newton_steps\s*=)", "", text).split("\n"), 1):
        name, is_named, value = line.partition("#")[0].rpartition("=")
        try:
            if is_named and name.strip().isidentifier():
                found[name.strip()] = _number(value)
            elif is_named or value.strip():
                rows.append([float(_number(word)) for word in f"{name}{is_named}{value}".split()])
        except ValueError:
            raise InputError(f"has {line.strip()[:40]!r} on line {number}") from None
    if len(set(map(len, rows))) > 1:
        raise InputError("has rows of different lengths")
    return found | {"": np.array(rows)} if rows else found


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
