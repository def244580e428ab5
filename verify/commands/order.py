"""verify order"""

import json
import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from verify.base.errors import InputError, at
from verify.base.files import write_atomically
from verify.checks.columns import ColumnVerdict, judge_errors, judge_values
from verify.checks.orders import TOLERANCE
from verify.checks.verdicts import EXIT_STATUS, worst
from verify.evidence.series import Series
from verify.report import layout
from verify.report.exports import as_csv
from verify.report.glossary import TERMS, definition_lines
from verify.report.latex import tabular
from verify.report.tables import Column, ReportTable
from verify.report.text import MARKS, bullets, document, escape, printable, table
from verify.runtime.manifest import replace_files
from verify.tables import read_tables
from verify.tables.quantities import Choices, Reading, TableQuantity, interpret
from verify.tables.roles import Role
from verify.tables.sizes import SizeOptions

USED = {Role.SIZE, Role.STUDY, Role.ERROR, Role.VALUE}
# Nobody expects a verdict on these, so they earn no warning.
DESCRIPTIVE = {Role.OTHER_SIZE, Role.LABEL, Role.NOT_CHOSEN}
ORDER = replace(
    TERMS["order"],
    meaning="the observed order from row k − 1 to row k. e is the error to its left, or for "
    "values with no known limit their change",
)


@dataclass(frozen=True)
class Judged:
    """One column of one study, with its verdict."""

    study: Reading
    quantity: TableQuantity
    finding: ColumnVerdict

    @property
    def name(self) -> str:
        if self.study.label:
            return f"{self.quantity.name} ({self.study.label})"
        return self.quantity.name


def main(arguments: Namespace) -> int:
    """Judge the columns of a file's tables, and return the exit status of the worst verdict."""
    sizes = SizeOptions(arguments.dim, arguments.width, arguments.count, arguments.ratio)
    choices = Choices(sizes, arguments.column, arguments.by, arguments.values)
    with at(arguments.file):
        tables, loose_numbers = read_tables(arguments.file)
        studies, other_tables = interpret(tables, choices)
        pairs = [(study, quantity) for study in studies for quantity in study.quantities]
        expected = _expected_orders(arguments.expect, studies)
    results = [
        _judge(study, quantity, order, arguments.tolerance or TOLERANCE)
        for (study, quantity), order in zip(pairs, expected, strict=True)
    ]
    not_judged = list(dict.fromkeys(_unused_columns(studies) + loose_numbers + other_tables))
    if not_judged:
        warning = f"verify: not judged: {', '.join(not_judged)}. See --column."
        print(printable(warning), file=sys.stderr)
    verdict = worst(result.finding.judgement.verdict for result in results)
    if arguments.json:
        entries = {
            "quantities": {result.name: _quantity_entry(result) for result in results},
            "verdict": verdict,
            "studies": [_study_entry(study) for study in studies],
            "not_judged": not_judged,
        }
        print(json.dumps(entries, indent=1))
    else:
        _print_verdicts(studies, results)
    if arguments.out:
        _write_report(arguments.out, arguments.file.name, studies, results, not_judged)
    return EXIT_STATUS[verdict]


def _unused_columns(studies: list[Reading]) -> list[str]:
    names = []
    for study in studies:
        names += [name for name, role in study.roles if role not in USED | DESCRIPTIVE]
    return names


def _print_verdicts(studies: list[Reading], results: list[Judged]) -> None:
    for study in studies:
        orders = _table(study, results).text("simple")
        print(printable(f"{_columns_used(study)}\n\n{orders}\n"))
    for result in results:
        judgement = result.finding.judgement
        print(printable(f"{judgement.verdict}: {result.name}. {judgement.reason}"))


