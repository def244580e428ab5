"""Split a table into studies: runs of meshes that differ in nothing but their size."""

from dataclasses import dataclass
from itertools import combinations

from verify.base.errors import InputError
from verify.tables import names
from verify.tables.cells import is_missing
from verify.tables.roles import is_setting
from verify.tables.sizes import SizeOptions, named_column, size_columns
from verify.tables.table import Table

# These bound the search for columns that explain repeated sizes: how many are tried, and how
# many together.
MAX_CANDIDATES = 12
MAX_COMBINED = 3


@dataclass(frozen=True)
class TableStudy:
    """The rows of one study. With no `size_column`, h comes from a constant ratio."""

    label: str
    table: Table
    size_column: int | None
    #: The columns that tell it from the other studies of its table.
    key_columns: tuple[int, ...] = ()


def split_studies(table: Table, options: SizeOptions, by: list[str]) -> list[TableStudy]:
    """Return the studies of a table, or raise InputError if a size repeats within one.

    Rows are grouped by the columns named in `by`, or else by the settings that vary. If sizes
    still repeat, further columns are tried, and then the gaps between the rows.
    """
    sizes = size_columns(table, options)
    if by:
        settings = tuple(named_column(table, name) for name in by)
    else:
        settings = tuple(
            column
            for column, name in enumerate(table.header)
            if is_setting(name, table.texts(column)) and _varies(table, column)
        )
    if not sizes:
        return _grouped(table, None, settings)
    # The largest h of adaptive meshes may repeat. Then the next best column must serve.
    for size in sizes:
        for more in _further_columns(table, size, settings):
            studies = _grouped(table, size, settings + more)
            has_lone_rows = any(len(study.table.rows) == 1 for study in studies)
            if more and has_lone_rows:  # A guessed column must leave studies of several meshes.
                continue
            if all(map(_has_one_row_for_each_mesh, studies)):
                return studies
        if studies := _split_at_gaps(table, size):
            return studies
        if not _repeats_are_adjacent(table.texts(size)):
            break
    raise InputError(
        f"two rows have the same '{table.name(sizes[0])}'. Give one row for each mesh, "
        "or name the column that tells the studies apart with --by."
    )


def _further_columns(table: Table, size: int, settings: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Return the sets of columns that might explain repeated sizes, the smallest first."""
    candidates = []
    for column, name in enumerate(table.header):
        is_result = names.is_error(name) or names.is_rate(name) or names.is_cost(name)
        if column in (size, *settings) or is_result:
            continue
        values_repeat = len(set(_filled(table, column))) <= len(table.rows) / 2
        if _varies(table, column) and values_repeat:
            candidates.append(column)
    sets: list[tuple[int, ...]] = []
    for count in range(MAX_COMBINED + 1):
        sets += combinations(candidates[:MAX_CANDIDATES], count)
    return sets


def _grouped(table: Table, size: int | None, columns: tuple[int, ...]) -> list[TableStudy]:
    filled = {column: _filled(table, column) for column in columns}
    lines: dict[str, list[int]] = {}
    for row, line in enumerate(table.rows):
        label = ", ".join(f"{table.name(column)} = {filled[column][row]}" for column in columns)
        lines.setdefault(label, []).append(line)
    return [TableStudy(label, table.only(own), size, columns) for label, own in lines.items()]


def _split_at_gaps(table: Table, size: int) -> list[TableStudy]:
    """Part the rows where the first size comes again after a blank line, a rule or a comment."""
    runs: list[list[int]] = []
    first = table.texts(size)[0]
    for line, text in zip(table.rows, table.texts(size), strict=True):
        if not runs or (text == first and line > runs[-1][-1] + 1):
            runs.append([])
        runs[-1].append(line)
    studies = [TableStudy(f"from line {run[0]}", table.only(run), size) for run in runs]
    sound = all(len(run) > 1 for run in runs) and all(map(_has_one_row_for_each_mesh, studies))
    return studies if sound else []


def _has_one_row_for_each_mesh(study: TableStudy) -> bool:
    if study.size_column is None:
        return True
    return len(set(study.table.texts(study.size_column))) == len(study.table.rows)


def _repeats_are_adjacent(texts: list[str]) -> bool:
    """Tell whether equal entries stand side by side."""
    return texts == sorted(texts, key=texts.index)


def _varies(table: Table, column: int) -> bool:
    filled = _filled(table, column)
    return len(set(filled)) > 1 and not is_missing(filled[0])


def _filled(table: Table, column: int) -> list[str]:
    """Return a column with each blank filled from above.

    Papers and pandas name a study on its first row only.
    """
    filled: list[str] = []
    for text in table.texts(column):
        filled.append(filled[-1] if filled and not text else text)
    return filled
