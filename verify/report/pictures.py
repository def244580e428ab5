"""Pictures of a domain, from the cells that a worker has stored: an error, or an adaptive mesh."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from verify.base.arrays import Array
from verify.report.canvas import label, panels, series_styles

# A solid is seen from the side of the bundled prism's re-entrant edge.
VIEW = np.array([[0.82, 0.57, 0], [-0.24, 0.35, 0.91], [0.52, -0.74, 0.42]])
# In inches: the longer side of a domain.
SIZE = 3.2


def draw_error(arrays: Mapping[str, Any]) -> tuple[Figure, str]:
    """Return a figure of the error on each cell, and its caption.

    A solid is cut through the largest error. `arrays` has the field's "name", the "corners" by
    [cell, corner, component], and the "errors" by [cell].
    """
    corners = arrays["corners"]
    errors = arrays["errors"]
    name = str(arrays["name"])
    dimension = corners.shape[-1]
    middles = corners.mean(axis=1)
    caption = f"The root mean square of the error of {name} on each cell of the last mesh"
    text, properties = label(f"error of {name}")
    if dimension == 1:
        figure, (axes,) = panels(1)
        order = np.argsort(middles[:, 0])
        style = series_styles(1)[0]
        axes.plot(middles[order, 0], errors[order], markevery=max(1, len(order) // 16), **style)
        axes.set(xlabel="$x$", ylim=(0, 1.05 * errors.max() or 1))
        axes.yaxis.set_major_formatter("{x:.3g}")
        axes.set_ylabel(text, **properties)
        return figure, f"{caption}."
    if dimension == 3:
        z = middles[errors.argmax(), 2]
        cut = (corners[..., 2].min(axis=1) <= z) & (z <= corners[..., 2].max(axis=1))
        corners = corners[cut, :, :2]
        errors = errors[cut]
        caption += f", in the cut z = {z:.3g} through its largest value"

    # A polygon needs its corners in order around its middle.
    offsets = corners - corners.mean(axis=1, keepdims=True)
    around = np.argsort(np.arctan2(offsets[..., 1], offsets[..., 0]))
    outlines = np.take_along_axis(corners, around[..., None], axis=1)
    width, height = _inches(outlines)
    figure = Figure(figsize=(width + 1.85, height + 0.65))
    axes = _axes(figure, 0.7, 0.5, width, height)
    scale = ScalarMappable(Normalize(0, errors.max() or 1), "viridis")
    _paint(axes, outlines, facecolors=scale.to_rgba(errors), antialiaseds=False)
    axes.set(xlabel="$x$", ylabel="$y$")
    bar = figure.colorbar(scale, cax=_axes(figure, width + 0.85, 0.5, 0.14, height), format="%.3g")
    bar.set_label(text, **properties)
    return figure, f"{caption}."


def draw_mesh(arrays: Mapping[str, Any]) -> tuple[Figure, str]:
    """Return a figure of a mesh beside its error indicators, and its caption.

    `arrays` has the "corners" by [triangle, corner, component], and "indicators" by [triangle].
    """
    triangles = arrays["corners"]
    indicators = arrays["indicators"]
    if triangles.shape[-1] == 3:
        # Turn it to the viewer, and paint from back to front.
        triangles = triangles @ VIEW.T
        order = np.argsort(triangles[..., 2].mean(axis=1))
        triangles = triangles[order, :, :2]
        indicators = indicators[order]
    width, height = _inches(triangles)
    figure = Figure(figsize=(2 * width + 1.3, height + 0.2))
    left = _axes(figure, 0.1, 0.1, width, height)
    right = _axes(figure, width + 0.3, 0.1, width, height)
    stroke = min(0.5, 20 / np.sqrt(len(triangles)))
    _paint(left, triangles, facecolors="w", edgecolors="k", linewidths=stroke)
    top = indicators.max() or 1.0
    scale = ScalarMappable(LogNorm(top * 1e-3, top, clip=True), "viridis")
    colours = scale.to_rgba(indicators + 1e-300)  # A log scale has no colour for 0.
    _paint(right, triangles, facecolors=colours, antialiaseds=False)
    bar = figure.colorbar(scale, cax=_axes(figure, 2 * width + 0.45, 0.1, 0.14, height))
    bar.set_label(r"$\eta_T^2$")
    left.set_axis_off()
    right.set_axis_off()
    return figure, "The last mesh, and the share of each cell T in the error estimator."


def _inches(outlines: Array) -> Array:
    """Return the width and the height, in the domain's shape unless that is too slender to see."""
    sides = np.ptp(outlines, axis=(0, 1))
    return np.maximum(SIZE * sides / sides.max(), SIZE / 3)


def _axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Any:
    """Add axes with no grid, at a place given in inches."""
    box: Any = np.array([left, bottom, width, height]) / np.tile(figure.get_size_inches(), 2)
    axes = figure.add_axes(box)
    axes.grid(False)
    return axes


def _paint(axes: Any, outlines: Any, **style: Any) -> None:
    """Draw the cells once, as an image for both files. As paths they would make a huge PDF."""
    left, bottom = outlines.min(axis=(0, 1))
    right, top = outlines.max(axis=(0, 1))
    sheet = Figure(figsize=tuple(_inches(outlines)), dpi=260)
    cells = sheet.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    cells.set_axis_off()
    cells.add_collection(PolyCollection(outlines, **style), autolim=False)
    canvas = FigureCanvasAgg(sheet)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())
    axes.imshow(image, extent=(left, right, bottom, top), aspect="auto")
