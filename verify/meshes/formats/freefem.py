"""FreeFEM's own format, which ends in .msh as Gmsh's does."""

import re

import numpy as np

from verify.base.errors import InputError
from verify.meshes.contents import Block, Contents, groups_by_tag
from verify.meshes.formats.stream import to_numbers


def is_freefem(data: bytes) -> bool:
    """Tell whether a file starts with the numbers of points, cells and boundary facets."""
    return re.match(rb"\s*\d+[ \t]+\d+[ \t]+\d+\s*\n", data) is not None


def read(data: bytes) -> Contents:
    """Read triangles or tetrahedra: whichever make the file as long as its first line says."""
    numbers = to_numbers(data.split())
    counts = numbers[:3].astype(np.int64)
    for dimension, shapes in (2, ("triangle", "interval")), (3, ("tetrahedron", "triangle")):
        # Each row ends in a label.
        widths = np.array([dimension + 1, dimension + 2, dimension + 1])
        if 3 + counts @ widths != len(numbers):
            continue
        points, *tables = np.split(numbers[3:], np.cumsum(counts * widths)[:-1])
        contents = Contents(points.reshape(-1, widths[0])[:, :-1])
        for shape, table, width in zip(shapes, tables, widths[1:], strict=True):
            rows = table.reshape(-1, width).astype(np.int64)
            block = Block(shape, rows[:, :-1] - 1)
            contents.blocks.append(block)
            contents.groups += groups_by_tag(block, rows[:, -1])
        return contents
    raise InputError("it starts like a FreeFEM mesh, but its length does not fit its first line.")
