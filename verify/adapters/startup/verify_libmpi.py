"""Importing this lets the DOLFINx wheel be imported in any order.

The wheel's libraries do not know where its MPI library is, and count on mpi4py having loaded it.
It is loaded here just before they need it, which does not start MPI. ./run has every Python of
its environment import this file, so it must be quick and import nothing of verify.
"""

import os
import sys


class LoadMpiFirst:
    """A finder of modules that finds none, and only watches."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name in ("dolfinx", "petsc4py", "slepc4py") and "mpi4py.MPI" not in sys.modules:
            _load_the_wheels_mpi()


def _load_the_wheels_mpi() -> None:
    """Find the wheel by its folder of libraries, as a user's module may have its package's name."""
    import ctypes
    from pathlib import Path

    for packages in map(Path, sys.path):
        library = packages.parent.parent / "libmpi.so.12"  # From lib/python3.x/site-packages.
        if os.path.isdir(packages / "dolfinx_solver/lib") and library.exists():  # noqa: PTH112
            ctypes.CDLL(str(library))
            return


sys.meta_path.insert(0, LoadMpiFirst())
