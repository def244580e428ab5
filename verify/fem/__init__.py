"""The worker's side: meshes, solves and measurements. Only this package imports MPI.

Unless it says otherwise, a function here that takes a mesh or a space is collective.
"""

import gc

from mpi4py import MPI  # noqa: F401  The wheel's DOLFINx finds its MPI library through this.

# Ranks that collect PETSc objects at different times deadlock, so `study` has them do it together.
gc.disable()
