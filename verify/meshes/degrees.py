"""Pass between the linear and the quadratic cells of a mesh with straight sides."""

from dataclasses import replace

import numpy as np

from verify.meshes.mesh import Mesh
from verify.meshes.shapes import BASIX_ORDER, corners_around, quadratic_cells


def linear(mesh: Mesh) -> Mesh:
    """Return the mesh with only the corners of its cells. They keep their order."""
    if mesh.degree == 1:
        return mesh
    used = np.unique(mesh.corners)
    return replace(
        mesh,
        points=mesh.points[used],
        cells=np.searchsorted(used, mesh.corners),
        degree=1,
        facet_groups={n: np.searchsorted(used, rows) for n, rows in mesh.facet_groups.items()},
    )


def quadratic(mesh: Mesh) -> Mesh:
    """Return a linear mesh with the nodes of quadratic cells added, after its own points."""
    cells = quadratic_cells(mesh.cell, mesh.cells, BASIX_ORDER)
    points = np.empty((cells.max() + 1, mesh.dimension))
    for node, corners in enumerate(corners_around(mesh.cell, BASIX_ORDER)):
        points[cells[:, node]] = mesh.points[mesh.cells[:, corners]].mean(axis=1)
    return replace(mesh, points=points, cells=cells, degree=2)
