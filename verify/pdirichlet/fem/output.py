"""The last mesh of a study, for the report's picture and for ParaView."""

from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.fem.parallel import COMM
from verify.fem.paraview import write_paraview
from verify.fem.picture import MAX_DRAWN, store_cells
from verify.pdirichlet.boundary import INTERIOR
from verify.pdirichlet.fem.judge.solution import Solution


def write_picture(solution: Solution, indicators: Array, path: Path) -> None:
    """Store the triangles to draw, which in 3D are the boundary's, with their cells' indicators.

    It is collective. More than MAX_DRAWN triangles are not stored at all.
    """
    mesh = solution.mesh
    corners = mesh.cells.corners
    if mesh.dimension == 3:
        side, cell = np.nonzero(mesh.kinds != INTERIOR)
        corners = mesh.cells.facets(side, cell)
        indicators = indicators[cell]
    if COMM.allreduce(len(indicators)) <= MAX_DRAWN:
        store_cells(COMM, path, corners, indicators=indicators)


def write_fields(solution: Solution, indicators: Array | None, path: Path) -> None:
    """Write u_h, z_h (for CR) and any indicators of the cells for ParaView. It is collective."""
    cells = solution.mesh.cells
    at_corners = {"u_h": solution.at_corners}
    if solution.space.scheme == "cr":
        z_h = solution.marini_flux
        at_corners["z_h"] = z_h.evaluate(cells.corners, *z_h.coefficients)
    on_cells = {} if indicators is None else {"eta2": indicators}
    cell = "triangle" if cells.dimension == 2 else "tetrahedron"
    write_paraview(COMM, path, cell, cells.corners, at_corners, on_cells)
