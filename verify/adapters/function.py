"""Call the solver under test."""

import importlib
import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from pathlib import Path
from typing import Any, cast

from petsc4py import PETSc

from verify.adapters.loaded import LOADED
from verify.base.errors import StudyError
from verify.case.solvers import FunctionAddress, no_such_function
from verify.evidence.level import Effort, LinearMethod
from verify.fem.parallel import shared_errors

#: What a solver may report of its work, in `problem.stats`.
STATS = "newton_steps", "linear_iterations", "linear_solver"


def call_solver(function: FunctionAddress, problem: Any, trusted: bool = False) -> Any:
    """Return what `FILE:FUNCTION` returns. Only a trusted one raises StudyError on all ranks."""
    with shared_errors(), _recording(function):
        solver = _load(function)
    with _running(function, problem.stats, trusted):
        result = solver(problem)
    return _steps(function, problem.stats, result) if isinstance(result, Iterator) else result


def _steps(function: FunctionAddress, stats: dict[str, Any], steps: Iterator[Any]) -> Iterator[Any]:
    """A generator does its work only as it is read."""
    with _running(function, stats, trusted=False):
        yield from steps


@contextmanager
def _running(function: FunctionAddress, stats: dict[str, Any], trusted: bool) -> Iterator[None]:
    with _counting_newton_steps(stats), _recording(function):
        try:
            yield
        except StudyError as error:
            if trusted:
                raise
            raise RuntimeError(error).with_traceback(error.__traceback__) from None


def _recording(function: FunctionAddress) -> AbstractContextManager[Any]:
    return LOADED.recording() if function.is_users else nullcontext()


def reported_effort(stats: Mapping[str, object], seconds: float) -> Effort:
    """Return what a solver has said of its work, with the time that it took."""

    def count(name: str) -> int | None:
        return int(cast(int, stats[name])) if name in stats else None

    method = stats.get("linear_solver")
    if method is not None and not isinstance(method, LinearMethod):
        method = LinearMethod(str(method))
    return Effort(count("newton_steps"), count("linear_iterations"), method, seconds)


def format_from_the_solver(error: BaseException) -> str:
    """Return an error's traceback. If it came through a solver, that starts at the solver."""
    report = traceback.TracebackException.from_exception(error)
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    ours = [index for index, frame in enumerate(frames) if frame.f_globals is globals()]
    del report.stack[: max(ours, default=-1) + 1]
    return "".join(report.format())


def forget_solvers() -> None:
    """Have the next call load its solver anew."""
    _load.cache_clear()


@cache
def _load(function: FunctionAddress) -> Callable[[Any], Any]:
    if function.is_users:
        # Bytecode goes by the second and the size, and would hide a quick edit of one character.
        sys.dont_write_bytecode = True
    module = _run_file(function.file) if function.file else importlib.import_module(function.module)
    if not callable(getattr(module, function.name, None)):
        own = [
            k for k, v in vars(module).items() if getattr(v, "__module__", "") == module.__name__
        ]
        raise StudyError(f"{function.source}: {no_such_function(function.name, own)}")
    return getattr(module, function.name)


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
