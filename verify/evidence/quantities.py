"""What is known of a quantity beside its values: how it is gated, shown and defined."""

from dataclasses import dataclass
from enum import StrEnum


class Gate(StrEnum):
    """How a baseline tells whether a quantity has become worse."""

    #: Lower is better, and its order is watched too.
    ERROR = "error"
    #: Lower is better, with any sign, as for an energy.
    VALUE = "value"
    #: Nearer to 1 is better.
    INDEX = "index"
    #: Fewer are better, with a slack of a few.
    COUNT = "count"
    #: Any change is worse.
    FIXED = "fixed"


@dataclass(frozen=True)
class Quantity:
    """How a number of each level is gated and shown."""

    gate: Gate | None = None
    #: Its format in the report's tables, such as ".4e". With none it has no column there.
    column: str = ""


@dataclass(frozen=True)
class Definition:
    """What a quantity or a check means. The report shows it where a page first has the name."""

    meaning: str
    #: In LaTeX. Where there is a symbol, it is what that equals.
    formula: str = ""
    #: In LaTeX, for the axis of a plot and the head of a column.
    symbol: str = ""
    #: The other definitions that a reader needs for this one.
    uses: tuple[str, ...] = ()
