"""Newton's method on the few cells that hold most of the residual.

Where ∇u vanishes the law is far from linear, and those cells alone would ask for step after step
on the whole mesh. Like the tangent, this sets the speed and never the answer. It is not collective.
"""

from functools import partial

import numpy as np
from petsc4py import PETSc

from verify.base.arrays import Array, dot, norm, square
from verify.pdirichlet.fem.mesh.cells import Cells
from verify.pdirichlet.fem.mesh.space import Space
from verify.pdirichlet.fem.solver.search import SLOPE_SHARE, search_line
from verify.pdirichlet.fem.solver.tangent import bent_tangent
from verify.pdirichlet.law import Law

# A patch is the cells of so many unknowns, and some layers around them.
SEEDS = 600
LAYERS = 4
# Newton's method on it stops when its residual has fallen by this factor, or after so many steps.
REDUCTION = 1e-4
MOST_STEPS = 8


class Patch:
    """This rank's cells around its largest residuals, and the unknowns of those cells.

    An unknown is free if it is owned, is not on Γ_D, and has all its cells in the patch. The others
    keep their values, so the ranks need not exchange any.
    """

    def __init__(self, space: Space, valence: Array, residual: Array) -> None:
        """Take how many cells share each unknown, and the residual of the owned ones."""
        of_cells = space.dofs.of_cells
        marked = np.zeros(space.dofs.count, dtype=bool)
        seeds = min(SEEDS, len(residual) - 1)
        marked[np.argpartition(-np.abs(residual), seeds)[:seeds]] = True
        for _ in range(LAYERS):
            self.members = np.flatnonzero(marked.take(of_cells).any(axis=0))
            marked[of_cells[:, self.members]] = True
        self.space = space
        arrays = space.cells.corners, space.cells.slopes, space.cells.volume
        self.cells = Cells(*(array[..., self.members] for array in arrays))
        self.unknowns, places, counts = np.unique(
            of_cells[:, self.members], return_inverse=True, return_counts=True
        )
        #: Indices into `unknowns`, by [unknown, cell of the patch].
        self.places = places.reshape(len(of_cells), -1)
        is_inner = (counts == valence[self.unknowns]) & (self.unknowns < len(residual))
        self.is_free = is_inner & ~space.fixed[self.unknowns]
        # Clipping gives the ghosts an arbitrary entry. They are not free, so it does not count.
        self.first_residual = residual.take(self.unknowns, mode="clip")

    def relax(self, law: Law, u: Array, sigma: Array, blur: Array, floor: float) -> None:
        """Improve u and the predicted flux σ in place. The ghosts of u are not updated.

        Args:
            law: The law A.
            u: The values of all unknowns of this rank.
            sigma: σ on all its cells, by [component, cell].
            blur: The slope by which |∇u| is smoothed on each of those cells.
            floor: The multiple of the identity that is added to the tangent.
        """
        values = u[self.unknowns]
        predicted = sigma[:, self.members]
        blur = blur[self.members]

        def state(values: Array) -> tuple[Array, Array, Array]:
            """Return ∇u, its smoothed length, and the flux."""
            a = self._gradient(values)
            t = np.sqrt(square(a) + blur**2)
            return a, t, law(a, t)

        # With this load, the patch starts from the residual of the whole mesh.
        load = self._tested(state(values)[2]) - self.first_residual

        def residual(values: Array) -> Array:
            return (self._tested(state(values)[2]) - load) * self.is_free

        def slope(values: Array, step: Array, length: float) -> float:
            return float(residual(values + length * step) @ step)

        goal = REDUCTION * np.linalg.norm(residual(values))
        for _ in range(MOST_STEPS):
            a, t, flux = state(values)
            remaining = residual(values)
            if not np.linalg.norm(remaining) > goal:  # NaN stops it too.
                break
            tangent = bent_tangent(law, a, t, norm(flux), predicted)
            tangent += floor * np.eye(len(a))[..., None]
            step = -self._solve(tangent, remaining)
            if not np.isfinite(step).all():
                break
            predicted = flux + dot(tangent.swapaxes(0, 1), self._gradient(step)[:, None])
            enough = SLOPE_SHARE * abs(float(remaining @ step))
            values = values + search_line(partial(slope, values, step), enough) * step
        u[self.unknowns] = values
        sigma[:, self.members] = predicted

    def _gradient(self, values: Array) -> Array:
        return self.space.gradient_of(values[self.places], self.cells.slopes)

    def _tested(self, y: Array) -> Array:
        """Return (y, ∇_h v) over the patch for each basis function v."""
        local = self.space.basis @ self.cells.through_facets(y) / -self.cells.dimension
        return np.bincount(self.places.ravel(), local.ravel(), len(self.unknowns))

    def _solve(self, tangent: Array, rhs: Array) -> Array:
        """Solve for the free unknowns by LU. The others have only a diagonal entry."""
        count = len(rhs)
        slopes = self.space.basis @ self.cells.slopes
        # The matrix of each cell, by [row, column, cell].
        local = np.einsum("ikn,ijn,jln->kln", slopes, tangent, slopes) * self.cells.volume
        rows = self.places[:, None]
        columns = self.places[None]
        local = np.where(self.is_free[rows] & self.is_free[columns], local, rows == columns)

        # Sum them in CSR format. Sorting the keys orders the entries by row, and then by column.
        keys, slots = np.unique(rows * count + columns, return_inverse=True)
        starts = np.searchsorted(keys, count * np.arange(count + 1)).astype(PETSc.IntType)
        entries = np.bincount(slots.ravel(), local.ravel())
        csr = starts, (keys % count).astype(PETSc.IntType), entries
        matrix = PETSc.Mat().createAIJ((count, count), csr=csr, comm=PETSc.COMM_SELF)

        solution = np.zeros(count)
        solver = PETSc.KSP().create(PETSc.COMM_SELF)
        vectors = [PETSc.Vec().createWithArray(v, comm=PETSc.COMM_SELF) for v in (rhs, solution)]
        solver.setOperators(matrix)
        solver.setType("preonly")
        solver.getPC().setType("lu")
        solver.solve(*vectors)
        for made in (solver, matrix, *vectors):
            made.destroy()
        return solution
