"""A checksum of any Python value, which is the same in each process that has an equal one.

A pickle would not do: it depends on the order of sets and on which equal objects are one object,
it has only the name of a function, and it fails as a whole for one part that cannot be pickled.
"""

import copyreg
import functools
import hashlib
import io
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dis import get_instructions
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

from verify.adapters.caller.scope import ABSENT, Scope

_PLAIN = type(None), bool, int, float, complex, str
# Their objects hold no setting, though they cannot be sent to another process.
_STATELESS = "_thread", "ufl.core.multiindex"
_WITH_ADDRESSES = {"dolfinx", "petsc4py", "slepc4py", "ctypes", "cffi"}


class Fingerprint:
    """The checksum of one value, and what was met on the way through it."""

    def __init__(self, scope: Scope, value: object, without: Collection[str] = ()) -> None:
        """Leave out the attributes, entries and variables whose names are in `without`."""
        self._scope = scope
        self._without = without
        # Each object is kept beside its checksum, so that no other gets its id.
        self._known: dict[int, tuple[object, bytes]] = {}
        #: The modules and classes, and the user's functions.
        self.met: list[ModuleType | type | FunctionType] = []
        self._unknown_parts = 0
        try:
            self.digest = self._of(value)
        except RecursionError:
            self.digest = b"too deep"
            self._unknown_parts += 1
        #: False if a part is known only by its type.
        self.is_whole = not self._unknown_parts

    def _of(self, value: object) -> bytes:
        if type(value) in _PLAIN:
            return ascii(hex(value) if type(value) is int else value).encode()
        if id(value) not in self._known:
            self._known[id(value)] = value, b"a cycle"
            digest = hashlib.sha256()
            for part in self._parts(value):
                digest.update(part if type(part) is bytes else self._of(part))
                digest.update(b",")
            self._known[id(value)] = value, digest.digest()
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> Iterable[object]:
        kind = type(value)
        if value is ABSENT:
            return ["absent"]
        if kind in (bytes, bytearray):
            return ["bytes", bytes(value)]
        if kind in (list, tuple):
            return [kind.__name__, *value]
        if kind in (set, frozenset):
            return [kind.__name__, *sorted(map(self._of, value))]
        if kind in (dict, MappingProxyType):
            return ["dict", *self._named(value.items())]
        if issubclass(kind, ModuleType):
            self.met.append(value)
            key = self._scope.key(value)
            return ["module", value.__name__ if key is None else key]
        if issubclass(kind, type):
            return self._class(value)
        if kind is FunctionType:
            return self._function(value)
        if kind is CodeType:
            return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
        if kind in (staticmethod, classmethod):
            return [kind, value.__func__]
        if kind is property:
            return [kind, value.fget, value.fset]
        if kind is functools.cached_property:
            return [kind, value.func]
        return self._instance(value)

    def _named(self, items: Iterable[tuple[object, object]]) -> list[object]:
        return [item for item in items if type(item[0]) is not str or item[0] not in self._without]

    def _class(self, cls: type) -> list[object]:
        """One that both processes import is known by its place, and its members have their own."""
        self.met.append(cls)
        place = self._scope.place_of(cls)
        if place and place[0] in self._scope.modules:
            return ["class", place]
        if not self._scope.is_users_code(cls):
            return ["class", cls.__module__, cls.__qualname__]
        return ["class", cls.__qualname__, cls.__bases__, members(cls)]

    def _function(self, function: FunctionType) -> list[object]:
        code = function.__code__
        held = dict(zip(code.co_freevars, closure(function), strict=True))
        if not self._scope.is_users_code(function):
            # A library's wrapper may hold the user's functions. The rest is its own affair.
            inner = [*held.values(), *vars(function).get("registry", {}).values()]
            kept = [value for value in inner if type(value) in _PLAIN or self._is_users(value)]
            return [function.__globals__["__name__"], code.co_qualname, kept]
        self.met.append(function)
        with_defaults = reversed(code.co_varnames[: code.co_argcount])
        held.update(zip(with_defaults, reversed(function.__defaults__ or ()), strict=False))
        held.update(function.__kwdefaults__ or {})
        key = self._scope.key(function.__globals__)
        if key is None:  # Its globals have no places, so they are a part of it.
            names = sorted(global_names(code) & function.__globals__.keys())
            held.update({name: function.__globals__[name] for name in names})
        body = (code.co_qualname, code.co_firstlineno) if key in self._scope.rewritten else code
        return ["function", key, body, held, vars(function)]

    def _is_users(self, value: object) -> bool:
        """Tell whether it is a function of the user's, or a wrapper of one."""
        if type(value) is FunctionType and self._scope.is_users_code(value):
            return True
        return (wrapped := _wrapped(value)) is not None and self._is_users(wrapped)

    def _instance(self, value: Any) -> list[object]:
        kind = type(value)
        is_users = self._scope.is_users_code(kind)
        if issubclass(kind, io.IOBase):  # Each process has its own kind of standard output.
            return ["stream"]
        if kind.__module__ == "basix.ufl":  # An element cannot be pickled, but says what it is.
            return [kind, repr(value)]
        if not is_users and (wrapped := _wrapped(value)):  # As by `lru_cache`, or Numba.
            return [kind, wrapped]
        before = self._unknown_parts
        if recipe := _recipe(value):
            digest = self._of(recipe)
            # A library's object around compiled code has addresses and caches among its attributes.
            is_standard = kind.__module__.partition(".")[0] in sys.stdlib_module_names
            return [digest if is_users or is_standard or self._unknown_parts == before else kind]
        if kind.__module__ not in _STATELESS:
            self._unknown_parts += 1
        # An object of the user's that refuses to be pickled still shows its attributes.
        return [kind, getattr(value, "__dict__", None) if is_users else None]


