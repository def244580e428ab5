"""A whole mesh in one process, as a file or a named domain gives it. It needs no MPI."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from verify.base.arrays import Array
from verify.meshes.shapes import BASIX_ORDER, CORNERS, corners_around

# Six digits in a file move a node from the middle of its edge by up to this share of a coordinate.
SIX_DIGITS = 1e-5
# A node that is further from the middle than this share of its edge bends it, whatever the digits.
BENT = 1e-3
# Far from the origin, single precision blurs more than this share of a mesh. Its checksum then
# also takes the points relative to the mesh's own corner.
BLURRED = 1e-3
#: The simplex of each dimension, from 1 on.
SIMPLICES = "interval", "triangle", "tetrahedron"
#: The corners of each facet of a cell, in Basix's order.
FACETS = {
    "interval": [[0], [1]],
    "triangle": [[1, 2], [0, 2], [0, 1]],
    "quadrilateral": [[0, 1], [0, 2], [1, 3], [2, 3]],
    "tetrahedron": [[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]],
    "hexahedron": [
        [0, 1, 2, 3],
        [0, 1, 4, 5],
        [0, 2, 4, 6],
        [1, 3, 5, 7],
        [2, 3, 6, 7],
        [4, 5, 6, 7],
    ],
}


def facet_corners(dimension: int) -> Array:
    """Return the corners of a simplex's facets, by [facet, corner].

    Facet i lies opposite corner i, except in an interval, where it is corner i.
    """
    return np.array(FACETS[SIMPLICES[dimension - 1]])


@dataclass(frozen=True, eq=False)
class Mesh:
    """A mesh of one kind of cell. Its groups may overlap, and none is empty.

    A side is a facet as one cell has it, so an interior facet is two sides. Meshes are cached and
    shared, so their arrays must not be changed.
    """

    #: By [point, axis].
    points: Array
    #: The points of each cell in Basix's order, by [cell, node].
    cells: Array
    #: The shape of the cells, as Basix calls it.
    cell: str
    #: It is 2 for quadratic cells, which may be curved.
    degree: int = 1
    #: By the number of the group, the points at the corners of its facets, by [facet, corner].
    facet_groups: dict[int, Array] = field(default_factory=dict)
    #: By the number of the group, its indices into `cells`.
    cell_groups: dict[int, Array] = field(default_factory=dict)
    #: The number of each group that has a name.
    facet_names: dict[str, int] = field(default_factory=dict)
    cell_names: dict[str, int] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        """The number of coordinates of a point, which is also the dimension of the cells."""
        return int(self.points.shape[1])

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner of the bounding box, by [corner, axis]."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @property
    def corners(self) -> Array:
        """The points at the corners, by [cell, corner]: `cells` without the nodes that curve it."""
        return self.cells[:, : CORNERS[self.cell]]

    @cached_property
    def is_curved(self) -> bool:
        """Whether any node lies off the middle of its corners, by more than a file's rounding."""
        if self.degree == 1:
            return False
        rounding = SIX_DIGITS * np.abs(self.points).max(axis=0)
        for node, corners in enumerate(corners_around(self.cell, BASIX_ORDER)):
            ends = self.points[self.cells[:, corners]]
            gaps = np.abs(self.points[self.cells[:, node]] - ends.mean(axis=1))
            lengths = np.ptp(ends, axis=1).max(axis=1, keepdims=True)
            if (gaps > np.minimum(rounding, BENT * lengths)).any():
                return True
        return False

    @property
    def sides(self) -> Array:
        """The corners of each facet of each cell, by [cell, facet, corner]."""
        return self.corners[:, FACETS[self.cell]]

    @cached_property
    def _numbered_facets(self) -> tuple[Array, ...]:
        sides = np.sort(self.sides, axis=2)
        rows = sides.reshape(-1, sides.shape[2])
        return np.unique(rows, axis=0, return_inverse=True, return_counts=True)

    @property
    def facets(self) -> Array:
        """The corners of each distinct facet in ascending order, by [facet, corner]."""
        return self._numbered_facets[0]

    @property
    def cell_facets(self) -> Array:
        """The index into `facets` of each side, by [cell, side]."""
        return self._numbered_facets[1].reshape(len(self.cells), -1)

    @property
    def cells_per_facet(self) -> Array:
        """The number of cells that share each of the `facets`. It is 1 on the boundary."""
        return self._numbered_facets[2]

    @property
    def groups(self) -> dict[str, Array]:
        """The facet groups by the words that a case can use for them: their numbers and names."""
        by_number = {str(number): facets for number, facets in self.facet_groups.items()}
        by_name = {name: self.facet_groups[number] for name, number in self.facet_names.items()}
        return by_number | by_name

    def in_group(self, word: str) -> Array:
        """Return a mask, by [facet], of the `facets` in the group that is `groups[word]`."""
        members = set(map(tuple, np.sort(self.groups[word], axis=1).tolist()))
        return np.array([tuple(facet) in members for facet in self.facets.tolist()])

    @cached_property
    def digest(self) -> str:
        """A checksum of the cells that ignores the last bits, which file formats may not keep."""
        nodes = self.points[self.cells].astype("<f4") + np.float32(0)  # The sum turns −0 into 0.
        digest = hashlib.sha256(nodes.tobytes())
        low, high = self.bounds
        if (np.spacing(np.abs(nodes).max(axis=(0, 1))) > BLURRED * (high - low)).any():
            digest.update((self.points - low)[self.cells].astype("<f4").tobytes())
        return digest.hexdigest()
