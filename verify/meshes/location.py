"""Find the cells in which points lie. A point outside the mesh gets a cell nearby."""

import numpy as np

from verify.base.arrays import Array
from verify.meshes.mesh import FACETS, Mesh
from verify.meshes.topology import normals

# Up to this many pairs of a point and a cell are all tried. With more, the points are split.
PAIRS = 20_000
# A cell's bounding box is widened on each side by this share of its extent.
MARGIN = 1 / 4


class Locator:
    """Tells in which cell groups of a mesh points lie.

    A point's depth in a cell is its least signed distance to the planes of the cell's facets, and
    is negative outside. It is given to the cell nearby in which it is deepest. Curved cells are
    taken for the straight ones between their corners.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        corners = mesh.points[mesh.corners]
        sides = corners[:, FACETS[mesh.cell]]
        outward = sides.mean(axis=2) - corners.mean(axis=1, keepdims=True)
        # The plane of each facet is normal · x = offset, by [cell, facet].
        self.normals = normals(sides, outward)
        self.offsets = (self.normals * sides.mean(axis=2)).sum(axis=-1)
        margin = MARGIN * np.ptp(corners, axis=1)
        self.low = corners.min(axis=1) - margin
        self.high = corners.max(axis=1) + margin

    def __call__(self, points: Array) -> dict[int, Array]:
        """Return for each cell group a mask, by […], of the points, by [component, …], in it.

        Components beyond the mesh's dimension are ignored.
        """
        cell_count, dimension = self.low.shape
        rows = points[:dimension].reshape(dimension, -1).T
        cells = self._cells(rows, np.arange(cell_count)).reshape(points.shape[1:])
        return {n: np.isin(cells, members) for n, members in self.mesh.cell_groups.items()}

    def _cells(self, rows: Array, candidates: Array) -> Array:
        """Return the cell of each point, given by [point, axis], among the candidates.

        Candidates whose box misses that of the points are dropped, unless all do. While too many
        pairs remain, the points are split at the median of their longest axis, as in a k-d tree.
        """
        if len(rows) == 0:
            return candidates[:0]
        near = (self.low[candidates] <= rows.max(axis=0)).all(axis=1)
        near &= (self.high[candidates] >= rows.min(axis=0)).all(axis=1)
        if near.any():
            candidates = candidates[near]
        if len(rows) == 1 or len(rows) * len(candidates) <= PAIRS:
            # By [candidate, facet, point].
            depths = self.offsets[candidates, :, None] - self.normals[candidates] @ rows.T
            return candidates[depths.min(axis=1).argmax(axis=0)]
        found = np.empty(len(rows), dtype=int)
        longest_axis = np.ptp(rows, axis=0).argmax()
        for half in np.array_split(np.argsort(rows[:, longest_axis]), 2):
            found[half] = self._cells(rows[half], candidates)
        return found
