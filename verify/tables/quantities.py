"""From the tables of a file to what can be judged: quantities over meshes, coarse to fine."""

from dataclasses import dataclass, field, replace

from verify.base.errors import InputError
from verify.tables import names
from verify.tables.cells import is_missing
from verify.tables.roles import Role, role_of
from verify.tables.sizes import SizeOptions, Sizes, mesh_sizes, named_column, size_columns
from verify.tables.studies import TableStudy, split_studies
from verify.tables.table import Table

# A longer line above a table is prose, and no name for it.
LONGEST_TITLE = 50


@dataclass(frozen=True)
class Choices:
    """What the user says about the table.

    Attributes:
        sizes: How to find h.
        columns: The names of the columns to judge. If empty, all errors and values are judged.
        by: The names of the columns that tell the studies apart. If empty, they are inferred.
        are_values: The columns hold values with no known limit, and not errors.
    """

    sizes: SizeOptions = field(default_factory=SizeOptions)
    columns: list[str] = field(default_factory=list)
    by: list[str] = field(default_factory=list)
    are_values: bool = False


@dataclass(frozen=True)
class TableQuantity:
    """One column to judge, coarse to fine. Its role is ERROR or VALUE.

    It has one value fewer than its study has meshes if the coarsest has none.
    """

    name: str
    values: list[float]
    role: Role


@dataclass(frozen=True)
class Reading:
    """One study as it was understood, with its meshes ordered from coarse to fine.

    `label` is empty if there is nothing to tell the study from. `roles` has the name and role of
    every column that is not blank.
    """

    label: str
    sizes: Sizes
    quantities: list[TableQuantity]
    roles: list[tuple[str, Role]]


def interpret(tables: list[Table], choices: Choices) -> tuple[list[Reading], list[str]]:
    """Find the studies in a file's tables. `tables` must not be empty.

    Returns:
        The studies, and a phrase for each table that was left out, such as "the table on line 9".

    Raises:
        InputError: A named column is unknown, h cannot be found or repeats, a study has nothing
            to judge, an entry is no finite number or a negative error, or text interrupts the rows.
    """
    wanted = [table for table in tables if _is_wanted(table, choices)]
    if not wanted:
        wanted = tables[:1]
    left_out = [f"the table on line {min(t.rows)}" for t in tables if t not in wanted]
    for name in choices.columns:
        if not any(_has_column(table, name) for table in wanted):
            named_column(wanted[0], name)  # This raises, with the nearest name.
    readings: list[Reading] = []
    for title, table in zip(_titles(wanted), wanted, strict=True):
        for study in split_studies(table, choices.sizes, choices.by):
            label = ", ".join(filter(None, [title, study.label]))
            reading = _read(replace(study, label=label), choices)
            # A part with no header that goes on to finer meshes is no new study.
            if table.continued and readings and reading.sizes.h[0] < readings[-1].sizes.h[-1]:
                raise InputError(
                    f"the text before line {min(table.rows)} interrupts the rows: "
                    f"'{table.title}'. Mend or remove it."
                )
            readings.append(reading)
    return readings, left_out


def _is_wanted(table: Table, choices: Choices) -> bool:
    if choices.columns:
        return any(_has_column(table, name) for name in choices.columns)
    if named := choices.sizes.width or choices.sizes.count:
        return _has_column(table, named)
    if choices.sizes.ratio or size_columns(table, SizeOptions()):
        return True
    return any(names.is_error(name) or names.is_level(name) for name in table.header)


def _has_column(table: Table, name: str) -> bool:
    return name in map(table.name, range(len(table.header))) or table.find(name) is not None


def _titles(tables: list[Table]) -> list[str]:
    """Return a label for each table: its title if all are short and differ, or else its number."""
    if len(tables) == 1:
        return [""]
    titles = [table.title for table in tables]
    if len(set(titles)) == len(titles) and all(0 < len(t) <= LONGEST_TITLE for t in titles):
        return titles
    return [f"table {number}" for number in range(1, len(tables) + 1)]


def _read(study: TableStudy, choices: Choices) -> Reading:
    table = study.table
    sizes = mesh_sizes(table, study.size_column, choices.sizes)
    if len(set(sizes.h)) < len(sizes.h):
        raise InputError(f"two rows have the same '{sizes.name}'. Give one row for each mesh.")
    roles, judged = _assign_roles(study, sizes.h, choices)
    listed = [(table.name(c), role) for c, role in roles.items() if any(table.texts(c))]
    if not judged:
        found = ", ".join(f"{name} ({role})" for name, role in listed)
        raise InputError(
            f"it has no column of errors beside the mesh sizes, only: {found}. See --column."
        )
    meshes = sorted(zip(sizes.h, sizes.printed, table.rows, strict=True), reverse=True)
    h, printed, lines = zip(*meshes, strict=True)
    sizes = replace(sizes, h=list(h), printed=list(printed))
    coarse_first = table.only(lines)
    quantities = [_quantity(coarse_first, column, roles[column]) for column in judged]
    return Reading(study.label, sizes, quantities, listed)


def _assign_roles(
    study: TableStudy, h: list[float], choices: Choices
) -> tuple[dict[int, Role], list[int]]:
    """Return the role of each column, and the columns to judge, in the user's order if given."""
    table = study.table
    roles = {c: role_of(table, c, h, choices.are_values) for c in range(len(table.header))}
    roles |= dict.fromkeys(study.key_columns, Role.STUDY)
    if study.size_column is not None:
        roles[study.size_column] = Role.SIZE
    judged = [column for column, role in roles.items() if role in (Role.ERROR, Role.VALUE)]
    if choices.columns:
        roles |= dict.fromkeys(judged, Role.NOT_CHOSEN)
        judged = [named_column(table, name) for name in choices.columns if _has_column(table, name)]
        for column in judged:
            are_values = choices.are_values or names.is_value(table.header[column])
            roles[column] = Role.VALUE if are_values else Role.ERROR
    return roles, judged


def _quantity(table: Table, column: int, role: Role) -> TableQuantity:
    # A difference from the mesh before has no value on the coarsest one.
    if len(table.rows) > 1 and is_missing(table.texts(column)[0]):
        table = table.only(list(table.rows)[1:])
    name = table.name(column)
    values = table.numbers(column)
    if role is Role.ERROR and min(values) < 0:
        raise InputError(
            f"column '{name}' has a negative error. If it holds values, give --values."
        )
    return TableQuantity(name, values, role)
