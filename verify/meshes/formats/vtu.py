"""VTK's XML format: a .vtu file, the pieces of a .pvtu, or the first step of a .pvd."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Block, Contents, damaged
from verify.meshes.formats.stream import companion
from verify.meshes.formats.tags import with_names
from verify.meshes.formats.vtk_cells import unstructured_grid
from verify.meshes.formats.vtu_arrays import VtkXml

# Ranks compute a shared point each on their own, so copies differ by rounding in single precision.
SAME_POINT = 1e-6
# Far from the origin that allows much. Numbers that are not global join points beyond this share
# of the mesh's size.
OTHER_POINT = 1e-3
POINT_IDS = "vtkOriginalPointIds", "GlobalNodeId", "GlobalPointIds"
DOLFINX_VERSION = "2.2"


@dataclass
class Piece:
    """One piece of a grid, with the global numbers of its points if the file has them."""

    contents: Contents
    point_ids: Array | None
    #: Whether its ghost points show that DOLFINx wrote it as one of several.
    needs_others: bool


def read(path: Path) -> Contents:
    pieces = [read_piece(file, piece) for file, piece in pieces_of(path, step=0)]
    if not pieces:
        raise InputError("it holds no cells.")
    if len(pieces) > 1:
        return _join(pieces)
    if pieces[0].needs_others:
        raise InputError("it is one rank's piece of a mesh. Name the .pvtu file instead.")
    return pieces[0].contents


def pieces_of(path: Path, step: int) -> Iterator[tuple[VtkXml, Element]]:
    """Yield the pieces that have cells. Of a series in time, those of one step.

    `step` is an index into the steps, in the order of their times.
    """
    file = VtkXml(path)
    kind = file.root.get("type", file.root.tag)
    if kind == "UnstructuredGrid":
        found = file.root.findall("UnstructuredGrid/Piece")
        for piece in found:
            if int(piece.attrib["NumberOfCells"]):
                yield file, piece
        return
    if kind == "PUnstructuredGrid":
        names = [piece.attrib["Source"] for piece in file.root.iter("Piece")]
    elif kind == "Collection":
        datasets = list(file.root.iter("DataSet"))
        times = [float(dataset.get("timestep") or 0) for dataset in datasets]
        chosen = sorted(times)[step] if times else None
        names = [d.attrib["file"] for d, t in zip(datasets, times, strict=True) if t == chosen]
    else:
        raise InputError(f"it holds a {kind}. Save it as an unstructured grid.")
    for name in names:
        yield from pieces_of(companion(path, name), step)


def grid_arrays(file: VtkXml, piece: Element) -> tuple[Array, Array, Array, Array]:
    """Return a piece's points by [point, axis], and its connectivity, offsets and types."""
    (coordinates,) = piece.findall("Points/DataArray")
    components = int(coordinates.get("NumberOfComponents") or 3)
    points = file.array(coordinates).reshape(-1, components)
    cells = {array.get("Name"): file.array(array) for array in piece.iterfind("Cells/DataArray")}
    announced = int(piece.attrib["NumberOfPoints"]), int(piece.attrib["NumberOfCells"])
    if (len(points), len(cells["types"])) != announced:
        raise damaged("it has other numbers of points or cells than it announces")
    return points, cells["connectivity"], cells["offsets"], cells["types"]


def read_piece(file: VtkXml, piece: Element) -> Piece:
    def arrays(parent: Element, section: str, only: tuple[str, ...] = ()) -> dict[str, Array]:
        return {
            array.get("Name", ""): file.array(array)
            for array in parent.iterfind(f"{section}/DataArray")
            if array.get("type", "").startswith(("Int", "UInt", "Float"))
            and (not only or array.get("Name") in only)
        }

    contents = unstructured_grid(*grid_arrays(file, piece), arrays(piece, "CellData"))
    # meshio keeps each of Gmsh's names as a field with its number and its dimension.
    fields = arrays(file.root, "UnstructuredGrid/FieldData")
    names = {(pair[1], pair[0]): name for name, pair in fields.items() if len(pair) == 2}
    contents.groups = with_names(contents.groups, names)

    at_points = arrays(piece, "PointData", only=(*POINT_IDS, "vtkGhostType"))
    ids = next((at_points[name] for name in POINT_IDS if name in at_points), None)
    has_ghosts = bool(np.any(at_points.get("vtkGhostType", 0)))
    return Piece(contents, ids, has_ghosts and file.root.get("version") == DOLFINX_VERSION)


def _join(pieces: list[Piece]) -> Contents:
    """Make one grid of several pieces, whose cells all use the first copy of a shared point."""
    joined = Contents(np.vstack([piece.contents.points for piece in pieces]))
    originals = _originals(pieces, joined.points)
    start = 0
    for piece in pieces:
        index = originals[start : start + len(piece.contents.points)]
        start += len(index)
        joined.blocks += [_renumbered(block, index) for block in piece.contents.blocks]
        joined.groups += [
            replace(group, members=_renumbered(group.members, index))
            for group in piece.contents.groups
        ]
    return joined


def _renumbered(block: Block, index: Array) -> Block:
    return Block(block.shape, index[block.nodes])


def _originals(pieces: list[Piece], points: Array) -> Array:
    """Return the first copy of each point: by its global number, or else by its place."""
    ids = [piece.point_ids for piece in pieces if piece.point_ids is not None]
    if len(ids) == len(pieces):
        originals = _first_copies(np.concatenate(ids))
        near = min(SAME_POINT * np.abs(points).max(), OTHER_POINT * np.ptp(points, axis=0).max())
        if np.abs(points - points[originals]).max() <= near:
            return originals
    for piece in pieces:
        # Points that one piece keeps apart may be the two sides of a slit, which must not close.
        if len(np.unique(piece.contents.points, axis=0)) < len(piece.contents.points):
            return np.arange(len(points))
    return _first_copies(points)


def _first_copies(keys: Array) -> Array:
    _, first, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first[inverse.ravel()]
