"""From a file's text to the lines that matter, with one spelling for numbers and for bars."""

import re

from verify.tables.cells import OVERFLOWING_ROW
from verify.tables.latex import BAR, is_tabular, plain_text, tabular_lines

_CHARACTERS = str.maketrans(
    {"．": "."}
    | dict.fromkeys("┃║┆┊╎", BAR)
    | dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("\x1a\ufeff\u200b", "")
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
# What deal.II's log, R's reprex, Doxygen and a quotation put before each line.
_PREFIX = re.compile(r"^(DEAL:[\w:]*:|#>|> )")
_RULE = re.compile(r"[\s|+:=,;\"#~_*\u2500-\u257f-]*|sep=.|\s*```\w*")
# The line under the names in which polars, R and Julia give types, and people give units.
_TYPE = re.compile(
    r"[iuf](8|16|32|64)|str|<\w+>|(U?Int|Float)\d+\??|String\d*\??|Any|---|\[[^\]\d]+\]|\([^)\d]+\)"
)
_TIMES_TEN = re.compile(r"(?<=[\d.]) *[×x*·⋅] *10 ?(?:\^|\*\*) ?[({]? ?([-+]?\d+)(?: ?[)}])?")
# Older papers write 3.2(-4) for 3.2e-4.
_BRACKETED_EXPONENT = re.compile(r"(?<![\w.+-])(\d*\.\d+) ?\(([-+]\d+|0)\)")
# A rate in brackets after its error, and the heading of such rates.
_BRACKETED_RATE = re.compile(
    r"(?<=\d) *[(\[] *(?:[-+]?\d+[.,]\d+|[-—*]*|nan|n/a) *[)\]]"
    r"|(?<=e[-+]\d\d) *\( *-?\d+ *\)"
    r"|(?<=[^\s|│,;]) *\((?:rate|order|eoc)s?\)",
    re.I,
)


def plain_lines(text: str) -> dict[int, str]:
    """Return the lines by their number, without rules, blank lines and types."""
    text = _COLOUR.sub("", text).translate(_CHARACTERS)
    if is_tabular(text):
        lines = tabular_lines(text)
    else:
        lines = dict(enumerate(map(_without_markup, text.split("\n")), start=1))
    return {number: _respell(line) for number, line in lines.items() if not _is_decoration(line)}


def plain_number(text: str) -> str:
    """Respell a cell such as −1.5×10⁻³ or 18 000 as a program would print it."""
    text = _with_carets(text.translate(_CHARACTERS))
    text = re.sub(r"(?<=\d)[ \u00a0\u2009\u202f](?=\d{3}(?!\d))", "", text)
    return _TIMES_TEN.sub(r"e\1", text)


def _with_carets(text: str) -> str:
    return re.sub(r"(?<=\d)(?=[⁰¹²³⁴-⁹⁻⁺])", "^", text).translate(_SUPERSCRIPTS)


def _is_decoration(line: str) -> bool:
    if OVERFLOWING_ROW.match(line):
        return False
    words = re.findall(r"[^\s|│,;]+", line)
    return bool(_RULE.fullmatch(line)) or all(map(_TYPE.fullmatch, words))


def _without_markup(line: str) -> str:
    """Drop a line's prefix, and the marks of Markdown's mathematics, bold type and code."""
    line = _PREFIX.sub("", line)
    line = re.sub(r"\$[^$]+\$", lambda math: plain_text(math[0]), line)
    line = re.sub(r"(?<![\w*])(\*\*|`)([^*`]+)\1", r"\2", line)
    return line.replace(r"\|", "∣")


def _respell(line: str) -> str:
    """Write powers with ^ and exponents with e. Drop thin spaces and bracketed rates."""
    line = re.sub(r"(?<=\d)[\u2009\u202f](?=\d{3})", "", line)
    line = _with_carets(line)
    line = re.sub(r"(?<![\w.])(2|10)\*\*(?=[-(\d])", r"\1^", line)
    line = re.sub(r"\^\{([-+]?\d+)\}", r"^\1", line)
    # The padding keeps the columns under their names.
    line = _TIMES_TEN.sub(lambda found: f"e{found[1]}".ljust(len(found[0])), line)
    line = _BRACKETED_EXPONENT.sub(lambda found: f"{found[1]}e{found[2]} ", line)
    return _BRACKETED_RATE.sub(lambda found: " " * len(found[0]), line)
