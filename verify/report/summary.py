"""summary.md, for a pull request. It links to no file, and its size does not grow with the run."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from verify.checks.verdicts import ERROR, Standing, worst
from verify.report import alarms
from verify.report.overview import tally
from verify.report.provenance import signature
from verify.report.text import MARKS, document, escape, fenced, shortened
from verify.results.baseline import check_of
from verify.results.result import Result

#: By this opening, a later run knows the file for its own.
OPENING = "### verify: "
CHANGES_SHOWN = 8


def render_summary(results: Sequence[Result], about: Mapping[str, str]) -> str:
    """Return the text of summary.md. `about` is what `provenance` returns."""
    blocks = [OPENING + MARKS[worst(result.verdict for result in results)], f"{tally(results)}."]
    blocks += alarms.failures(results, _name)
    blocks += [alarms.terms(results), *_against_the_baseline(results)]
    if caveats := alarms.caveats(results):
        blocks += ["**What was not checked**", caveats]
    return document([*blocks, signature(about)])


def summarise_refusal(message: str) -> str:
    """Return the text of summary.md for a run that did not start, with the reason."""
    blocks = [OPENING + MARKS[ERROR], "The last run did not start.", fenced(message[:4000])]
    return document(blocks)


def _against_the_baseline(results: Sequence[Result]) -> Iterator[str]:
    checks = {result: check_of(result) for result in results}
    counts = Counter(c.standing if c else Standing.NOT_COMPARED for c in checks.values())
    states = ", ".join(f"{counts[state]:,} {state.lower()}" for state in Standing if counts[state])
    yield f"**Studies against their baselines:** {states or 'none'}."
    changes = []
    for standing in (Standing.WORSE, Standing.BETTER):
        for result, check in checks.items():
            if check and check.standing is standing:
                changes.append(f"{_name(result)}: {escape(shortened(check.reason))}")
    yield alarms.at_most(CHANGES_SHOWN, changes)


def _name(result: Result) -> str:
    return escape(shortened(result.name, 100))
