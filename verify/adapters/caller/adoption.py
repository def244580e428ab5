"""The worker's side: take over the caller's values that differ from those of a fresh import."""

from collections.abc import Mapping

from verify.adapters.caller.comparison import differences, differences_on_one_rank
from verify.adapters.caller.parcels import unpack
from verify.adapters.caller.scope import ABSENT, Scope
from verify.base.errors import StudyError
from verify.base.stamps import Mark
from verify.case.solvers import Digests, FunctionAddress, Place, Snapshot
from verify.fem.parallel import COMM, share


def changes(function: FunctionAddress, scope: Scope, snapshot: Snapshot) -> dict[Place, Digests]:
    """Return the places that the caller has changed, with the checksums that they had. Collective.

    On several ranks a value may differ only because it comes from the rank or from their number,
    so there a process of one rank decides.
    """
    found = differences(scope, snapshot)
    if COMM.size == 1 or not COMM.allreduce(len(found)):
        return found
    failure = None
    if COMM.rank == 0:
        try:
            found = differences_on_one_rank(function, snapshot)
        except StudyError as error:
            failure = error
    found, failure = share((found, failure))
    if failure:
        raise failure
    return found


def adopt(scope: Scope, snapshot: Snapshot, changed: Mapping[Place, Digests]) -> dict[str, Mark]:
    """Put in the caller's values, and return what is to be said of each name.

    Raises:
        StudyError: A changed setting that the solver's code names cannot be carried over.
    """
    adoption = _Adoption(scope, snapshot, changed)
    marks = {}
    for place, callers in snapshot.values.items():
        name = scope.show(place)
        is_own = place[0] in snapshot.modules
        if scope.value(place[:1]) is ABSENT:  # Its module cannot be imported here.
            if is_own and callers.exists:
                marks[name] = Mark.UNCOMPARED
        elif place not in changed:
            if is_own and snapshot.is_binding and not callers.digests.is_whole:
                marks[name] = Mark.UNCOMPARED
        elif snapshot.is_binding and not adoption.is_serial_cache(place) and adoption.settle(place):
            marks[name] = Mark.CARRIED
        elif changed[place].settings == callers.digests.settings:
            if snapshot.is_binding:
                marks[name] = Mark.CACHE
        elif snapshot.is_binding and callers.is_named:
            raise StudyError(
                f"{name} has been changed in the calling process, and its value cannot be sent to "
                "the process that solves, as that of a DOLFINx object or a generator cannot. Use "
                "plain data or a plain function, or make the change inside a solver of your own."
            )
        else:
            marks[name] = Mark.LEFT
    return marks


class _Adoption:
    """Sets each changed place once, and after those that its value refers to."""

    def __init__(self, scope: Scope, snapshot: Snapshot, changed: Mapping[Place, Digests]) -> None:
        self._scope = scope
        self._snapshot = snapshot
        self._changed = changed
        self._settled: dict[Place, bool] = {}

    def is_serial_cache(self, place: Place) -> bool:
        """Tell whether the solver has filled it on the caller's one rank, and now has several."""
        own = self._scope.value(place)
        starts_empty = own is None or (isinstance(own, dict | list | set) and not own)
        return COMM.size > 1 and starts_empty and place[-1] in self._snapshot.written

    def settle(self, place: Place) -> bool:
        """Give a place the caller's value, and tell whether it now has that."""
        if place not in self._changed:
            return True
        if place not in self._settled:
            self._settled[place] = False  # This holds for a value that comes back to itself.
            try:
                self._settled[place] = self._set(place)
            except Exception:  # An object's own code for unpickling may raise anything.
                return False
        return self._settled[place]

    def _set(self, place: Place) -> bool:
        callers = self._snapshot.values[place]
        holder = self._look_up(place[:-1])
        if not callers.exists:
            if self._scope.value(place) is not ABSENT:
                delattr(holder, place[-1])
            return True
        if callers.parcel is None:
            return False
        value = unpack(callers.parcel, self._look_up)
        # What is pickled by its name comes back as this process's own, without the change.
        is_own_again = value is self._scope.value(place) and len(place) == 2
        setattr(holder, place[-1], value)
        return not is_own_again or not callable(value)

    def _look_up(self, place: Place) -> object:
        self._scope.load(place[0])
        if not self.settle(place):
            raise LookupError(place)
        return self._scope.value(place)
