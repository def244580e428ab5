"""Medit's format, as Mmg, FreeFEM, TetGen and Gmsh write it. The references are the groups."""

import re
from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Block, Contents, damaged, groups_by_tag
from verify.meshes.formats.stream import to_numbers

SECTIONS = {
    "edges": ("interval", 2),
    "edgesp2": ("interval", 3),
    "triangles": ("triangle", 3),
    "trianglesp2": ("triangle", 6),
    "quadrilaterals": ("quadrilateral", 4),
    "quadrangles": ("quadrilateral", 4),
    "quadrilateralsq2": ("quadrilateral", 9),
    "tetrahedra": ("tetrahedron", 4),
    "tetrahedrap2": ("tetrahedron", 10),
    "hexahedra": ("hexahedron", 8),
    "hexaedra": ("hexahedron", 8),
    "prisms": ("prism", 6),
    "pentahedra": ("prism", 6),
    "pyramids": ("pyramid", 5),
}
MESHIO_SHAPES = {
    "line": "interval",
    "quad": "quadrilateral",
    "tetra": "tetrahedron",
    "wedge": "prism",
    "vertex": "point",
}


def read(path: Path) -> Contents:
    if path.suffix.lower() == ".meshb":
        return _read_binary(path)
    text = path.read_text(encoding="utf-8-sig", errors="replace")
    if text.startswith("MFEM"):
        raise InputError("it is in MFEM's format, which is not read. Save it as VTK.")
    text = re.sub(r'#.*|"[^"]*"', " ", text)  # Comments and quoted strings.
    _, *parts = re.split(r"(?<!\S)([A-Za-z]\w*)", text)  # Keywords alternate with their bodies.
    sections = [(key.lower(), body) for key, body in zip(parts[::2], parts[1::2], strict=True)]
    bodies = dict(sections)
    if not {"dimension", "vertices"} <= bodies.keys():
        raise InputError("it is not a Medit file: it lacks Dimension or Vertices.")
    # Each row ends in its reference.
    vertices = _table(bodies["vertices"], int(bodies["dimension"]) + 1)
    contents = Contents(vertices[:, :-1])
    for keyword, body in sections:
        if keyword in SECTIONS:
            shape, count = SECTIONS[keyword]
            rows = _table(body, count + 1).astype(np.int64)
            _add(contents, Block(shape, rows[:, :-1] - 1), rows[:, -1])
        elif re.fullmatch(rf"({'|'.join(SECTIONS)})[pq]\d(ordering)?", keyword):
            raise InputError(f"it has curved cells that are not read ({keyword}). Save it as Gmsh.")
    return contents


def _table(body: str, width: int) -> Array:
    numbers = to_numbers(body.split())
    if len(numbers) == 0 or len(numbers) != 1 + numbers[0] * width:
        raise damaged("a section has another length than it announces")
    return numbers[1:].reshape(-1, width)


def _read_binary(path: Path) -> Contents:
    import meshio

    mesh = meshio.medit.read(str(path))
    contents = Contents(mesh.points)
    for cells, references in zip(mesh.cells, mesh.cell_data["medit:ref"], strict=True):
        _add(contents, Block(MESHIO_SHAPES.get(cells.type, cells.type), cells.data), references)
    return contents


def _add(contents: Contents, block: Block, references: Array) -> None:
    contents.blocks.append(block)
    contents.groups += groups_by_tag(block, references)
