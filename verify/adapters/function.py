"""Call a solver that is a Python function."""

import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from types import ModuleType
from typing import Any, cast

from verify.adapters.loaded import LOADED
from verify.adapters.modules import load_module
from verify.base import collector
from verify.base.errors import StudyError
from verify.case.solvers import FunctionAddress, Snapshot, no_such_function
from verify.evidence.level import Effort, LinearMethod
from verify.fem.hooks import jacobians_so_far
from verify.fem.parallel import shared_errors
from verify.fem.problem import Problem

_END = object()
#: The snapshot that the next solver to be loaded is to be given, if there is one.
_expected: list[Snapshot] = []


def call_solver(function: FunctionAddress, problem: Problem, trusted: bool = False) -> Any:
    """Return what the solver returns for a problem. Collective.

    A generator's steps are taken only as the returned iterator is read. Only a trusted solver may
    raise StudyError, as that must be raised on all ranks. Another's becomes a RuntimeError.
    """
    if _expected and function.is_users:
        _give_callers_globals(function, _expected.pop())
    with shared_errors(), _as_if_alone(function):
        solver = _load(function)
    with _counting_newton_steps(problem.stats), _running(function, trusted):
        result = solver(problem)
    return _steps(function, problem.stats, result) if isinstance(result, Iterator) else result


def expect_globals(snapshot: Snapshot | None) -> None:
    """Have the user's solver get the calling process's globals before its next call."""
    _expected[:] = [snapshot] if snapshot else []


def _give_callers_globals(function: FunctionAddress, snapshot: Snapshot) -> None:
    """Collective. Most studies come from a file, and are spared these imports."""
    from verify.adapters.caller.adoption import adopt, changes
    from verify.adapters.caller.comparison import fresh_scope

    with shared_errors(), _as_if_alone(function):
        scope = fresh_scope(_module(function), snapshot)
    changed = changes(function, scope, snapshot)
    with shared_errors(), _as_if_alone(function):
        for name, mark in adopt(scope, snapshot, changed).items():
            LOADED.mark(name, mark)


def _steps(
    function: FunctionAddress, stats: dict[str, object], steps: Iterator[Any]
) -> Iterator[Any]:
    with _counting_newton_steps(stats):
        while True:
            with _running(function, trusted=False):
                step = next(steps, _END)
            if step is _END:
                return
            yield step


@contextmanager
def _running(function: FunctionAddress, trusted: bool) -> Iterator[None]:
    try:
        with _as_if_alone(function):
            yield
    except StudyError as error:
        if trusted:
            raise
        raise RuntimeError(error).with_traceback(error.__traceback__) from None


@contextmanager
def _as_if_alone(function: FunctionAddress) -> Iterator[None]:
    """Give a user's code its garbage collector, and note the files that it loads."""
    with ExitStack() as stack:
        if function.is_users:
            stack.enter_context(LOADED.recording())
            stack.enter_context(collector.running_as_usual())
        yield


@contextmanager
def _counting_newton_steps(stats: dict[str, object]) -> Iterator[None]:
    """Count the Jacobians that PETSc's SNES asks for, unless the solver reports its own steps."""
    before = jacobians_so_far()
    yield
    if steps := jacobians_so_far() - before:
        stats.setdefault("newton_steps", steps)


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
    callers = globals(), load_module.__globals__
    ours = [i for i, frame in enumerate(frames) if any(frame.f_globals is g for g in callers)]
    del report.stack[: max(ours, default=-1) + 1]
    return "".join(report.format())


def forget_solvers() -> None:
    """Have the next call load its solver anew."""
    _load.cache_clear()
    _module.cache_clear()


@cache
def _module(function: FunctionAddress) -> ModuleType:
    return load_module(function)


@cache
def _load(function: FunctionAddress) -> Callable[[Problem], Any]:
    module = _module(function)
    solver = getattr(module, function.name, None)
    if not callable(solver):
        names = vars(module).items()
        own = [name for name, value in names if getattr(value, "__module__", "") == module.__name__]
        raise StudyError(f"{function.source}: {no_such_function(function.name, own)}")
    return solver
