"""Whether all ranks see a folder, as they may be on hosts that do not share it."""

import os
import platform
import time
from pathlib import Path

from verify.fem.parallel import COMM

# A network file system may take a moment, in seconds, to show what another host has just made.
PATIENCE = 3.0
HOSTS_NAMED = 5


def where_unseen(path: Path) -> str:
    """Return on which hosts a path cannot be written, as in "on the host a", or "". Collective."""
    deadline = time.monotonic() + PATIENCE
    while not (is_seen := os.access(path, os.W_OK)) and time.monotonic() < deadline:
        time.sleep(0.05)
    hosts = sorted({host for host, sees in COMM.allgather((platform.node(), is_seen)) if not sees})
    if not hosts:
        return ""
    more = f" and {len(hosts) - HOSTS_NAMED} more" if len(hosts) > HOSTS_NAMED else ""
    return f"on the host {', '.join(hosts[:HOSTS_NAMED])}{more}"
