"""Split an Abaqus input file into its keywords, each with its options and lines of data."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from verify.meshes.formats.stream import companion


@dataclass
class Card:
    """A keyword line and its data. Keyword and names of options are upper case, with no spaces."""

    keyword: str
    options: dict[str, str]
    lines: list[str] = field(default_factory=list)

    def rows(self) -> list[list[str]]:
        return [fields(line) for line in self.lines]


def fields(line: str) -> list[str]:
    return [word.strip().strip('"') for word in line.rstrip(", \t").split(",")]


def read_cards(path: Path) -> list[Card]:
    cards: list[Card] = []
    for line in _lines(path):
        if line.startswith("*"):
            cards.append(_card(line))
        elif cards:
            cards[-1].lines.append(line)
    return cards


def _card(line: str) -> Card:
    keyword, *options = fields(line[1:])
    pairs = (option.partition("=") for option in options)
    return Card(_plain(keyword), {_plain(key): value.strip(' "') for key, _, value in pairs})


def _plain(word: str) -> str:
    return "".join(word.upper().split())


def _lines(path: Path) -> Iterator[str]:
    """Yield the lines that are no comments, with those of included files in their place."""
    for raw_line in path.read_text(encoding="utf-8-sig", errors="replace").splitlines():
        line = raw_line.strip()
        if not line or line.startswith("**"):
            continue
        if not line.startswith("*"):
            yield line
            continue
        card = _card(line)
        if card.keyword != "INCLUDE":
            yield line
        if card.keyword in ("INCLUDE", "NODE", "ELEMENT") and "INPUT" in card.options:
            yield from _lines(companion(path, card.options["INPUT"]))
