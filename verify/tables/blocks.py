"""Find the runs of rows among a file's lines, and split them into cells."""

import csv
import re
from dataclasses import dataclass

from verify.tables.cells import is_missing, is_number, is_scientific
from verify.tables.latex import BAR

DELIMITERS = BAR, "|", ";", "\t", ",", "&", " "
# A spreadsheet's #DIV/0! or #N/A is a broken cell, and no comment.
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|!|//)+")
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
    """Rows of numbers, and the lines between them and the block before."""

    above: dict[int, str]
    rows: dict[int, str]
    delimiter: str


def find_blocks(lines: dict[int, str]) -> list[TextBlock]:
    blocks: list[TextBlock] = []
    above: dict[int, str] = {}
    for number, line in lines.items():
        if COMMENT.match(line):
            above[number] = line
            continue
        line = _TRAILING_COMMENT.sub("", line)
        if blocks and all(map(COMMENT.match, above.values())) and _belongs(line, blocks[-1]):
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
    for earlier in [n for n in reversed(above) if not COMMENT.match(above[n])]:
        if not _belongs(above[earlier], block):
            break
        block.rows[earlier] = above.pop(earlier)
    return TextBlock(above, dict(sorted(block.rows.items())), delimiter)


def _delimiter_of_row(line: str) -> str | None:
    best = max(DELIMITERS, key=lambda delimiter: _share_of_numbers(line, delimiter))
    # Words between spaces are mostly prose, so there it takes more numbers to make a row.
    enough = 1 / 2 if best == " " else 1 / 4
    return best if _share_of_numbers(line, best) >= enough else None


def _share_of_numbers(line: str, delimiter: str) -> float:
    cells = [cell for cell in split(line, delimiter) if is_number(cell) or not is_missing(cell)]
    count = sum(map(is_number, cells))
    if count < 2 or _is_summary(cells) or (delimiter == " " and _assigns(line)):
        return 0
    return count / len(cells)


def _belongs(line: str, block: TextBlock) -> bool:
    """A broken row belongs too: it must be refused, and never taken for a remark."""
    if _share_of_numbers(line, block.delimiter) >= 1 / 4 and block.delimiter != " ":
        return True
    cells = split(line, block.delimiter)
    if not cells or _is_summary(cells):
        return False
    if is_number(cells[0]):
        return True
    if block.delimiter == " " and _assigns(line):
        return False
    width = len(split(next(iter(block.rows.values())), block.delimiter))
    return any(map(is_number, cells)) and (
        len(cells) == width or _delimiter_of_row(line) == block.delimiter
    )


def _is_summary(cells: list[str]) -> bool:
    """A line such as "mean 1.99" under a table. In a sideways table it holds the rates."""
    label = next(filter(None, cells), "")
    return bool(_SUMMARY.fullmatch(label)) and not any(map(is_scientific, cells))


def _assigns(line: str) -> bool:
    return bool(re.search(r"[^\d\s]\s*(=\s|:)|\w:\s*[^\d\s]", line))
