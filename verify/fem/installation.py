"""The MPI, PETSc and DOLFINx that this worker has."""

import platform
from collections.abc import Iterator
from contextlib import contextmanager

from mpi4py import MPI

import dolfinx
import numpy as np
from petsc4py import PETSc

from verify.base.errors import StudyError
from verify.fem.parallel import COMM


def environment() -> dict[str, str | int]:
    """Return the versions and the number of ranks, by the names that reports show."""
    vendor, version = MPI.get_vendor()
    return {
        "ranks": COMM.size,
        "DOLFINx": dolfinx.__version__,
        "PETSc": ".".join(map(str, PETSc.Sys.getVersion())),
        "MPI": f"{vendor} {'.'.join(map(str, version))}",
        "NumPy": np.__version__,
        "Python": platform.python_version(),
        "machine": platform.machine(),
    }


def require_usable_petsc() -> None:
    """Raise StudyError if no study can run on this PETSc."""
    # The ranks free their objects together with garbage_cleanup, which came with that version.
    if not hasattr(PETSc, "garbage_cleanup"):
        found = environment()["PETSc"]
        raise StudyError(f"verify needs PETSc 3.18 or later, and this DOLFINx has PETSc {found}")
    if np.dtype(PETSc.ScalarType) != np.float64:
        raise StudyError("this DOLFINx is not built on PETSc's real doubles")


@contextmanager
def keeping_petsc_options() -> Iterator[None]:
    """Put PETSc's global options back as they were before the block."""
    database = PETSc.Options()
    before = database.getAll()
    yield
    after = database.getAll()
    for name in after.keys() - before.keys():
        database.delValue(name)
    for name, value in before.items():
        if after.get(name) != value:
            database.setValue(name, value)
