"""The fields on the last mesh, for ParaView and for the picture of an error."""

from pathlib import Path

import numpy as np

from verify.base.arrays import Array
from verify.equations.fem.errors import ErrorIntegrator, Norm
from verify.equations.fem.sampling import Sampler
from verify.fem import compat
from verify.fem.parallel import COMM
from verify.fem.paraview import write_paraview


def write_fields(comparison: ErrorIntegrator, path: Path) -> None:
    """Write each field and its error at the corners of each cell, as a .pvtu file. Collective."""
    mesh = comparison.mesh
    system = comparison.model.system
    samples = list(Sampler(mesh, comparison.fields, comparison.jets, degree=None))
    parts: dict[str, list] = {}
    for sample in samples:
        for norm, exact, error in comparison.values(sample):
            if norm.field:
                rows = slice(None) if system.entries[norm.field].ndim else 0
                parts.setdefault(f"{norm.field}_h", []).append((exact + error)[rows])
                parts.setdefault(f"{norm.field}_error", []).append(error[rows])

    # Where each rank has solved on a whole mesh of its own, one copy will do.
    if mesh.comm.size == COMM.size or COMM.rank == 0:
        corners = _joined([sample.points for sample in samples])
        values = {name: _joined(blocks) for name, blocks in parts.items()}
        write_paraview(mesh.comm, path, compat.cell_name(mesh), corners, values, {})


def cellwise_errors(comparison: ErrorIntegrator, norm: Norm) -> tuple[Array, Array]:
    """Return the corners by [axis, corner, cell], and the error's mean square on each cell.

    Collective. Each rank gets the cells that it owns.
    """
    mean = comparison.means()[norm.name][:, None, None] if norm.up_to_constant else 0
    squares = []
    for sample in comparison.sampler:
        for other, _, error in comparison.values(sample):
            if other is norm:
                integrals = ((error - mean) ** 2 * sample.weights).sum(axis=(0, 2))
                squares.append(integrals / sample.weights.sum(axis=1))
    corners = [sample.points for sample in Sampler(comparison.mesh, {}, {}, degree=None)]
    return _joined(corners), np.concatenate(squares)


def _joined(blocks: list[Array]) -> Array:
    """Join blocks by […, cell, corner] into one array by […, corner, cell]."""
    return np.concatenate(blocks, axis=-2).swapaxes(-1, -2)
