"""Building blocks of Markdown and terminal output, in which a user's text stays plain text."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from tabulate import tabulate

MARKS = {
    "pass": "✅ pass",
    "inconclusive": "⚠️ inconclusive",
    "fail": "❌ fail",
    "error": "💥 error",
}
# An underscore within a word means nothing in Markdown.
_SPECIAL = re.compile(r"[\\`*\[\]|$~#@]|(?<![^\W_])_|_(?![^\W_])|^[-+=]|(?<=:)/(?=/)")
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def printable(text: str) -> str:
    """Replace control characters, which could steer a terminal, with spaces. Newlines stay."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def escape(text: str) -> str:
    """Make one line of Markdown that shows the text as it is."""
    return _escaped(" ".join(printable(text).split()))


def _escaped(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text).translate(_ENTITIES)


def shortened(text: str, most: int = 400) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def fenced(text: str, language: str = "text") -> str:
    """Return a Markdown code block, whose fence is longer than any run of backticks in it."""
    longest_run = max(map(len, re.findall("`+", text)), default=0)
    fence = "`" * max(3, longest_run + 1)
    return f"{fence}{language}\n{printable(text)}\n{fence}"


def table(
    rows: Iterable[Iterable[Any]],
    header: Sequence[str],
    style: str = "pipe",
    align: str | Sequence[str] = "left",
) -> str:
    """Lay out rows in one of tabulate's styles. Cells are neither escaped nor parsed as numbers.

    `align` is "left" or "right", for all columns or for each.
    """
    cells = [list(row) for row in rows]
    sides = [align] * len(header) if isinstance(align, str) else align
    return tabulate(cells, header, style, disable_numparse=True, colalign=sides if cells else None)


def slug(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]+", "-", text).strip("-")[:50]


def counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def with_code(text: str) -> str:
    """Escape a diagnosis, but keep the terms that it quotes in backticks as code."""
    parts = re.split(r"`([^`]+)`", " ".join(printable(text).split()))
    # Every second part stood in backticks.
    return "".join(f"`{part}`" if i % 2 else _escaped(part) for i, part in enumerate(parts))


def inline_math(latex: str) -> str:
    """Return GitHub's form with backticks, within which Markdown leaves `_` and `*` alone."""
    return f"$`{latex}`$"


def bullets(lines: Iterable[str]) -> str:
    """Return a Markdown list of lines that are escaped already."""
    return "\n".join(f"- {line}" for line in lines)


def document(blocks: Iterable[str]) -> str:
    """Join Markdown blocks with blank lines, and leave out the empty ones."""
    return "\n\n".join(filter(None, blocks)) + "\n"
