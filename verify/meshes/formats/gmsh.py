"""Gmsh's formats 1, 2, 4.0 and 4.1, in text or binary."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Block, Contents, Group, damaged, positions
from verify.meshes.formats import freefem
from verify.meshes.formats.stream import Stream
from verify.meshes.shapes import VTK_ORDER, reorder

GMSH_ORDER = VTK_ORDER | {
    "tetrahedron": "0 1 2 3 01 12 02 03 23 13",
    "hexahedron": "0 1 2 3 4 5 6 7 01 03 04 12 15 23 26 37 45 47 56 67 "
    "0123 0145 0347 1256 2367 4567 01234567",
}
# For each shape, the number of nodes of each of Gmsh's element types.
NODE_COUNTS = {
    "point": {15: 1},
    "interval": {1: 2, 8: 3, 26: 4, 27: 5, 28: 6},
    "triangle": {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21},
    "quadrilateral": {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36},
    "tetrahedron": {4: 4, 11: 10, 29: 20, 30: 35, 31: 56},
    "hexahedron": {5: 8, 12: 27, 17: 20, 92: 64, 93: 125},
    "prism": {6: 6, 13: 18, 18: 15},
    "pyramid": {7: 5, 14: 14, 19: 13},
}
TYPES = {
    code: (shape, count) for shape, counts in NODE_COUNTS.items() for code, count in counts.items()
}
INT, DOUBLE = "i4", "f8"


@dataclass
class _Elements:
    """Elements of one type, with the labels of their nodes, and the groups that all are in."""

    code: int
    labels: Array
    physical: list[int]


def read(path: Path) -> Contents:
    data = path.read_bytes()
    if freefem.is_freefem(data):
        return freefem.read(data)
    if not re.search(rb"^\W*\$(MeshFormat|NOD)", data, re.MULTILINE):
        raise InputError("it is not a mesh of Gmsh or FreeFEM: it has no $MeshFormat section.")
    return _GmshReader(Stream(data)).read()


def _element_type(code: int) -> tuple[str, int]:
    if code not in TYPES:
        raise InputError(
            f"it has curved or unusual cells (Gmsh's type {code}). Mesh with element order 1 or 2."
        )
    return TYPES[code]


class _GmshReader:
    """Reads a file section by section. Names and physical tags are kept by (dimension, tag)."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.version = 1.0
        self.size_type = "u8"
        self.names: dict[tuple[int, int], str] = {}
        self.physical: dict[tuple[int, int], list[int]] = {}
        self.labels: list[Array] = [np.empty(0, dtype=np.int64)]
        self.points: list[Array] = [np.empty((0, 3))]
        self.elements: list[_Elements] = []

    def read(self) -> Contents:
        while line := self.stream.line():
            if not line.startswith("$"):
                continue
            section = line[1:]
            self._read_section(section)
            if section in ("Nodes", "Elements"):
                self._require_end(section)
            elif section in ("NOD", "ELM"):  # Format 1.
                self.stream.skip_past("$END")
            else:
                self.stream.skip_past(f"$End{section}")
        return self._contents()

    def _read_section(self, section: str) -> None:
        match section:
            case "MeshFormat":
                self._read_header()
            case "PhysicalNames":
                self._read_names()
            case "Entities":
                self._read_entities()
            case "PartitionedEntities":
                self._read_partitioned_entities()
            case "Nodes" if self.version >= 4:
                self._read_node_blocks()
            case "Nodes" | "NOD":
                self._read_labelled_nodes(int(self.stream.line()), 3)
            case "ParametricNodes":
                self._read_parametric_nodes()
            case "Elements" if self.version >= 4:
                self._read_element_blocks()
            case "Elements" | "ELM":
                self._read_element_list()

    def _require_end(self, section: str) -> None:
        """Refuse a section that does not end where its counts say.

        Too low a count would lose cells, and a cut within the last number would change one.
        """
        line = self.stream.line()
        if line and not line.startswith("$"):
            raise damaged(f"its section ${section} holds more than it announces")
        if not line and (section == "Nodes" or not self.stream.ends_with_a_line):
            raise damaged(f"it ends within its section ${section}")

    def _contents(self) -> Contents:
        contents = Contents(np.vstack(self.points))
        if not self.elements:
            return contents
        wanted = [elements.labels.ravel() for elements in self.elements]
        found = positions(np.concatenate(self.labels), np.concatenate(wanted))
        parts = np.split(found, np.cumsum([len(labels) for labels in wanted])[:-1])
        for elements, nodes in zip(self.elements, parts, strict=True):
            shape, count = TYPES[elements.code]
            block = Block(shape, reorder(shape, nodes.reshape(-1, count), GMSH_ORDER, VTK_ORDER))
            contents.blocks.append(block)
            # A minus sign only says that the group lists this entity reversed. 0 is no group.
            for number in {abs(tag) for tag in elements.physical} - {0}:
                name = self.names.get((block.dimension, number), "")
                contents.groups.append(Group(block, number, name))
        return contents

    def _size(self) -> int:
        return self.stream.integer(self.size_type)

    def _counted_integers(self) -> list[int]:
        return self.stream.numbers(self._size(), INT).tolist()

    def _read_header(self) -> None:
        version, mode, size = self.stream.line().split()[:3]
        self.version = float(version)
        self.size_type = f"u{size}"
        if int(self.version) not in (2, 4):
            raise InputError(f"Gmsh's format {version} is not read. Save it in format 4.1.")
        self.stream.binary = mode == "1"
        self.stream.byte_order = "<"
        # A binary file has the integer 1 here, to show its byte order.
        if self.stream.binary and self.stream.integer(INT) != 1:
            self.stream.byte_order = ">"

    def _read_names(self) -> None:
        for _ in range(int(self.stream.line())):
            entry = re.fullmatch(r'(?:(\d)\s+)?-?(\d+)\s+"?(.*?)"?', self.stream.line())
            if not entry:
                raise damaged("its section $PhysicalNames holds less than it announces")
            stated_dimension, number, name = entry.groups()
            # Format 2.0 does not say which dimension a name is for.
            dimensions = [int(stated_dimension)] if stated_dimension else range(4)
            for dimension in dimensions:
                self.names[dimension, int(number)] = name

    def _entity_dimensions(self) -> Iterator[int]:
        for dimension, count in enumerate(self.stream.numbers(4, self.size_type)):
            for _ in range(count):
                yield dimension

    def _physical_tags(self, dimension: int) -> list[int]:
        """Read the rest of an entity: its box, its groups, and the entities that bound it."""
        has_box = not (dimension == 0 and self.version > 4)  # In 4.1, a point has only its place.
        self.stream.numbers(6 if has_box else 3, DOUBLE)
        physical = self._counted_integers()
        if dimension > 0:
            self._counted_integers()
        return physical

    def _read_entities(self) -> None:
        for dimension in self._entity_dimensions():
            tag = self.stream.integer(INT)
            self.physical[dimension, tag] = self._physical_tags(dimension)

    def _read_partitioned_entities(self) -> None:
        partition_count = self._size()
        self.stream.numbers(2 * self._size(), INT)  # Ghost entities, each with its partition.
        present = set()
        for dimension in self._entity_dimensions():
            tag, parent_dimension, parent = self.stream.numbers(3, INT).tolist()
            partitions = self._counted_integers()
            physical = self._physical_tags(dimension)
            # A cut between partitions carries the tags of what it cuts, in another dimension.
            if parent_dimension == dimension:
                self.physical[dimension, tag] = self.physical.get((dimension, parent), physical)
                if len(partitions) == 1:
                    present.add(partitions[0])
        if partition_count > 1 and len(present) == 1:
            raise InputError(
                f"it holds only one of {partition_count} partitions. Save the mesh in one file, "
                "without Mesh.PartitionSplitMeshFiles."
            )

    def _block_count(self) -> int:
        """Read the numbers of blocks and of entries, and in 4.1 the least and greatest label."""
        length = 4 if self.version > 4 else 2
        return int(self.stream.numbers(length, self.size_type)[0])

    def _block_header(self) -> tuple[int, int, int, int]:
        """Return the dimension and tag of an entity, a code, and the length of its block."""
        dimension, tag, code = self.stream.numbers(3, INT).tolist()
        if self.version == 4:
            dimension, tag = tag, dimension
        return dimension, tag, code, self._size()

    def _read_node_blocks(self) -> None:
        for _ in range(self._block_count()):
            dimension, _, parametric, count = self._block_header()
            width = 3 + dimension if parametric else 3
            if self.version == 4:
                self._read_labelled_nodes(count, width)
            else:
                self.labels.append(self.stream.numbers(count, self.size_type))
                self.points.append(
                    self.stream.numbers(count * width, DOUBLE).reshape(count, width)[:, :3]
                )

    def _read_labelled_nodes(self, count: int, width: int) -> None:
        if self.stream.binary:
            for _ in range(count):
                self.labels.append(self.stream.numbers(1, INT))
                self.points.append(self.stream.numbers(width, DOUBLE)[:3])
        else:
            rows = self.stream.numbers(count * (1 + width), DOUBLE).reshape(count, 1 + width)
            self.labels.append(rows[:, 0].astype(np.int64))
            self.points.append(rows[:, 1:4])

    def _read_parametric_nodes(self) -> None:
        for _ in range(int(self.stream.line())):
            self._read_labelled_nodes(1, 3)
            dimension, _ = self.stream.numbers(2, INT).tolist()
            if dimension in (1, 2):
                self.stream.numbers(dimension, DOUBLE)

    def _read_element_blocks(self) -> None:
        label_type = self.size_type if self.version > 4 else INT
        for _ in range(self._block_count()):
            dimension, tag, code, count = self._block_header()
            width = 1 + _element_type(code)[1]
            rows = self.stream.numbers(count * width, label_type).reshape(count, width)
            physical = self.physical.get((dimension, tag), [])
            self.elements.append(_Elements(code, rows[:, 1:], physical))

    def _read_element_list(self) -> None:
        count = int(self.stream.line())
        listed = self._binary_elements(count) if self.stream.binary else self._text_elements(count)
        in_order: dict[int, list[list[int]]] = defaultdict(list)
        in_groups: dict[tuple[int, int], list[list[int]]] = defaultdict(list)
        for code, physical, labels in listed:
            in_order[code].append(labels)
            in_groups[code, physical].append(labels)
        # Baselines depend on the order of the cells, so it comes first. Repeats go later.
        for code, rows in in_order.items():
            self.elements.append(_Elements(code, np.array(rows), []))
        for (code, physical), rows in in_groups.items():
            self.elements.append(_Elements(code, np.array(rows), [physical]))

    def _text_elements(self, count: int) -> Iterator[tuple[int, int, list[int]]]:
        """Yield each element's type, its physical tag or 0, and the labels of its nodes."""
        for _ in range(count):
            words = self.stream.line().split()
            if len(words) < 4:
                raise damaged("it has fewer elements than it announces")
            _, code, *rest = map(int, words)
            node_count = _element_type(code)[1]
            if len(rest) <= node_count:
                raise damaged(f"element {words[0]} has too few nodes")
            tags = rest[:1] if self.version < 2 else rest[1:-node_count]
            physical = tags[0] if tags else 0
            yield code, physical, rest[-node_count:]

    def _binary_elements(self, count: int) -> Iterator[tuple[int, int, list[int]]]:
        while count > 0:
            code, length, tag_count = self.stream.numbers(3, INT).tolist()
            width = 1 + tag_count + _element_type(code)[1]
            for row in self.stream.numbers(length * width, INT).reshape(length, width).tolist():
                physical = row[1] if tag_count else 0
                yield code, physical, row[1 + tag_count :]
            count -= length