def _recipe(value: object) -> list[object]:
    """Return what a pickle would store of an object, or nothing if there can be no pickle."""
    if not is_bound_to_its_process(value):
        with suppress(Exception):  # An object's own code for pickling may raise anything.
            reduce = copyreg.dispatch_table.get(type(value))
            recipe = reduce(value) if reduce else value.__reduce_ex__(4)
            if isinstance(recipe, str):
                return [type(value), recipe]
            return [list(part) if isinstance(part, Iterator) else part for part in recipe]
    return []


def _wrapped(value: object) -> FunctionType | None:
    with suppress(Exception):
        inner = object.__getattribute__(value, "__wrapped__")
        return inner if type(inner) is FunctionType else _wrapped(inner)
    return None


def is_bound_to_its_process(value: object) -> bool:
    """Tell whether it holds an address, or is told from others by a counter of UFL's."""
    kind = type(value)
    packages = {str(base.__module__).partition(".")[0] for base in kind.__mro__}
    if "ufl" in packages and (hasattr(kind, "count") or hasattr(kind, "ufl_id")):
        return True
    return bool(packages & _WITH_ADDRESSES) and "enum" not in packages


def members(cls: type) -> dict[str, object]:
    """Return a class's methods and attributes, without the books that Python keeps in it."""
    found = {}
    for name, value in vars(cls).items():
        is_pythons = (name.startswith("_") and name.endswith("_")) or name == "_abc_impl"
        if isinstance(value, FunctionType) or not is_pythons:
            found[name] = value
    return found


def closure(function: FunctionType) -> list[object]:
    """Return the value of each free variable, or ABSENT if it has none yet."""
    values = []
    for cell in function.__closure__ or ():
        try:
            values.append(cell.cell_contents)
        except ValueError:
            values.append(ABSENT)
    return values


def codes_within(code: CodeType) -> Iterator[CodeType]:
    """Yield some code, and that of all functions and classes that it defines."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_within(constant)


@functools.lru_cache(maxsize=4096)
def global_names(code: CodeType) -> frozenset[str]:
    """Return the globals that some code reads."""
    steps = (step for inner in codes_within(code) for step in get_instructions(inner))
    return frozenset(step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
