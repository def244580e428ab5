"""XDMF, as DOLFINx, DOLFIN, meshio and ParaView write it. Only a child process imports this."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import h5py
import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Block, Contents, damaged
from verify.meshes.formats.stream import companion, from_text
from verify.meshes.formats.tags import tag_arrays, tagged_groups, with_names
from verify.meshes.shapes import CORNERS

# Each topology's name starts with one of these, and may end in its number of nodes.
SHAPES = {
    "polyvertex": "point",
    "polyline": "interval",
    "edge": "interval",
    "tri": "triangle",
    "quad": "quadrilateral",
    "tet": "tetrahedron",
    "hex": "hexahedron",
    "wedge": "prism",
    "pyramid": "pyramid",
}
# The codes in a mixed topology. Where the number of nodes is 0, it follows the code.
MIXED = {
    1: ("point", 0),
    2: ("interval", 0),
    4: ("triangle", 3),
    5: ("quadrilateral", 4),
    6: ("tetrahedron", 4),
    7: ("pyramid", 5),
    8: ("prism", 6),
    9: ("hexahedron", 8),
    34: ("interval", 3),
    35: ("quadrilateral", 9),
    36: ("triangle", 6),
    37: ("quadrilateral", 8),
    38: ("tetrahedron", 10),
    39: ("pyramid", 13),
    40: ("prism", 15),
    41: ("prism", 18),
    48: ("hexahedron", 20),
    50: ("hexahedron", 27),
}
NUMBER_KINDS = {"Float": "f", "Int": "i", "UInt": "u", "Char": "i", "UChar": "u"}


def read(path: Path) -> Contents:
    return Reader(path).read()


def _grids(parent: Element) -> Iterator[Element]:
    """Yield the grids that have cells of their own. Of a series in time, only the first."""
    children = parent.findall("Grid")
    if parent.get("CollectionType") == "Temporal":
        children = children[:1]
    for grid in children:
        if grid.find("Topology/DataItem") is not None:
            yield grid
        yield from _grids(grid)


class Reader:
    """A parsed XDMF file, whose arrays are read on request."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.root = ElementTree.parse(path).getroot()

    def read(self) -> Contents:
        grids = [grid for domain in self.root.findall("Domain") for grid in _grids(domain)]
        # A grid of tags borrows the points of the mesh.
        meshes = [grid for grid in grids if grid.find("Geometry/DataItem") is not None]
        if not meshes:
            raise InputError("it holds no unstructured grid with both points and cells.")
        contents = Contents(self.points(meshes[0]))
        if not all(np.array_equal(contents.points, self.points(grid)) for grid in meshes[1:]):
            names = ", ".join(grid.get("Name", "?") for grid in meshes)
            raise InputError(f"it holds several meshes ({names}). Write one to a file of its own.")
        for grid in grids:
            tags = tag_arrays(self._cell_arrays(grid))
            for block, rows in self.blocks(grid.findall("Topology")[0]):
                if grid in meshes:
                    contents.blocks.append(block)
                contents.groups += tagged_groups(block, {name: tags[name][rows] for name in tags})
        contents.groups = with_names(contents.groups, self._names(meshes[0]))
        return contents

    def points(self, grid: Element) -> Array:
        """Return the coordinates of a grid, by [point, axis]."""
        geometry = grid.findall("Geometry")[0]
        kind = geometry.get("GeometryType", geometry.get("Type", "XYZ")).upper()
        arrays = [self.array(item) for item in geometry.findall("DataItem")]
        if kind in ("X_Y", "X_Y_Z"):
            return np.column_stack([array.ravel() for array in arrays])
        if kind not in ("X", "XY", "XYZ"):
            raise InputError(f"its geometry is {kind}. Save it as an unstructured grid.")
        return arrays[0] if arrays[0].ndim == 2 else arrays[0].reshape(-1, len(kind))

    def blocks(self, topology: Element) -> list[tuple[Block, Array]]:
        """Return blocks, each with the places of its elements in the grid."""
        kind = topology.get("TopologyType", topology.get("Type", "")).lower()
        nodes = self.array(topology.findall("DataItem")[0]).astype(np.int64)
        if kind == "mixed":
            return _mixed_blocks(nodes.ravel().tolist())
        shape = next((SHAPES[start] for start in SHAPES if kind.startswith(start)), None)
        if shape is None:
            raise InputError(f"its topology is '{kind}', which is not read.")
        if nodes.ndim == 1:
            count = topology.get("NodesPerElement") or kind.partition("_")[2] or CORNERS[shape]
            nodes = nodes.reshape(-1, int(count))
        nodes -= int(topology.get("BaseOffset", 0))
        return [(Block(shape, nodes), np.arange(len(nodes)))]

    def _cell_arrays(self, grid: Element) -> dict[str, Array]:
        return {
            attribute.get("Name", ""): self.array(item)
            for attribute in grid.findall("Attribute[@Center='Cell']")
            for item in attribute.findall("DataItem")
            if item.get("ItemType", "Uniform") == "Uniform"
        }

    def _names(self, grid: Element) -> dict[tuple[int, int | None], str]:
        """meshio keeps Gmsh's names as a small XML document within the grid."""
        text = (grid.findtext("Information") or "").strip()
        if not text.startswith("<"):
            return {}
        return {
            (int(entry.attrib["dim"]), int(entry.text or 0)): entry.attrib["key"]
            for entry in ElementTree.fromstring(text).findall("*[@dim][@key]")
        }

    def array(self, item: Element) -> Array:
        """Return the numbers of a <DataItem>, from its text or from what it refers to."""
        text = (item.text or "").strip()
        if reference := item.get("Reference"):
            target = text if reference == "XML" else reference
            return self.array(self.root.findall(target.replace("/Xdmf", ".", 1))[0])
        if item.get("ItemType", "Uniform") != "Uniform":
            raise InputError(
                f"it has a DataItem of type {item.get('ItemType')}, which is not read."
            )
        if item.get("Format") == "HDF":
            name, _, dataset = text.rpartition(":")
            with h5py.File(companion(self.path, name), "r") as file:
                return file[dataset][()]
        number_type = item.get("NumberType", item.get("DataType", "Float"))
        precision = "1" if number_type.endswith("Char") else item.get("Precision", "4")
        dtype = NUMBER_KINDS[number_type] + precision
        if item.get("Format") == "Binary":
            order = ">" if item.get("Endian") == "Big" else "<"
            start = int(item.get("Seek", 0))
            values = np.fromfile(companion(self.path, text), order + dtype, offset=start)
        elif _is_untyped_and_whole(item, text):
            values = from_text(text.split(), np.dtype(int))
        else:
            values = from_text(text.split(), np.dtype(dtype))
        shape = [int(length) for length in item.attrib["Dimensions"].split()]
        if values.size != np.prod(shape):
            raise damaged("an array has another length than it announces")
        return values.reshape(shape)


def _is_untyped_and_whole(item: Element, text: str) -> bool:
    """DOLFINx does not say that its tags are integers, but writes them as such."""
    untyped = not {"NumberType", "DataType"} & item.attrib.keys()
    return untyped and all(word.lstrip("-").isdigit() for word in text.split())


def _mixed_blocks(numbers: list[int]) -> list[tuple[Block, Array]]:
    """Split a mixed topology into blocks, each with the places of its elements in the grid."""
    nodes: dict[tuple[str, int], list[list[int]]] = defaultdict(list)
    rows: dict[tuple[str, int], list[int]] = defaultdict(list)
    start = row = 0
    while start < len(numbers):
        if numbers[start] not in MIXED:
            raise InputError(f"it has cells of XDMF's type {numbers[start]}, which is not read.")
        shape, count = MIXED[numbers[start]]
        start += 1
        if count == 0:
            count = numbers[start]
            start += 1
        if not 0 < count <= len(numbers) - start:
            raise damaged("its list of cells ends within a cell")
        nodes[shape, count].append(numbers[start : start + count])
        rows[shape, count].append(row)
        start += count
        row += 1
    return [(Block(kind[0], np.array(nodes[kind])), np.array(rows[kind])) for kind in nodes]
