"""Tables of numbers as people and programs print them.

`reading` turns a file into tables of text, by way of `lines`, `blocks`, `headings` and `grid`, or
of `logs`. `quantities` turns those into numbers, by way of `studies`, `sizes` and `roles`.
`records` reads the CSV files whose rows hold words too.
"""

from verify.tables.reading import read_table, read_tables
from verify.tables.table import Table

__all__ = ["Table", "read_table", "read_tables"]
