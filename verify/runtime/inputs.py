"""What a study's levels depend on, so that --resume takes over only those that still hold."""

import hashlib
import os
import sys
from pathlib import Path
from typing import Any

import verify
from verify.base.stamps import unchanged
from verify.case.study import Study
from verify.results.progress import Progress, is_users_solver
from verify.results.result import Result
from verify.runtime.launcher import Launcher

SOLVER_FILES = "solver_files"


def describe_inputs(study: Study, progress: Progress, launcher: Launcher) -> dict[str, Any]:
    """Return the entries of a result's `problem` that `same_inputs` reads."""
    entries: dict[str, Any] = {"inputs": inputs_digest(study, launcher)}
    if progress.solver_files is not None:
        entries[SOLVER_FILES] = progress.solver_files
    return entries


def same_inputs(old: Result, study: Study, digest: str) -> bool:
    """Tell whether a result is of this very study, whose `inputs_digest` is given."""
    if old.problem.get("inputs") != digest:
        return False
    if not _runs_users_code(study):
        return True
    files = old.problem.get(SOLVER_FILES)
    return isinstance(files, dict) and unchanged(files, study.folder)


def _runs_users_code(study: Study) -> bool:
    return bool(study.command) or is_users_solver(study.solver)


def inputs_digest(study: Study, launcher: Launcher) -> str:
    """Return a checksum of what the levels depend on, including the solver's files."""
    settings = [verify.__version__, launcher.ranks, study.model.fingerprint, study.model.settings]
    settings += [study.parameters, study.refine, study.levels, study.max_dofs, study.paraview]
    digest = hashlib.sha256(
        ascii([*settings, study.diagnose, study.solver, study.command]).encode()
    )
    if _runs_users_code(study):  # These decide which file an import finds.
        digest.update(ascii([sys.prefix, os.environ.get("PYTHONPATH")]).encode())
    for file in _solver_files(study):
        digest.update(f"{file.stat().st_size} {file.stat().st_mtime_ns}".encode())
    return digest.hexdigest()[:16]


def _solver_files(study: Study) -> list[Path]:
    """Return the files that `solver` and `command` name, and the Python files beside those."""
    paths = [study.folder / word for word in (study.solver.rpartition(":")[0], *study.command)]
    named = {path for path in paths if os.path.isfile(path)}  # noqa: PTH113  A word may be long.
    scripts = (path for path in named if path.suffix == ".py")
    return sorted(named.union(*(filter(Path.is_file, s.parent.glob("*.py")) for s in scripts)))
