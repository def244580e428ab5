"""What all kinds of problem need of MPI, PETSc and DOLFINx. Only a worker imports this package.

Unless it says otherwise, a function here that takes a mesh or a space is collective.
"""

from mpi4py import MPI  # noqa: F401  The wheel's DOLFINx finds its MPI library through this.
