"""Tables and text for a paper. They need pdflatex and booktabs, and nothing else."""

import re
import unicodedata
from collections.abc import Sequence

from verify.report.tables import Column, ReportTable
from verify.report.text import printable

# About this many characters fit across a page. A wider table is folded.
PAGE_WIDTH = 69
# Text that is longer than this is set as a paragraph.
LONGEST_CELL = 40

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    # At the start of a row, the `\\` before it would take these for its arguments.
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "–": "--",
    "—": "---",
    "’": "'",
    "…": r"\dots{}",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
}
_MATH = {
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", (rf"\mathrm{{{c}}}" for c in "ABEZHIKMNOPTX"), strict=True)),
    **{digit: f"^{number}" for number, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{digit: f"_{number}" for number, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"ο": "o", "λ": r"\lambda", "Λ": r"\Lambda", "µ": r"\mu", "−": "-", "′": "'"},
    **{"±": r"\pm", "×": r"\times", "·": r"\cdot", "→": r"\to", "‖": r"\|", "°": r"^\circ"},
    **{"≤": r"\le", "≥": r"\ge", "≈": r"\approx", "∇": r"\nabla", "∂": r"\partial", "∞": r"\infty"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def escape(text: str) -> str:
    """Make ASCII that shows the text as it is. A letter that TeX lacks is shown by its code."""
    words = unicodedata.normalize("NFC", " ".join(printable(text).split()))
    words = re.sub(r"(?<= )-(?=\d)", "−", words)  # A line may break after a hyphen.
    # TeX would join two hyphens into a dash. NUL holds the place of the {} that parts them.
    words = re.sub("-(?=-)", "-\0", words)
    return "".join(map(_character, words)).replace("\0", "{}")


def _character(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if character in _MATH:
        return f"${_MATH[character]}$"
    if character.isascii():
        return character
    if "Α" <= character <= "Ω" or "α" <= character <= "ω":
        name = unicodedata.name(character).split()[-1]
        macro = name.capitalize() if character.isupper() else name.lower()
        return f"$\\{macro}$"
    parts = unicodedata.normalize("NFD", character)
    letter, accent = parts[0], parts[1:]
    if letter.isascii() and letter.isalpha() and accent in _ACCENTS:
        return f"\\{_ACCENTS[accent]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def tabular(table: ReportTable, subject: str) -> str:
    """Return what goes inside a `table` environment, whose caption is the author's."""
    parts = [_part(columns) for columns in _folded(table.columns)]
    body = parts[0]
    if len(parts) > 1:
        body = "\\begin{tabular}{@{}l@{}}\n" + "\\\\ \\addlinespace[2ex]\n".join(parts)
        body += "\\end{tabular}\n"
    return f"% {escape(subject)}. {table.caption}. Needs \\usepackage{{booktabs}}.\n{body}"


def _folded(columns: Sequence[Column]) -> list[list[Column]]:
    """Split the columns into parts that fit a page, each led by the first column."""
    first, *rest = columns
    if any(map(_is_prose, rest)):
        return [list(columns)]
    groups: list[list[Column]] = []  # An order stays with its error.
    for column in rest:
        if not column.of:
            groups.append([])
        groups[-1].append(column)
    parts = [[first]]
    for group in groups:
        if len(parts[-1]) > 1 and sum(map(_width, parts[-1] + group)) > PAGE_WIDTH:
            parts.append([first])
        parts[-1] += group
    return parts


def _is_prose(column: Column) -> bool:
    return not column.spec and max(map(len, column.shown())) > LONGEST_CELL


def _width(column: Column) -> int:
    """Estimate the characters that a column takes when it is typeset, with its margins."""
    heading = re.sub(r"\\[A-Za-z]+|[{}_^ ]", "", column.symbol) or column.name
    cells = [re.sub(r"e(?=[-+])", " x 1", cell) for cell in column.shown()]
    return max(map(len, [heading, *cells])) + 2


def _part(columns: Sequence[Column]) -> str:
    header = [f"${c.symbol}$" if c.symbol else escape(c.name) for c in columns]
    cells = [_cells(column) for column in columns]
    lines = [
        f"\\begin{{tabular}}{{{''.join(map(_alignment, columns))}}}",
        r"\toprule",
        " & ".join(header) + r" \\",
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in zip(*cells, strict=True)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _cells(column: Column) -> list[str]:
    typeset = _number if column.spec else escape
    return [typeset(cell) for cell in column.shown()]


def _alignment(column: Column) -> str:
    if column.spec:
        return "r"
    if not _is_prose(column):
        return "l"
    return rf"p{{{column.page_share}\linewidth}}"


def _number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if exponent:
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    return f"${text}$" if text else ""
