"""Cellwise values as a .pvtu file with a piece for each rank."""

from pathlib import Path
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.base.files import write_atomically

# VTK's name for each cell, its corners in Basix's numbers, and those of its mirror image.
_CELLS = {
    "interval": ("line", [0, 1], [1, 0]),
    "triangle": ("triangle", [0, 1, 2], [1, 0, 2]),
    "quadrilateral": ("quad", [0, 1, 3, 2], [1, 0, 2, 3]),
    "tetrahedron": ("tetra", [0, 1, 2, 3], [1, 0, 2, 3]),
    "hexahedron": ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6], [1, 0, 2, 3, 5, 4, 6, 7]),
}


def write_paraview(
    comm: Any,
    path: Path,
    cell: str,
    corners: Array,
    at_corners: dict[str, Array],
    on_cells: dict[str, Array],
) -> None:
    """Write a .pvtu file, and beside it a .vtu file for each rank with cells. Collective on `comm`.

    Cells share no points, so values may jump.

    Args:
        comm: The ranks that the mesh is spread over.
        path: The .pvtu file.
        cell: The name of the cells, such as "triangle".
        corners: This rank's cells, by [axis, corner, cell].
        at_corners: Fields by [component…, corner, cell].
        on_cells: Fields by [cell].
    """
    import meshio

    point_data = {name: _rows(values) for name, values in at_corners.items()}
    pieces = [f"{path.stem}-{rank}.vtu" for rank in range(comm.size)]
    path.parent.mkdir(parents=True, exist_ok=True)
    if corners.size:
        cell_data = {name: [values] for name, values in on_cells.items()}
        piece = meshio.Mesh(_rows(corners), [_oriented(cell, corners)], point_data, cell_data)
        meshio.vtu.write(str(path.with_name(pieces[comm.rank])), piece)
    sizes = comm.gather(corners.size)
    if sizes:  # Only rank 0 has them.
        lines = [
            '<VTKFile type="PUnstructuredGrid" version="0.1"><PUnstructuredGrid GhostLevel="0">',
            f"<PPoints>{_declared({'Points': _rows(corners)})}</PPoints>",
            f"<PPointData>{_declared(point_data)}</PPointData>",
            f"<PCellData>{_declared(on_cells)}</PCellData>",
            *(f'<Piece Source="{n}"/>' for n, size in zip(pieces, sizes, strict=True) if size),
            "</PUnstructuredGrid></VTKFile>\n",
        ]
        write_atomically(path, "\n".join(lines))


def _rows(values: Array) -> Array:
    """Give each corner a row, and each vector three components."""
    if values.ndim == 2:
        return values.T.ravel()
    width = int(np.prod(values.shape[:-2]))
    rows = values.reshape(width, *values.shape[-2:]).T.reshape(-1, width)
    return np.pad(rows, [(0, 0), (0, max(3 - width, 0))])


def _declared(arrays: dict[str, Array]) -> str:
    """Return the tags that declare these arrays in a .pvtu file."""
    tags = []
    for name, array in arrays.items():
        components = array.shape[1] if array.ndim > 1 else 1
        tags.append(f'<PDataArray type="Float64" Name="{name}" NumberOfComponents="{components}"/>')
    return "".join(tags)


def _oriented(cell: str, corners: Array) -> tuple[str, Array]:
    """Number each cell's own points so that its volume is positive: VTK integrates with signs."""
    name, order, mirrored = _CELLS[cell]
    points = corners.T
    # The edges from corner 0 to these corners span the cell.
    along_axes = [1, 2, 4] if cell == "hexahedron" else [1, 2, 3][: len(corners)]
    inverted = np.linalg.det(points[:, along_axes] - points[:, :1]) < 0
    first = len(order) * np.arange(len(points))[:, None]
    return name, first + np.where(inverted[:, None], mirrored, order)
