"""Read the formats in which lines of text alternate with numbers, in text or in binary."""

import codecs
import io
from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import damaged


class Stream:
    """A position in a file's bytes. Its reader sets `binary` and `byte_order` from the header."""

    def __init__(self, data: bytes) -> None:
        self.binary = False
        self.byte_order = "<"
        self.ends_with_a_line = data.endswith(b"\n")
        self._size = len(data)
        self._file = io.BytesIO(data.removeprefix(codecs.BOM_UTF8))
        self._rest_of_line: list[bytes] = []

    def raw_line(self) -> str:
        return self._file.readline().decode(errors="replace").strip()

    def line(self) -> str:
        """Return the next line that is not blank, or "" at the end of the file."""
        if self._rest_of_line:
            rest = self._rest_of_line
            self._rest_of_line = []
            return b" ".join(rest).decode(errors="replace")
        while line := self._file.readline():
            if line.strip():
                return line.decode(errors="replace").strip()
        return ""

    def skip_past(self, marker: str) -> None:
        self._rest_of_line = []
        for line in self._file:
            if marker.encode() in line:
                return

    def numbers(self, count: int, kind: str) -> Array:
        """Return numbers of a NumPy type such as "i4". Integers come back as int64."""
        dtype = np.dtype(self.byte_order + kind)
        if not 0 <= count <= self._size:
            raise _cut_off()
        if self.binary:
            data = self._file.read(count * dtype.itemsize)
            if len(data) < count * dtype.itemsize:
                raise _cut_off()
            values = np.frombuffer(data, dtype)
            return values.astype(kind if dtype.kind == "f" else np.int64)
        return from_text(self._words(count), dtype)

    def integer(self, kind: str) -> int:
        return int(self.numbers(1, kind)[0])

    def _words(self, count: int) -> list[bytes]:
        words = self._rest_of_line
        while len(words) < count:
            line = self._file.readline()
            if not line:
                raise _cut_off()
            words += line.split()
        self._rest_of_line = words[count:]
        return words[:count]


def to_numbers(words: list[bytes] | list[str]) -> Array:
    """Return words as floats, or raise `InputError` with the start of one that is no number."""
    try:
        return np.array(words, dtype=float)
    except ValueError as error:
        word = str(error).rpartition(": ")[2].removeprefix("b")[:40]
        raise damaged(f"it has {word} where a number belongs") from None


def from_text(words: list[bytes] | list[str], stated: np.dtype) -> Array:
    """Return words as int64 or as doubles. They keep all their digits, whatever size is stated."""
    return to_numbers(words).astype(float if stated.kind == "f" else np.int64)


def companion(path: Path, name: str) -> Path:
    """Return a file that a mesh file refers to."""
    other = path.parent / name
    if not other.is_file():
        raise InputError(f"it needs the file '{name}', which is missing. Keep the two together.")
    return other


def _cut_off() -> InputError:
    return damaged("it ends before the numbers that it announces")
