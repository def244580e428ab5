"""The plots of a case, and that of `verify order`."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from verify.base.arrays import Array
from verify.checks.columns import ColumnVerdict
from verify.checks.validation import COVERAGE
from verify.checks.verdicts import Topic
from verify.evidence.series import Levels
from verify.report import canvas, glossary, layout
from verify.report.canvas import add_legend, label, panels, series_styles
from verify.report.curves import Curve, draw_curves
from verify.report.layout import Plot
from verify.report.overview import CaseResults
from verify.report.pictures import draw_error, draw_mesh
from verify.results.result import Result

# More could not be read. The tables have the other numbers.
MOST_PANELS = 9
MOST_SERIES = 16


def draw_case(case: CaseResults, meshes: Path) -> list[Plot]:
    """Draw a case's convergence, its validation and its domains, where it has them. Write nothing.

    `meshes` is the folder in which workers have stored cells to draw.
    """
    stem = f"{layout.PLOTS}/{case.stem}"
    with rc_context(canvas.STYLE):
        return [*_convergence(case, stem), *_validation(case, stem), *_pictures(case, stem, meshes)]


def draw_findings(findings: Mapping[str, ColumnVerdict]) -> dict[str, bytes]:
    """Return the plot of a table's errors, by the file's ending."""
    shown = [(name, f) for name, f in findings.items() if (f.errors.values > 0).any()]
    shown = shown[:MOST_SERIES]
    curves = []
    for (_, finding), style in zip(shown, series_styles(len(shown)), strict=True):
        errors = finding.errors
        positive = errors.values > 0
        slope = finding.expected or 0
        curves.append(Curve(errors.h[positive], errors.values[positive], style, slope))
    labels = [label(name) for name, _ in shown]
    with rc_context(canvas.STYLE):
        figure, (axes,) = panels(1, labels)
        axes.set(xlabel="$h$", ylabel="error")
        if curves:
            add_legend(figure, draw_curves(axes, curves), labels)
        return canvas.files(figure)


def _convergence(case: CaseResults, stem: str) -> Iterator[Plot]:
    solved = [result for result in case.results if result.levels]
    if not solved:
        return
    stride = math.ceil(len(solved) / MOST_SERIES)
    results = solved[::stride]
    width = results[0].problem.width or "h"
    if any(result.is_adaptive for result in results):
        width = "dofs"
    # Each has the slope to draw if no order is expected of it, or None if it is a ratio.
    slopes = {name: s for result in results for name, s in result.problem.plots.items()}
    names = [name for name in slopes if _has_points(results, name, width)]
    names = names[:MOST_PANELS]
    if not names:
        return
    labels = {name: label(name, _symbol(name, results)) for name in names}
    errors = [name for name in names if slopes[name] is not None]
    if len(case.results) == 1 and len(errors) > 1:
        figure = _errors_together(results[0], errors, labels, width)
    else:
        figure = _panel_for_each(case, results, errors, labels, width)
    for axes in figure.axes:
        text, properties = label(width, _symbol(width, results))
        axes.set_xlabel(text, **properties)
    caption = f"{', '.join(names)} against {width}."
    if any(axes.patches for axes in figure.axes):
        caption += " A triangle shows the expected slope."
    if len(results) < len(solved):
        caption += f" It has {len(results)} of the {len(solved)} studies."
    defined = (glossary.of_quantities(" ".join([*names, width]), result) for result in results)
    lines = glossary.definition_lines(named for each in defined for named in each)
    yield Plot(stem, caption, canvas.files(figure), definitions=lines)


def _has_points(results: Sequence[Result], name: str, width: str) -> bool:
    return any(len(_curve(result, name, width, {}).x) for result in results)


def _errors_together(
    result: Result, errors: list[str], labels: Mapping[str, Any], width: str
) -> Figure:
    """Draw one study's errors in one panel, after a panel for each ratio."""
    ratios = [name for name in labels if name not in errors]
    legend = [labels[name] for name in errors]
    figure, (*others, last) = panels(len(ratios) + 1, legend)
    styles = series_styles(len(errors))
    curves = [_curve(result, n, width, style) for n, style in zip(errors, styles, strict=True)]
    add_legend(figure, draw_curves(last, curves), legend)
    last.set_ylabel("error")
    for axes, name in zip(others, ratios, strict=True):
        curve = _curve(result, name, width, {"color": "k", "marker": "x"})
        draw_curves(axes, [curve], is_error=False)
        text, properties = labels[name]
        axes.set_ylabel(text, **properties)
    return figure


