"""The fields in a .vtu file, in the pieces of a .pvtu, or in the last step of a .pvd."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from verify.base.arrays import Array
from verify.meshes.cellwise import Cellwise, cellwise, joined, rows_of
from verify.meshes.formats.vtk_cells import cell_blocks
from verify.meshes.formats.vtu import grid_arrays, pieces_of
from verify.meshes.formats.vtu_arrays import VtkXml


def read(path: Path) -> dict[str, Cellwise]:
    pieces = pieces_of(path, step=-1)
    return joined([fields for file, piece in pieces for fields in _fields(file, piece)])


def _fields(file: VtkXml, piece: Element) -> Iterator[dict[str, Cellwise]]:
    """Yield the fields on each kind of cell."""

    def arrays(section: str, count: int, of: str) -> dict[str, Array]:
        found = {}
        for array in piece.iterfind(f"{section}/DataArray"):
            if array.get("type", "").startswith(("Int", "UInt", "Float")):
                name = array.get("Name", "")
                width = int(array.get("NumberOfComponents") or 1)
                found[name] = rows_of(name or "an array", file.array(array), width, count, of)
        return found

    points, connectivity, ends, types = grid_arrays(file, piece)
    at_points = arrays("PointData", len(points), "points")
    on_cells = arrays("CellData", len(types), "cells")
    for cells, chosen in cell_blocks(points, connectivity, ends, types):
        own = {name: rows[chosen] for name, rows in on_cells.items()}
        yield cellwise(points, cells, at_points, own)
