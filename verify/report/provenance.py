"""When a run was made, and from which code."""

import subprocess
from datetime import UTC, datetime
from functools import cache

import sympy

import verify


def provenance() -> dict[str, str]:
    return {
        "date": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "verify": verify.__version__,
        "SymPy": sympy.__version__,
        "commit": _commit(),
    }


@cache
def _commit() -> str:
    """Return the commit of the working folder, which is that of the solver under test."""
    command = ["git", "describe", "--always", "--dirty", "--exclude=*", "--abbrev=12"]
    try:
        return (
            subprocess.run(command, capture_output=True, text=True, timeout=10).stdout.strip()
            or "none"
        )
    except (OSError, subprocess.TimeoutExpired):
        return "none"