def _panel_for_each(
    case: CaseResults,
    results: Sequence[Result],
    errors: list[str],
    labels: Mapping[str, Any],
    width: str,
) -> Figure:
    """Draw a panel for each quantity, with a curve for each study."""
    legend = [label(_spaced(case.label(r))) for r in results] if len(case.results) > 1 else []
    figure, all_axes = panels(len(labels), legend)
    styles = series_styles(len(results))
    for axes, (name, (text, properties)) in zip(all_axes, labels.items(), strict=True):
        curves = [_curve(r, name, width, style) for r, style in zip(results, styles, strict=True)]
        lines = draw_curves(axes, curves, is_error=name in errors)
        axes.set_ylabel(text, **properties)
    if legend:
        add_legend(figure, lines, legend)
    return figure


def _spaced(parameters: str) -> str:
    return ", ".join(parameters.split()).replace("=", " = ")


def _symbol(name: str, results: Sequence[Result]) -> str:
    return next(filter(None, (glossary.symbol(name, result) for result in results)), "")


def _curve(result: Result, name: str, width: str, style: dict[str, Any]) -> Curve:
    series = result.as_levels.series(name)
    problem = result.problem
    x = series.h
    if width == "dofs":
        x = np.array([row.dofs for row in result.levels if len(Levels([row]).series(name))])
    slope: float = problem.plots.get(name) or 0
    if any(check.topic is Topic.ORDER and check.quantity == name for check in result.checks):
        slope = problem.orders.get(name, slope)
    if width == "dofs":
        slope = -slope / problem.dimension  # h goes like dofs^(−1/d).
    shown = (series.values > 0) & (x > 0)
    return Curve(x[shown], series.values[shown], style, 0 if series.is_noise else slope)


def _validation(case: CaseResults, stem: str) -> Iterator[Plot]:
    names = list(dict.fromkeys(name for result in case.results for name in result.validation))
    names = names[:MOST_PANELS]
    if not names:
        return
    symbols = r"\pm 2 u_\mathrm{val}", r"\pm 2 u_\mathrm{num}", "E = S - D"
    legend = [label("", symbol) for symbol in symbols]
    figure, all_axes = panels(len(names), legend)
    for axes, name in zip(all_axes, names, strict=True):
        handles = _comparison_errors(axes, case, name)
    add_legend(figure, handles, legend)
    caption = (
        "The error E between the computed and the measured value. Outside the wider band, model "
        "error is detected. The narrower band is what the meshes alone leave open."
    )
    terms = (glossary.term(n, case.results[0]) for n in ("S", "D", "E", "u_val", "u_num"))
    lines = glossary.definition_lines(terms)
    yield Plot(f"{stem}-validation", caption, canvas.files(figure), definitions=lines)


def _comparison_errors(axes: Any, case: CaseResults, name: str) -> list[Any]:
    """Draw one number's E and its two bands for each study. Return the legend's handles."""
    studies = [result for result in case.results if name in result.validation]
    comparisons = [result.validation[name] for result in studies]
    errors = np.array([comparison.E for comparison in comparisons])
    total = np.array([comparison.u_val for comparison in comparisons])
    numerical = np.array([comparison.u_num for comparison in comparisons])
    x = np.arange(len(studies))
    axes.use_sticky_edges = False

    def band(uncertainty: Array, breadth: float, colour: str) -> Any:
        bottom = -COVERAGE * uncertainty
        return axes.bar(x, 2 * COVERAGE * uncertainty, breadth, bottom, color=colour)

    handles = [band(total, 0.5, "#c6dbef"), band(numerical, 0.3, "#4292c6")]
    axes.axhline(0, color="k", lw=0.7)
    handles += axes.plot(x, errors, "ko", markeredgecolor="w", markersize=6.5)
    every = math.ceil(len(studies) / 3)  # More labels would overlap.
    ticks = [label(case.label(result))[0].split(maxsplit=1) for result in studies[::every]]
    axes.set_xticks(x[::every], map("\n".join, ticks), fontsize=9, **canvas.PLAIN)
    axes.set_xlim(-0.75, len(studies) - 0.25)
    axes.yaxis.set_major_formatter(lambda y, _: f"{y:.3g}".replace("-", "−"))
    axes.tick_params("y", labelsize=9)
    axes.grid(False, axis="x")
    text, properties = label(f"E of {name}")
    axes.set_ylabel(text, **properties)
    return handles


def _pictures(case: CaseResults, stem: str, meshes: Path) -> Iterator[Plot]:
    for number, result in enumerate(case.results, start=1):
        stored = meshes / f"{result.problem.slug}.npz"
        with contextlib.suppress(FileNotFoundError), np.load(stored) as arrays:
            if "errors" in arrays:
                kind = "error"
                figure, caption = draw_error(arrays)
            else:
                kind = "mesh"
                figure, caption = draw_mesh(arrays)
            yield Plot(f"{stem}-{kind}-{number}", caption, canvas.files(figure), number)
