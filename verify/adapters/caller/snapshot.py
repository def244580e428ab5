"""The caller's side: record the values that a solver can reach."""

import contextlib
import sys
from collections.abc import Collection, Iterable
from pathlib import Path
from types import FunctionType, ModuleType

import psutil

from verify.adapters.caller.fingerprints import Fingerprint
from verify.adapters.caller.parcels import copying_other_modules, pack
from verify.adapters.caller.reach import Reach
from verify.adapters.caller.scope import ABSENT, Scope, attributes
from verify.case.solvers import Digests, FunctionAddress, Global, Place, Snapshot

# Python may make one object of equal values of these types, so their identity means nothing.
_SHARED = type(None), bool, int, float, complex, str, bytes, tuple, frozenset


def take_snapshot(module: ModuleType, function: str, is_binding: bool) -> Snapshot:
    """Return what a function of a module can reach. `is_binding` is as in `Snapshot`."""
    reach = Reach(module, function)
    scope = reach.scope
    places = sorted(reach.followed)
    homes = _homes(scope, places)
    found = {}
    with copying_other_modules(scope):
        for place in places:
            exists = scope.value(place) is not ABSENT
            found[place] = Global(
                digests(scope, place, reach.written),
                pack(scope, place, homes) if exists and is_binding else None,
                exists,
                is_named=place in reach.named,
            )
    return Snapshot(
        found,
        tuple(scope.modules),
        frozenset(scope.rewritten),
        frozenset(reach.written),
        is_binding,
        is_complete=reach.followed == reach.named | reach.possible,
        may_be_edited=any(map(_is_newer_than_this_process, scope.modules.values())),
    )


def digests(scope: Scope, place: Place, written: Collection[str]) -> Digests:
    """Return the checksums of the value at a place. `written` are the names that hold caches."""
    value = scope.value(place)
    whole = Fingerprint(scope, value)
    settings = b"" if place[-1] in written else Fingerprint(scope, value, written).digest
    return Digests(whole.digest, settings, whole.is_whole)


def imported_module(function: FunctionAddress) -> ModuleType | None:
    """Return the module of a solver, if this process has imported it."""
    if function.file is None:
        return sys.modules.get(function.module)
    for module in list(sys.modules.values()):
        file = Path(str(attributes(module).get("__file__")))
        if file.name == function.file.name and file.resolve() == function.file:
            return module
    return None


def _homes(scope: Scope, places: Iterable[Place]) -> dict[int, Place]:
    """Return one place for each global, by its id. A function's or a class's is its definition."""
    homes: dict[int, Place] = {}
    for place in places:
        value = scope.value(place)
        if len(place) > 2 or place[0] not in scope.modules or type(value) in _SHARED:
            continue
        if isinstance(value, FunctionType | type) and scope.place_of(value) == place:
            homes[id(value)] = place
        elif not isinstance(value, ModuleType):
            homes.setdefault(id(value), place)
    return homes


def _is_newer_than_this_process(module: ModuleType) -> bool:
    with contextlib.suppress(OSError):
        return Path(module.__file__ or "").stat().st_mtime > psutil.Process().create_time()
    return False
