"""The page of one case: its problem, its plots, and the evidence of each study."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from verify.checks.verdicts import PASS, worst
from verify.report import layout
from verify.report.glossary import Glossary, definition_lines
from verify.report.layout import Plot
from verify.report.method import method
from verify.report.overview import CaseResults, diagnoses, tally
from verify.report.tables import ReportTable, overview_table, study_tables
from verify.report.text import MARKS, bullets, document, escape, fenced, with_code
from verify.results.result import Result


class _TypesetTable(NamedTuple):
    kind: str
    caption: str
    markdown: str
    #: The lines that define the names in it.
    definitions: list[str]


def render_page(case: CaseResults, about: Mapping[str, str], plots: Sequence[Plot] | None) -> str:
    """Return a case's page as Markdown.

    Args:
        about: What `provenance` returns.
        plots: None until they are drawn and the tables exported. The page then links to neither.
    """
    return document(_Page(case, plots).blocks(about))


class _Page:
    def __init__(self, case: CaseResults, plots: Sequence[Plot] | None) -> None:
        self.case = case
        self.plots = plots or []
        self.is_exported = plots is not None
        self.glossary = Glossary()

    def blocks(self, about: Mapping[str, str]) -> Iterator[str]:
        case = self.case
        results = case.results
        yield "# " + escape(f"{case.name}: {case.title}" if case.title else case.name)
        verdict = MARKS[worst(result.verdict for result in results)]
        yield f"**{verdict}**. {tally(results)}. [All cases](../{layout.REPORT})"
        yield from _problem(results[0])
        # The overview changes with every study, so it is too costly to keep current during a run.
        if self.is_exported and (overview := overview_table(case)):
            yield from self._table(_typeset(overview), 0)
        yield from self._plots(0)
        for number, result in enumerate(results, start=1):
            yield from self._study(result, number)
        if paragraph := method(case, about):
            yield "## Method"
            yield escape(paragraph)
            if self.is_exported:
                yield f"[LaTeX](../{layout.method(case)})"

    def _study(self, result: Result, number: int) -> Iterator[str]:
        yield f"## {escape(result.name)}: {MARKS[result.verdict]}"
        values = [f"{name} = {value:g}" for name, value in result.parameters.items()]
        yield escape(", ".join([f"{result.refine.capitalize()} refinement", *values]) + ".")
        yield from (f"**Diagnosis.** {with_code(cause)}" for cause in diagnoses(result))
        yield bullets(map(escape, result.notes))
        yield from self._plots(number)
        for table in _tables(result):
            yield from self._table(table, number)
        yield from _sources(result)
        yield from (fenced(check.detail) for check in result.checks if "\n" in check.detail)
        if result.command and result.verdict != PASS:
            yield "Repeat it with:\n\n" + fenced(result.command, "sh")

    def _table(self, table: _TypesetTable, study: int) -> Iterator[str]:
        stem = f"../{layout.table(self.case, table.kind, study)}"
        links = f" ([LaTeX]({stem}.tex), [CSV]({stem}.csv))" if self.is_exported else ""
        yield f"{table.caption}{links}:"
        yield table.markdown
        yield self.glossary.introduce(table.definitions)

    def _plots(self, study: int) -> Iterator[str]:
        for plot in self.plots:
            if plot.study == study:
                yield f"![Plot](../{plot.stem}.png)"
                yield f"{escape(plot.caption)} ([PDF](../{plot.stem}.pdf))"
                yield self.glossary.introduce(plot.definitions)


def _problem(result: Result) -> Iterator[str]:
    problem = result.problem
    yield from (fenced(formula, "math") for formula in problem.formulas)
    if settings := problem.settings:
        yield escape("; ".join(f"{name}: {value}" for name, value in settings.items()) + ".")
    if reference := problem.reference:
        yield f"Source: {escape(reference)}"


def _sources(result: Result) -> Iterator[str]:
    for source in dict.fromkeys(entry.source for entry in result.validation.values()):
        names = [name for name, entry in result.validation.items() if entry.source == source]
        if source:
            yield escape(f"D for {', '.join(names)}: {source}")


def _typeset(table: ReportTable) -> _TypesetTable:
    return _TypesetTable(
        table.kind, table.caption, table.text(), definition_lines(table.definitions)
    )


# Pages are written again as each level comes in, and most results are the same as before.
@lru_cache(maxsize=4096)
def _tables(result: Result) -> list[_TypesetTable]:
    return [_typeset(table) for table in study_tables(result)]
