"""What did not pass and what was not checked, as report.md and summary.md both begin."""

from collections.abc import Callable, Iterator, Sequence

from verify.checks.verdicts import FAIL, PASS, VERDICTS, Check
from verify.report.glossary import definition_lines, of_check
from verify.report.overview import caveat_lines, diagnoses, listed
from verify.report.text import MARKS, bullets, escape, fenced, shortened, with_code
from verify.results.result import Result

# More would push the rest off the first screen. The pages of the cases have everything.
STUDIES_SHOWN = 5
CHECKS_SHOWN = 6
CAVEATS_SHOWN = 10
TERMS_SHOWN = 40
# A command or a definition with this many characters is left out.
TOO_LONG = 500


def failures(results: Sequence[Result], name_of: Callable[[Result], str]) -> Iterator[str]:
    """Yield Markdown blocks on the studies that did not pass, the most urgent first.

    Studies that fell short in the same words are told once. `name_of` gives Markdown.
    """
    alike: dict[tuple[tuple[Check, ...], tuple[str, ...]], list[Result]] = {}
    for result in _not_passed(results):
        shortfall = tuple(result.alarms), tuple(diagnoses(result))
        alike.setdefault(shortfall, []).append(result)
    groups = list(alike.items())
    for (alarms, shared), studies in groups[:STUDIES_SHOWN]:
        first = studies[0]
        yield f"{MARKS[first.verdict]}: **{listed([name_of(study) for study in studies], 4)}**"
        yield from (with_code(shortened(cause)) for cause in shared[:2])
        yield at_most(CHECKS_SHOWN, [_line(check) for check in alarms]) or "No check applies."
        if first.command and len(first.command) < TOO_LONG:
            yield fenced(first.command, "sh")
    if rest := [name_of(study) for _, studies in groups[STUDIES_SHOWN:] for study in studies]:
        yield f"Nor did these pass: {listed(rest)}."


def terms(results: Sequence[Result]) -> str:
    """Define the checks that did not pass, and their quantities. It is folded, to save room."""
    named = {
        (check.name, result.case): of_check(check, result)
        for result in _not_passed(results)
        for check in result.alarms
    }
    lines = definition_lines(each for found in named.values() for each in found)
    if not lines:
        return ""
    body = at_most(TERMS_SHOWN, [line for line in lines if len(line) < TOO_LONG])
    return f"<details><summary>What these names mean</summary>\n\n{body}\n\n</details>"


def caveats(results: Sequence[Result]) -> str:
    """Return the first caveats as a Markdown list, or "" if there are none."""
    return at_most(CAVEATS_SHOWN, [escape(shortened(line)) for line in caveat_lines(results)])


def _not_passed(results: Sequence[Result]) -> list[Result]:
    return sorted((result for result in results if result.verdict != PASS), key=_urgency)


def _urgency(result: Result) -> tuple[bool, int]:
    """Sort failures first, since the errors of a run that goes on are its unfinished studies."""
    return result.verdict != FAIL, -VERDICTS.index(result.verdict)


def _line(check: Check) -> str:
    name = shortened(check.name, 100)
    evidence = shortened(check.headline)
    return f"**{escape(name)}** ({check.verdict}). {escape(evidence)}"


def at_most(count: int, lines: list[str]) -> str:
    """Return a Markdown list of the first lines, with a count of the rest."""
    if len(lines) > count:
        lines = [*lines[:count], f"and {len(lines) - count} more"]
    return bullets(lines)
