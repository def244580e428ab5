"""Progress, failures and summaries for the terminal."""

import sys
import textwrap
from collections.abc import Sequence

from verify.checks.verdicts import PASS, Check, Standing, Topic, alarms_among, worst
from verify.report.overview import caveat_lines, diagnoses, tally
from verify.report.tables import convergence_table, extrapolation_table, validation_table
from verify.report.text import printable
from verify.results.result import Result

# Only a level that took this many seconds gets a line of its own.
SLOW = 2.0
# The report has the rest.
FAILURES_SHOWN = 3
NAMES_SHOWN = 8
GAINS_SHOWN = 8
NUMBERS_SHOWN = 12


class ProgressLines:
    """Prints a line to stderr as each of `total` studies ends, and for each slow level."""

    def __init__(self, total: int) -> None:
        self.total = total
        self.done = 0

    def __call__(self, result: Result, done: bool) -> None:
        seconds = [level.seconds or 0 for level in result.levels]
        if done:
            self.done += 1
            line = f"{result.verdict:12} {result.name} ({sum(seconds):.1f} s)"
        elif seconds and seconds[-1] > SLOW:
            last = result.levels[-1]
            has_dofs = "dofs" in result.problem.columns
            size = f"{last.dofs:,} unknowns" if has_dofs else f"{last.cells:,} cells"
            line = f"{'…':12} {result.name}: mesh {len(seconds)}, {size}"
        else:
            return
        digits = len(str(self.total))
        count = f"{self.done:{digits}}/{self.total}"
        print(printable(f"[{count}] {line}"), file=sys.stderr, flush=True)


def explain(result: Result, checks: Sequence[Check] | None = None) -> str:
    """Return a study's tables, the reasons for its alarms, and the command that repeats it.

    With `checks`, only the alarms among those are given.
    """
    alarms = result.alarms if checks is None else alarms_among(checks)
    reasons = [f"{check.verdict}: {check.name}. {check.reason}" for check in alarms]
    reasons += diagnoses(result)
    tables = (
        convergence_table(result, brief=True),
        extrapolation_table(result),
        validation_table(result),
    )
    blocks = [
        *(table.text("simple") for table in tables if table),
        "\n".join([*reasons, *result.notes]),
        f"Repeat it with: {result.command}" if result.command else "",
    ]
    body = textwrap.indent("\n\n".join(filter(None, blocks)), "  ")
    return printable(f"{result.name}: {result.verdict}\n\n{body}")


def summary(results: Sequence[Result]) -> str:
    """Return the end of a run's output: failures, numbers, gains and caveats, its verdict."""
    failures = [result for result in results if result.verdict != PASS]
    blocks = [explain(result) for result in failures[:FAILURES_SHOWN]]
    if rest := failures[FAILURES_SHOWN:]:
        names = ", ".join(result.name for result in rest[:NAMES_SHOWN])
        blocks.append(f"The report explains {len(rest)} more: {names}")
    passed = [result for result in results if result.verdict == PASS]
    checks = [(result.name, check) for result in passed for check in result.checks]
    gains = [f"{study}: {c.reason}" for study, c in checks if c.standing is Standing.BETTER]
    numbers = [f"{study}: {c.name}. {c.reason}" for study, c in checks if c.topic is Topic.NUMBER]
    blocks.append("\n".join(numbers[:NUMBERS_SHOWN]))
    blocks.append("\n".join([*gains[:GAINS_SHOWN], *caveat_lines(passed)]))
    blocks.append(f"{worst(r.verdict for r in results).upper()}. {tally(results)}.")
    return printable("\n\n".join(filter(None, blocks)))
