"""Fields as files have them, cell by cell, and as a mesh with values at its nodes."""

from dataclasses import dataclass, replace

import numpy as np

from verify.base.arrays import Array, format_vector
from verify.base.errors import InputError
from verify.meshes.bricks import BRICKS, DEGREES, brick_weights
from verify.meshes.coincidence import point_numbers
from verify.meshes.contents import Block, damaged
from verify.meshes.rows import first_occurrences
from verify.meshes.shapes import (
    CORNERS,
    DIMENSIONS,
    SERENDIPITY_NODES,
    VTK_ORDER,
    corners_around,
    quadratic_cells,
)


@dataclass(frozen=True)
class Stretch:
    """Cells of one shape and number of nodes that follow each other."""

    shape: str
    nodes: int
    cells: int


@dataclass(frozen=True, eq=False)
class Cellwise:
    """A field as a file has it, in which each cell has its own copy of its nodes.

    `places` holds the coordinates and `values` the field, both by [cell, node, component] in VTK's
    order. Cell data have values at one node only. A cell with fewer nodes than another repeats its
    last one.
    """

    stretches: tuple[Stretch, ...]
    places: Array
    values: Array

    @property
    def dimension(self) -> int:
        return DIMENSIONS[self.stretches[0].shape]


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
    stretches = (Stretch(cells.shape, cells.nodes.shape[1], len(cells.nodes)),)
    found = {}
    for name, rows in on_cells.items():
        found[name] = Cellwise(stretches, places, rows[:, None])
    for name, rows in at_points.items():
        found[name] = Cellwise(stretches, places, rows[cells.nodes])
    return found


def rows_of(name: str, values: Array, components: int, count: int, of: str) -> Array:
    """Reshape values to [count, components], or raise `InputError`. `of` is "points" or "cells"."""
    if values.size != components * count:
        raise InputError(f"{name} has {values.size / components:g} values for {count} {of}")
    return values.reshape(count, components)


def joined(pieces: list[dict[str, Cellwise]]) -> dict[str, Cellwise]:
    """Put together the parts of each field, or raise `InputError` if they do not fit together.

    Only the cells of the highest dimension count, as some codes write the boundary's facets too.
    """
    found = {}
    for name in dict.fromkeys(name for piece in pieces for name in piece):
        parts = [piece[name] for piece in pieces if name in piece]
        dimension = max(part.dimension for part in parts)
        parts = [part for part in parts if part.dimension == dimension]
        if len({(p.places.shape[2], p.values.shape[2], p.values.shape[1] > 1) for p in parts}) > 1:
            raise InputError(f"its pieces have different kinds of values for {name}")
        found[name] = Cellwise(
            tuple(stretch for part in parts for stretch in part.stretches),
            _stacked([part.places for part in parts]),
            _stacked([part.values for part in parts]),
        )
    return found


def _stacked(arrays: list[Array]) -> Array:
    nodes = np.arange(max(array.shape[1] for array in arrays))
    return np.concatenate([array.take(nodes, axis=1, mode="clip") for array in arrays])


def nodal(field: Cellwise, dimension: int, rounding: float) -> Nodal:
    """Merge the nodes that coincide, and find the field's degree and whether it is continuous.

    `rounding` is how far apart two values may be that stand for the same. Raises `InputError`
    unless the cells are linear or quadratic, have this dimension, and have a finite extent.
    """
    _require_usable(field, dimension)
    field = _of_one_kind(replace(field, places=field.places[..., :dimension]))
    shape = field.stretches[0].shape
    kept, nodes = _numbered(shape, field.places)
    cells = Block(shape, nodes)
    points = np.empty((nodes.max() + 1, dimension))
    points[nodes] = field.places[kept]
    values = field.values[kept].astype(float)
    if values.shape[1] == 1:
        return Nodal(points, cells, values, degree=0, is_continuous=False)

    # Each point keeps the value of one of its cells. In a continuous field the others agree.
    at_points = np.zeros((len(points), values.shape[2]))
    at_points[nodes] = values
    is_continuous = bool(np.abs(at_points[nodes] - values).max() <= rounding)
    degree = _least_degree(shape, values, is_continuous, rounding)
    node_counts = {0: 1, 1: CORNERS[shape], 2: values.shape[1]}
    return Nodal(points, cells, values[:, : node_counts[degree]], degree, is_continuous)


