"""The interpolation matrices that multigrid needs: between P1 spaces, and from P1 to CR."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from verify.base.arrays import Array
from verify.fem.parallel import COMM
from verify.meshes.mesh import facet_corners
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh
from verify.pdirichlet.fem.mesh.space import Space

# A direct solve of this many unknowns costs less than further levels would.
COARSEST = 500


def extend_prolongations(coarse: DistributedMesh, fine: DistributedMesh) -> tuple[Any, ...]:
    """Return the chain of P1 interpolations that ends on the fine mesh. It is collective.

    They are PETSc matrices between free unknowns, the coarsest first. Steps that do not double the
    unknowns are merged, so that a cycle's cost stays linear on adaptive meshes.
    """
    if fine.p1.free_count <= COARSEST or coarse.p1.free_count == 0:
        return ()
    ends = fine.inherit(coarse.p1.free_index[coarse.p1.dofs.of_cells])
    step = _means(ends, coarse.p1, fine.p1, rows=~fine.p1.fixed)
    if coarse.prolongations:
        *earlier, last = coarse.prolongations
        finer_count, coarser_count = last.getSize()
        if finer_count < 2 * coarser_count:
            return (*earlier, step.matMult(last))
    return (*coarse.prolongations, step)


def prolongations_to(space: Space, mesh: DistributedMesh) -> tuple[Any, ...]:
    """Return the mesh's chain of interpolations, continued to `space`. It is collective.

    Its last matrix has a row for every unknown of `space`, fixed or free.
    """
    if mesh.p1.free_count == 0:
        return ()
    corners = mesh.p1.free_index[mesh.p1.dofs.of_cells]
    ends = corners[facet_corners(mesh.dimension).T] if space.scheme == "cr" else corners[None]
    embedding = _means(ends, mesh.p1, space, rows=np.ones_like(space.fixed))
    if space.scheme == "cr" or not mesh.prolongations:
        return (*mesh.prolongations, embedding)
    return (*mesh.prolongations[:-1], embedding.matMult(mesh.prolongations[-1]))


def _means(ends: Array, source: Space, target: Space, rows: Array) -> Any:
    """Return the matrix that gives each unknown of `target` the mean of its ends in `source`.

    Args:
        ends: The `free_index` of one to three unknowns of `source`, by [end, unknown, cell].
        source: Its free unknowns are the columns.
        target: The space of the rows.
        rows: A mask of the unknowns of `target` that get a row.
    """
    owned = target.dofs.owned
    # Sort the ends, so that all cells around an unknown agree on them.
    low = ends.min(axis=0)
    high = ends.max(axis=0)
    ordered = [low, high]
    if len(ends) == 3:
        ordered.insert(1, ends.sum(axis=0) - low - high)
    columns = np.array(
        [target.dofs.agreed(end)[:owned][rows[:owned]] for end in ordered], PETSc.IntType
    )
    # An unknown that lies on a vertex of `source` has that vertex for all its ends.
    weights = np.where(columns[0] == columns[-1], 1, 1 / len(ends))
    # Drop the repeated ends, and the fixed ones, whose index is −1.
    kept = np.diff(columns, axis=0, prepend=-1) > 0
    counts = kept.sum(axis=0)
    starts = np.concatenate([[0], np.cumsum(counts)]).astype(PETSc.IntType)
    width = int((~source.fixed[: source.dofs.owned]).sum())
    sizes = (len(counts), None), (width, None)
    entries = starts, columns.T[kept.T], np.repeat(weights, counts)
    return PETSc.Mat().createAIJ(sizes, csr=entries, comm=COMM)
