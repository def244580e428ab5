"""Where each file of a report is, within the output folder."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from verify.report.overview import CaseResults

REPORT = "report.md"
SUMMARY = "summary.md"
PAGES = "report-cases"
PLOTS = "report-plots"
TABLES = "report-tables"
FOLDERS = PAGES, PLOTS, TABLES


@dataclass(frozen=True)
class Plot:
    """A drawn figure, with its files and what a page says of it."""

    #: Its path, with no ending.
    stem: str
    caption: str
    #: Its content, by the file's ending.
    formats: dict[str, bytes] = field(repr=False)
    #: The number of the study that it shows, from 1. With 0 it shows the whole case.
    study: int = 0
    #: The lines that define the names in it.
    definitions: Sequence[str] = ()


def page(case: CaseResults) -> str:
    """Return the path of a case's page."""
    return f"{PAGES}/{case.stem}.md"


def method(case: CaseResults) -> str:
    """Return the path of a case's method paragraph."""
    return f"{TABLES}/{case.stem}-method.tex"


def table(case: CaseResults, kind: str, study: int = 0) -> str:
    """Return a table's path with no ending. Studies count from 1, and 0 is the whole case."""
    return f"{TABLES}/{case.stem}-{kind}-{study}" if study else f"{TABLES}/{case.stem}-{kind}"
