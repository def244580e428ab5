"""From LaTeX to plain text."""

import re

BAR = "│"
# A group in braces, which may hold groups three deep.
_INSIDE = r"(?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*"
_GROUP = rf"\s*\{{{_INSIDE}\}}"
_OPTION = r"(?:\[[^\]]*\])?"
_ROW_END = re.compile(r"\\\\\*?(?:\[[-\d.]+\w\w\])?|\\tabularnewline|\\cr\b|(?=\\end\{)")
# Commands that are dropped with their arguments.
_LAYOUT = re.compile(
    rf"\\begin\{{(?:tabularx|tabular\*)\}}{_GROUP}{_GROUP}"
    rf"|\\begin\{{(?:tabular|array|longtable|tblr)\}}{_OPTION}{_GROUP}"
    rf"|\\(?:begin|end){_GROUP}{_OPTION}"
    rf"|\\(?:renewcommand|setlength|rule){_OPTION}{_GROUP}{_GROUP}"
    rf"|\\(?:caption|label|cline|hhline|noalign|[hv]space|[hv]?phantom|(?:row|cell|text)?color"
    rf"|documentclass|usepackage){_OPTION}{_GROUP}"
    rf"|\\cmidrule{_OPTION}(?:\(\w*\))?{_GROUP}"
    rf"|\\multirow{_OPTION}{_GROUP}(?:{_GROUP}|\*)"
    rf"|\\(?:hline|(?:top|mid|bottom)rule|addlinespace|centering|small|footnotesize|end\w*head)"
    rf"{_OPTION}"
)
_SPAN = re.compile(rf"\\multicolumn\s*\{{?(\d{{1,2}})\}}?{_GROUP}")
_FRACTION = re.compile(rf"\\(?:[dts]|nice)?frac\s*\{{({_INSIDE})\}}\s*\{{({_INSIDE})\}}")
# Commands that are dropped, and whose arguments stay.
_STYLE = re.compile(
    rf"\\(?:num|numprint|tablenum){_OPTION}(?![a-z])"
    r"|\\(?:text(?:bf|it|rm|tt|sc|sf)?|math[a-z]+|bm|boldsymbol|emph|mbox|operatorname|ensuremath"
    r"|bf|bfseries|rm|it|left|right|[bB]igg?[lr]?|displaystyle|underline)(?![a-z])"
)
_SYMBOLS = {
    r"\\\||\\[lr]?Vert": "‖",
    r"\||\\[lr]?vert": "∣",
    r"\\times|\\cdot": "×",
    r"\\infty": "∞",
    r"\\sqrt": "√",
    r"\\text(?:em|en)dash": "-",
    r"(?<=\d)(?:\\[,;: ]|~)(?=\d{3})|\\!": "",
    r"\\[,;: ]|~|\\q?quad": " ",
}


def is_tabular(text: str) -> bool:
    return bool(re.search(r"&.*(\\\\|\\tabularnewline)|\\begin\{(tabular|array|longtable)", text))


def tabular_lines(text: str) -> dict[int, str]:
    """Return each row under the line on which it begins, with bars between its cells."""
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = _LAYOUT.sub(lambda found: "\n" * found[0].count("\n"), _only_tabulars(text))
    lines: dict[int, str] = {}
    number = 1
    for row in _ROW_END.split(text):
        blank_lines = row[: len(row) - len(row.lstrip())].count("\n")
        cells = []
        for cell in re.split(r"(?<!\\)&", row):
            cells.append(plain_text(_SPAN.sub("", cell)))
            if span := _SPAN.search(cell):
                cells += [""] * (int(span[1]) - 1)
        if any(cells):
            # Rows that share a line still need keys of their own.
            last_key = next(reversed(lines), 0)
            key = max(number + blank_lines, last_key + 1)
            lines[key] = BAR + BAR.join(cells) + BAR
        number += row.count("\n")
    return lines


def plain_text(text: str) -> str:
    """Return LaTeX without its markup, with fractions as a/b and common symbols in Unicode."""
    text = _FRACTION.sub(r"\1/\2", _STYLE.sub("", text))
    for pattern, symbol in _SYMBOLS.items():
        text = re.sub(pattern, symbol, text)
    return " ".join(re.sub(r"\\[()]|[${}\\]", "", text).split())


def _only_tabulars(text: str) -> str:
    """Blank the prose around the tables, and end each table's last row."""
    parts = re.split(
        r"(\\begin\{(?:tabular|array|longtable|tblr).*?)\\end\{(?:tabular|array|longtable|tblr).?\}",
        text,
        flags=re.DOTALL,
    )
    if len(parts) == 1:
        return text
    # Prose and tables alternate. The prose keeps its line ends, so that line numbers hold.
    parts[::2] = ["\n" * prose.count("\n") for prose in parts[::2]]
    parts[1::2] = [table + r"\\" for table in parts[1::2]]
    return "".join(parts)
