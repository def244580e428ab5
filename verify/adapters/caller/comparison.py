"""Compare a snapshot with a fresh import of the solver's module.

Run as `python -m verify.adapters.caller.comparison FILE`, this does so in a process of one rank.
"""

import pickle
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from types import ModuleType

import verify.fem  # noqa: F401  A worker has started MPI before it imports a solver.
from verify.adapters.caller.scope import SOLVERS_MODULE, Scope
from verify.adapters.caller.snapshot import digests
from verify.adapters.modules import load_module
from verify.base.environment import environment_outside_the_job
from verify.base.errors import StudyError
from verify.case.solvers import Digests, FunctionAddress, Place, Snapshot


def fresh_scope(module: ModuleType, snapshot: Snapshot) -> Scope:
    """Import the modules in which the snapshot has places, as far as that can be done here."""
    scope = Scope({SOLVERS_MODULE: module}, set(snapshot.rewritten))
    for key in sorted({place[0] for place in snapshot.values}):
        with suppress(ImportError):
            scope.load(key)
    scope.modules |= {key: sys.modules[key] for key in snapshot.modules if key in sys.modules}
    return scope


def differences(scope: Scope, snapshot: Snapshot) -> dict[Place, Digests]:
    """Return this process's checksums for the places at which they are not the snapshot's."""
    found = {}
    for place, callers in snapshot.values.items():
        own = digests(scope, place, snapshot.written)
        if own.whole != callers.digests.whole:
            found[place] = own
    return found


def differences_on_one_rank(function: FunctionAddress, snapshot: Snapshot) -> dict[Place, Digests]:
    """Return the `differences` of a new process that is alone, as the caller is.

    Raises:
        StudyError: That process fails.
    """
    with tempfile.TemporaryDirectory(prefix="verify-") as scratch:
        file = Path(scratch, "snapshot")
        file.write_bytes(pickle.dumps((sys.path, function, snapshot)))
        run = subprocess.run(
            [sys.executable, "-P", "-m", __name__, file],
            env=environment_outside_the_job(),
            stdin=subprocess.DEVNULL,
        )
        if run.returncode:
            raise StudyError(
                f"{function.source} could not be imported on one rank, to compare its globals "
                "with those of the calling process"
            )
        return pickle.loads(file.read_bytes())


def _answer(file: Path) -> None:
    sys.path[:], function, snapshot = pickle.loads(file.read_bytes())
    scope = fresh_scope(load_module(function), snapshot)
    file.write_bytes(pickle.dumps(differences(scope, snapshot)))


if __name__ == "__main__":
    _answer(Path(sys.argv[1]))
