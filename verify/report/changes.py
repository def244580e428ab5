"""What changed between two runs, as Markdown for a pull request."""

from collections import Counter
from collections.abc import Sequence

from verify.checks.verdicts import ERROR, PASS, VERDICTS
from verify.report.overview import caveat_lines
from verify.report.text import escape, table
from verify.results.baseline import counterpart, same_problem
from verify.results.comparison import BETTER, SAME, WORSE, compare, seconds
from verify.results.result import Result

STALE, ADDED, REMOVED, FAILING = "stale", "new", "removed", "still failing"
ROW_ORDER = WORSE, FAILING, STALE, BETTER, ADDED, REMOVED, SAME
HEADER = "study", "state", "what changed", "solve time"


def render_changes(old: Sequence[Result], new: Sequence[Result]) -> tuple[str, bool]:
    """Return the text, and whether some study was compared and none is worse, stale or failing."""
    rows = []
    unmatched = list(old)
    for result in new:
        before = counterpart([other for other in unmatched if other.case == result.case], result)
        rows.append([result.name, *_difference(before, result)])
        if before:
            unmatched.remove(before)
    rows += [[result.name, REMOVED, "", ""] for result in unmatched]

    states = Counter(row[1] for row in rows)
    compared = states[SAME] + states[BETTER] + states[WORSE]
    in_trouble = states[STALE] + states[WORSE] + states[FAILING]
    sound = compared > 0 and in_trouble == 0
    if sound:
        headline = "✅ No regression"
        if unmatched:
            headline += " in the studies that both runs have"
    elif states[WORSE]:
        headline = "❌ Regression"
    else:
        headline = "⚠️ Inconclusive"

    counts = ", ".join(f"{count} {state}" for state, count in states.items()) or "none"
    rows.sort(key=lambda row: ROW_ORDER.index(row[1]))
    body = table([map(escape, row) for row in rows], HEADER)
    caveats = "".join(f"- {escape(line)}\n" for line in caveat_lines(new))
    blocks = [f"### {headline}\n", f"Studies: {counts}.\n", caveats, f"{body}\n"]
    return "\n".join(filter(None, blocks)), sound


def _difference(old: Result | None, new: Result) -> tuple[str, str, str]:
    """Return a study's state, what changed, and its solve times."""
    was = old.verdict if old else PASS
    now = new.verdict
    alarms = ", ".join(check.name for check in new.alarms)
    verdicts = []
    if was != now:
        verdicts.append(f"{was} → {now} ({alarms})" if alarms else f"{was} → {now}")
    if old is None:
        if now == PASS:
            return ADDED, "", ""
        return WORSE, f"new, and {now} ({alarms})", ""
    if not same_problem(old, new):
        return STALE, "another problem, not compared", ""
    changes = compare(old, new) if ERROR not in (was, now) else []
    states = {change.state for change in changes}
    if VERDICTS.index(now) > VERDICTS.index(was) or WORSE in states:
        state = WORSE
    elif now != PASS:
        state = FAILING
    elif not changes and was == now:
        return STALE, "no numbers in common", ""
    elif BETTER in states or was != now:
        state = BETTER
    else:
        state = SAME
    text = "; ".join(verdicts + [f"{c.state}: {c}" for c in changes if c.state != SAME])
    before, after = seconds(old, new)
    times = f"{before:.2g} s → {after:.2g} s" if before else ""
    return state, text, times
