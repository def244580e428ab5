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
_PHRASE = re.compile(r"[^\s│]+(?: [^\s│|]\S*)*")
_JOINT = "\0"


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
    """Complete blank and repeated names from the line above, where one name spans several."""
    repeated = [c for c, name in enumerate(header) if name and header.count(name) > 1]
    spanned = delimiter != " " or not any(map(names.is_size, header))  # Or it is a mere title.
    if spanned and not repeated and [name.lower() for name in header].count("error") == 1:
        repeated = [[name.lower() for name in header].index("error")]
    if delimiter == " ":
        groups = split(upper, " ")
        if not repeated or not groups or len(repeated) % len(groups):
            return None
        size = len(repeated) // len(groups)
        over = {column: groups[index // size] for index, column in enumerate(repeated)}
    else:
        groups = split(upper, delimiter)
        if not 1 < len(groups) <= len(header) or (all(header) and not repeated):
            return None
        groups += [""] * (len(header) - len(groups))
        over = {column: groups[column] for column, name in enumerate(header) if not name}
        for column in repeated:
            over[column] = next(filter(None, reversed(groups[: column + 1])), "")
    return [f"{over.get(column, '')} {name}".strip() for column, name in enumerate(header)]


def _fit_delimited(line: str, delimiter: str, columns: list[list[str]]) -> list[str] | None:
    header, width = split(line, delimiter), len(columns)
    if delimiter == "|" and len(header) > width:  # The bars of a norm are no borders.
        spaced = [name.strip() for name in re.split(r"(?<!\S)\|(?!\S)", line)]
        if len(spaced := [name for name in spaced if name]) == width:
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
    readings = [name.replace(_JOINT, " ") for name in split(joined, " ")], single, texts
    for header in readings:
        if len(header) == len(columns):
            if all(names.is_rate(header[column]) for column in dashed_columns(columns)):
                return header
        elif spread := _spread(header, columns):
            return spread
    with_errors = re.findall(r"\S+(?: error\b)?", line, re.I)
    return next((found for found in (*readings, with_errors) if len(found) == len(columns)), None)


def _spread(header: list[str], columns: list[list[str]]) -> list[str] | None:
    """Deal too few names out to the columns that need one."""
    index, dashed, rates = (
        _row_numbers(columns),
        dashed_columns(columns),
        rate_like_columns(columns),
    )
    choices = [index]
    if not any(map(names.is_rate, header)):
        choices = [dashed, dashed | index, rates, rates | index, index]
    for nameless in choices:
        if len(header) + len(nameless) == len(columns) and len(header) > 1:
            remaining = iter(header)
            return ["" if c in nameless else next(remaining) for c in range(len(columns))]
    return None


def _row_numbers(columns: list[list[str]]) -> set[int]:
    """A data frame that was filtered or sorted keeps its old numbers, which are still small."""
    first = columns[0]
    numbered = all(text.isdecimal() and len(text) < 3 for text in first)
    sized_by_next = len(columns) > 2 and len(set(first)) == len(first)
    return {0} if is_index(first) or (numbered and sized_by_next) else set()


def _holds_two_names(phrase: str) -> bool:
    parts = [word[0] for word in words(phrase)]
    known = [part for part in parts if names.is_size(part) or names.is_level(part)]
    return len(known) > 1 and not names.is_size(phrase)
