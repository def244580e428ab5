"""The cores and the memory that this process may use."""

import contextlib
import ctypes
import math
import os

import psutil

from verify.base import cgroups

# Options of glibc's mallopt, from malloc.h.
M_TRIM_THRESHOLD = -1
M_MMAP_MAX = -4


def cores() -> int:
    """Return how many cores this process may use, within the limit of a container or batch job."""
    if hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    else:
        count = os.cpu_count() or 1
    return math.ceil(min(count, cgroups.cpu_limit()))


def reuse_memory() -> None:
    """Have glibc keep freed arrays for the next ones. Fresh pages cost a fifth of a large solve."""
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).mallopt(M_MMAP_MAX, 0)
        ctypes.CDLL(None).mallopt(M_TRIM_THRESHOLD, 2**31 - 1)


def release_memory() -> None:
    """Hand freed memory back to the system, between two stages of the work."""
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def memory() -> int:
    """Return the bytes of memory, within the limit of a container or a batch job."""
    return int(min(physical_memory(), cgroups.memory_limit()))


def physical_memory() -> int:
    """Return the bytes of memory of the whole machine, whatever limit this process has."""
    return int(psutil.virtual_memory().total)
