"""When Python's garbage collector runs by itself.

Ranks that free PETSc's objects at different times may wait for each other for ever. So a worker
holds the collector back, and collects on all ranks at once before each solve. A user's code has it
as it would alone, since a long loop in time may depend on it.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_USUAL = gc.get_threshold()


def run_seldom() -> None:
    """Spare a process with a short life most collections."""
    gc.set_threshold(100_000)


def hold_back() -> None:
    """Collect only on request from now on. Whether the collector is enabled stays as it is."""
    gc.set_threshold(0)


@contextmanager
def running_as_usual() -> Iterator[None]:
    """Collect as a new Python would, within the block."""
    before = gc.get_threshold()
    gc.set_threshold(*_USUAL)
    try:
        yield
    finally:
        gc.set_threshold(*before)
