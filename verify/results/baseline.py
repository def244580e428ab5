"""Baselines: accepted results, kept beside the case, that later runs must not fall behind."""

from collections.abc import Collection
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Any

from verify.results.comparison import BETTER, WORSE, compare, seconds
from verify.results.result import (
    FAIL,
    FORMAT,
    INCONCLUSIVE,
    PASS,
    Check,
    Result,
    dump_studies,
    load,
)

NAME = "baseline"


class Standing(StrEnum):
    """The check's evidence begins with one of these, so a stored result keeps it."""

    WORSE = "Worse"
    BETTER = "Better"
    UNCHANGED = "Unchanged"
    STORED = "Stored"
    NOT_COMPARED = "Not compared"


def baseline_path(case_file: Path) -> Path:
    return case_file.with_suffix(".baseline.json")


def read_baseline(case_file: Path) -> list[Result]:
    path = baseline_path(case_file)
    return load(path) if case_file.exists() and path.exists() else []


def same_problem(old: Result, new: Result) -> bool:
    first, second = (result.problem.get("fingerprint") for result in (old, new))
    return first == second or None in (first, second)


def counterpart(stored: list[Result], result: Result) -> Result | None:
    """Find the stored study with the same parameters. A renamed case keeps its baseline."""
    return next((old for old in stored if old.key[1:] == result.key[1:]), None)


def judge_against(
    old: Result, new: Result, accept: str, ignored: Collection[str] = (), max_slowdown: float = 0
) -> Check:
    """Compare with a baseline. `accept` is the command that would store the new result."""
    if old.levels is new.levels:
        return Check(NAME, PASS, f"{Standing.STORED}: later runs are compared with this one.")
    changes = [change for change in compare(old, new) if change.quantity not in ignored]
    if not changes:
        return Check(NAME, INCONCLUSIVE, f"It shares no numbers with this run. Renew it: {accept}")
    before, after = seconds(old, new)
    timing = f" Solves took {after:.2g} s, against {before:.2g} s." if before else ""
    worse, better = ([str(c) for c in changes if c.state == state] for state in (WORSE, BETTER))
    if max_slowdown and after > max_slowdown * before:
        worse.append(f"the solver is more than {max_slowdown:g} times slower")
    if worse:
        hint = ""
        if all(text.startswith("newton_steps") for text in worse):
            hint = " The answers are no worse, which points to the Jacobian or the line search."
        return Check(NAME, FAIL, f"{Standing.WORSE}: {_listed(worse)}.{hint}{timing}")
    if better:
        detail = f"{Standing.BETTER}: {_listed(better)}.{timing} To keep it: {accept}"
        return Check(NAME, PASS, detail)
    count = max(change.mesh for change in changes)
    detail = f"{Standing.UNCHANGED} in {len(changes)} quantities, up to mesh {count}.{timing}"
    return Check(NAME, PASS, detail)


def standing(result: Result) -> tuple[Standing, str]:
    """Return how a study fared against its baseline, and the evidence."""
    detail = next((check.detail for check in result.checks if check.name == NAME), "")
    return next((s for s in Standing if detail.startswith(s)), Standing.NOT_COMPARED), detail


def _listed(changes: list[str]) -> str:
    if len(changes) > 3:
        changes = [*changes[:3], f"and {len(changes) - 3} more"]
    return "; ".join(changes)


def dump_baseline(accepted: list[Result], stored: list[Result]) -> str:
    """Return the file with the accepted studies, and those stored ones that are not stale."""
    current = [old for old in stored if any(same_problem(old, new) for new in accepted)]
    studies = {old.key[1:]: old for old in current}
    for new in accepted:
        # Accepting a shorter run leaves the finer uniform meshes gated as they were.
        old = counterpart(current, new) if new.refine == "uniform" else None
        finer = old.levels[len(new.levels) :] if old else []
        studies[new.key[1:]] = replace(new, levels=new.levels + finer)
    return dump_studies({"format": FORMAT}, [_entry(studies[key]) for key in sorted(studies)])


def _entry(result: Result) -> dict[str, Any]:
    gated = result.problem["gates"]
    digits = (
        dict.fromkeys(["cells", "dofs", "time_steps"], 0)
        | dict.fromkeys(gated, 7)
        | {"solve_seconds": 2}
    )

    def rounded(value: float, count: int) -> float:
        return value if isinstance(value, int) else float(f"{value:.{count}g}")

    return {
        "case": result.case,
        "parameters": result.parameters,
        "refine": result.refine,
        "problem": {key: result.problem.get(key) for key in ("fingerprint", "dimension", "gates")},
        "levels": [
            {name: rounded(level[name], count) for name, count in digits.items() if name in level}
            for level in result.levels
        ],
    }
