"""Call the solver under test."""

import importlib
import importlib.util
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

from petsc4py import PETSc

from verify.adapters.loaded import LOADED
from verify.base.errors import StudyError
from verify.case.solvers import no_such_function
from verify.fem.parallel import shared_errors
from verify.results.progress import is_users_solver

STATS = {"newton_steps": int, "linear_iterations": int, "linear_solver": str}


def call_solver(name: str, problem: Any, trusted: bool = False) -> Any:
    """Return what `FILE:FUNCTION` returns. Only a trusted one raises StudyError on all ranks."""
    with shared_errors(), _recording(name):
        solver = _load(name)
    with _running(name, problem.stats, trusted):
        result = solver(problem)
    return _steps(name, problem.stats, result) if isinstance(result, Iterator) else result


def _steps(name: str, stats: dict[str, Any], steps: Iterator[Any]) -> Iterator[Any]:
    """A generator does its work only as it is read."""
    with _running(name, stats, trusted=False):
        yield from steps


@contextmanager
def _running(name: str, stats: dict[str, Any], trusted: bool) -> Iterator[None]:
    with _counting_newton_steps(stats), _recording(name):
        try:
            yield
        except StudyError as error:
            if trusted:
                raise
            raise RuntimeError(error).with_traceback(error.__traceback__) from None


def _recording(name: str) -> AbstractContextManager[Any]:
    return LOADED.recording() if is_users_solver(name) else nullcontext()


def reported_stats(stats: dict[str, Any]) -> dict[str, Any]:
    return {name: kind(stats[name]) for name, kind in STATS.items() if name in stats}


def forget_solvers() -> None:
    """Have the next call load its solver anew."""
    _load.cache_clear()


@cache
def _load(name: str) -> Callable[[Any], Any]:
    source, _, function = name.rpartition(":")
    if is_users_solver(name):
        # Bytecode goes by the second and the size, and would hide a quick edit of one character.
        sys.dont_write_bytecode = True
    module = _run_file(Path(source)) if source.endswith(".py") else importlib.import_module(source)
    if not callable(getattr(module, function, None)):
        own = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        raise StudyError(f"{source}: {no_such_function(function, own)}")
    return getattr(module, function)


def _run_file(path: Path) -> Any:
    sys.path.insert(0, str(path.parent))
    spec = importlib.util.spec_from_file_location("solver_under_test", path)
    assert spec is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


@contextmanager
def _counting_newton_steps(stats: dict[str, Any]) -> Iterator[None]:
    """Count the Jacobians that PETSc's SNES asks for, unless the solver reports its own steps."""

    def jacobians() -> int:
        return int(PETSc.Log.Event("SNESJacobianEval").getPerfInfo()["count"])

    _start_log()
    before = jacobians()
    yield
    if steps := jacobians() - before:
        stats.setdefault("newton_steps", steps)


@cache
def _start_log() -> None:
    PETSc.Log.begin()
    PETSc.SNES().create(PETSc.COMM_SELF).destroy()  # Registers the event.
