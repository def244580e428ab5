"""The process that runs studies: alone, under a launcher of ours, or as a user's own job."""

import importlib
from collections.abc import Sequence

from verify.base import collector


def main(arguments: Sequence[str]) -> None:
    """Start MPI, and serve studies until the process is ended. It takes SCRATCH, OUT and RANKS."""
    collector.hold_back()  # This also speeds up the imports.
    importlib.import_module("verify.worker.serve").main(*arguments)
