"""Find the cells in which points lie. A point outside the mesh gets a cell nearby."""

import numpy as np

from verify.base.arrays import Array
from verify.meshes.mesh import FACETS, Mesh
from verify.meshes.topology import normals

# So few pairs of a point and a cell are all tried.
PAIRS = 20_000


class Locator:
    """Curved cells are taken for the straight ones between their corners."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, corners = mesh, mesh.points[mesh.corners]
        sides = corners[:, FACETS[mesh.cell]]
        outward = sides.mean(axis=2) - corners.mean(axis=1, keepdims=True)
        self.normals = normals(sides, outward)
        self.offsets = (self.normals * sides.mean(axis=2)).sum(axis=-1)
        margin = np.ptp(corners, axis=1) / 4
        self.low, self.high = corners.min(axis=1) - margin, corners.max(axis=1) + margin

    def __call__(self, points: Array) -> dict[int, Array]:
        """Tell for each group of cells which points, by [component, …], lie in it."""
        rows = points[: self.low.shape[1]].reshape(self.low.shape[1], -1).T
        cells = self._cells(rows, np.arange(len(self.low))).reshape(points.shape[1:])
        return {n: np.isin(cells, members) for n, members in self.mesh.cell_groups.items()}

    def _cells(self, rows: Array, candidates: Array) -> Array:
        """Halve the points until few cells are near them."""
        if len(rows) == 0:
            return candidates[:0]
        near = (self.low[candidates] <= rows.max(axis=0)) & (self.high[candidates] >= rows.min(0))
        if near.all(axis=1).any():
            candidates = candidates[near.all(axis=1)]
        if len(rows) == 1 or len(rows) * len(candidates) <= PAIRS:
            depths = self.offsets[candidates, :, None] - self.normals[candidates] @ rows.T
            return candidates[depths.min(axis=1).argmax(axis=0)]
        found = np.empty(len(rows), dtype=int)
        for half in np.array_split(np.argsort(rows[:, np.ptp(rows, axis=0).argmax()]), 2):
            found[half] = self._cells(rows[half], candidates)
        return found
