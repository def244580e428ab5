"""The interpolation matrices that multigrid needs: between P1 spaces, and from P1 to CR."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from verify.arrays import Array
from verify.fem.mesh.mesh import Mesh
from verify.fem.mesh.space import Space
from verify.fem.parallel import COMM
from verify.geometry.triangulation import facet_corners

# A direct solve of this many unknowns costs less than further levels would.
COARSEST = 500


def extend_prolongations(coarse: Mesh, fine: Mesh) -> tuple[Any, ...]:
    """Return the chain of P1 interpolations that ends on the fine mesh.

    Steps that do not double the unknowns are merged, so that a cycle's cost stays linear on
    adaptive meshes.
    """
    if fine.p1.free_count <= COARSEST or coarse.p1.free_count == 0:
        return ()
    ends = fine.inherit(coarse.p1.free_index[coarse.p1.dofs.of_cells])
    step = _means(ends, coarse.p1, fine.p1, rows=~fine.p1.fixed)
    if coarse.prolongations:
        *earlier, last = coarse.prolongations
        if last.getSize()[0] < 2 * last.getSize()[1]:
            return (*earlier, step.matMult(last))
    return (*coarse.prolongations, step)


def prolongations_to(space: Space, mesh: Mesh) -> tuple[Any, ...]:
    """Return the chain whose last matrix has a row for every unknown of `space`, fixed or free."""
    if mesh.p1.free_count == 0:
        return ()
    corners = mesh.p1.free_index[mesh.p1.dofs.of_cells]
    ends = corners[facet_corners(mesh.dimension).T] if space.scheme == "cr" else corners[None]
    embedding = _means(ends, mesh.p1, space, rows=np.ones_like(space.fixed))
    if space.scheme == "cr" or not mesh.prolongations:
        return (*mesh.prolongations, embedding)
    return (*mesh.prolongations[:-1], embedding.matMult(mesh.prolongations[-1]))


def _means(ends: Array, source: Space, target: Space, rows: Array) -> Any:
    """Return the matrix that gives each unknown of `target` the mean of its ends in `source`."""
    owned = target.dofs.owned
    columns = np.array([target.dofs.greatest(end)[:owned] for end in np.sort(ends, axis=0)])
    columns = columns[:, rows[:owned]].T.astype(PETSc.IntType)
    repeats = (columns[:, :, None] == columns[:, None, :]).sum(axis=2)
    kept = (columns >= 0) & (np.diff(columns, prepend=-1) > 0)
    starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))]).astype(PETSc.IntType)
    width = int((~source.fixed[: source.dofs.owned]).sum())
    sizes = (len(columns), None), (width, None)
    entries = starts, columns[kept], repeats[kept] / len(ends)
    return PETSc.Mat().createAIJ(sizes, csr=entries, comm=COMM)