def _expected_orders(given: list[float] | None, studies: list[Reading]) -> list[float | None]:
    """Return an order for each quantity of each study."""
    widths = {len(study.quantities) for study in studies}
    total = sum(len(study.quantities) for study in studies)
    orders: list[float | None] = [*given] if given else [None]
    if len(orders) in (1, total) or widths == {len(orders)}:
        return orders * (total // len(orders))
    where = f" of all {len(studies)} studies" if len(studies) > 1 else ""
    raise InputError(f"--expect: give one order, or one for each of the {total} columns{where}")


def _judge(
    study: Reading, quantity: TableQuantity, expected: float | None, tolerance: float
) -> Judged:
    values = np.array(quantity.values)
    h = np.array(study.sizes.h[-len(values) :])
    judge = judge_values if quantity.role is Role.VALUE else judge_errors
    finding = judge(Series(quantity.name, h, values, np.zeros(len(h))), expected, tolerance)
    if len(h) < len(study.sizes.h):
        finding = finding.noting("The coarsest mesh has no value, and is left out.")
    return Judged(study, quantity, finding)


def _quantity_entry(result: Judged) -> dict[str, Any]:
    finding = result.finding
    entry = {
        "orders": finding.orders,
        "verdict": finding.judgement.verdict,
        "detail": finding.judgement.reason,
    }
    return entry | finding.figures | {"column": result.quantity.name, "study": result.study.label}


def _study_entry(study: Reading) -> dict[str, Any]:
    return {
        "study": study.label,
        "h": study.sizes.h,
        "h_rule": study.sizes.rule,
        "columns": [{"name": name, "role": role} for name, role in study.roles],
    }


def _columns_used(study: Reading) -> str:
    by_role: dict[Role, list[str]] = {}
    for name, role in study.roles:
        if role is not Role.SIZE:
            by_role.setdefault(role, []).append(name)
    parts = [f"mesh size: {study.sizes.rule}"]
    parts += [f"{role}: {', '.join(dict.fromkeys(names))}" for role, names in by_role.items()]
    heading = f"Columns of {study.label}" if study.label else "Columns"
    return f"{heading}. {'; '.join(parts)}"


def _table(study: Reading, results: list[Judged]) -> ReportTable:
    def padded(cells: Sequence[float | None]) -> list[float | None]:
        blanks = [None] * (len(study.sizes.h) - len(cells))
        return [*blanks, *cells]

    columns = [Column(study.sizes.name, padded(study.sizes.printed), ".10g")]
    for result in results:
        if result.study is study:
            name = result.quantity.name
            columns.append(Column(name, padded(result.quantity.values), ".7g"))
            columns.append(Column("order", padded(result.finding.orders), ".3f", of=name))
    return ReportTable("order", "The orders of convergence", columns)


def _write_report(
    folder: Path, source: str, studies: list[Reading], results: list[Judged], not_judged: list[str]
) -> None:
    from verify.report.plots import draw_findings

    checks = []
    for result in results:
        judgement = result.finding.judgement
        checks.append([escape(result.name), MARKS[judgement.verdict], escape(judgement.reason)])
    blocks = [
        f"# Orders of convergence: {escape(source)}",
        table(checks, ["quantity", "verdict", "evidence"]),
    ]
    if not_judged:
        blocks.append(escape(f"Not judged: {', '.join(not_judged)}."))
    files: dict[str, str | bytes] = {}
    for number, study in enumerate(studies, start=1):
        orders = _table(study, results)
        stem = f"{layout.TABLES}/order-{number}"
        files[f"{stem}.tex"] = tabular(orders, study.label or source)
        files[f"{stem}.csv"] = as_csv(orders)
        blocks += [escape(_columns_used(study)), orders.text()]
        blocks.append(f"[LaTeX]({stem}.tex), [CSV]({stem}.csv)")
    blocks += [bullets(definition_lines([("order", ORDER)])), "![Plot](order.png)"]
    pdf = f"{layout.PLOTS}/order-plot.pdf"
    blocks.append(f"A triangle shows the expected slope, or else the observed one. ([PDF]({pdf}))")
    plot = draw_findings({result.name: result.finding for result in results})
    files[pdf] = plot["pdf"]
    write_atomically(folder / "order.png", plot["png"])
    replace_files(folder, files, "order.md")
    write_atomically(folder / "order.md", document(blocks))
    print(f"Report: {folder / 'order.md'}", file=sys.stderr)
