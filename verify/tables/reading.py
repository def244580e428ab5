"""From a file to its tables."""

from dataclasses import replace
from pathlib import Path

from verify.base.errors import InputError
from verify.base.files import read_text
from verify.tables import names
from verify.tables.blocks import COMMENT, TextBlock, find_blocks, split, summary_lines
from verify.tables.cells import is_missing, is_number
from verify.tables.grid import full_columns, full_width, place_rows, rate_like_columns
from verify.tables.headings import fit_header, join_headers
from verify.tables.lines import plain_lines
from verify.tables.logs import logged_errors, read_log
from verify.tables.table import Table


def read_table(path: Path) -> Table:
    """Read a file that holds one table, perhaps in several parts with the same header.

    Raise InputError as `read_tables` does, and if the file holds a second table.
    """
    tables, _ = read_tables(path)
    first, *others = tables
    rows = dict(first.rows)
    for table in others:
        if table.header != first.header:
            raise InputError(f"line {min(table.rows)} begins a second table. Keep one.")
        rows |= table.rows
    return replace(first, rows=rows)


def read_tables(path: Path) -> tuple[list[Table], list[str]]:
    """Read all tables of a file. If none names a size or an error, try to read it as a log.

    Returns:
        At least one table, and a phrase for each thing with numbers that was left out, such as
        "line 12".

    Raises:
        InputError: The file cannot be read, or has no table, or has a broken one. The message
            does not name the file.
    """
    lines = plain_lines(read_text(path))
    tables: list[Table] = []
    left_out = []
    first_error = None
    for block in find_blocks(lines):
        previous = tables[-1] if tables else None
        try:
            tables += _sideways(block) or [_table(block, previous)]
        except InputError as error:
            # A lone line of numbers before the tables is a date or a setting.
            if len(block.rows) > 1 or tables:
                raise
            left_out.append(f"line {min(block.rows)}")
            first_error = first_error or error
    if not any(_has_known_name(table.header) for table in tables):
        log = read_log(lines)
        if log:
            table, unused_names = log
            return [table], unused_names
    if not tables:
        raise first_error or InputError(
            "it has no rows of numbers under a header, such as: h, error. "
            "Nor has it lines such as: h = 0.5, error = 0.1"
        )
    left_out += [f"line {number}" for number in summary_lines(lines)]
    left_out += [f"'{name}' outside the tables" for name in logged_errors(lines)]
    return tables, left_out


def _table(block: TextBlock, previous: Table | None) -> Table:
    """Make a table of a block. With no known name above it, it may continue the previous one."""
    found = _find_header(block)
    continued = False
    if previous and len(previous.header) == full_width(block):
        continued = found is None or not _has_known_name(found[1])
    if previous and continued:
        header = previous.header
        title = _last_text(block.above)
    elif found:
        header, title = _complete_header(block, *found)
    elif block.delimiter == "\t":  # Tabs that only align the columns count as spaces.
        return _table(replace(block, delimiter=" "), previous)
    else:
        raise _no_header(block)
    rates = {column for column, name in enumerate(header) if names.is_rate(name)}
    rates |= {column for column in rate_like_columns(full_columns(block)) if not header[column]}
    _refuse_equal_names(header)
    return Table(header, place_rows(block, len(header), rates), title, continued)


def _find_header(block: TextBlock) -> tuple[int, list[str]] | None:
    """Return the header's line and names. One that names a size or an error is preferred."""
    fitting = []
    for number, text in _header_candidates(block):
        header = fit_header(text, block)
        is_comment = COMMENT.match(block.above[number])
        if header and (not is_comment or len(header) == full_width(block)):
            fitting.append((number, header))
    known = [(number, header) for number, header in fitting if _has_known_name(header)]
    return next(iter(known + fitting), None)


def _header_candidates(block: TextBlock) -> list[tuple[int, str]]:
    """Return the lines that may be the header: the last of words, then the comments, upwards."""
    comments = [number for number in reversed(block.above) if COMMENT.match(block.above[number])]
    prose = [number for number in reversed(block.above) if number not in comments]
    candidates = [(number, block.above[number]) for number in prose[:1]]
    if len(prose) > 1:
        last = block.above[prose[0]]
        before = block.above[prose[1]]
        index_names = last.rstrip()
        if block.delimiter == " " and before.startswith(" " * len(index_names)):
            # pandas gives the names of the index a line of their own.
            candidates.insert(0, (prose[1], index_names + before[len(index_names) :]))
        filled = [cell for cell in split(last, block.delimiter) if cell]
        if "=" in last or len(filled) == 1:  # The last line is a subtitle.
            candidates.append((prose[1], before))
    for number in comments:
        text = COMMENT.sub(lambda mark: " " * len(mark[0]), block.above[number], count=1)
        candidates.append((number, text))
    return candidates


def _complete_header(block: TextBlock, line: int, header: list[str]) -> tuple[list[str], str]:
    """Return the names, with those of an upper line that spans them, and the table's title."""
    others = {number: text for number, text in block.above.items() if number != line}
    upper = max((number for number in others if number < line), default=None)
    if upper and (joined := join_headers(others[upper], header, block.delimiter)):
        header = joined
        del others[upper]
    return header, _last_text(others)


def _sideways(block: TextBlock) -> list[Table]:
    """Read tables that have a line for each quantity, and a column for each mesh.

    Each begins with the same name of a size. Return none if the block begins otherwise.
    """
    parts: list[list[list[str]]] = []
    for number, line in block.rows.items():
        row = split(line, block.delimiter)
        if not parts and not names.is_size(row[0]):
            return []
        if not parts or row[0] == parts[-1][0][0]:
            parts.append([row])
        elif len(row) != len(parts[-1][0]) or is_number(row[0]) or is_missing(row[0]):
            raise InputError(f"line {number} needs a name, and an entry for each mesh")
        else:
            parts[-1].append(row)
    tables = []
    for rows in parts:
        header, *meshes = map(list, zip(*rows, strict=True))
        _refuse_equal_names(header)
        tables.append(Table(header, dict(enumerate(meshes, start=1)), counted="mesh"))
    return tables


def _refuse_equal_names(header: list[str]) -> None:
    for name in filter(None, header):
        if header.count(name) > 1 and not names.is_rate(name):
            raise InputError(f"two columns are called '{name}'. Rename one.")


def _no_header(block: TextBlock) -> InputError:
    width = full_width(block)
    widest = next(n for n, line in block.rows.items() if len(split(line, block.delimiter)) == width)
    header = split(next(reversed(block.above.values()), ""), block.delimiter)
    if len(header) < 2:
        return InputError(
            f"the numbers from line {min(block.rows)} on have no header, such as: h, error"
        )
    if any(map(is_number, header)):
        return InputError(f"line {max(block.above)} is neither a header nor a whole row of numbers")
    advice = "Give each column one name, without spaces."
    if block.delimiter == ",":
        advice = "With decimal commas, separate the columns by semicolons."
    return InputError(
        f"line {widest} has {width} entries, and the header has {len(header)}. {advice}"
    )


def _has_known_name(header: list[str]) -> bool:
    return any(names.is_size(name) or names.is_error(name) for name in header)


def _last_text(lines: dict[int, str]) -> str:
    return next(reversed(lines.values()), "").strip(" #%|│:-=*,;\t")
