"""Tell which points coincide, in any units and at any distance from the origin."""

import numpy as np

from verify.base.arrays import Array

# A coordinate that was computed in a few steps and then printed is this many last places off.
LAST_PLACES = 8
# Copies of a point that was computed twice differ by far less than this share of the mesh's size.
SAME_POINT = 1e-10
# Points are never taken for one if they are this share of the shortest edge apart.
OF_AN_EDGE = 1e-3


def resolution(points: Array) -> Array:
    """Return, by [axis], the length that rounding blurs in points, which are by […, axis].

    It grows with their distance from the origin, and not with the size of the mesh.
    """
    return LAST_PLACES * np.spacing(np.abs(points).reshape(-1, points.shape[-1]).max(axis=0))


def point_numbers(corners: Array) -> Array:
    """Number corners, by [cell, corner, axis], so that those in one place have the same number.

    Along each axis, the sorted coordinates are split wherever there is a gap.
    """
    points = corners.reshape(-1, corners.shape[2])
    edges = np.abs(np.diff(corners, axis=1)).max(axis=2)
    blur = resolution(points)
    shortest = edges[edges > blur.max()].min(initial=np.inf)
    gaps = blur + np.minimum(SAME_POINT * np.ptp(points, axis=0), OF_AN_EDGE * shortest)
    numbers = np.zeros(len(points), dtype=np.int64)
    for coordinates, gap in zip(points.T, gaps, strict=True):
        distinct, index = np.unique(coordinates, return_inverse=True)
        ranks = np.cumsum(np.diff(distinct, prepend=distinct[0]) > gap)
        numbers = np.unique(numbers * len(distinct) + ranks[index], return_inverse=True)[1]
    return numbers.reshape(corners.shape[:2])
