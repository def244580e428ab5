"""VTK's old format, with unstructured grids or polygons, in text or binary."""

from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Contents, damaged
from verify.meshes.formats.stream import Stream
from verify.meshes.formats.vtk_cells import unstructured_grid

NUMBER_TYPES = {
    "char": "i1",
    "signed_char": "i1",
    "unsigned_char": "u1",
    "short": "i2",
    "unsigned_short": "u2",
    "int": "i4",
    "unsigned_int": "u4",
    "long": "i8",
    "unsigned_long": "u8",
    "float": "f4",
    "double": "f8",
    "vtkidtype": "i4",
    **{f"vtktypeint{8 * size}": f"i{size}" for size in (1, 2, 4, 8)},
    **{f"vtktypeuint{8 * size}": f"u{size}" for size in (1, 2, 4, 8)},
}
# VTK's cell type for each section of polygonal data.
POLYDATA_TYPES = {"VERTICES": 2, "LINES": 4, "POLYGONS": 7, "TRIANGLE_STRIPS": 6}
COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "GLOBAL_IDS": 1, "PEDIGREE_IDS": 1}


def read(path: Path) -> Contents:
    stream = Stream(path.read_bytes())
    header = stream.line()
    if not header.lower().startswith("# vtk datafile"):
        raise InputError("it is not a VTK file: it does not start with '# vtk DataFile'.")
    stream.raw_line()  # The title, which may be blank.
    stream.binary = stream.line().upper() == "BINARY"
    stream.byte_order = ">"
    version = header.split()[-1]
    return _VtkReader(stream, has_offsets=version.startswith("5")).read()


class _VtkReader:
    def __init__(self, stream: Stream, has_offsets: bool) -> None:
        self.stream = stream
        self.has_offsets = has_offsets
        self.points: Array = np.empty((0, 3))
        self.connectivity: Array = np.empty(0, dtype=np.int64)
        self.sizes: list[int] = []
        self.types: list[int] = []
        self.cell_arrays: dict[str, Array] = {}
        # Where the arrays that follow go, and how many rows they have.
        self.arrays: dict[str, Array] = {}
        self.rows = 0

    def read(self) -> Contents:
        while line := self.stream.line():
            keyword, *words = line.split()
            self._read_section(keyword.upper(), words)
        ends = np.cumsum(self.sizes)
        types = np.array(self.types)
        return unstructured_grid(self.points, self.connectivity, ends, types, self.cell_arrays)

    def _read_section(self, keyword: str, words: list[str]) -> None:
        if keyword == "DATASET":
            if words[0].upper() not in ("UNSTRUCTURED_GRID", "POLYDATA"):
                raise InputError(f"it holds a {words[0]}. Save it as an unstructured grid.")
        elif keyword == "POINTS":
            self.points = self._table(int(words[0]), 3, words[1])
        elif keyword == "CELLS":
            self._read_cells(int(words[0]), int(words[1]))
        elif keyword in POLYDATA_TYPES:
            self._read_cells(int(words[0]), int(words[1]))
            self.types += [POLYDATA_TYPES[keyword]] * (len(self.sizes) - len(self.types))
        elif keyword == "CELL_TYPES":
            self.types = self.stream.numbers(int(words[0]), "i4").tolist()
        elif keyword in ("CELL_DATA", "POINT_DATA"):
            self.rows = int(words[0])
            self.arrays = self.cell_arrays if keyword == "CELL_DATA" else {}
        elif keyword == "SCALARS":
            self.stream.line()  # The name of its colour table.
            components = int(words[2]) if len(words) > 2 else 1
            self.arrays[words[0]] = self._table(self.rows, components, words[1])
        elif keyword == "FIELD":
            self._read_field(int(words[1]))
        else:
            self._skip(keyword, words)

    def _table(self, rows: int, columns: int, kind: str) -> Array:
        if kind.lower() == "bit" and not self.stream.binary:
            kind = "char"
        numbers = self.stream.numbers(rows * columns, NUMBER_TYPES[kind.lower()])
        return numbers.reshape(rows, columns)

    def _read_cells(self, count: int, length: int) -> None:
        if self.has_offsets:
            offsets = self._table(count, 1, self._line().split()[1]).ravel()
            nodes = self._table(length, 1, self._line().split()[1]).ravel()
            self.sizes += np.diff(offsets).tolist()
        else:
            numbers = self.stream.numbers(length, "i4")
            # Each cell is its number of nodes, followed by those nodes.
            starts = []
            start = 0
            for _ in range(count):
                if start >= length or numbers[start] < 0:
                    raise damaged("it has fewer cells than it announces")
                starts.append(start)
                start += 1 + int(numbers[start])
            self.sizes += numbers[starts].tolist()
            nodes = np.delete(numbers, starts)
        self.connectivity = np.concatenate([self.connectivity, nodes])

    def _read_field(self, count: int) -> None:
        for _ in range(count):
            name, components, rows, kind = self._line().split()
            if kind.lower() == "string" and not self.stream.binary:
                for _ in range(int(rows) * int(components)):
                    self.stream.raw_line()
            else:
                self.arrays[name] = self._table(int(rows), int(components), kind)

    def _line(self) -> str:
        while (line := self.stream.line()) == "METADATA":
            self._skip(line, [])
        return line

    def _skip(self, keyword: str, words: list[str]) -> None:
        if keyword == "METADATA":
            while self.stream.raw_line():
                pass
        elif keyword in COMPONENTS:
            self._table(self.rows, COMPONENTS[keyword], words[1])
        elif keyword == "TEXTURE_COORDINATES":
            self._table(self.rows, int(words[1]), words[2])
        elif keyword == "COLOR_SCALARS":
            self._table(self.rows, int(words[1]), "unsigned_char")
        elif keyword == "LOOKUP_TABLE":
            self._table(int(words[1]), 4, "unsigned_char")
        elif not self.rows:
            raise InputError(f"it has a section {keyword[:20]!r}, which is not read.")
        # The mesh is complete once data begin. FreeFEM's colour table is longer than it says.
