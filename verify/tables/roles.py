"""What each column of a table is. Whatever is not shown to be something else is an error."""

import re
from enum import StrEnum

from verify.tables import names
from verify.tables.cells import (
    GROUPED,
    grid_sides,
    is_missing,
    is_number,
    is_round,
    is_whole,
    to_number,
)
from verify.tables.sizes import TOTAL_GROWTH_EXPONENT
from verify.tables.table import Table

# A column of positive numbers with one below this holds no rates, whatever its name.
MIN_RATE = 0.1


class Role(StrEnum):
    """What a column holds. The values are the words that the user sees.

    Only ERROR, which should tend to zero, and VALUE, whose limit is unknown, are judged. SIZE is
    the column that gives h, and STUDY one that tells the studies of a table apart. NOT_CHOSEN
    would be judged, had the user not named other columns.
    """

    SIZE = "mesh size"
    STUDY = "study"
    ERROR = "error"
    VALUE = "value"
    RATE = "rate"
    COUNT = "count"
    COST = "cost"
    EFFICIENCY = "efficiency"
    OTHER_SIZE = "other size"
    PARAMETER = "parameter"
    LABEL = "label"
    NOT_CHOSEN = "not chosen"


def role_of(table: Table, column: int, h: list[float], are_values: bool) -> Role:
    """Tell the role from the name and the entries. The rows are those of one study.

    The first rule that fits decides. `h` has the size of each row.
    """
    name = table.header[column]
    texts = table.texts(column)
    given = [text for text in texts if not is_missing(text)]
    if is_setting(name, texts):
        return Role.PARAMETER
    if names.is_size(name) or all(map(grid_sides, texts)):
        return Role.OTHER_SIZE
    has_decimals = any(is_number(text) and not is_whole(text) for text in given)
    numbers_rows = names.is_level(name) or (not name and column == 0)
    if numbers_rows and not has_decimals:
        return Role.LABEL
    if (not name or names.is_rate(name)) and not _are_too_small_for_rates(texts):
        return Role.RATE
    if names.is_efficiency(name):
        return Role.EFFICIENCY
    if names.is_cost(name):
        return Role.COST
    judged = Role.VALUE if are_values or names.is_value(name) else Role.ERROR
    if names.is_error(name):
        return judged
    if not any(map(_may_be_number, texts)):
        return Role.LABEL
    if table.has_decimal_commas():  # Then a point can only part thousands.
        given = [text.replace(".", "") if GROUPED.fullmatch(text) else text for text in given]
    if given and all(map(is_whole, given)) and _are_counts(texts, h, judged):
        return Role.COUNT
    return judged


def is_setting(name: str, texts: list[str]) -> bool:
    """Tell whether a column holds a choice that several rows share, such as the degree."""
    given = [text for text in texts if not is_missing(text)]
    # Unless there is only one value, each must have two rows on average.
    if not given or len(set(given)) > max(1, len(texts) / 2):
        return False
    if names.is_symbol(name):
        return all(map(is_round, given))
    if names.is_rate(name):  # The order of the elements is whole, and is there from the first row.
        whole = all(text.isdecimal() for text in given) and not is_missing(texts[0])
        repeats_first = len(texts) > 1 and texts[1] == texts[0]
        return names.is_parameter(name) and whole and repeats_first
    return names.is_parameter(name)


def _are_too_small_for_rates(texts: list[str]) -> bool:
    """Tell whether a column such as "second order" or "strain rate" holds errors after all."""
    values = [to_number(text) for text in texts]
    return all(value > 0 for value in values) and min(values) < MIN_RATE


def _may_be_number(text: str) -> bool:
    """Tell whether a cell is a number or a broken one: with a unit, or Fortran's overflow."""
    return is_number(text) or "**" in text or bool(re.match(r"[-+<>~≈]?\s*\d*[.,]\d|\de-|#", text))


def _are_counts(texts: list[str], h: list[float], judged: Role) -> bool:
    """Tell whether whole numbers are counts, by their change from the coarsest to the finest mesh.

    Those that fall to half or less may be errors, and those that level off may be values.
    """
    digits = [re.sub(r"\.0*$|\D", "", text) for text in texts]
    pairs = sorted(zip(h, digits, strict=True), reverse=True)
    counts = [float(text) for _, text in pairs if text]
    if judged is Role.VALUE:
        # Counts on a mesh in two or three dimensions grow clearly faster than 1/h.
        return counts[-1] > counts[0] * (max(h) / min(h)) ** TOTAL_GROWTH_EXPONENT
    return counts[-1] > counts[0] / 2
