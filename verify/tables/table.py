"""A table whose cells are still text."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from verify.base.errors import InputError
from verify.tables.cells import GROUPED, clean, is_number, to_number
from verify.tables.names import plain


@dataclass(frozen=True)
class Table:
    """Names, and rows of text under the number of their line. A name may be empty."""

    header: list[str]
    rows: dict[int, list[str]]
    title: str = ""
    #: It has no header of its own, and takes that of the table before it.
    continued: bool = False
    #: What the keys of `rows` count. A table that was printed sideways has no line for each mesh.
    counted: str = "line"

    def find(self, *names: str) -> int | None:
        """Return the column of the first of these names that the table has, or else None.

        Letter case, units and punctuation are ignored.
        """
        known = [plain(name) for name in self.header]
        for name in map(plain, names):
            if name in known:
                return known.index(name)
        return None

    def name(self, column: int) -> str:
        """Return the name to show for a column: its own, or else one such as "column 3"."""
        return self.header[column] or f"column {column + 1}"

    def texts(self, column: int) -> list[str]:
        """Return a column's cells, one for each row, without spaces and apostrophes around them."""
        return [clean(row[column]) for row in self.rows.values()]

    def only(self, lines: Iterable[int]) -> "Table":
        """Return the table with just the rows that have these keys, in the order given."""
        return replace(self, rows={line: self.rows[line] for line in lines})

    def numbers(self, column: int, counts: bool = False) -> list[float]:
        """Return a column's values, one for each row.

        With `counts`, 18,000 and 18.000 are thousands, unless all cells end in a point and zeros.
        Raise InputError, with the place, for a cell that is no finite number or has an ambiguous
        comma.
        """
        texts = self.texts(column)
        if counts and not all(re.fullmatch(r"\d+\.0+", text) for text in texts):
            texts = [re.sub(r"\D", "", text) if GROUPED.fullmatch(text) else text for text in texts]
        values = []
        for line, text in zip(self.rows, texts, strict=True):
            place = f"{self.counted} {line}, column '{self.name(column)}'"
            if "," in text and GROUPED.fullmatch(text) and not self.has_decimal_commas():
                raise InputError(
                    f"{place}: the comma in '{text}' is ambiguous. Write a plain number."
                )
            values.append(to_number(text))
            if not math.isfinite(values[-1]):
                raise InputError(
                    f"{place}: '{text}' is not a finite number. Mend or remove the row."
                )
        return values

    def has_decimal_commas(self) -> bool:
        """Tell whether any number in the table has a comma that cannot part thousands."""
        for row in self.rows.values():
            for cell in map(clean, row):
                if "," in cell and is_number(cell) and not GROUPED.fullmatch(cell):
                    return True
        return False
