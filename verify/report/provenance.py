"""When a run was made, and from which code."""

import importlib.metadata
import subprocess
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import cache

import verify
from verify.report.text import escape

#: What results.json has as its `commit` outside a git repository.
NO_COMMIT = "none"


def provenance() -> dict[str, str]:
    """Return the "date", the versions of "verify" and "SymPy", and the "commit"."""
    return {
        "date": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
        "verify": verify.__version__,
        "SymPy": _sympy_version(),
        "commit": _commit(),
    }


def signature(about: Mapping[str, str]) -> str:
    """Return the last line of a report, in Markdown."""
    commit = "" if about["commit"] == NO_COMMIT else f", at commit {about['commit']}"
    return escape(f"Made by verify {about['verify']} on {about['date']}{commit}.")


@cache
def _sympy_version() -> str:
    """Read the package's metadata if there is any, since importing SymPy takes far longer."""
    try:
        return importlib.metadata.version("sympy")
    except importlib.metadata.PackageNotFoundError:
        return importlib.import_module("sympy").__version__


@cache
def _commit() -> str:
    """Return the commit of the working folder, which is that of the solver under test."""
    command = ["git", "describe", "--always", "--dirty", "--exclude=*", "--abbrev=12"]
    try:
        git = subprocess.run(command, capture_output=True, text=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        return NO_COMMIT
    return git.stdout.strip() or NO_COMMIT
