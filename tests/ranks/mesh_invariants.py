"""Refinement, marking and averaging, against brute force.

runtime/test_parallel.py runs this on 3 ranks.
"""

from mpi4py import MPI

import numpy as np

from verify.fem.parallel import largest, total
from verify.meshes.domains import named_domain
from verify.pdirichlet.boundary import DIRICHLET, INTERIOR, NEUMANN, facet_kinds
from verify.pdirichlet.fem.mesh.marking import doerfler
from verify.pdirichlet.fem.mesh.mesh import distribute
from verify.pdirichlet.fem.mesh.refinement import refine

comm = MPI.COMM_WORLD


def gathered(values):
    return np.concatenate(comm.allgather(values), axis=-1)


def check_marking(indicators, marked):
    everything = np.sort(gathered(indicators))[::-1]
    fewest = np.searchsorted(np.cumsum(everything), everything.sum() / 4) + 1
    assert total(marked) == fewest
    assert total(indicators[marked]) >= everything.sum() / 4


def worst_shape(mesh):
    return largest(mesh.cells.diameter**mesh.dimension / mesh.cells.volume)


def check_averaging(mesh):
    values = np.sin(5 * mesh.cells.centroid.sum(axis=0)) + mesh.cells.corners[0]
    corners, everywhere = gathered(mesh.cells.corners), gathered(values)
    averaged = mesh.p1.average(values)
    for vertex in np.flatnonzero(mesh.p1.dofs.on_interface)[:20]:
        around = (corners == mesh.p1.points[:, vertex, None, None]).all(axis=0)
        assert np.isclose(averaged[vertex], everywhere[around].mean(), rtol=1e-13)


for name, volume, neumann, dirichlet in [("lshape", 3, 2, 6), ("lprism", 6, 4, 18)]:
    first = named_domain(name)
    mesh = distribute(first, facet_kinds(first, ("x < -0.999",), {}))
    for _ in range(6):
        centroid = mesh.cells.centroid
        indicators = mesh.cells.volume / np.hypot(centroid[0] - 0.013, centroid[1] + 0.007)
        marked = doerfler(indicators, centroid, 0.5)
        check_marking(indicators, marked)
        heights = mesh.cells.corners[0]
        mesh = refine(mesh, marked)
        np.testing.assert_array_equal(mesh.inherit(heights).mean(axis=0), mesh.cells.corners[0])
    # A hanging node would leave an interior facet with one cell.
    assert ((mesh.cr.dofs.valence[mesh.cr.dofs.of_cells] == 2) == (mesh.kinds == INTERIOR)).all()
    sizes = [total(mesh.cells.areas[mesh.kinds == kind]) for kind in (NEUMANN, DIRICHLET)]
    np.testing.assert_allclose([total(mesh.cells.volume), *sizes], [volume, neumann, dirichlet])
    if mesh.dimension == 2:  # Right isosceles triangles split into their like.
        assert np.isclose(worst_shape(mesh), 4)
    # Siblings stay together, and a cell has at most 8 children.
    assert abs(len(mesh.cells) - mesh.cell_count / comm.size) <= 16
    check_averaging(mesh)

# Uniform refinement keeps the shape of the cube's tetrahedra, whose h³/volume is 18√3.
first = named_domain("cube")
mesh = distribute(first, facet_kinds(first, (), {}))
for _ in range(3):
    mesh = refine(mesh, np.ones(len(mesh.cells), dtype=bool))
assert (mesh.cell_count, np.isclose(worst_shape(mesh), 18 * 3**0.5)) == (48 * 8**3, True)
print("sound")
