"""Put each entry of a block into its column."""

from itertools import pairwise

from verify.base.errors import InputError
from verify.tables.blocks import TextBlock, split, words
from verify.tables.cells import is_missing, is_number, is_scientific

# Where a piece of a line starts and ends, in characters.
Span = tuple[int, int]
LEADING_ENTRIES = 3


def full_width(block: TextBlock) -> int:
    return max(len(split(line, block.delimiter)) for line in block.rows.values())


def column_spans(block: TextBlock) -> list[Span]:
    """Return where each column stands, if spaces align them, and otherwise nothing."""
    width = full_width(block)
    full = [row for row in map(words, block.rows.values()) if len(row) == width]
    spans = []
    for column in zip(*full, strict=True):
        start = min(word.start() for word in column)
        end = max(word.end() for word in column)
        spans.append((start, end))
    apart = all(left[1] <= right[0] for left, right in pairwise(spans))
    return spans if apart else []


def columns_under(pieces: list[Span], spans: list[Span]) -> list[int] | None:
    """Return the column of each piece of a line, if each stands in one of its own."""
    found = []
    for start, end in pieces:
        met = [column for column, span in enumerate(spans) if start < span[1] and span[0] < end]
        if len(met) != 1 or met[0] in found:
            return None
        found.append(met[0])
    return found


def full_columns(block: TextBlock) -> list[list[str]]:
    """Return the columns of the rows whose entries are sure to be in place."""
    width = full_width(block)
    rows = [split(line, block.delimiter) for line in block.rows.values()]
    if block.delimiter == " ":
        first = _by_position(block.first_row, column_spans(block))
        whole = [row for row in rows if len(row) == width]
        rows = [first, *whole] if first and len(rows[0]) < width else whole
    padded = [row + [""] * (width - len(row)) for row in rows]
    return [list(column) for column in zip(*padded, strict=True)]


def dashed_columns(columns: list[list[str]]) -> set[int]:
    """Return the columns that begin with no value and go on as rates do."""
    return {
        index
        for index, (first, *rest) in enumerate(columns)
        if index > 0 and is_missing(first) and not any(map(is_scientific, rest))
    }


def rate_like_columns(columns: list[list[str]]) -> set[int]:
    """Return the dashed columns, and plain decimals that follow a column in scientific notation."""
    found = dashed_columns(columns)
    for index in range(2, len(columns)):
        given = [cell for cell in columns[index] if not is_missing(cell)]
        decimals = all(is_number(cell) and not is_scientific(cell) for cell in given)
        follows_error = any(map(is_scientific, columns[index - 1]))
        if decimals and follows_error and not all(map(str.isdecimal, given)):
            found.add(index)
    return found


def place_rows(block: TextBlock, width: int, rates: set[int]) -> dict[int, list[str]]:
    """Return rows of `width` cells by line number, or raise InputError for one that fits nowhere.

    Between spaces, a blank cell leaves no trace but its gap. The first row of a study is taken to
    lack the columns in `rates`. Any other short row is placed by the positions of its entries.
    """
    rows = {number: split(line, block.delimiter) for number, line in block.rows.items()}
    if block.delimiter != " ":
        return {number: row + [""] * (width - len(row)) for number, row in rows.items()}
    spans = column_spans(block)
    first = next(iter(rows.values()))
    for number, row in rows.items():
        # A later study is known by a leading entry, such as h, that it shares with the first row.
        shared = set(row[:LEADING_ENTRIES]) & set(first[:LEADING_ENTRIES])
        begins_study = len(row) == len(first) and bool(shared)
        if begins_study and len(row) + len(rates) == width:
            entries = iter(row)
            rows[number] = ["" if column in rates else next(entries) for column in range(width)]
        elif len(row) < width:
            rows[number] = _by_position(block.rows[number], spans)
        if not rows[number]:
            raise InputError(f"line {number} has {len(row)} entries, and the header has {width}.")
    return rows


def _by_position(line: str, spans: list[Span]) -> list[str]:
    """Return a row with its blank cells, or nothing if its entries are not aligned."""
    columns = columns_under([word.span() for word in words(line)], spans)
    if columns is None:
        return []
    entries = dict(zip(columns, split(line, " "), strict=True))
    return [entries.get(column, "") for column in range(len(spans))]
