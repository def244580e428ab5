"""Fields as files have them, cell by cell, and as a mesh with values at its nodes."""

from dataclasses import dataclass, replace

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import Block, damaged
from verify.meshes.rows import first_occurrences
from verify.meshes.shapes import (
    CORNERS,
    DIMENSIONS,
    FACET_SHAPES,
    SERENDIPITY_NODES,
    VTK_ORDER,
    complete_serendipity,
    degree_of,
)

# Copies of a point differ by rounding, far below this share of the mesh's size.
SAME_POINT = 1e-10


@dataclass(frozen=True, eq=False)
class Cellwise:
    """A field as a file has it, in which each cell has its own copy of its nodes.

    `places` holds the coordinates and `values` the field, both by [cell, node, component] in VTK's
    order. Cell data have values at one node only.
    """

    shape: str
    places: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Nodal:
    """A field on cells that share their points. Its own degree may be lower than theirs."""

    #: By [point, axis].
    points: Array
    cells: Block
    #: By [cell, node, component]: one node for degree 0, the corners for 1, and all nodes for 2.
    values: Array
    degree: int
    is_continuous: bool


def cellwise(
    points: Array, cells: Block, at_points: dict[str, Array], on_cells: dict[str, Array]
) -> dict[str, Cellwise]:
    """Return each named array, by [point, component] or by [cell, component], as a field.

    Point data win over cell data of the same name. Raises `InputError` if a cell names a point
    beyond `points`, which are by [point, axis].
    """
    if cells.nodes.min() < 0 or cells.nodes.max() >= len(points):
        raise damaged("a cell names a point that the file does not have")
    places = points[cells.nodes].astype(float)
    found = {}
    for name, rows in on_cells.items():
        found[name] = Cellwise(cells.shape, places, rows[:, None])
    for name, rows in at_points.items():
        found[name] = Cellwise(cells.shape, places, rows[cells.nodes])
    return found


def rows_of(name: str, values: Array, components: int, count: int, of: str) -> Array:
    """Reshape values to [count, components], or raise `InputError`. `of` is "points" or "cells"."""
    if values.size != components * count:
        raise InputError(f"{name} has {values.size / components:g} values for {count} {of}")
    return values.reshape(count, components)


def joined(pieces: list[dict[str, Cellwise]]) -> dict[str, Cellwise]:
    """Put together the parts of each field."""
    found = {}
    for name in dict.fromkeys(name for piece in pieces for name in piece):
        parts = [piece[name] for piece in pieces if name in piece]
        kinds = {(part.shape, part.places.shape[1:], part.values.shape[1:]) for part in parts}
        if len(kinds) > 1:
            raise several_kinds()
        places = np.concatenate([part.places for part in parts])
        values = np.concatenate([part.values for part in parts])
        found[name] = Cellwise(parts[0].shape, places, values)
    return found


def several_kinds() -> InputError:
    return InputError("it has cells of several kinds. Write one kind only.")


def nodal(field: Cellwise, dimension: int, rounding: float) -> Nodal:
    """Merge the nodes that coincide, and find the field's degree and whether it is continuous.

    `rounding` is how far apart two values may be that stand for the same. Raises `InputError`
    unless the cells are linear or quadratic, have this dimension, and have distinct, finite nodes.
    """
    _require_usable(field, dimension)
    field = _completed(replace(field, places=field.places[..., :dimension]))
    places = field.places.reshape(-1, dimension)
    # Nodes are merged if they round to the same point of a fine grid.
    spacing = SAME_POINT * np.ptp(places, axis=0).max()
    keys = np.rint(places / spacing).astype(np.int64)
    _, first, nodes = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    cells = Block(field.shape, nodes.reshape(field.places.shape[:2]))
    if (np.diff(np.sort(cells.nodes), axis=1) == 0).any():
        raise InputError("a cell has two nodes in one place")
    kept = first_occurrences(cells.corners)  # The pieces of a parallel run repeat their ghosts.
    cells = cells.select(kept)
    values = field.values[kept].astype(float)
    if values.shape[1] == 1:
        return Nodal(places[first], cells, values, degree=0, is_continuous=False)

    # Each point keeps the value of one of its cells. In a continuous field the others agree.
    at_points = np.zeros((len(first), values.shape[2]))
    at_points[cells.nodes] = values
    is_continuous = bool(np.abs(at_points[cells.nodes] - values).max() <= rounding)
    degree = _least_degree(field.shape, values, is_continuous, rounding)
    node_counts = {0: 1, 1: CORNERS[field.shape], 2: values.shape[1]}
    return Nodal(places[first], cells, values[:, : node_counts[degree]], degree, is_continuous)


def _require_usable(field: Cellwise, dimension: int) -> None:
    shape = field.shape
    count = field.places.shape[1]
    if DIMENSIONS[shape] != dimension or field.places.shape[2] < dimension:
        raise InputError(f"it has {shape} cells, and the case's domain has dimension {dimension}")
    if shape not in FACET_SHAPES or degree_of(shape, count) is None:
        raise InputError(
            f"it has {shape} cells of {count} nodes. Write linear or quadratic simplices, "
            "quadrilaterals or hexahedra."
        )
    if not np.isfinite(field.places).all() or not np.ptp(field.places, axis=1).any():
        raise InputError("its points are not finite, or all in one place")


def _completed(field: Cellwise) -> Cellwise:
    """Add the nodes that serendipity cells lack. The values follow as the coordinates do."""
    cells, count = field.places.shape[:2]
    if count != SERENDIPITY_NODES.get(field.shape):
        return field

    def complete(array: Array) -> Array:
        own = np.arange(cells * count).reshape(cells, count)
        rows, nodes = complete_serendipity(field.shape, array.reshape(cells * count, -1), own)
        return rows[nodes]

    values = field.values if field.values.shape[1] == 1 else complete(field.values)
    return Cellwise(field.shape, complete(field.places), values)


def _least_degree(shape: str, values: Array, is_continuous: bool, rounding: float) -> int:
    """Return the lowest degree that represents the values, taking a continuous field as 1 or 2.

    It is 1 if each node has the mean value of the corners that it lies between. Codes write all
    fields on the same cells, such as a linear pressure on quadratic ones.
    """
    if not is_continuous and not np.ptp(values, axis=1).any():
        return 0
    for node, name in enumerate(VTK_ORDER[shape].split()[: values.shape[1]]):
        between = values[:, [int(corner) for corner in name]].mean(axis=1)
        if np.abs(values[:, node] - between).max() > rounding:
            return 2
    return 1
