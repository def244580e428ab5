"""The folder through which the processes of one pytest run share their results."""

import tempfile
import uuid
from pathlib import Path

import pytest

SCRATCH = pytest.StashKey[Path]()


def scratch(config: pytest.Config) -> Path:
    """Name the folder, made on demand, through which this run's processes share results."""
    if SCRATCH not in config.stash:
        given = getattr(config, "workerinput", {}).get("verify_scratch")
        if given:
            config.stash[SCRATCH] = Path(given)
        else:
            config.stash[SCRATCH] = Path(tempfile.gettempdir(), f"verify-{uuid.uuid4().hex}")
    return config.stash[SCRATCH]
