"""The cores and the memory that this process may use."""

import contextlib
import ctypes
import math
import os
from pathlib import Path

import psutil


def cores() -> int:
    count = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    with contextlib.suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        count = min(count, math.ceil(int(quota) / int(period)))
    return count


def reuse_memory() -> None:
    """Have glibc keep freed arrays for the next ones. Fresh pages cost a fifth of a large solve."""
    trim_threshold, mmap_max = -1, -4  # From malloc.h.
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).mallopt(mmap_max, 0)
        ctypes.CDLL(None).mallopt(trim_threshold, 2**31 - 1)


def release_memory() -> None:
    """Hand freed memory back to the system, between two stages of the work."""
    with contextlib.suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)


def memory() -> int:
    """Return the bytes of memory, within a container's limit."""
    size = int(psutil.virtual_memory().total)
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            size = min(size, int(Path(limit).read_text()))
    return size
