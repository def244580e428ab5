"""What a run found, in the words that the report, the summary and the terminal share."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from verify.checks.verdicts import ERROR, FAIL, INCONCLUSIVE, PASS
from verify.report.text import counted, slug
from verify.results.result import Result


@dataclass(frozen=True)
class CaseResults:
    """The studies of one case, of which there is at least one."""

    #: Begins the names of its files.
    stem: str
    results: tuple[Result, ...]

    @property
    def name(self) -> str:
        return self.results[0].case

    @property
    def title(self) -> str:
        return self.results[0].problem.title

    def label(self, result: Result) -> str:
        """Return what tells a study from the others of its case."""
        return result.name.removeprefix(self.name).strip()


def by_case(results: Sequence[Result]) -> list[CaseResults]:
    """Group consecutive results with the same case and title. Stems are numbered from 1."""
    groups = itertools.groupby(results, lambda result: (result.case, result.problem.title))
    cases = []
    for number, ((name, _), group) in enumerate(groups, start=1):
        cases.append(CaseResults(f"{number}-{slug(name)}", tuple(group)))
    return cases


def tally(results: Sequence[Result]) -> str:
    """Count the checks and the studies, as in "7 of 8 checks passed, in 1 study"."""
    checks = [check for result in results for check in result.checks]
    passed = sum(check.verdict == PASS for check in checks)
    studies = counted(len(results), "study", "studies")
    if not checks:
        return f"Nothing was checked, in {studies}"
    text = f"{passed} of {counted(len(checks), 'check', 'checks')} passed, in {studies}"
    counts = Counter(result.verdict for result in results)
    fates = {FAIL: "failed", INCONCLUSIVE: "inconclusive", ERROR: "not run to the end"}
    others = [f"{counts[verdict]} {fate}" for verdict, fate in fates.items() if counts[verdict]]
    if others and len(results) > 1:
        text += f" (of those, {', '.join(others)})"
    return text


def caveat_lines(results: Sequence[Result]) -> list[str]:
    """Say each caveat once, after the cases or the studies that it holds for."""
    holders: dict[str, list[str]] = {}
    for case in by_case(results):
        names: dict[str, list[str]] = {}
        for result in case.results:
            for caveat in dict.fromkeys(result.caveats):
                names.setdefault(caveat, []).append(result.name)
        for caveat, some in names.items():
            is_of_all = len(some) == len(case.results)
            holders.setdefault(caveat, []).extend([case.name] if is_of_all else some)
    return [f"{listed(names)}: {caveat}" for caveat, names in holders.items()]


def listed(names: Sequence[str], most: int = 8) -> str:
    """Join the first names with commas, and count the rest."""
    text = ", ".join(names[:most])
    return f"{text} and {len(names) - most} more" if len(names) > most else text


def diagnoses(result: Result) -> list[str]:
    """Return each diagnosis of a study once, though several of its checks may share it."""
    texts = [check.diagnosis for check in result.checks]
    if result.diagnosis:
        texts.append(result.diagnosis.text)
    return list(filter(None, dict.fromkeys(texts)))
