"""What one cell of a table holds."""

import math
import re
from collections.abc import Sequence

# A whole number with separators of thousands, such as 18,000 or 1 048 576.
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([,. '’_\u00a0\u202f])\d{3})(?:\1\d{3})*")
# What a spreadsheet shows for a formula that fails, in any language: #REF!, #¿NOMBRE? or #N/A.
ERROR_VALUE = re.compile(
    r"#[¡¿]?[^\W\d_a-z][^\sa-z,;|!?]*[!?]|#(?:[^\W\da-z]/[^\W\da-z]|NV|GETTING_DATA)\b|Err:\d{3}"
)
# A spreadsheet shows ### for a number that is too wide. With more cells after it, it is no comment.
OVERFLOWING_ROW = re.compile(r"\s*#{3,}(?=[,;\t]).*[,;\t] *([-+.]*\d|###)")
_DECIMAL = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+|[-+]\d{3})?", re.I)
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.I)
_FRACTION = re.compile(r"(√)?(\d+(?:\.\d+)?) ?/ ?(0*[1-9]\d*)")
_POWER = re.compile(r"([1-9]\d?|[1-9]\d{2,3}(?=\^[23]$))\^\(?([-+]?\d{1,2})\)?")
_MISSING = re.compile(
    r"[-—_/.*×x]?|-{2,}|[-+]?nan|n/?a|n\.a\.|<na>|none|null|missing|nothing", re.I
)
_GRID = re.compile(r"\d{1,9}(?: ?[x×] ?\d{1,9}){1,2}")
_CUBE = re.compile(r"(\d{1,9})\^([23])")


def clean(text: str) -> str:
    return text.strip("' \u200b")


def is_number(text: str) -> bool:
    """Tell whether a cell is written as a number. NaN, 18 000 and grids such as 8x4 count."""
    text = clean(text).removesuffix("%").rstrip()
    patterns = _DECIMAL, _NOT_FINITE, _FRACTION, _POWER, GROUPED, _GRID
    return any(pattern.fullmatch(text) for pattern in patterns)


def is_missing(text: str) -> bool:
    """Tell whether a cell is blank, a dash, NaN or another way to say that it has no value."""
    return bool(_MISSING.fullmatch(clean(text)))


def is_error_value(text: str) -> bool:
    """Tell whether a cell holds a spreadsheet's error, such as #REF!."""
    return bool(ERROR_VALUE.fullmatch(clean(text)))


def is_whole(text: str) -> bool:
    # 1.024 is a decimal unless a column's name says that it is a count.
    return bool(re.fullmatch(r"\d+(\.0*)?|\d{1,3}([, '’_\u00a0]\d{3})+", clean(text)))


def is_round(text: str) -> bool:
    """Tell whether a cell has the few digits of a degree or an exponent, such as 2 or 1.25."""
    return bool(re.fullmatch(r"\d+|[1-9]\d*[.,]\d\d?", text))


def is_scientific(text: str) -> bool:
    return bool(re.search(r"[\d.][ed][-+]?\d", text, re.I))


def to_number(text: str) -> float:
    """Return the value of a cell such as 1.5e-3, 1.5D-3, 0,25, √2/8, 2^-4 or 5%.

    A comma is a decimal mark. Text of no known form gives NaN, as do "nan" and "inf". A number
    too large for a float gives infinity.
    """
    text = clean(text)
    if text.endswith("%"):
        return to_number(text.rstrip("% ")) / 100
    if fraction := _FRACTION.fullmatch(text):
        root, numerator, denominator = fraction.groups()
        if root:
            return math.sqrt(float(numerator)) / float(denominator)
        return float(numerator) / float(denominator)
    if power := _POWER.fullmatch(text):
        return float(power[1]) ** int(power[2])
    if not _DECIMAL.fullmatch(text):
        return math.nan
    text = text.lower().replace(",", ".")
    # Fortran writes d for e, and drops the letter from an exponent of three digits.
    return float(re.sub(r"d|(?<=[\d.])(?=[-+])", "e", text))


def grid_sides(text: str) -> list[int]:
    """Return the sides of a grid such as 8x4 or 16^3, and none for anything else."""
    if cube := _CUBE.fullmatch(text):
        return [int(cube[1])] * int(cube[2])
    if _GRID.fullmatch(text):
        return [int(side) for side in re.findall(r"\d+", text)]
    return []


def is_index(column: Sequence[str]) -> bool:
    """Tell whether a column numbers the rows one by one, as data frames do."""
    texts = [text.strip("[],:") for text in column]
    if len(texts) < 2 or not all(text.isdecimal() for text in texts):
        return False
    numbers = [int(text) for text in texts]
    return numbers == list(range(numbers[0], numbers[0] + len(numbers)))
