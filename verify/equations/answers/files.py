"""Find what a program has written, and tell by the content what each file is.

Each file is read, or is a part or an earlier step of one that is read, or is a log or a picture.
Any other is listed as unread.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from verify.base.errors import InputError, at
from verify.base.files import read_text
from verify.equations.answers.series import in_series
from verify.equations.answers.texts import parse
from verify.meshes.cellwise import Cellwise
from verify.meshes.formats.dispatch import read_fields

#: The formats of fields, by what stands near their start. The earlier are preferred.
MARKS = [
    ("VTU", rb"<VTKFile[^>]*[\"']Collection"),
    ("VTU", rb"<VTKFile[^>]*[\"']PUnstructuredGrid"),
    ("VTU", rb"<VTKFile"),
    ("XDMF", rb"<Xdmf"),
]
_ONE_GRID = 2
_BY_ENDING = {".vtu": _ONE_GRID, ".xdmf": 3}
# The name that {output} has.
_OUTPUT = "output"
# A file with another ending may be a log, or a copy of the results for another tool.
SURELY_TEXT = "", ".txt", ".json"
FORMS = "VTU, XDMF, JSON, lines of `name = value`, or a row of values for each point"
_LOG_OR_PICTURE = re.compile(r"log\..*|.*\.(log|err|stdout|stderr|png|jpe?g|gif|svg|pdf|eps)", re.I)
# How VTK's and XDMF's files name their parts, and their arrays.
_PART = re.compile(
    rb"""\s(?:file|Source)\s*=\s*["']([^"']+)|Format=["'](?:HDF|Binary)[^>]*>([^<:]+)"""
)
_ARRAY = re.compile(rb"""<(?:P?DataArray|Attribute)\b[^>]*\sName\s*=\s*["']([^"']*)""")


@dataclass
class Written:
    """The content of a program's files."""

    #: The arrays in the last file of each series, in the preferred format.
    fields: dict[str, Cellwise] = field(default_factory=dict)
    #: The arrays that only other files have, each from the last of them.
    further: dict[str, Cellwise] = field(default_factory=dict)
    #: By name. Numbers, and arrays with a row for each point. Bare rows have the name "".
    listed: dict[str, Any] = field(default_factory=dict)
    #: The files that may hold results and cannot be used, each with a phrase that says why.
    unread: dict[Path, str] = field(default_factory=dict)


def read_files(output: Path, entries: Collection[str]) -> Written:
    """Read `output`, and whatever lies beside it. Files may be named after the case's `entries`.

    Raises:
        InputError: Nothing usable was written. The message goes on from the name of the output.
    """
    paths = sorted(filter(Path.is_file, output.parent.resolve().rglob("*")))
    if not paths:
        raise InputError("is missing: the command wrote nothing there")
    marks = {path: mark for path in paths if (mark := _mark(path)) is not None}
    parts = {part for path in marks for part in _parts(path)}
    wholes = [path for path in paths if path.resolve() not in parts] or paths
    written = Written()
    _read_fields({path: marks[path] for path in wholes if path in marks}, written)
    faults = _read_texts([path for path in wholes if path not in marks], entries, written)
    is_empty = not (written.fields or written.listed)
    for path, fault in faults.items():
        if path.suffix in SURELY_TEXT or is_empty:
            raise InputError(f"is unusable: {path.name} {fault}. It must be {FORMS}.")
        if _may_hold_results(path):
            written.unread[path] = f"{path.name} {fault}. It must be {FORMS}."
    if is_empty:
        raise InputError("is empty")
    return written


def entry_named_by(path: Path, entries: Collection[str]) -> str:
    """Return the entry with which a file's name begins, as in u.txt or u_0.5.txt, or else ""."""
    named = (name for name in entries if re.match(rf"{re.escape(name)}(?![^\W_])", path.name))
    return max(named, key=len, default="")


def _read_fields(marks: dict[Path, int], written: Written) -> None:
    """Take each array from the last file that has it. So c1.vtu and c2.vtu may be two fields."""
    preferred = min(marks.values(), default=0)
    others = []
    seen: set[bytes] = set()
    for mark in sorted(set(marks.values())):
        for latest, *earlier in in_series(path for path in marks if marks[path] == mark):
            if mark == preferred:
                _add_fields(latest, MARKS[mark][0], written.fields)
                seen |= _array_names(latest)
            else:
                others.append(latest)
            others += earlier
    for path in others:
        names = _array_names(path)
        if names <= seen:
            continue
        seen |= names
        try:
            found = read_fields(path, MARKS[marks[path]][0])
        except InputError as error:
            written.unread[path] = f"{path.name}: {error}"
            continue
        for name in found.keys() - written.fields.keys():
            written.further.setdefault(name, found[name])


def _add_fields(path: Path, file_format: str, fields: dict[str, Cellwise]) -> None:
    with at(f"is unusable: {path.name}"):
        found = read_fields(path, file_format)
        if not found:
            raise InputError("it has no values at its points or on its cells")
    for name in found.keys() & fields.keys():
        if not name.startswith("vtk") and found[name].values.dtype.kind == "f":
            raise InputError(f"has '{name}' twice: in {path.name}, and in another file")
    fields |= found


def _parts(path: Path) -> list[Path]:
    """Return the files to which a file of fields refers: its steps, pieces or arrays."""
    if _mark(path) == _ONE_GRID:
        return []
    names = (b"".join(groups).strip() for groups in _PART.findall(path.read_bytes()))
    return [(path.parent / name.decode(errors="replace")).resolve() for name in names]


def _array_names(path: Path) -> set[bytes]:
    """Return the names of a file's arrays, without decoding them. A .pvd has its last step's."""
    for file in [path, *filter(Path.is_file, _parts(path)[-1:])]:
        if names := _ARRAY.findall(file.read_bytes()):
            return set(names)
    return set()


def _read_texts(
    paths: list[Path], entries: Collection[str], written: Written
) -> dict[Path, InputError]:
    """Take each name from the last file of its series. Return the faults of the other files."""
    contents = {}
    faults = {}
    for path in paths:
        try:
            contents[path] = parse(read_text(path))
        except InputError as error:
            faults[path] = error
    _name_bare_values(contents, entries, written)
    sources: dict[str, Path] = {}
    for series in in_series(contents):
        latest = {name: path for path in reversed(series) for name in contents[path]}
        for name, path in latest.items():
            value = contents[path][name]
            if name in sources and not np.array_equal(value, written.listed[name], equal_nan=True):
                what = f"'{name}'" if name else "values with no name"
                raise InputError(f"has {what} twice: in {sources[name].name}, and in {path.name}")
            sources[name] = path
            written.listed[name] = value
    return faults


def _name_bare_values(
    contents: dict[Path, dict[str, Any]], entries: Collection[str], written: Written
) -> None:
    """Where several files have values with no name, let the files' own names tell them apart."""
    labels = {
        path: entry_named_by(path, [*entries, _OUTPUT]) for path in contents if "" in contents[path]
    }
    if len(set(labels.values())) < 2:
        return
    for path, label in labels.items():
        if not label:
            del contents[path][""]
            written.unread[path] = f"{path.name} has values with no name. Name it after its field."
        elif label in entries:
            rows = contents[path].pop("")
            contents[path][label] = rows.item() if rows.size == 1 else rows


def _may_hold_results(path: Path) -> bool:
    """Tell whether a file is anything but a picture, a log, or text that has no row of numbers."""
    if _LOG_OR_PICTURE.fullmatch(path.name):
        return False
    try:
        text = read_text(path)
    except InputError:
        return True
    if text.startswith("<") or re.search(r"[\1-\7]", text):  # XML, or bytes that are no text.
        return True
    lines = (re.findall(r"[^\s,;:()\[\]]+", line) for line in text.split("\n"))
    return any(map(_are_mostly_numbers, lines))


def _are_mostly_numbers(words: list[str]) -> bool:
    return 2 * sum(bool(re.match(r"[-+.\"]*\d", word)) for word in words) >= len(words) > 0


def _mark(path: Path) -> int | None:
    """Return the index in MARKS of a file's format, or None if it has none of them.

    An empty file goes by its ending, so that a step that was never written is not passed over.
    """
    with path.open("rb") as file:
        start = file.read(4096)
    if not start.strip():
        return _BY_ENDING.get(path.suffix)
    return next((i for i, (_, mark) in enumerate(MARKS) if re.search(mark, start)), None)
