"""Pickle one value, so that in the worker it refers to that process's own modules and globals."""

import io
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from verify.adapters.caller.fingerprints import closure, is_bound_to_its_process
from verify.adapters.caller.scope import ABSENT, Scope
from verify.case.solvers import Place

# Each value goes to every rank, whether it has changed or not.
MOST_BYTES = 100_000_000


def pack(scope: Scope, place: Place, homes: Mapping[int, Place]) -> bytes | None:
    """Return the pickle of the value at a place, or None if there can be none.

    `homes` has the place of each global by its id. Such a global is referred to, and not copied.
    """
    stream = io.BytesIO()
    try:
        _Packer(stream, scope, place, homes).dump(scope.value(place))
    except Exception:  # An object's own code for pickling may raise anything.
        return None
    return stream.getvalue() if stream.tell() <= MOST_BYTES else None


def unpack(parcel: bytes, look_up: Callable[[Place], object]) -> object:
    """Return a value that `pack` has pickled. `look_up` gives the modules and globals in it."""

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, place: Place) -> object:
            return look_up(tuple(place))

    return Unpacker(io.BytesIO(parcel)).load()


@contextmanager
def copying_other_modules(scope: Scope) -> Iterator[None]:
    """Have the code of the user's other modules, such as tests, copied. No worker imports those."""
    registered = cloudpickle.list_registry_pickle_by_value()
    others = []
    for name, module in list(sys.modules.items()):
        is_other = scope.is_users(module) and scope.key(module) is None
        if is_other and module.__name__ == name and name not in registered:
            cloudpickle.register_pickle_by_value(module)
            others.append(module)
    try:
        yield
    finally:
        for module in others:
            cloudpickle.unregister_pickle_by_value(module)


class _Packer(cloudpickle.Pickler):
    def __init__(
        self, stream: io.BytesIO, scope: Scope, place: Place, homes: Mapping[int, Place]
    ) -> None:
        super().__init__(stream)
        self._scope = scope
        self._place = place
        self._homes = homes

    def persistent_id(self, value: object) -> Place | None:
        if type(value) is ModuleType and (key := self._scope.key(value)) is not None:
            return (key,)
        home = self._homes.get(id(value))
        return None if home == self._place else home

    def reducer_override(self, value: Any) -> Any:
        if is_bound_to_its_process(value):
            raise pickle.PicklingError(type(value).__name__)
        if type(value) is not FunctionType or not self._scope.is_users_code(value):
            return super().reducer_override(value)
        # cloudpickle stores only the name of a function that it finds under that name, and in the
        # worker the name stands for the function that this one is to replace.
        if (key := self._scope.key(value.__globals__)) is not None:
            cells = {i: held for i, held in enumerate(closure(value)) if held is not ABSENT}
            state = cells, value.__defaults__, value.__kwdefaults__, vars(value)
            return _function, (value.__code__, self._scope.modules[key]), state, None, None, _fill
        return super().reducer_override(_twin(value))


def _twin(function: FunctionType) -> FunctionType:
    twin = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    twin.__defaults__ = function.__defaults__
    twin.__kwdefaults__ = function.__kwdefaults__
    vars(twin).update(vars(function))
    return twin


def _function(code: CodeType, module: ModuleType) -> FunctionType:
    return FunctionType(code, vars(module), closure=tuple(CellType() for _ in code.co_freevars))


def _fill(function: FunctionType, state: tuple[Any, ...]) -> None:
    """This is a step of its own, since a function may hold itself."""
    cells, function.__defaults__, function.__kwdefaults__, more = state
    vars(function).update(more)
    for index, cell in enumerate(function.__closure__ or ()):
        if index in cells:
            cell.cell_contents = cells[index]
