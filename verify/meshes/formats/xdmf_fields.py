"""The fields in an XDMF file, at their last time. Only a child process imports this."""

import re
from collections.abc import Iterator
from itertools import compress
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.cellwise import Cellwise, cellwise, joined, rows_of
from verify.meshes.formats.xdmf import Reader


def read(path: Path) -> dict[str, Cellwise]:
    reader = Reader(path)
    grids = (grid for domain in reader.root.findall("Domain") for grid in _latest(domain))
    return joined([part for grid in filter(_has_fields, grids) for part in _fields(reader, grid)])


def _latest(parent: Element) -> Iterator[Element]:
    """Yield all grids within an element. Of a series in time, only those of the latest time."""
    children = parent.findall("Grid")
    if parent.get("CollectionType") == "Temporal":
        clocks = [child.find("Time[@Value]") for child in children]
        times = [float(clock.attrib["Value"]) for clock in clocks if clock is not None]
        if len(times) == len(children):
            children = list(compress(children, np.equal(times, max(times, default=0))))
        else:
            children = children[-1:]
    for grid in children:
        yield grid
        yield from _latest(grid)


def _has_fields(grid: Element) -> bool:
    """Tell whether a grid has fields. One with its own cells and borrowed points has only tags."""
    has_tags = grid.find("Topology/DataItem") is not None and not _is_mesh(grid)
    return grid.find("Attribute") is not None and not has_tags


def _is_mesh(grid: Element) -> bool:
    return all(grid.find(f"{part}/DataItem") is not None for part in ("Topology", "Geometry"))


def _mesh_of(grid: Element, root: Element) -> Element:
    """Return the grid itself, or the mesh that it includes by name, or else the first."""
    if _is_mesh(grid):
        return grid
    meshes = list(filter(_is_mesh, root.iter("Grid")))
    if not meshes:
        raise InputError("it holds no unstructured grid with both points and cells.")
    pointers = " ".join(child.get("xpointer", "") for child in grid)
    names = re.findall(r"""@Name=["']([^"']*)""", pointers)
    return next((mesh for mesh in meshes if mesh.get("Name") in names), meshes[0])


def _fields(reader: Reader, grid: Element) -> Iterator[dict[str, Cellwise]]:
    """Yield the fields on each kind of cell."""

    def arrays(centre: str, count: int, of: str) -> dict[str, Array]:
        found = {}
        for attribute in grid.findall("Attribute"):
            name = attribute.get("Name", "")
            if attribute.get("ItemType") == "FiniteElementFunction":
                raise InputError(f"{name} is a checkpoint. Write it as values at the nodes.")
            if attribute.get("Center", "Node") == centre:
                values = reader.array(attribute.findall("DataItem")[0])
                width = values.size // len(values)
                found[name] = rows_of(name or "an array", values, width, count, of)
        return found

    mesh = _mesh_of(grid, reader.root)
    points = reader.points(mesh)
    blocks = reader.blocks(mesh.findall("Topology")[0])
    at_points = arrays("Node", len(points), "points")
    on_cells = arrays("Cell", sum(len(chosen) for _, chosen in blocks), "cells")
    for cells, chosen in blocks:
        own = {name: rows[chosen] for name, rows in on_cells.items()}
        yield cellwise(points, cells, at_points, own)
