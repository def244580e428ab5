"""Leave out the cases that were written for a later DOLFINx than the one at hand."""

import importlib.metadata
import re
import sys
from collections.abc import Sequence
from functools import cache

from verify.base.errors import StudyError
from verify.case.study import Study


def why_left_out(study: Study) -> str:
    """Return why the installed DOLFINx is too old for a study, or "" if it will do."""
    installed = _installed() if study.needs_dolfinx else ""
    if installed and _numbers(installed) < _numbers(study.needs_dolfinx):
        return f"it needs DOLFINx {study.needs_dolfinx} or later, and this is {installed}"
    return ""


def runnable(studies: Sequence[Study]) -> list[Study]:
    """Say on standard error which cases are left out, and return the other studies.

    Raises:
        StudyError: All are left out.
    """
    reasons = {study.case: why for study in studies if (why := why_left_out(study))}
    kept = [study for study in studies if not why_left_out(study)]
    if reasons:
        first_reason = next(iter(reasons.values()))
        line = f"left out {', '.join(reasons)}: {first_reason}"
        if not kept:
            raise StudyError(line)
        print(f"verify: {line}", file=sys.stderr)
    return kept


@cache
def _installed() -> str:
    """Return DOLFINx's version from its metadata, or "". Importing it would start MPI."""
    for name in ("dolfinx-solver-real", "fenics-dolfinx"):
        for distribution in importlib.metadata.distributions(name=name):
            return distribution.version
    return ""


def _numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:2]]
