"""Print the volume that DOLFINx finds in each mesh file, and write it out again in its formats."""

import inspect
import sys
from pathlib import Path

from mpi4py import MPI

import dolfinx
import numpy as np
import ufl
from dolfinx import fem, io

from verify.meshes.reading import read_mesh_file


def coordinate_element(cell, degree, dimension):
    if hasattr(ufl, "VectorElement"):
        return ufl.VectorElement("Lagrange", cell, degree)
    import basix.ufl

    return basix.ufl.element("Lagrange", cell, degree, shape=(dimension,))


for path in map(Path, sys.argv[1:]):
    given = read_mesh_file(path)
    element = ufl.Mesh(coordinate_element(given.cell, given.degree, given.points.shape[1]))
    # Versions differ in the order of these two.
    third = list(inspect.signature(dolfinx.mesh.create_mesh).parameters)[2]
    rest = (given.points, element) if third == "x" else (element, given.points)
    mesh = dolfinx.mesh.create_mesh(MPI.COMM_WORLD, given.cells, *rest)
    volume = fem.Constant(mesh, np.float64(1)) * ufl.dx(metadata={"quadrature_degree": 3})
    print("volume", fem.assemble_scalar(fem.form(volume)))
    with io.VTKFile(mesh.comm, f"{path.name}.pvd", "w") as file:
        file.write_mesh(mesh)
