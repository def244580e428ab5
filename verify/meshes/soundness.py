"""Refuse a mesh that is degenerate or does not conform, and say where."""

import numpy as np

from verify.base.arrays import Array, format_vector
from verify.base.errors import InputError
from verify.meshes.coincidence import resolution
from verify.meshes.mesh import Mesh

# Lengths below this share of a cell's own are zero, up to rounding in the file.
NEGLIGIBLE = 1e-9


def require_sound(mesh: Mesh) -> None:
    """Raise `InputError` unless straight triangles or tetrahedra conform and are not degenerate."""
    corners = mesh.points[mesh.cells]
    spans = corners[:, 1:] - corners[:, :1]
    blur = resolution(mesh.points).max()
    # The singular values of the spans are a cell's widths, from the largest to the least.
    widths = np.linalg.svd(spans, compute_uv=False)
    flat = widths[:, -1] <= NEGLIGIBLE * widths[:, 0] + blur
    _refuse(flat, corners.mean(axis=1), "has a degenerate cell, of no area or volume,")

    middles = mesh.points[mesh.facets].mean(axis=1)
    _refuse(
        mesh.cells_per_facet > 2, middles, "is non-conforming: three or more cells share a facet"
    )
    # Seen from the opposite corner, a facet's orientation tells on which side of it the cell lies.
    # The signs of two neighbours cancel, unless both lie on the same side.
    signs = np.sign(np.linalg.det(mesh.points[mesh.facets[mesh.cell_facets]] - corners[:, :, None]))
    balance = np.bincount(mesh.cell_facets.ravel(), signs.ravel())
    _refuse(np.abs(balance) > 1, middles, "is non-conforming: cells overlap")

    boundary = mesh.cells_per_facet == 1
    _refuse(
        _touch_another(mesh.points[mesh.facets[boundary]], blur),
        middles[boundary],
        "is non-conforming: cells touch without sharing a whole facet (a hanging node, or "
        "duplicate points that need merging)",
    )


def _refuse(bad: Array, places: Array, fault: str) -> None:
    if bad.any():
        raise InputError(f"the mesh {fault} at {format_vector(places[bad][0])}.")


def _touch_another(facets: Array, blur: float) -> Array:
    """Tell which unshared facets, by [facet, corner, axis], have their middle on another one.

    A middle lies on a facet if it is in the facet's plane and no barycentric coordinate is
    negative. Only middles within the facet's range of heights along one direction are tried.
    `blur` is the length that rounding hides in the coordinates.
    """
    middles = facets.mean(axis=1)
    # Sorting along a direction that is not special leaves few candidates for each facet.
    direction = np.array([0.83, 0.47, 0.29])[: facets.shape[2]]
    order = np.argsort(middles @ direction)
    heights = (middles @ direction)[order]
    corner_heights = facets @ direction
    lows = np.searchsorted(heights, corner_heights.min(axis=1))
    highs = np.searchsorted(heights, corner_heights.max(axis=1))
    spans = facets[:, 1:] - facets[:, :1]
    inverses = np.linalg.pinv(spans)
    touched = np.zeros(len(facets), dtype=bool)
    for index, facet in enumerate(facets):
        others = order[lows[index] : highs[index]]
        offsets = middles[others] - facet[0]
        weights = offsets @ inverses[index]
        distance = np.abs(offsets - weights @ spans[index]).max(axis=1)
        inside = (weights.min(axis=1) > -NEGLIGIBLE) & (weights.sum(axis=1) < 1 + NEGLIGIBLE)
        on_facet = inside & (distance < NEGLIGIBLE * np.abs(spans[index]).max() + blur)
        touched[others[on_facet & (others != index)]] = True
    return touched
