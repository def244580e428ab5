"""The fields in a .vtu file, in the pieces of a .pvtu, or in the last step of a .pvd."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from verify.base.arrays import Array
from verify.meshes.cellwise import Cellwise, cellwise, joined, rows_of, several_kinds
from verify.meshes.formats.vtk_cells import SHAPES
from verify.meshes.formats.vtu import pieces_of, read_piece
from verify.meshes.formats.vtu_arrays import VtkXml


def read(path: Path) -> dict[str, Cellwise]:
    return joined([_fields(file, piece) for file, piece in pieces_of(path, step=-1)])


def _fields(file: VtkXml, piece: Element) -> dict[str, Cellwise]:
    def arrays(section: str, count: int, of: str) -> dict[str, Array]:
        found = {}
        for array in piece.iterfind(f"{section}/DataArray"):
            if array.get("type", "").startswith(("Int", "UInt", "Float")):
                name = array.get("Name", "")
                width = int(array.get("NumberOfComponents") or 1)
                found[name] = rows_of(name or "an array", file.array(array), width, count, of)
        return found

    contents = read_piece(file, piece).contents
    # Some codes write the facets of the boundary too.
    dimension = max(block.dimension for block in contents.blocks)
    cells, *others = (block for block in contents.blocks if block.dimension == dimension)
    if others:
        raise several_kinds()
    types = file.array(piece.findall("Cells/DataArray[@Name='types']")[0])
    chosen = np.isin(types, [code for code, shape in SHAPES.items() if shape == cells.shape])
    on_cells = {}
    if chosen.sum() == len(cells.nodes):
        on_cells = arrays("CellData", len(types), "cells")
    return cellwise(
        contents.points,
        cells,
        arrays("PointData", len(contents.points), "points"),
        {name: rows[chosen] for name, rows in on_cells.items()},
    )
