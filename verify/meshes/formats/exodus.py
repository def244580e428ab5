"""Exodus II, with its blocks, side sets and node sets. Only a child process imports this."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Block, Contents, Group, damaged
from verify.meshes.shapes import CORNERS, FACET_SHAPES, SIDES, VTK_ORDER, reorder

EXODUS_ORDER = VTK_ORDER | {
    "hexahedron": "0 1 2 3 4 5 6 7 01 12 23 03 04 15 26 37 45 56 67 47 "
    "01234567 0123 4567 0347 1256 0145 2367"
}
# By the first three letters of an element type.
SHAPES = {
    "SPH": "point",
    "CIR": "point",
    "NOD": "point",
    "BAR": "interval",
    "BEA": "interval",
    "EDG": "interval",
    "TRU": "interval",
    "TRI": "triangle",
    "QUA": "quadrilateral",
    "SHE": "quadrilateral",
    "NSI": "polygon",
    "TET": "tetrahedron",
    "HEX": "hexahedron",
    "WED": "prism",
    "PYR": "pyramid",
}
# The sides 1 and 2 of a shell are its two faces, and its edges follow.
SHELL_FACES = 2


def read(path: Path) -> Contents:
    data = path.read_bytes()
    if not data.startswith((b"CDF", b"\x89HDF")):
        raise InputError("it is not an Exodus file: it is neither netCDF nor HDF5.")
    # From a disk, netCDF reads zeros past the end of a file that is cut off. From memory it fails.
    with netCDF4.Dataset("mesh", memory=data) as file:
        file.set_auto_mask(False)
        file.set_auto_chartostring(False)
        if "num_nodes" not in file.dimensions:
            raise InputError("it is not an Exodus mesh: it has no nodes.")
        try:
            return _contents(file)
        except RuntimeError as error:
            raise damaged(f"netCDF cannot read all of its arrays ({error})") from None


def _contents(file: Any) -> Contents:
    if "coord" in file.variables:
        contents = Contents(file["coord"][:].T)
    else:
        axes = "xyz"[: len(file.dimensions["num_dim"])]
        contents = Contents(np.column_stack([file[f"coord{axis}"][:] for axis in axes]))

    types = []
    for place, number, name in _listed(file, "eb", "connect"):
        connectivity = file[f"connect{place}"]
        types.append(connectivity.elem_type.upper())
        block = _block(types[-1], connectivity[:].astype(np.int64) - 1)
        contents.blocks.append(block)
        contents.groups.append(Group(block, number, name))
    contents.groups += _side_sets(file, contents.blocks, types)
    for place, number, name in _listed(file, "ns", "node_ns"):
        contents.node_sets[name or f"nodeset_{number}"] = file[f"node_ns{place}"][:] - 1
    return contents


def _listed(file: Any, kind: str, variable: str) -> list[tuple[int, int, str]]:
    """Return the place, number and name of each block or set that is not empty."""
    if f"{kind}_prop1" not in file.variables:
        return []
    listed = []
    for index, number in enumerate(file[f"{kind}_prop1"][:].tolist()):
        name = b""
        if f"{kind}_names" in file.variables:
            name = file[f"{kind}_names"][index].tobytes().partition(b"\0")[0]
        if f"{variable}{index + 1}" in file.variables:
            listed.append((index + 1, number, name.decode(errors="replace").strip()))
    return listed


def _block(element_type: str, nodes: Array) -> Block:
    shape = SHAPES.get(element_type[:3])
    if shape is None or nodes.ndim != 2:
        raise InputError(f"it has elements of type {element_type}, which is not read.")
    if element_type.startswith("SHELL") and nodes.shape[1] in (3, 6):
        shape = "triangle"
    if shape in CORNERS and nodes.shape[1] < CORNERS[shape]:
        shape = "interval"
    return Block(shape, reorder(shape, nodes, EXODUS_ORDER, VTK_ORDER))


def _side_sets(file: Any, blocks: list[Block], types: list[str]) -> list[Group]:
    sets = [
        (number, name, file[f"elem_ss{place}"][:] - 1, file[f"side_ss{place}"][:] - 1)
        for place, number, name in _listed(file, "ss", "elem_ss")
    ]
    if not sets:
        return []
    all_sides = np.concatenate([sides for *_, sides in sets])
    groups = []
    end = 0
    for block, element_type in zip(blocks, types, strict=True):
        # Elements are numbered through all blocks.
        first = end
        end += len(block.nodes)
        if block.shape not in SIDES or block.dimension < max(other.dimension for other in blocks):
            continue
        skipped = 0
        if block.dimension == 2 and _is_shell(file, element_type, all_sides):
            skipped = SHELL_FACES
        for number, name, elements, sides in sets:
            chosen = (first <= elements) & (elements < end) & (sides >= skipped)
            corners = np.array(SIDES[block.shape])[sides[chosen] - skipped]
            nodes = np.take_along_axis(block.nodes[elements[chosen] - first], corners, axis=1)
            groups.append(Group(Block(FACET_SHAPES[block.shape], nodes), number, name))
    return groups


def _is_shell(file: Any, element_type: str, sides: Array) -> bool:
    """Tell whether a block's sides count as a shell's, given those of all side sets, from 0 on.

    Cubit takes a triangle with three coordinates for a shell, and libMesh does not.
    """
    if "SHELL" in element_type:
        return True
    if not element_type.startswith("TRI") or len(file.dimensions["num_dim"]) == 2:
        return False
    if (sides == SHELL_FACES).all():
        raise InputError(
            "its side sets name only side 3 of triangles in space, which programs read in two "
            "ways. Export it with two coordinates."
        )
    return bool(sides.max() > SHELL_FACES)
