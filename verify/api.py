"""The Python interface, for a user's own tests."""

import inspect
import json
import os
import sys
import tempfile
import tomllib
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from verify.adapters.caller.snapshot import imported_module, take_snapshot
from verify.base.errors import InputError, StudyError
from verify.base.notes import Caveat
from verify.case.keys import table
from verify.case.kind import Case
from verify.case.loading import find_cases, studies_of
from verify.case.parameters import require_no_typo
from verify.case.solvers import FunctionAddress, Snapshot
from verify.case.study import Study
from verify.checks.verdicts import PASS
from verify.kinds import KINDS, load_cases
from verify.report.terminal import explain
from verify.results.public import StudyResult, publish
from verify.results.result import Result
from verify.runtime.callers_values import notes_on_globals
from verify.runtime.folder import Folder
from verify.runtime.launcher import Launcher
from verify.runtime.reaper import VARIABLE as WORKER_MARK
from verify.runtime.runner import Run
from verify.runtime.versions import runnable

__all__ = ["InputError", "StudyError", "assert_passes", "check"]


def check(
    case: str | Path | None = None,
    /,
    *,
    ranks: int = 1,
    out: str | Path | None = None,
    **settings: Any,
) -> list[StudyResult]:
    """Run a case, and return a result for each study.

    Args:
        case: A file, a folder or a bundled name. With none, the settings are the whole case.
        ranks: MPI ranks for each study.
        out: A folder for the report. By default none is kept.
        **settings: Keys and parameters, such as `levels=4, p=[1.5, 3]`. `solver` may be a function
            at the top level of a module. It runs with the globals that it has in this process.

    Raises:
        InputError: The case or a setting cannot be used.
        StudyError: DOLFINx is not installed.
    """
    return list(map(publish, _run(case, ranks=ranks, out=out, **settings)))


def assert_passes(case: str | Path | None = None, /, **options: Any) -> list[StudyResult]:
    """Run `check`, and raise AssertionError with the tables and reasons unless all passes."""
    __tracebackhide__ = True
    results = _run(case, **options)
    if failures := [explain(result) for result in results if result.verdict != PASS]:
        raise AssertionError("\n\n".join(failures))
    return list(map(publish, results))


def _run(
    case: str | Path | None, /, *, ranks: int = 1, out: str | Path | None = None, **settings: Any
) -> list[Result]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Folder(Path(out or scratch), plots=out is not None)
        with folder.refusing():
            studies = runnable(_studies(case, settings))
            # One study at a time, since pytest's own workers may fill the cores.
            results = Run(studies, folder, Launcher(ranks), jobs=1).execute()
    for study, result in zip(studies, results, strict=True):
        for note in notes_on_globals(study, result.inputs.solver_files if result.inputs else None):
            if isinstance(note, Caveat):
                _warn(note)
    return results


def _warn(text: str) -> None:
    """A test that passes shows nothing but its warnings. No filter makes this one an error."""
    try:
        warnings.warn(f"verify: {text}", stacklevel=4)
    except UserWarning as warning:
        warnings.showwarning(warning, UserWarning, __file__, 0)


def _studies(case: str | Path | None, settings: dict[str, Any]) -> list[Study]:
    search_path: tuple[str, ...] = ()
    if callable(function := settings.get("solver")):
        settings = settings | {"solver": _address(function)}
        search_path = tuple(str(Path(folder).absolute()) for folder in sys.path)
    if case is None:
        studies = _without_a_file(settings)
    else:
        overrides = [f"{key}={_text(value)}" for key, value in settings.items()]
        studies = load_cases(find_cases([case]), overrides)
    solvers = {study.function for study in studies}
    snapshots = {solver: _snapshot(solver, function) for solver in solvers}
    return [
        replace(study, search_path=search_path, snapshot=snapshots[study.function])
        for study in studies
    ]


def _snapshot(solver: FunctionAddress | None, given: object) -> Snapshot | None:
    """Return the globals of a solver. One that is named by text is to run as its file has it."""
    if solver is None or not solver.is_users:
        return None
    module = inspect.getmodule(given) if callable(given) else imported_module(solver)
    return take_snapshot(module, solver.name, is_binding=callable(given)) if module else None


def _without_a_file(settings: dict[str, Any]) -> list[Study]:
    """Return the studies of a case made of settings alone. What is not a key is a parameter."""
    plain = {key: _as_read_from_toml(value) for key, value in settings.items()}
    keys = {key for kind in KINDS for key in kind.vocabulary.keys}
    if plain.keys() & {"equation", "equations"}:  # There `theta` is a name like any other.
        keys.remove("theta")
    document = {key: value for key, value in plain.items() if key in keys}
    loose = {name: value for name, value in plain.items() if name not in keys}
    require_no_typo(loose, str(list(plain.values())), keys)
    document["parameters"] = table(document.get("parameters", {})) | loose
    name = str(plain.get("solver", "case")).rpartition(":")[2]
    return studies_of(Case(Path.cwd() / f"{name}.in-python", document, has_file=False), KINDS)


def _address(function: Any) -> str:
    """Return how a worker, which is another process, finds a function."""
    if WORKER_MARK in os.environ:
        raise InputError(
            "the solver's module calls verify as it is imported. Put that call into a test, or "
            'under `if __name__ == "__main__":`.'
        )
    module = inspect.getmodule(function)
    name = getattr(function, "__name__", "")
    file = getattr(module, "__file__", None)
    if module is None or file is None or getattr(module, name, None) is not function:
        raise InputError(
            f"solver: {function!r} is not at the top level of a module's file, where the process "
            "that solves could import it. Pass its settings as parameters."
        )
    if module.__package__ and module.__spec__:
        return f"{module.__spec__.name}:{name}"
    return f"{Path(file).resolve()}:{name}"


def _as_read_from_toml(value: Any) -> Any:
    return tomllib.loads(f"it = {_text(value, nested=True)}")["it"]


def _text(value: Any, nested: bool = False) -> str:
    """Write a value as --set takes it, which is TOML with bare text at the top."""
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars.
        value = value.tolist()
    if isinstance(value, dict):
        pairs = [f"{json.dumps(key)} = {_text(item, nested=True)}" for key, item in value.items()]
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_text(item, nested=True) for item in value) + "]"
    if isinstance(value, bool | int | float):
        return str(value).lower()
    if not isinstance(value, str | Path):
        raise InputError(f"{value!r} cannot be a setting.")
    return json.dumps(str(value), ensure_ascii=False) if nested else str(value)
