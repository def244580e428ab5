"""Find the places whose values a solver's code can reach, by following the names in that code."""

import functools
import sys
from collections.abc import Iterable, Iterator
from types import BuiltinFunctionType, FunctionType, ModuleType

from verify.adapters.caller.fingerprints import Fingerprint, codes_within, global_names, members
from verify.adapters.caller.scope import SOLVERS_MODULE, Scope, attributes
from verify.adapters.caller.source import ModuleText
from verify.case.solvers import Place

# With these, code can reach any of its own globals, or any attribute of a module that it holds.
_ANY_GLOBAL = {"globals", "eval", "exec", "modules"}
_ANY_ATTRIBUTE = {"getattr", "vars", "__dict__", "attrgetter"}
# A solver on top of a large checkout reaches most of it. This many places take a few seconds.
MOST_PLACES = 3000


class Reach:
    """What one function of a module can reach in this process."""

    def __init__(self, module: ModuleType, function: str) -> None:
        self.scope = Scope({SOLVERS_MODULE: module})
        #: The places that its code names.
        self.named: set[Place] = {(SOLVERS_MODULE, function)}
        #: Those that it may reach by names that it computes.
        self.possible: set[Place] = set()
        #: The names that its code writes to, which hold its caches.
        self.written: set[str] = set()
        self._texts: dict[str, ModuleText] = {}
        #: The modules and classes that it holds, and the attributes that it asks of anything.
        self._holders: set[Place] = set()
        self._attributes: set[str] = set()
        self._read_in_text: set[tuple[str, str]] = set()
        self._functions: set[FunctionType] = set()
        self._add_module(SOLVERS_MODULE, module)
        #: Those of both kinds that were followed, which are the nearest to the function.
        self.followed: set[Place] = set()
        while waiting := self._next_places():
            for place in waiting:
                for thing in Fingerprint(self.scope, self.scope.value(place)).met:
                    self._meet(thing)
            self.followed.update(waiting)
            self._look_into_holders()

    def _next_places(self) -> list[Place]:
        waiting = (self.named - self.followed) or (self.possible - self.followed)
        return sorted(waiting)[: MOST_PLACES - len(self.followed)]

    def _add_module(self, key: str, module: ModuleType) -> None:
        """Take in a module that the worker is to import, and the user's modules that it imports."""
        self.scope.modules[key] = module
        self._texts[key] = ModuleText(module)
        if "@pytest_ar" in vars(module):
            self.scope.rewritten.add(key)
        for name in self._texts[key].imports():
            self._key(sys.modules.get(name))

    def _key(self, module: object) -> str | None:
        """Return the key of any module, and take it in if it is the user's."""
        if (key := self.scope.key(module)) is not None:
            return key
        name = attributes(module).get("__name__")
        if not isinstance(name, str) or name == "__main__" or sys.modules.get(name) is not module:
            return None
        if self.scope.is_users(module):
            self._add_module(name, sys.modules[name])
        return name

    def _meet(self, thing: object) -> None:
        if isinstance(thing, FunctionType):
            if thing not in self._functions:
                self._functions.add(thing)
                self._read(thing)
        elif isinstance(thing, type):
            for cls in thing.__mro__:
                if place := self.scope.place_of(cls):
                    self._holders.add(place)
        elif (key := self._key(thing)) is not None:
            self._holders.add((key,))

    def _read(self, function: FunctionType) -> None:
        key = self.scope.key(function.__globals__)
        for code in codes_within(function.__code__):
            texts = {constant for constant in code.co_consts if isinstance(constant, str)}
            self._attributes |= {*code.co_names, *texts}
            imported = set(code.co_names) if key is None else set()
            if {"import_module", "__import__", "modules"} & set(code.co_names):
                imported |= texts
            if key is not None:
                if (key, code.co_name) not in self._read_in_text:
                    self._read_in_text.add((key, code.co_name))
                    imported |= self._texts[key].late_imports(code.co_name)
                    self.written |= self._texts[key].written_by(code.co_name)
                self.named.update(self._places((key,), global_names(code)))
                if _ANY_GLOBAL & set(code.co_names):
                    self.possible.update(self._places((key,), self._all_names((key,))))
            for name in imported & sys.modules.keys():
                self._meet(sys.modules[name])

    def _look_into_holders(self) -> None:
        seen: set[Place] = set()
        while waiting := self._holders - seen:
            seen |= waiting
            for place in waiting:
                if place[0] in self.scope.modules:
                    self._look_into_own(place)
                else:
                    self._look_into_library(place)

    def _look_into_own(self, place: Place) -> None:
        holder = self.scope.value(place)
        self.named.update(self._places(place, self._attributes))
        if isinstance(holder, type):  # A library may call any method, as Python calls `__call__`.
            self.named.add(place)
            self.named.update((*place, name) for name in members(holder))
        elif _ANY_ATTRIBUTE & self._attributes:
            self.possible.update(self._places(place, self._all_names(place)))

    def _look_into_library(self, place: Place) -> None:
        """A library's own state differs from process to process, so look only for patches."""
        holder = self.scope.value(place)
        found = attributes(holder)
        for name in found.keys() & {*self._attributes, "__init__", "__call__"}:
            value = found[name]
            if self._may_be_a_patch(name, value):
                self.named.add((*place, name))
            elif issubclass(type(value), ModuleType | type):
                self._meet(value)

    def _may_be_a_patch(self, name: str, value: object) -> bool:
        kind = type(value)
        if isinstance(value, FunctionType | type) and self.scope.is_users_code(value):
            return True
        if kind in (FunctionType, BuiltinFunctionType) or kind.__name__ == "ufunc":
            return getattr(value, "__name__", name) != name
        is_mock = kind.__module__ == "unittest.mock"
        return is_mock or kind in (float, functools.partial) or self.scope.is_users_code(kind)

    def _all_names(self, holder: Place) -> set[str]:
        """Return those that exist, and those that the source defines, which may be deleted."""
        return {*attributes(self.scope.value(holder)), *self._texts[holder[0]].bound_names}

    def _places(self, holder: Place, names: Iterable[str]) -> Iterator[Place]:
        for name in self._all_names(holder).intersection(names):
            if name.isidentifier() and not name.startswith("__"):
                yield (*holder, name)
