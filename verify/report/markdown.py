"""report.md: is it green, what failed and why, what was not checked, and where the rest is."""

from collections.abc import Mapping, Sequence

from verify.checks.verdicts import ERROR, PASS, worst
from verify.report import alarms, layout
from verify.report.overview import CaseResults, by_case, tally
from verify.report.provenance import signature
from verify.report.text import MARKS, document, escape, fenced, table
from verify.results.result import Result

TITLE = "# Verification report"


def render(results: Sequence[Result], about: Mapping[str, str]) -> str:
    """Return the text of report.md. `about` is what `provenance` returns."""
    cases = by_case(results)
    pages = {result: layout.page(case) for case in cases for result in case.results}
    blocks = [TITLE, f"**{MARKS[worst(r.verdict for r in results)]}**. {tally(results)}."]
    failures = list(alarms.failures(results, lambda r: f"[{escape(r.name)}]({pages[r]})"))
    if failures:
        blocks += ["## What did not pass", *failures, alarms.terms(results)]
    blocks += ["## What was not checked", alarms.caveats(results) or "No study has a caveat."]
    blocks += ["## Cases", table(map(_row, cases), ["case", "verdict", "studies passed", "title"])]
    blocks.append("A study is a case with one value for each parameter, on a sequence of meshes.")
    return document([*blocks, signature(about)])


def render_refusal(message: str) -> str:
    """Return the text of report.md for a run that did not start, with the reason."""
    return f"{TITLE}\n\n**{MARKS[ERROR]}**. The last run did not start.\n\n{fenced(message)}\n"


def _row(case: CaseResults) -> list[str]:
    verdicts = [result.verdict for result in case.results]
    return [
        f"[{escape(case.name)}]({layout.page(case)})",
        MARKS[worst(verdicts)],
        f"{verdicts.count(PASS)} of {len(verdicts)}",
        escape(case.title),
    ]
