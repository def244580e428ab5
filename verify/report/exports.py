"""The files for a paper that need no drawing: tables as LaTeX and CSV, and the method."""

import csv
import io
from collections.abc import Iterator, Mapping
from typing import Any

from verify.report import latex, layout
from verify.report.method import method
from verify.report.overview import CaseResults
from verify.report.tables import ReportTable, is_empty, overview_table, study_tables
from verify.report.text import printable


def export(case: CaseResults, about: Mapping[str, str]) -> dict[str, str]:
    """Return a case's tables and method, each by its path in the output folder.

    `about` is what `provenance` returns.
    """
    files = {layout.method(case): latex.escape(method(case, about)) + "\n"}
    for stem, subject, table in _tables(case):
        files[f"{stem}.tex"] = latex.tabular(table, subject)
        files[f"{stem}.csv"] = as_csv(table)
    return files


def _tables(case: CaseResults) -> Iterator[tuple[str, str, ReportTable]]:
    if overview := overview_table(case):
        yield layout.table(case, overview.kind), case.name, overview
    for number, result in enumerate(case.results, start=1):
        for table in study_tables(result):
            yield layout.table(case, table.kind, number), result.name, table


def as_csv(table: ReportTable) -> str:
    """Return a table as CSV. Numbers keep all their digits, and each order names its error."""
    header = [f"{c.name} of {c.of}" if c.of else c.name for c in table.columns]
    rows = [header, *zip(*(column.cells for column in table.columns), strict=True)]
    content = io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    for row in rows:
        writer.writerow(map(_cell, row))
    return content.getvalue()


def _cell(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if is_empty(cell) else cell
    text = " ".join(printable(cell).split())
    # A spreadsheet would run it as a formula. The apostrophe is its mark for text.
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
