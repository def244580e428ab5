"""verify compare"""

from argparse import Namespace

from verify.report.changes import render_changes
from verify.results.stored import load


def main(arguments: Namespace) -> int:
    """Print what changed. Return 0 if some study was compared and none has regressed, else 1."""
    old, new = (
        load(p / "results.json" if p.is_dir() else p) for p in (arguments.old, arguments.new)
    )
    text, sound = render_changes(old, new)
    print(text, end="")
    return 0 if sound else 1
