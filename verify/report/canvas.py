"""What all plots share: their style, panels, labels and ticks, and their files."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

from verify.report.text import printable, shortened

STYLE: Any = {
    "text.usetex": False,
    "text.parse_math": True,
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.titley": 1.0,  # Left to itself, it measures every label to find room.
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 10,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": None,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
}
#: A user's name is never mathematics, whatever dollar signs it has in it.
PLAIN: Any = {"parse_math": False}
PER_ROW = 3
# In inches: a panel's axes, and the room to their left and below for labels.
WIDTH, HEIGHT = 2.9, 2.5
LEFT, BELOW = 0.84, 0.5
EDGE = 0.1  # To their right, and above.
_FORMATS: Any = {
    "png": {"dpi": 130, "metadata": {"Software": None}, "pil_kwargs": {"compress_level": 3}},
    "pdf": {"dpi": 260, "metadata": {"CreationDate": None}},
}
_MARKERS = "osD^v<>pPXh*"
_DASHES = "-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1))


def label(name: str, symbol: str = "") -> tuple[str, dict[str, Any]]:
    """Return a label's text and its properties."""
    if symbol:
        return f"${symbol}$", {"parse_math": True}
    return shortened(" ".join(printable(name).split()), 36), PLAIN


def series_styles(count: int) -> list[dict[str, Any]]:
    """Return styles that differ in marker, dashes and brightness, so greyscale loses nothing."""
    colours = colormaps["viridis"](np.linspace(0, min(0.8, 0.55 * (count - 1)), count))
    return [
        {
            "color": colour,
            "marker": _MARKERS[i % len(_MARKERS)],
            "linestyle": _DASHES[i % len(_DASHES)],
            "markerfacecolor": "white" if i % 2 else colour,
        }
        for i, colour in enumerate(colours)
    ]


def panels(count: int, legend: Sequence[tuple[str, Any]] = ()) -> tuple[Figure, list[Any]]:
    """Lay out the axes with room for these labels. A layout engine would draw everything twice."""
    rows = math.ceil(count / PER_ROW)
    columns = math.ceil(count / rows)
    beside = _legend_width(legend) if legend else 0.0
    # The panels grow where the legend would be taller than they are.
    legend_height = 0.21 * len(legend) + 0.1
    plot_height = max(HEIGHT, legend_height / rows - BELOW)
    across = LEFT + WIDTH + EDGE
    down = BELOW + plot_height + EDGE
    width = columns * across + beside
    height = rows * down

    figure = Figure(figsize=(width, height))
    all_axes = []
    for index in range(count):
        row, column = divmod(index, columns)
        left = column * across + LEFT
        bottom = height - (row + 1) * down + BELOW
        axes = figure.add_axes((left / width, bottom / height, WIDTH / width, plot_height / height))
        # Fixed places spare it from measuring the ticks' labels.
        axes.xaxis.set_label_coords(0.5, -0.29 / plot_height)
        axes.yaxis.set_label_coords(-0.59 / WIDTH, 0.5)
        all_axes.append(axes)
    return figure, all_axes


def _legend_width(labels: Sequence[tuple[str, Any]]) -> float:
    """Return the inches that the handles and the longest label take."""
    return 0.62 + max(_inches(*entry) for entry in labels)


def _inches(text: str, properties: dict[str, Any]) -> float:
    """Estimate a label's width from its length, without drawing it."""
    if not properties["parse_math"]:
        return 0.068 * len(text)
    return min(0.035 * len(text) + 0.1, 1.2)


def add_legend(figure: Figure, handles: Sequence[Any], labels: Sequence[tuple[str, Any]]) -> None:
    """Put a legend into the room that `panels` has left for these labels."""
    corner = 1 - _legend_width(labels) / figure.get_figwidth(), 1
    blanks = [" "] * len(labels)  # matplotlib would drop a label that begins with an underscore.
    legend = figure.legend(
        handles,
        blanks,
        loc="upper left",
        bbox_to_anchor=corner,
        borderaxespad=0.1,
        labelspacing=0.35,
    )
    for text, (content, properties) in zip(legend.get_texts(), labels, strict=True):
        text.set(text=content, **properties)


def files(figure: Figure) -> dict[str, bytes]:
    """Return the figure as PNG and as PDF. The same numbers give the same bytes."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "log":
                _log_ticks(axis)
    found = {}
    for ending, options in _FORMATS.items():
        content = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure.savefig(content, format=ending, **options)
        found[ending] = content.getvalue()
    return found


def _log_ticks(axis: Any) -> None:
    """Give three to eight labelled ticks. Minor ones would take most of the time."""
    low, high = sorted(axis.get_view_interval())
    first = math.floor(math.log10(low))
    last = math.ceil(math.log10(high))
    powers = 10.0 ** np.arange(first, last + 1)

    # Take the first that has enough ticks in view: powers of ten, their multiples, or even steps.
    decades = powers[:: math.ceil(len(powers) / 9)]
    candidates = [decades]
    for multiples in ([1, 3], [1, 2, 5], [1, 2, 3, 5, 7]):
        candidates.append(np.outer(powers, multiples).ravel())
    candidates.append(np.array(MaxNLocator(4).tick_values(low, high)))
    for candidate in candidates:
        ticks = [tick for tick in candidate if low <= tick <= high]
        enough = 3 if candidate is decades else 4
        if len(ticks) >= enough:
            break
    is_decimal = candidate is not decades and low > 5e-4 and high < 1e5
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}" if is_decimal else _power(x)))


def _power(value: float) -> str:
    mantissa, exponent = f"{value:.3e}".split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):g}{{\cdot}}"
    return f"${factor}10^{{{int(exponent)}}}$"
