"""Importing this lets the DOLFINx wheel be imported in any order.

The wheel's libraries do not know where its MPI library is, and count on mpi4py having loaded it.
It is loaded here just before they need it, which does not start MPI. ./run has every Python of
its environment import this file, so it must be quick and import nothing of verify.
"""

import sys


class LoadMpiFirst:
    """A finder of modules that finds none, and only watches."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name in ("dolfinx", "petsc4py", "slepc4py") and "mpi4py.MPI" not in sys.modules:
            _load_the_wheels_mpi()


def _load_the_wheels_mpi() -> None:
    import ctypes
    import importlib.util
    from pathlib import Path

    wheel = importlib.util.find_spec("dolfinx_solver")
    if wheel and wheel.origin:
        # From lib/python3.x/site-packages/dolfinx_solver/__init__.py up to lib.
        for folder in Path(wheel.origin).parents[3:4]:
            if (folder / "libmpi.so.12").exists():
                ctypes.CDLL(str(folder / "libmpi.so.12"))


sys.meta_path.insert(0, LoadMpiFirst())
