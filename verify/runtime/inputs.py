"""What a study's levels depend on, so that --resume takes over only those that still hold."""

import hashlib
import os
import sys
from pathlib import Path

import verify
from verify.base.stamps import unchanged
from verify.case.study import Study
from verify.results.result import Result
from verify.runtime.launcher import Launcher


def same_inputs(old: Result, study: Study, digest: str) -> bool:
    """Tell whether a result is of this very study, whose `inputs_digest` is given."""
    if old.inputs is None or old.inputs.digest != digest:
        return False
    if not study.runs_users_code:
        return True
    files = old.inputs.solver_files
    return isinstance(files, dict) and unchanged(files, study.folder)


def inputs_digest(study: Study, launcher: Launcher) -> str:
    """Return a checksum of what the levels depend on, including the solver's files.

    results.json stores it, so any change to what goes in keeps earlier runs from being resumed.
    """
    settings = [
        verify.__version__,
        launcher.ranks,
        study.model.fingerprint,
        study.model.settings,
        study.parameters,
        study.refine,
        study.levels,
        study.max_dofs,
        study.paraview,
        study.diagnose,
        study.solver,
        study.command,
    ]
    digest = hashlib.sha256(ascii(settings).encode())
    if study.runs_users_code:  # These decide which file an import finds.
        digest.update(ascii([sys.prefix, os.environ.get("PYTHONPATH")]).encode())
    for file in _solver_files(study):
        digest.update(f"{file.stat().st_size} {file.stat().st_mtime_ns}".encode())
    return digest.hexdigest()[:16]


def _solver_files(study: Study) -> list[Path]:
    """Return the files that `solver` and `command` name, and the Python files beside those."""
    words = [study.function.source] if study.function else study.command
    paths = [study.folder / word for word in words]
    named = {path for path in paths if os.path.isfile(path)}  # noqa: PTH113  A word may be long.
    files = set(named)
    for path in named:
        if path.suffix == ".py":
            files.update(filter(Path.is_file, path.parent.glob("*.py")))
    return sorted(files)
