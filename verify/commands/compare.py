"""verify compare"""

from argparse import Namespace
from pathlib import Path

from verify.report.changes import render_changes
from verify.results.result import Result
from verify.results.stored import load


def main(arguments: Namespace) -> int:
    """Print what changed. Return 0 if some study was compared and none has regressed, else 1."""
    text, sound = render_changes(_results(arguments.old), _results(arguments.new))
    print(text, end="")
    return 0 if sound else 1


def _results(path: Path) -> list[Result]:
    return load(path / "results.json" if path.is_dir() else path)