def _require_usable(field: Cellwise, dimension: int) -> None:
    if field.dimension != dimension or field.places.shape[2] < dimension:
        shape = field.stretches[0].shape
        raise InputError(f"it has {shape} cells, and the case's domain has dimension {dimension}")
    for stretch in field.stretches:
        if stretch.nodes not in DEGREES.get(stretch.shape, {}):
            raise InputError(
                f"it has {stretch.shape} cells of {stretch.nodes} nodes. Write linear or quadratic "
                "simplices, quadrilaterals, hexahedra, prisms or pyramids."
            )
    if not np.isfinite(field.places).all():
        raise InputError("its points are not finite")


def _of_one_kind(field: Cellwise) -> Cellwise:
    """Return the field on cells of one kind that DOLFINx has: its own, or else bricks.

    Where linear cells lie among quadratic ones, all are taken as linear.
    """
    (shape, count), *others = {(stretch.shape, stretch.nodes) for stretch in field.stretches}
    if not others and shape in CORNERS and count != SERENDIPITY_NODES.get(shape):
        return field
    degree = min(DEGREES[stretch.shape][stretch.nodes] for stretch in field.stretches)
    ends = np.cumsum([stretch.cells for stretch in field.stretches])

    def on_bricks(array: Array) -> Array:
        parts = []
        for stretch, part in zip(field.stretches, np.split(array, ends[:-1]), strict=True):
            weights = brick_weights(stretch.shape, stretch.nodes, degree)
            parts.append(weights @ part[:, : stretch.nodes])
        return np.concatenate(parts)

    places = on_bricks(field.places)
    values = field.values if field.values.shape[1] == 1 else on_bricks(field.values)
    bricks = Stretch(BRICKS[field.dimension], places.shape[1], len(places))
    return Cellwise((bricks,), places, values)


def _numbered(shape: str, places: Array) -> tuple[Array, Array]:
    """Return the indices of the distinct cells, and the numbers of their nodes, by [cell, node].

    Cells share the corners that coincide. Where a brick has several corners in one place, all but
    the first get numbers of their own.
    """
    corner_places = places[:, : CORNERS[shape]]
    corners = point_numbers(corner_places)
    is_repeated = np.tril(corners[:, :, None] == corners[:, None], k=-1).any(axis=2)
    is_flat = (~is_repeated).sum(axis=1) <= places.shape[2]
    is_flat |= ~np.ptp(corner_places, axis=1).all(axis=1)
    if is_flat.any():
        raise InputError(
            f"the cell at {format_vector(places[is_flat][0, 0])} is flat. If rounding has moved "
            "its corners together, write the points with 17 digits, in double precision."
        )
    corners[is_repeated] = -1
    # The pieces of a parallel run repeat their ghosts, and steps that all have one time repeat
    # every cell. So the last copy counts.
    kept = len(corners) - 1 - first_occurrences(corners[::-1])[::-1]
    corners = corners[kept]
    own = corners < 0
    corners[own] = corners.max() + 1 + np.arange(own.sum())
    if places.shape[1] == CORNERS[shape]:
        return kept, corners
    return kept, quadratic_cells(shape, corners, VTK_ORDER)


def _least_degree(shape: str, values: Array, is_continuous: bool, rounding: float) -> int:
    """Return the lowest degree that represents the values, taking a continuous field as 1 or 2.

    It is 1 if each node has the mean value of the corners that it lies between. Codes write all
    fields on the same cells, such as a linear pressure on quadratic ones.
    """
    if not is_continuous and not np.ptp(values, axis=1).any():
        return 0
    for node, corners in enumerate(corners_around(shape, VTK_ORDER)[: values.shape[1]]):
        between = values[:, corners].mean(axis=1)
        if np.abs(values[:, node] - between).max() > rounding:
            return 2
    return 1
