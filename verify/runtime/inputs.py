"""What a study's levels depend on, so that --resume takes over only those that still hold."""

import hashlib
import os
import shutil
import sys
from pathlib import Path

import verify
from verify.base.notes import Caveat
from verify.base.stamps import Mark, marked, unchanged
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


def resumed_note(old: Result, study: Study) -> Caveat:
    """Return the caveat of a study that is taken over, with what may have changed unseen."""
    text = "Resumed: the levels come from an earlier run."
    if study.runs_users_code and old.inputs:
        readers = " or ".join(marked(old.inputs.solver_files, Mark.UNWATCHED)) or "compiled code"
        text += (
            f" A change in the environment's variables, or in files that {readers} finds by "
            "itself, would not be seen."
        )
    return Caveat(text)


def why_not_resumed(old: Result, digest: str) -> str:
    """Return why a study must run again though no change is known, or "" if that is not so."""
    if old.inputs is None or old.inputs.digest != digest:
        return ""
    unknown = " and ".join(marked(old.inputs.solver_files, Mark.UNKNOWN))
    return unknown and f"verify cannot tell whether all that {unknown} runs and reads is unchanged"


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
    if study.runs_users_code:  # These decide which file an import or a program's name finds.
        search = launcher.environment()["PATH"]
        programs = [shutil.which(word, path=search) for word in study.command if "/" not in word]
        digest.update(ascii([sys.prefix, os.environ.get("PYTHONPATH"), programs]).encode())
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
