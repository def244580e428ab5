"""Errors on log scales, with a triangle for each expected slope."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from verify.base.arrays import Array

# As shares of the height that the curves span: the gap between a triangle and its curve, and how
# near another line may come before it crowds the triangle.
GAP = 0.045
CLEARANCE = 0.035


@dataclass(frozen=True, eq=False)
class Curve:
    """The points of one series, from coarse to fine. All x and y are positive."""

    x: Array
    y: Array
    style: dict[str, Any]
    #: The slope that it should have, or 0.
    slope: float = 0.0


def draw_curves(axes: Any, curves: Sequence[Curve], is_error: bool = True) -> list[Any]:
    """Plot the curves against log x, and return a line for each.

    Errors get a log scale too, and one triangle for each slope, in the least crowded place.
    """
    lines = []
    for curve in curves:
        every = max(1, len(curve.x) // 10)
        lines += axes.plot(curve.x, curve.y, markevery=every, **curve.style)
    drawn = [curve for curve in curves if len(curve.x)]
    if not drawn:
        return lines
    axes.set_xscale("log")
    if is_error:
        axes.set_yscale("log")
        _draw_slopes(axes, drawn)
    return lines


def _draw_slopes(axes: Any, curves: Sequence[Curve]) -> None:
    sloped = [curve for curve in curves if curve.slope and curve.x[0] != curve.x[-1]]
    obstacles = [np.log10([curve.x, curve.y]) for curve in curves]
    all_y = np.concatenate([y for _, y in obstacles])
    height = max(np.ptp(all_y), 0.5)  # In decades.
    for slope in dict.fromkeys(round(curve.slope, 2) for curve in sloped):
        alike = [curve for curve in sloped if round(curve.slope, 2) == slope]
        places = [corners for curve in alike for corners in _places(curve, slope, height)]
        corners = min(places, key=lambda place: _crowding(place, obstacles, height))
        _draw_triangle(axes, corners, slope)
        # Later triangles avoid it too.
        obstacles += [corners[:, :2], corners[:, 1:]]


def _places(curve: Curve, slope: float, height: float) -> list[Array]:
    """Return triangles beside a curve, in logarithms, the finest first.

    Each is by [x or y, corner]. The corners are the two ends of the long side, and the right angle.
    """
    x, y = np.log10([curve.x, curve.y])
    span = x[0] - x[-1]
    # A triangle takes at most 0.2 of the curve's width, and 0.3 of the height.
    width = min(0.2, 0.3 * height / abs(slope * span)) * span
    order = np.argsort(x)
    places = []
    for start in x[-1] + np.array([0.06, 0.35]) * span:
        ends = np.array([start, start + width])
        line = slope * (ends - start)
        offsets = np.interp(ends, x[order], y[order]) - line
        below = line + offsets.min() - GAP * height
        above = line + offsets.max() + GAP * height
        # The right angle points away from the curve. It is level with one end of the long side.
        for heights, level_end in (below, below.argmin()), (above, above.argmax()):
            corners_x = [*ends, ends[1 - level_end]]
            corners_y = [*heights, heights[level_end]]
            places.append(np.array([corners_x, corners_y]))
    return places


def _crowding(corners: Array, obstacles: list[Array], height: float) -> int:
    """Count the points of curves and other triangles that lie within a triangle or close by."""
    x, side = np.linspace(corners[:, 0], corners[:, 1], 7).T
    level = corners[1, 2]
    low = np.minimum(side, level) - CLEARANCE * height
    high = np.maximum(side, level) + CLEARANCE * height
    count = 0
    for points in obstacles:
        known_x, known_y = points[:, np.argsort(points[0])]
        y = np.interp(x, known_x, known_y, left=np.nan, right=np.nan)
        count += int(np.sum((low < y) & (y < high)))
    return count


def _draw_triangle(axes: Any, corners: Array, slope: float) -> None:
    x, y = corners
    axes.fill(10**x, 10**y, facecolor="none", edgecolor="0.25", linewidth=0.7)
    is_on_the_right = x[2] == x.max()
    axes.annotate(
        f"{slope:g}".replace("-", "−"),
        (10 ** x[2], 10 ** y[:2].mean()),
        xytext=(3 if is_on_the_right else -3, 0),
        textcoords="offset points",
        ha="left" if is_on_the_right else "right",
        va="center",
        fontsize=9,
    )
