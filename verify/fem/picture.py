"""Where on a mesh something is large: in words, and stored for the report's picture."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from verify.base.arrays import Array, format_vector
from verify.base.files import write_atomically
from verify.fem.parallel import COMM

# More cells than this cannot be told apart in a picture, and should not meet on one rank.
MAX_DRAWN = 200_000


def locate_error(comm: Any, name: str, corners: Array, squares: Array, path: Path) -> str:
    """Return a sentence on where an error is largest, and store it for a picture. Collective.

    Args:
        comm: The ranks that the mesh is spread over.
        name: The field.
        corners: This rank's cells, by [axis, corner, cell].
        squares: The error's mean square on each of them.
        path: Where `store_cells` puts the cells, thinned out to about MAX_DRAWN at most.
    """
    stride = 1 + comm.allreduce(len(squares)) // MAX_DRAWN
    store_cells(comm, path, corners[..., ::stride], errors=np.sqrt(squares[::stride]), name=name)
    middles = corners.mean(axis=1).T
    local = max(zip(squares, map(tuple, middles), strict=True), default=(-1, ()))
    peak, place = max(comm.allgather(local))
    # Half of the largest error is a quarter of its square.
    share = comm.allreduce(np.sum(squares > peak / 4)) / comm.allreduce(len(squares))
    rounding = 1e-9 * max(comm.allgather(np.abs(corners).max(initial=0)))
    place = np.where(np.abs(place) > rounding, place, 0)
    percent = float(f"{100 * share:.2g}")
    return (
        f"The error of {name} is largest at {format_vector(place)}, and above "
        f"half of that on {percent:g}% of the cells."
    )


def store_cells(comm: Any, path: Path, corners: Array, name: str = "", **values: Array) -> None:
    """Gather cells and their values in an .npz file, which rank 0 writes. Collective on `comm`.

    The corners are by [axis, corner, cell], and are stored by [cell, corner, axis]. Each of the
    values is by [cell]. `name` is the field that they belong to.
    """
    parts = comm.gather((corners.T, *values.values()))
    if parts and COMM.rank == 0:
        joined = (np.concatenate(part) for part in zip(*parts, strict=True))
        arrays: dict[str, Any] = dict(zip(["corners", *values], joined, strict=True))
        content = io.BytesIO()
        np.savez(content, name=name, **arrays)
        write_atomically(path, content.getvalue())
