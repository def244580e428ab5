"""Find a place in a mesh where the exact solution can be changed, and no boundary value with it."""

from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.fem import compat
from verify.meshes.mesh import FACETS
from verify.meshes.rows import RowIndex
from verify.meshes.shapes import CORNERS

# About so many points are tried as the centre.
CENTRES = 500
# The ball reaches this share of the way to the boundary at most,
REACH = 0.8
# and at least this share, or a coarse element might miss it.
LEAST_REACH = 0.4


def inner_ball(mesh: Any, widths: Array) -> tuple[Array, float]:
    """Return a centre far from the boundary, and a radius in units of `widths`. Collective.

    If there is room, the ball keeps off all cells that touch the boundary, since a solver may take
    its boundary values and fluxes from anywhere in those. All ranks hold the whole mesh for this.
    """
    d = mesh.topology.dim
    cell = compat.cell_name(mesh)
    corners = _corners(mesh, CORNERS[cell]) / widths
    points, cells = np.unique(corners.reshape(-1, d), axis=0, return_inverse=True)
    cells = cells.reshape(corners.shape[:2])
    sides = cells[:, FACETS[cell]].reshape(-1, len(FACETS[cell][0]))
    index = RowIndex(sides)
    boundary = sides[index.first[index.counts == 1]]
    touching = cells[np.isin(cells, boundary).any(axis=1)]

    inner = np.delete(points, boundary.ravel(), axis=0)
    centres = inner if len(inner) else corners.mean(axis=1)
    centres = centres[:: 1 + len(centres) // CENTRES]
    to_boundary = REACH * _clearance(centres, points[boundary])
    radii = np.minimum(to_boundary, _clearance(centres, points[touching]))
    if radii.max() < LEAST_REACH / REACH * to_boundary.max():
        radii = to_boundary
    # On a very coarse mesh, the boxes around slanted facets may cover every centre.
    return centres[radii.argmax()] * widths, float(radii.max()) or 1 / len(corners)


def _corners(mesh: Any, count: int) -> Array:
    """Gather the corners of all cells, by [cell, corner, axis]. They are a cell's first nodes."""
    d = mesh.topology.dim
    cells = mesh.topology.index_map(d)
    here = np.empty((0, count, d))
    if cells.size_local:
        nodes = compat.cell_nodes(mesh, 1).reshape(cells.size_local + cells.num_ghosts, -1)
        here = mesh.geometry.x[nodes[: cells.size_local, :count], :d]
    return np.vstack(mesh.comm.allgather(here))


def _clearance(centres: Array, obstacles: Array) -> Array:
    """Return each centre's distance to the boxes around some shapes, by [shape, corner, axis]."""
    low = obstacles.min(axis=1)
    high = obstacles.max(axis=1)
    return np.array([np.linalg.norm(x - x.clip(low, high), axis=1).min() for x in centres])
