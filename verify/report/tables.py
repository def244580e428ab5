"""The tables of a study and of a case, as data that any format can show."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from verify.checks.verdicts import FAIL, INCONCLUSIVE, PASS
from verify.report import glossary
from verify.report.overview import CaseResults
from verify.report.text import MARKS, escape, table
from verify.results.result import Result


@dataclass(frozen=True)
class Column:
    """A heading and its cells, with what each format needs to show them."""

    name: str
    #: Numbers, text, or None for an empty cell.
    cells: Sequence[Any]
    #: The format of its numbers. A column of text has none.
    spec: str = ""
    symbol: str = ""
    #: The column to its left that it belongs to, as an order does to its error.
    of: str = ""
    #: Whether its cells are verdicts, which Markdown shows with a sign.
    has_verdicts: bool = False
    #: The share of a page's width that it gets, if its text is too long for one line.
    page_share: float = 0.3

    def shown(self) -> list[str]:
        """Return the cells as text, not yet escaped."""
        return ["" if is_empty(cell) else format(cell, self.spec) for cell in self.cells]


@dataclass(frozen=True)
class ReportTable:
    """Columns of equal length, of which the first names the rows."""

    #: Ends the names of its files.
    kind: str
    caption: str
    columns: Sequence[Column]
    definitions: Sequence[glossary.Named] = ()

    def text(self, style: str = "pipe") -> str:
        """Return it as Markdown, or with the style "simple" for a terminal."""
        header = [column.name for column in self.columns]
        columns = []
        for column in self.columns:
            cells = column.shown()
            if style == "pipe" and not column.spec:
                marks = MARKS if column.has_verdicts else {}
                cells = [marks.get(cell) or escape(cell) for cell in cells]
            columns.append(cells)
        if style == "pipe":
            header = [escape(name) for name in header]
        sides = ["right" if column.spec else "left" for column in self.columns]
        return table(zip(*columns, strict=True), header, style, sides)


def is_empty(cell: Any) -> bool:
    """Tell whether a cell is left blank: None, NaN or infinite."""
    return cell is None or (isinstance(cell, float) and not math.isfinite(cell))


def study_tables(result: Result) -> list[ReportTable]:
    """Return those tables that a study has numbers for, in the order of its page."""
    found = [
        convergence_table(result),
        ratio_table(result),
        extrapolation_table(result),
        validation_table(result),
        check_table(result),
    ]
    return list(filter(None, found))


def convergence_table(result: Result, brief: bool = False) -> ReportTable | None:
    """Give each quantity a column, and its orders another where one is expected."""
    if not result.levels:
        return None
    formats = result.problem.columns
    expected = result.problem.orders
    names = list(dict.fromkeys([*formats, *expected]))
    if brief:
        size = "dofs" if "dofs" in formats else "cells"
        wanted = {*result.problem.gates, *expected, size, result.problem.width or "h"}
        names = [name for name in names if name in wanted - {"h"}]
    columns = [Column("mesh", range(1, len(result.levels) + 1), "d")]
    definitions = []
    for name in names:
        for column in _quantity_columns(result, name, formats.get(name, ".3e")):
            columns.append(column)
            if column.of:
                definitions.append(glossary.term(column.name, result))
            else:
                definitions += glossary.of_quantities(name, result)
    return ReportTable("convergence", "The numbers on each mesh", columns, definitions)


def _quantity_columns(result: Result, name: str, spec: str) -> Iterator[Column]:
    series = result.as_levels.series(name)
    is_complete = len(series) == len(result.levels)
    values = [level.numbers.get(name) for level in result.levels]
    if is_complete and not name.isidentifier():  # A formula of quantities.
        values = series.values.tolist()
    if all(value is None for value in values):
        return
    yield Column(name, values, spec, glossary.symbol(name, result))
    if is_complete and name in result.problem.orders:
        yield Column("order", [None, *series.orders.tolist()], "z.3f", of=name)
    if reference := result.problem.reference_orders.get(name):
        orders = [reference.get(number) for number in range(1, len(values) + 1)]
        yield Column("reference", orders, ".3f", of=name)


def ratio_table(result: Result) -> ReportTable | None:
    levels = result.levels
    names = [n for n in result.problem.ratios or [] if any(n in level.numbers for level in levels)]
    if not names:
        return None
    columns = [Column("inequality", names)]
    for number, level in enumerate(levels, start=1):
        columns.append(Column(f"mesh {number}", [level.numbers.get(name) for name in names], ".3g"))
    definitions = list(glossary.of_quantities(" ".join(names), result))
    return ReportTable("inequalities", "The constant of each inequality", columns, definitions)


def extrapolation_table(result: Result) -> ReportTable | None:
    entries = list(result.extrapolations.values())
    if not entries:
        return None
    columns = [
        Column("number", list(result.extrapolations)),
        Column("behaviour", [str(entry.behaviour) for entry in entries]),
        Column("meshes", [len(entry.values) for entry in entries], "d"),
        Column("fitted order", [entry.order for entry in entries], ".2f"),
        Column("finest", [entry.values[-1] for entry in entries], ".8g"),
        Column("limit", [entry.limit for entry in entries], ".8g"),
        Column("±", [entry.uncertainty for entry in entries], ".2g"),
        Column("GCI in %", [entry.gci and 100 * entry.gci for entry in entries], ".2g"),
        Column("safety", [entry.safety for entry in entries], "g"),
    ]
    terms = [glossary.term(n, result) for n in ("limit", "fitted order", "±", "GCI", "safety")]
    return ReportTable("extrapolation", "The limits of numbers with no exact value", columns, terms)


def validation_table(result: Result) -> ReportTable | None:
    entries = list(result.validation.values())
    if not entries:
        return None
    formats = dict.fromkeys(["S", "D"], ".7g")
    formats |= dict.fromkeys(["E", "u_val", "u_num", "u_input", "u_D"], ".2g")
    findings = {PASS: "not detected", FAIL: "detected", INCONCLUSIVE: "cannot tell"}
    columns = [Column("number", list(result.validation))]
    for name, spec in formats.items():
        cells = [getattr(entry, name) for entry in entries]
        columns.append(Column(name, cells, spec, glossary.TERMS[name].symbol))
    columns.append(Column("model error", [findings[entry.verdict] for entry in entries]))
    terms = [glossary.term(name, result) for name in formats]
    return ReportTable("validation", "The comparison with measured values", columns, terms)


def check_table(result: Result) -> ReportTable | None:
    checks = result.checks
    if not checks:
        return None
    columns = [
        Column("check", [check.name for check in checks]),
        Column("verdict", [check.verdict for check in checks], has_verdicts=True),
        Column("evidence", [check.headline for check in checks], page_share=0.45),
    ]
    definitions = [named for check in checks for named in glossary.of_check(check, result)]
    return ReportTable("checks", "The checks", columns, definitions)


def overview_table(case: CaseResults) -> ReportTable | None:
    """Set the studies of a case side by side, with their errors and orders on the last mesh."""
    results = case.results
    if len(results) == 1:
        return None
    columns = [
        Column("study", [case.label(result) for result in results]),
        Column("verdict", [result.verdict for result in results], has_verdicts=True),
    ]
    definitions: list[glossary.Named] = []
    for name in dict.fromkeys(name for r in results for name in r.problem.orders):
        all_series = [result.as_levels.series(name) for result in results]
        holders = [r for r, series in zip(results, all_series, strict=True) if len(series)]
        if not holders:
            continue
        errors = [float(series.values[-1]) if len(series) else None for series in all_series]
        orders = [float(s.trend[-1]) if len(s) >= s.window else None for s in all_series]
        columns.append(Column(name, errors, ".4e", glossary.symbol(name, holders[0])))
        columns.append(Column("order", orders, "z.3f", of=name))
        definitions += glossary.of_quantities(name, holders[0])
        # Uniform and adaptive studies define their orders differently.
        by_refinement = {result.refine: glossary.term("order", result) for result in holders}
        definitions += by_refinement.values()
    caption = "Each study on its last mesh"
    if any(result.is_adaptive for result in results):
        caption += ", with adaptive orders fitted over the last meshes"
    return ReportTable("studies", caption, columns, definitions)
