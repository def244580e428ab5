"""Find the runs of rows among a file's lines, and split them into cells."""

import csv
import re
from dataclasses import dataclass

from verify.tables.cells import (
    ERROR_VALUE,
    OVERFLOWING_ROW,
    is_error_value,
    is_missing,
    is_number,
    is_scientific,
)
from verify.tables.latex import BAR

# Of two that fit a line equally well, the earlier is taken.
DELIMITERS = BAR, "|", ";", "\t", ",", "&", " "
# A spreadsheet's #DIV/0! or #N/A is a broken cell, and no comment.
COMMENT = re.compile(rf"\s*(?!{ERROR_VALUE.pattern}|{OVERFLOWING_ROW.pattern})(#|%|!|//)+")
# The share of a line's cells that must be numbers to make it a row. Words between spaces are
# mostly prose, so there it takes more.
MIN_SHARE_DELIMITED = 1 / 4
MIN_SHARE_SPACED = 1 / 2
# After other text, neither % nor the # of a name such as "# cells" begins a comment.
_TRAILING_COMMENT = re.compile(
    rf"(?<=\S)\s+(?![\s%]|#\s*(?i:of|cell|dof|el|it|node|unk|[|│,;])){COMMENT.pattern}.*"
)
_SUMMARY = re.compile(
    r"((mean|average|avg|expected|theory|theoretical|least|squares|fit|slope|rate|order|eoc)s?"
    r"[\s.:-]*)+",
    re.I,
)
_WORD = re.compile(r'"[^"]*"|(?![|│](?:\s|$))[^\s│]+')


@dataclass(frozen=True)
class TextBlock:
    """Rows of numbers, and the lines between them and the block before, both by line number."""

    above: dict[int, str]
    rows: dict[int, str]
    delimiter: str

    @property
    def first_row(self) -> str:
        return next(iter(self.rows.values()))


def find_blocks(lines: dict[int, str]) -> list[TextBlock]:
    """Return the runs of rows, in order. Comments between rows do not end a run."""
    blocks: list[TextBlock] = []
    above: dict[int, str] = {}
    for number, line in lines.items():
        if COMMENT.match(line):
            above[number] = line
            continue
        if not OVERFLOWING_ROW.match(line):
            line = _TRAILING_COMMENT.sub("", line)
        follows_block = blocks and all(map(COMMENT.match, above.values()))
        if follows_block and _belongs(line, blocks[-1]):
            blocks[-1].rows[number] = line
            above = {}
        elif delimiter := _delimiter_of_row(line):
            blocks.append(_begin_block(above, number, line, delimiter))
            above = {}
        else:
            above[number] = line
    return blocks


def summary_lines(lines: dict[int, str]) -> list[int]:
    """Return the lines with numbers that were taken for summaries, and so for no rows."""
    found = []
    for number, line in lines.items():
        cells = re.findall(r"[^\s|│,;&]+", line)
        if _is_summary(cells) and any(map(is_number, cells)) and not _assigns(line):
            found.append(number)
    return found


def split(line: str, delimiter: str) -> list[str]:
    """Return the cells of a line, without the delimited blanks at its end."""
    if delimiter == " ":
        return [word[0].strip('"') for word in words(line)]
    if delimiter in (BAR, "|"):
        cells = line.strip().removeprefix(delimiter).split(delimiter)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return []
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def words(line: str) -> list[re.Match[str]]:
    """Return what stands between spaces, with its position. Lone bars count as spaces."""
    return list(_WORD.finditer(line.expandtabs()))


def _begin_block(above: dict[int, str], number: int, line: str, delimiter: str) -> TextBlock:
    """Take in the broken or half empty rows that stand just before the first whole one."""
    block = TextBlock(above, {number: line}, delimiter)
    uncommented = [earlier for earlier, text in above.items() if not COMMENT.match(text)]
    for earlier in reversed(uncommented):
        if not _belongs(above[earlier], block):
            break
        block.rows[earlier] = above.pop(earlier)
    return TextBlock(above, dict(sorted(block.rows.items())), delimiter)


def _delimiter_of_row(line: str) -> str | None:
    """Return the delimiter that yields the largest share of numbers, if the line is a row."""
    best = max(DELIMITERS, key=lambda delimiter: _share_of_numbers(line, delimiter))
    enough = MIN_SHARE_SPACED if best == " " else MIN_SHARE_DELIMITED
    return best if _share_of_numbers(line, best) >= enough else None


def _share_of_numbers(line: str, delimiter: str) -> float:
    """Return the share of numbers among the filled cells, or 0 if the line can be no row."""
    cells = [cell for cell in split(line, delimiter) if is_number(cell) or not is_missing(cell)]
    count = sum(map(is_number, cells))
    if count < 2 or _is_summary(cells) or (delimiter == " " and _assigns(line)):
        return 0
    return count / len(cells)


def _belongs(line: str, block: TextBlock) -> bool:
    """Tell whether a line is one more row of a block.

    A broken row belongs too: it must be refused, and never taken for a remark.
    """
    if block.delimiter != " " and _share_of_numbers(line, block.delimiter) >= MIN_SHARE_DELIMITED:
        return True
    cells = split(line, block.delimiter)
    if not cells or _is_summary(cells):
        return False
    if is_number(cells[0]) or _is_broken(line, cells):
        return True
    if block.delimiter == " " and _assigns(line):
        return False
    if not any(map(is_number, cells)):
        return False
    width = len(split(block.first_row, block.delimiter))
    return len(cells) == width or _delimiter_of_row(line) == block.delimiter


def _is_broken(line: str, cells: list[str]) -> bool:
    """Tell whether a line has a spreadsheet's errors, and no words."""
    others = [cell for cell in cells if not is_error_value(cell)]
    has_no_words = all(is_number(cell) or is_missing(cell) for cell in others)
    return (len(others) < len(cells) and has_no_words) or bool(OVERFLOWING_ROW.match(line))


def _is_summary(cells: list[str]) -> bool:
    """Tell whether a line is such as "mean 1.99", or the rates of a sideways table."""
    label = next(filter(None, cells), "")
    return bool(_SUMMARY.fullmatch(label)) and not any(map(is_scientific, cells))


def _assigns(line: str) -> bool:
    """Tell whether a line names a value as logs do: "h = 0.5" or "error: 0.1"."""
    return bool(re.search(r"[^\d\s]\s*(=\s|:)|\w:\s*[^\d\s]", line))
