"""Split a table into studies: runs of meshes that differ in nothing but their size."""

from dataclasses import dataclass, replace
from itertools import combinations

from verify.base.errors import InputError
from verify.tables import names
from verify.tables.cells import is_missing
from verify.tables.roles import is_setting
from verify.tables.sizes import SizeOptions, named_column, size_columns
from verify.tables.table import Table


@dataclass(frozen=True)
class TableStudy:
    label: str
    table: Table
    size_column: int | None
    #: The columns that tell it from the other studies of its table.
    told_by: tuple[int, ...] = ()


def split_studies(table: Table, options: SizeOptions, by: list[str]) -> list[TableStudy]:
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
            if all(map(_has_one_row_for_each_mesh, studies)) and not (more and has_lone_rows):
                return studies
        if studies := _parted_by_gaps(table, size):
            return studies
        if not _never_turns_back(table.texts(size)):
            break
    raise InputError(
        f"two rows have the same '{table.name(sizes[0])}'. Give one row for each mesh, "
        "or name the column that tells the studies apart with --by."
    )


def _further_columns(table: Table, size: int, settings: tuple[int, ...]) -> list[tuple[int, ...]]:
    """Return the sets of columns that might explain repeated sizes, the smallest first."""
    candidates = [
        column
        for column, name in enumerate(table.header)
        if column not in (size, *settings)
        and not (names.is_error(name) or names.is_rate(name) or names.is_cost(name))
        and _varies(table, column)
        and len(set(_filled(table, column))) <= len(table.rows) / 2
    ]
    return [chosen for count in range(4) for chosen in combinations(candidates[:12], count)]


def _grouped(table: Table, size: int | None, columns: tuple[int, ...]) -> list[TableStudy]:
    filled = {column: _filled(table, column) for column in columns}
    lines: dict[str, list[int]] = {}
    for row, line in enumerate(table.rows):
        label = ", ".join(f"{table.name(column)} = {filled[column][row]}" for column in columns)
        lines.setdefault(label, []).append(line)
    return [TableStudy(label, table.only(own), size, columns) for label, own in lines.items()]


def _parted_by_gaps(table: Table, size: int) -> list[TableStudy]:
    """Part the rows where the first size comes again after a blank line, a rule or a comment."""
    runs: list[list[int]] = []
    first = table.texts(size)[0]
    for line, text in zip(table.rows, table.texts(size), strict=True):
        if not runs or (text == first and line > runs[-1][-1] + 1):
            runs.append([])
        runs[-1].append(line)
    whole = TableStudy("", table, size)
    studies = [replace(whole, label=f"from line {run[0]}", table=table.only(run)) for run in runs]
    sound = all(len(run) > 1 for run in runs) and all(map(_has_one_row_for_each_mesh, studies))
    return studies if sound else []


def _has_one_row_for_each_mesh(study: TableStudy) -> bool:
    if study.size_column is None:
        return True
    return len(set(study.table.texts(study.size_column))) == len(study.table.rows)


def _never_turns_back(texts: list[str]) -> bool:
    """Tell whether equal entries stand side by side."""
    return texts == sorted(texts, key=texts.index)


def _varies(table: Table, column: int) -> bool:
    filled = _filled(table, column)
    return len(set(filled)) > 1 and not is_missing(filled[0])


def _filled(table: Table, column: int) -> list[str]:
    """Papers and pandas name a study on its first row only."""
    filled: list[str] = []
    for text in table.texts(column):
        filled.append(filled[-1] if filled and not text else text)
    return filled
