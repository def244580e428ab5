"""Gather a table from the lines of a log, such as: h = 0.25, L2 error: 3.2e-2."""

import bisect
import re
from collections import defaultdict
from dataclasses import dataclass

from verify.base.errors import InputError
from verify.tables import names
from verify.tables.blocks import COMMENT
from verify.tables.cells import is_round
from verify.tables.table import Table

# A name, then : or =, then a number or Fortran's stars for an overflow.
_PAIR = re.compile(
    r"((?:\([^():=]*\)|[^:=,;\t│]){1,80}?)\s*[:=]\s*"
    r"([-+]?(?:\.?\d|nan\b|inf\b|\*\*)(?:,(?=\d)|[^\s,;:|│)}\]])*)",
    re.I,
)
# A counter, a time stamp, a unit or a bar before the name is no part of it.
_LEAD = re.compile(r"^(.*(?<!\S)([\d.]+\]?|\||\[\w+\])\s+|\s*m?s\s+|[\s\"'{(\[)*>-]+)+")


@dataclass(frozen=True)
class Entry:
    """A value in a log, with the number of its line."""

    line: int
    text: str


def read_log(lines: dict[int, str]) -> tuple[Table, list[str]] | None:
    """Return a row for each mention of a mesh size, and the names that fit no row.

    The size that is mentioned most often marks the rows, or else the level. Return None if it is
    mentioned less than twice, or twice on one line. Raise InputError if a repeated error does not
    fit the rows.
    """
    entries = _entries(lines)
    sizes = [found for name, found in entries.items() if names.is_size(name)]
    levels = [found for name, found in entries.items() if names.is_level(name)]
    mentions = max(sizes or levels, key=len, default=[])
    starts = [entry.line for entry in mentions]
    if len(starts) < 2 or len(set(starts)) < len(starts):
        return None
    columns = {}
    left_out = []
    for name, found in entries.items():
        if (column := _column(name, found, starts)) is not None:
            columns[name] = column
        elif names.is_error(name) and not names.is_rate(name) and len(found) > 1:
            raise InputError(
                f"'{name}' is given {len(found)} times for {len(starts)} meshes, first on line "
                f"{found[0].line}. Give it once for each mesh, and each error a name of its own."
            )
        else:
            left_out.append(name)
    rows = {}
    for row, line in enumerate(starts):
        rows[line] = [column[row] for column in columns.values()]
    return Table(list(columns), rows), left_out


def logged_errors(lines: dict[int, str]) -> list[str]:
    return [name for name in _entries(lines) if names.is_error(name)]


def _entries(lines: dict[int, str]) -> dict[str, list[Entry]]:
    entries = defaultdict(list)
    for number, line in lines.items():
        if not COMMENT.match(line):
            for before, text in _PAIR.findall(line):
                name = _LEAD.sub("", before).strip(" \"'")
                entries[name].append(Entry(number, text.rstrip(".")))
    return entries


def _column(name: str, found: list[Entry], starts: list[int]) -> list[str] | None:
    """Return a cell for each row, or None if the entries do not fall into different rows.

    `starts` has the line on which each row's size is given.
    """
    lines = [entry.line for entry in found]
    are_round = all(is_round(entry.text) for entry in found)
    is_setting = names.is_parameter(name) or (names.is_symbol(name) and are_round)
    if is_setting and len(found) < len(starts) and lines[0] <= starts[0]:
        # It is stated once for all the meshes that follow.
        return [found[bisect.bisect_right(lines, start) - 1].text for start in starts]
    if lines[0] < starts[0]:  # It comes before the size of its mesh.
        rows = [bisect.bisect_left(starts, line) for line in lines]
    else:
        rows = [bisect.bisect_right(starts, line) - 1 for line in lines]
    if len(found) < 2 or len(set(rows)) < len(rows) or rows[-1] == len(starts):
        return None
    texts = {row: entry.text for row, entry in zip(rows, found, strict=True)}
    return [texts.get(row, "") for row in range(len(starts))]
