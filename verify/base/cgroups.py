"""The limits that Linux's control groups put on this process, as containers and Slurm set them."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

THIS_PROCESS = Path("/proc/self")


def memory_limit() -> float:
    """Return the bytes allowed, which may be infinite."""
    limits = [math.inf]
    for folder in _folders("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(OSError, ValueError):  # No limit is written as "max".
                limits.append(int((folder / name).read_text()))
    return min(limits)


def cpu_limit() -> float:
    """Return how many cores' worth of time is allowed, which may be infinite."""
    limits = [math.inf]
    for folder in _folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with contextlib.suppress(OSError, ValueError):
                words = " ".join((folder / name).read_text() for name in names).split()
                quota, period = map(int, words)
                if quota > 0:  # No limit is -1 in version 1, and "max" in version 2.
                    limits.append(quota / period)
    return min(limits)


def _folders(controller: str) -> Iterator[Path]:
    """Yield this process's groups and those above them, since the limits of all apply."""
    for line in _lines("cgroup"):
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for root, mount_point in _mounts(controller if controllers else None):
            # A container sees only a part of the tree, which starts at `root`.
            path = Path(group)
            inside = path.relative_to(root) if path.is_relative_to(root) else Path()
            yield from (mount_point / folder for folder in (inside, *inside.parents))


def _mounts(controller: str | None) -> Iterator[tuple[Path, Path]]:
    """Yield the root and the mount point of a version 1 controller, or for None of version 2."""
    for line in _lines("mountinfo"):
        mount, _, file_system = line.partition(" - ")
        kind, *_, options = file_system.split()
        if controller is None:
            wanted = kind == "cgroup2"
        else:
            wanted = kind == "cgroup" and controller in options.split(",")
        if wanted:
            root, mount_point = mount.split()[3:5]
            yield Path(root), Path(mount_point)


def _lines(name: str) -> list[str]:
    try:
        return (THIS_PROCESS / name).read_text(errors="replace").splitlines()
    except OSError:
        return []
