"""Free PETSc's and DOLFINx's objects at a time when all ranks do."""

import gc
from typing import Any

from petsc4py import PETSc

from verify.base.machine import release_memory
from verify.fem.parallel import COMM

# Below so many cells, the pages that a rank would hand back are few, and it needs them again.
CELLS_WORTH_A_RELEASE = 10_000

# On several ranks, a dropped PETSc object waits with its mesh's communicator until that is cleaned.
# So the last mesh is kept until then, or each solve would use up some of MPI's 2048 communicators.
_last_mesh: list[Any] = []


def collect_garbage(mesh: Any) -> None:
    """Free what earlier solves have left, before one on this DOLFINx mesh. Collective."""
    gc.collect()
    for comm in (COMM, mesh.comm, *(earlier.comm for earlier in _last_mesh)):
        PETSc.garbage_cleanup(comm)
    _last_mesh[:] = [mesh] if COMM.size > 1 else []
    if mesh.topology.index_map(mesh.topology.dim).size_local >= CELLS_WORTH_A_RELEASE:
        release_memory()
