"""The XML format of the old DOLFIN, and the files of regions that dolfin-convert writes."""

import gzip
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Block, Contents, Group, damaged, groups_by_tag, positions
from verify.meshes.mesh import facet_corners
from verify.meshes.shapes import CORNERS, FACET_SHAPES

# DOLFIN fills a function of markers with the largest integer, for "none".
UNMARKED = 2**31 - 1
GZIP_SIGNATURE = b"\x1f\x8b"


def read(path: Path) -> Contents:
    mesh = _parse(path).find("mesh")
    if mesh is None:
        raise InputError("it is not a DOLFIN mesh: it has no element <mesh>.")
    shape = mesh.attrib["celltype"]
    if shape not in ("interval", "triangle", "tetrahedron"):
        raise InputError(f"DOLFIN XML with {shape} cells is not read. Save it as XDMF.")
    vertices = _table(mesh, "vertices", ["index", *"xyz"[: int(mesh.attrib["dim"])]])
    rows = _table(mesh, "cells", ["index", *(f"v{i}" for i in range(CORNERS[shape]))])
    cells = Block(shape, positions(vertices[:, 0], rows[:, 1:]))
    contents = Contents(vertices[:, 1:], [cells])

    for markers in mesh.findall("domains/mesh_value_collection"):
        contents.groups += _groups(markers, cells, "domains")
    for region in "physical_region", "facet_region":
        for markers in _markers_beside(path, region):
            contents.groups += _groups(markers, cells, region)
    return contents


def _parse(path: Path) -> Element:
    data = path.read_bytes()
    if data.startswith(GZIP_SIGNATURE):
        data = gzip.decompress(data)
    return ElementTree.fromstring(data)


def _columns(parent: Element, names: list[str]) -> Array:
    """Return the named attributes of an element's children, by [child, name]."""
    rows = []
    for child in parent:
        rows.append([float(child.attrib[name]) for name in names])
    return np.array(rows).reshape(-1, len(names))


def _table(mesh: Element, section: str, names: list[str]) -> Array:
    parent = mesh.findall(section)[0]
    rows = _columns(parent, names)
    if len(rows) != int(parent.get("size", len(rows))):
        raise damaged(f"it has another number of {section} than it announces")
    return rows[np.argsort(rows[:, 0])]


def _markers_beside(path: Path, region: str) -> list[Element]:
    stem = path.name[: path.name.lower().rindex(".xml")]
    for suffix in ".xml", ".xml.gz":
        file = path.with_name(f"{stem}_{region}{suffix}")
        if file.is_file():
            root = _parse(file)
            return root.findall(".//mesh_value_collection") or root.findall("*[entity]")
    return []


def _groups(markers: Element, cells: Block, source: str) -> list[Group]:
    """Return the groups of marked cells or facets. Markers of lower dimensions give none."""
    codimension = cells.dimension - int(markers.attrib["dim"])
    if codimension > 1:
        return []
    # DOLFIN sorts the corners of a cell, and facet i lies opposite corner i.
    local = np.array([[0], [1]]) if cells.dimension == 1 else facet_corners(cells.dimension)
    sides = np.sort(cells.nodes, axis=1)[:, local]
    if markers.tag == "mesh_value_collection":
        index, side = _columns(markers, ["cell_index", "local_entity"]).astype(np.int64).T
        values = _columns(markers, ["value"]).ravel()
        nodes = sides[index, side] if codimension else cells.nodes[index]
    else:
        index, values = _columns(markers, ["index", "value"]).T
        index = index.astype(np.int64)
        nodes = _numbered_facets(sides, index, values) if codimension else cells.nodes[index]
        if len(nodes) == 0:
            return []
    shape = FACET_SHAPES[cells.shape] if codimension else cells.shape
    marked = values < UNMARKED
    return groups_by_tag(Block(shape, nodes[marked]), values[marked], source)


def _numbered_facets(sides: Array, index: Array, values: Array) -> Array:
    """Return the facets that DOLFIN's own numbers stand for, or none if that is in doubt.

    Early versions numbered facets as they met them, later ones in sorted order, and a file does
    not say which wrote it. Under the right numbering some marker lies wholly on the boundary.
    """
    facets, first, counts = np.unique(
        sides.reshape(-1, sides.shape[2]), axis=0, return_index=True, return_counts=True
    )

    def explained(numbering: Array) -> int:
        """Count the facets whose marker occurs on the boundary only."""
        inside = counts[numbering[index]] > 1
        return int(np.sum(~np.isin(values, values[inside])))

    as_sorted = np.arange(len(facets))
    as_met = np.argsort(first)
    worse, better = sorted([as_sorted, as_met], key=explained)
    # The wrong numbering scatters markers, and leaves one on the boundary only by rare chance.
    if explained(better) > 2 * explained(worse):
        return facets[better[index]]
    return facets[:0]
