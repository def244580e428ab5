"""Leave out the cases that were written for a later DOLFINx than the one at hand."""

import importlib.metadata
import re
import sys
from collections.abc import Sequence
from functools import cache

from verify.base.errors import StudyError
from verify.case.study import Study


def why_left_out(study: Study) -> str:
    installed = _installed() if study.needs_dolfinx else ""
    if installed and _numbers(installed) < _numbers(study.needs_dolfinx):
        return f"it needs DOLFINx {study.needs_dolfinx} or later, and this is {installed}"
    return ""


def runnable(studies: Sequence[Study]) -> list[Study]:
    """Say in one line which cases are left out, and return the other studies."""
    reasons = {study.case: why for study in studies if (why := why_left_out(study))}
    kept = [study for study in studies if not why_left_out(study)]
    if reasons:
        line = f"left out {', '.join(reasons)}: {next(iter(reasons.values()))}"
        if not kept:
            raise StudyError(line)
        print(f"verify: {line}", file=sys.stderr)
    return kept


@cache
def _installed() -> str:
    """Ask the metadata, as importing DOLFINx would start MPI. Without any, each case is tried."""
    for name in ("dolfinx-solver-real", "fenics-dolfinx"):
        for distribution in importlib.metadata.distributions(name=name):
            return distribution.version
    return ""


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:2]]
