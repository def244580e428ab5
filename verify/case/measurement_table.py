"""The rows of a file of measurements, with each cell under the name of its column."""

import difflib
import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from verify.base.errors import InputError, at, unknown
from verify.formulas.spelling import GREEK
from verify.tables.cells import GROUPED, is_error_value, is_number, to_number
from verify.tables.lines import plain_number
from verify.tables.records import read_records
from verify.tables.table import Table

COLUMNS = "quantity", "value", "uncertainty", "low", "high", "input_uncertainty", "source"
_WORDS = "quantity", "source"
_REMARKS = re.compile(r"(remark|note|comment|description)s?", re.I)
# A heading that is this like a known one is a misspelling of it, as "sorce" is.
MISSPELT = 0.8


def read_rows(path: Path, parameters: Collection[str]) -> dict[int, dict[str, Any]]:
    """Return by line the cells that are not empty, each under one of COLUMNS or a parameter.

    Remarks are left out. Any other column of words is added to the source, and so gets shown.

    Raises:
        InputError: A column is unknown, or a row is broken. The message does not name the file.
    """
    table = read_records(path, key="quantity")
    known = [*COLUMNS, *parameters]
    names = [_known_name(heading, known) for heading in table.header]
    for column, name in enumerate(names):
        if not name:
            _require_remarks(table, column, known)
        elif names.count(name) > 1:
            raise InputError(f"two columns are called '{name}'")
    if "quantity" not in names:
        raise InputError("it names no quantity. Begin with a header: quantity,value,uncertainty")
    numeric = [column for column, name in enumerate(names) if name and name not in _WORDS]
    marks = _decimal_marks([cell for column in numeric for cell in _filled(table, column)])
    rows = {}
    for line, cells in table.rows.items():
        # A separator at the end of a line is free, and so are the words after the last number.
        if any(cells[len(names) :]) or len(cells) <= max(numeric, default=0):
            raise InputError(
                f"line {line} has {len(cells)} entries, and the header has {len(names)}"
            )
        with at(f"line {line}"):
            rows[line] = _row(table.header, names, cells, marks)
    return rows


def _known_name(heading: str, known: list[str]) -> str:
    """Return the name that a heading spells, or "". Letter case counts only where it decides."""
    heading = GREEK.get(heading.replace("µ", "μ"), heading)
    if heading in known:
        return heading
    alike = [name for name in known if name.lower() == heading.lower().replace(" ", "_")]
    # A parameter T is no parameter t.
    return alike[0] if len(alike) == 1 and len(heading) > 1 else ""


def _filled(table: Table, column: int) -> list[str]:
    return [cell for row in table.rows.values() for cell in row[column : column + 1] if cell]


def _require_remarks(table: Table, column: int, known: list[str]) -> None:
    """Refuse an unknown column that has a number, or nearly has a known name."""
    heading = table.header[column]
    if _REMARKS.fullmatch(heading):
        return
    cells = [plain_number(cell) for cell in _filled(table, column)]
    has_units = bool(cells) and all(re.match(r"[-+.]*\d", cell) for cell in cells)
    has_numbers = has_units or any(map(is_number, cells))
    if has_numbers and not heading:
        raise InputError(f"column {column + 1} has numbers, and no name")
    if has_numbers or difflib.get_close_matches(heading.lower(), known, cutoff=MISSPELT):
        raise unknown("column or parameter", heading, known, "Remarks go under 'remarks'.")


def _decimal_marks(cells: list[str]) -> set[str]:
    """Return the decimal marks of those numbers that cannot be read as thousands."""
    plain = (cell for cell in map(plain_number, cells) if not GROUPED.fullmatch(cell))
    return {mark for cell in plain for mark in ".," if mark in cell}


def _row(header: list[str], names: list[str], cells: list[str], marks: set[str]) -> dict[str, Any]:
    row: dict[str, Any] = {}
    asides = []
    for heading, name, cell in zip(header, names, cells, strict=False):
        if not cell:
            continue
        if name == "quantity" and (is_error_value(cell) or not cell.strip("#")):
            raise InputError(f"quantity: '{cell}' is no name")
        if name in _WORDS:
            row[name] = cell
        elif name:
            with at(name):
                row[name] = _number(cell, marks)
        elif not _REMARKS.fullmatch(heading):
            asides.append(f"{heading}: {cell}" if heading else cell)
    if asides:
        row["source"] = "; ".join(filter(None, [row.get("source"), *asides]))
    return row


def _number(cell: str, marks: set[str]) -> float:
    """Read a cell of a table whose other numbers have these decimal `marks`."""
    text = plain_number(cell)
    if "%" in text or not math.isfinite(number := to_number(text)):
        raise InputError(f"'{cell}' is not a plain number")
    grouped = GROUPED.fullmatch(text)
    if grouped and marks and grouped[1] not in marks:
        raise InputError(
            f"the '{grouped[1]}' in '{cell}' may part thousands, as the other numbers have another "
            "decimal mark. Write a plain number."
        )
    return number
