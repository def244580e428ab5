"""Read a CSV file whose rows hold words as well as numbers, such as a table of measurements."""

import csv
import re
from pathlib import Path

from verify.base.errors import InputError
from verify.base.files import read_text
from verify.tables.cells import OVERFLOWING_ROW, is_error_value, is_number
from verify.tables.table import Table

DELIMITERS = ",;\t"
# A blank row, Excel's hint at the delimiter, or the fence of Markdown.
_NO_CONTENT = re.compile(r'[\s,;"\x1a]*|"?sep=."?[\s,;]*|\s*```\w*\s*')


def read_records(path: Path, key: str) -> Table:
    """Return the table whose header has a column called `key`, or else is the first line.

    Comments, blank rows, and titles above the header are left out. Rows may differ in length.

    Raises:
        InputError: The file cannot be read, or has numbers above the header. The message does not
            name the file.
    """
    every_line = dict(enumerate(read_text(path).split("\n"), start=1))
    lines = {number: line for number, line in every_line.items() if _has_content(line)}
    headers = {number: line for number, line in lines.items() if _names(line, key)}
    if not headers:  # NumPy writes its header as a comment.
        bare = {number: line.lstrip("# ") for number, line in every_line.items()}
        headers = {number: line for number, line in bare.items() if _names(line, key)}
    start, first = next(iter((headers or lines).items()), (0, ""))
    delimiter = _delimiter(first)
    width = len(_cells(first, delimiter))
    rows = {}
    end = start
    for number, line in lines.items():
        if number < start:
            cells = _cells(line, delimiter)
            if sum(map(bool, cells)) > 1 and any(map(is_number, cells)):
                raise InputError(f"line {number} has numbers, and stands above the header")
        elif number > end:
            end = _end_of_row(every_line, number, delimiter, width)
            text = " ".join(every_line[part] for part in range(number, end + 1))
            rows[number] = _cells(text, delimiter)
    return Table(_cells(first, delimiter), rows)


def _has_content(line: str) -> bool:
    """Tell a row from a blank line or a comment. A spreadsheet's #REF! begins no comment."""
    if not line.lstrip().startswith("#"):
        return not _NO_CONTENT.fullmatch(line)
    first_cell = re.split(f"[{DELIMITERS}]", line)[0]
    return is_error_value(first_cell) or bool(OVERFLOWING_ROW.match(line))


def _delimiter(header: str) -> str:
    return max(DELIMITERS, key=header.count)


def _names(line: str, key: str) -> bool:
    cells = _cells(line, _delimiter(line))
    return len(cells) > 1 and key in map(str.lower, cells)


def _end_of_row(lines: dict[int, str], start: int, delimiter: str, width: int) -> int:
    """Return a row's last line, which is a later one if a quoted cell has line breaks.

    A quote that is still open at a line of `width` cells is a stray one, and swallows nothing.
    """
    end = start
    quotes = lines[start].count('"')
    is_open = re.search(rf'(^|{delimiter}) *"([^"]|"")*$', lines[start])
    while is_open and quotes % 2:
        end += 1
        if end not in lines or _is_a_row(lines[end], delimiter, width):
            return start
        quotes += lines[end].count('"')
    return end


def _is_a_row(line: str, delimiter: str, width: int) -> bool:
    """Tell whether a line has a whole row's cells, or a number, before its first quote."""
    cells = line.partition('"')[0].split(delimiter)
    return len(cells) >= width or (len(cells) > 2 and any(map(is_number, cells)))


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise InputError(f"it is not a CSV file: {error}") from None
    return [cell.replace("\u200b", "").strip() for cell in cells]
