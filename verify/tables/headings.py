"""Give each column of a block its name. Rates and row numbers often have none."""

import re

from verify.tables import names
from verify.tables.blocks import TextBlock, split, words
from verify.tables.cells import is_index, is_number, is_whole
from verify.tables.grid import (
    column_spans,
    columns_under,
    dashed_columns,
    full_columns,
    rate_like_columns,
)

# Names of two words, which a single space does not part.
_TWO_WORDS = re.compile(
    r"(?:(?<!\S)(?:#|n|no\.|num|active) (?=cells|dofs|elements)"
    r"|(?<!\S)(?:mesh|cell) (?=size)|(?<!\S)(?:cpu|wall|run) (?=time)"
    r"|(?<!\S)(?:[lh][_^]?(?:\d|inf\w*|∞)\S*|max|energy|rel\.?|abs\.?) (?=err|norm|semi)"
    r"|(?<=\S) (?=[(\[])| - )",
    re.I,
)
# Words that only single spaces part.
_PHRASE = re.compile(r"[^\s│]+(?: [^\s│|]\S*)*")
# It stands for the space within a name while a line is split.
_JOINT = "\0"
MAX_INDEX_DIGITS = 2


def fit_header(line: str, block: TextBlock) -> list[str] | None:
    """Return a name for each column, if the line can be the block's header."""
    columns = full_columns(block)
    if block.delimiter == " ":
        header = _fit_spaced(line, block, columns)
    else:
        header = _fit_delimited(line, block.delimiter, columns)
    if header is None or any(map(is_number, header)):
        return None
    # deal.II puts one name over the number of the mesh and its cells.
    spans_two = len(columns) > 1 and not header[1] and names.is_size(header[0])
    if spans_two and is_index(columns[0]) and all(map(is_whole, columns[1])):
        header[:2] = "", header[0]
    return header


def join_headers(upper: str, header: list[str], delimiter: str) -> list[str] | None:
    """Complete blank and repeated names from the line above, where one name spans several.

    Return None if that line does not fit the header.
    """
    repeated = [column for column, name in enumerate(header) if name and header.count(name) > 1]
    # Over a spaced header that names its own size, the upper line is a mere title.
    may_span = delimiter != " " or not any(map(names.is_size, header))
    lowered = [name.lower() for name in header]
    if may_span and not repeated and lowered.count("error") == 1:
        repeated = [lowered.index("error")]
    groups = split(upper, delimiter)
    if delimiter == " ":
        if not repeated or not groups or len(repeated) % len(groups):
            return None
        size = len(repeated) // len(groups)
        over = {column: groups[index // size] for index, column in enumerate(repeated)}
    else:
        if not 1 < len(groups) <= len(header) or (all(header) and not repeated):
            return None
        groups += [""] * (len(header) - len(groups))
        over = {column: groups[column] for column, name in enumerate(header) if not name}
        for column in repeated:  # Each takes the nearest upper name at or before it.
            over[column] = next(filter(None, reversed(groups[: column + 1])), "")
    return [f"{over.get(column, '')} {name}".strip() for column, name in enumerate(header)]


def _fit_delimited(line: str, delimiter: str, columns: list[list[str]]) -> list[str] | None:
    header = split(line, delimiter)
    width = len(columns)
    if delimiter == "|" and len(header) > width:  # The bars of a norm are no borders.
        pieces = re.split(r"(?<!\S)\|(?!\S)", line)
        spaced = [piece.strip() for piece in pieces if piece.strip()]
        if len(spaced) == width:
            return spaced
    given = [name for name in header if name]
    if delimiter == "\t" and len(given) == width:  # Tabs may be doubled to align the names.
        return given
    if len(header) < 2:
        return None
    if len(header) >= width:
        return header
    closed = line.rstrip().endswith(delimiter) and line.count(delimiter) >= width - 1
    if closed:
        return header + [""] * (width - len(header))
    return _spread(header, columns)


def _fit_spaced(line: str, block: TextBlock, columns: list[list[str]]) -> list[str] | None:
    """Name the columns from a line in which a space may part two names, or stand within one.

    Phrases that are aligned with the columns decide. Otherwise the line is split in several ways,
    and the first that gives a name to each column that needs one is taken.
    """
    phrases = [p for p in _PHRASE.finditer(line.expandtabs()) if p[0] != "|"]
    texts = [phrase[0].removeprefix("| ").strip('"') for phrase in phrases]
    under = columns_under([phrase.span() for phrase in phrases], column_spans(block))
    nameless = rate_like_columns(columns) | _row_numbers(columns)
    if under and set(range(len(columns))) - set(under) <= nameless:
        placed = dict(zip(under, texts, strict=True))
        if not any(map(_holds_two_names, texts)):
            return [placed.get(column, "") for column in range(len(columns))]
    joined = _TWO_WORDS.sub(lambda found: found[0].replace(" ", _JOINT), line)
    single = split(line, " ")
    paired = [name.replace(_JOINT, " ") for name in split(joined, " ")]
    for header in paired, single, texts:
        if len(header) == len(columns):
            if all(names.is_rate(header[column]) for column in dashed_columns(columns)):
                return header
        elif spread := _spread(header, columns):
            return spread
    with_errors = re.findall(r"\S+(?: error\b)?", line, re.I)
    for header in paired, single, texts, with_errors:
        if len(header) == len(columns):
            return header
    return None


def _spread(header: list[str], columns: list[list[str]]) -> list[str] | None:
    """Fit too few names to the columns, by leaving those of rates or row numbers unnamed."""
    index = _row_numbers(columns)
    dashed = dashed_columns(columns)
    rates = rate_like_columns(columns)
    choices = [index]
    if not any(map(names.is_rate, header)):
        choices = [dashed, dashed | index, rates, rates | index, index]
    for nameless in choices:
        if len(header) + len(nameless) == len(columns) and len(header) > 1:
            remaining = iter(header)
            return ["" if c in nameless else next(remaining) for c in range(len(columns))]
    return None


def _row_numbers(columns: list[list[str]]) -> set[int]:
    """Return {0} if the first column numbers the rows, and otherwise an empty set.

    A data frame that was filtered or sorted keeps its old numbers: distinct, and of few digits.
    """
    first = columns[0]
    numbered = all(text.isdecimal() and len(text) <= MAX_INDEX_DIGITS for text in first)
    distinct = len(set(first)) == len(first)
    # A size and an error must be left beside it.
    if is_index(first) or (numbered and distinct and len(columns) > 2):
        return {0}
    return set()


def _holds_two_names(phrase: str) -> bool:
    parts = [word[0] for word in words(phrase)]
    known = [part for part in parts if names.is_size(part) or names.is_level(part)]
    return len(known) > 1 and not names.is_size(phrase)
