"""The first mesh of a study, whole and without MPI."""

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from verify.base.arrays import Array

INTERIOR, DIRICHLET, NEUMANN = 0, 1, 2


def facet_corners(dimension: int) -> Array:
    """Return the corners of each facet of a simplex. Facet i lies opposite corner i."""
    corners = range(dimension + 1)
    return np.array([[j for j in corners if j != i] for i in corners])


def shape_digest(points: Array, cells: Array) -> str:
    """Return a checksum of a mesh that ignores the last bits, which file formats may not keep."""
    nodes = points[cells].astype("<f4") + np.float32(0)
    return hashlib.sha256(nodes.tobytes()).hexdigest()


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Points and cells, one a row, and named groups of facets, each as rows of point indices."""

    points: Array
    cells: Array
    groups: dict[str, Array] = field(default_factory=dict)

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner of the bounding box."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @cached_property
    def _numbered_facets(self) -> tuple[Array, ...]:
        corners = np.sort(self.cells[:, facet_corners(self.dimension)], axis=2)
        rows = corners.reshape(-1, self.dimension)
        return np.unique(rows, axis=0, return_inverse=True, return_counts=True)

    @property
    def facets(self) -> Array:
        """The points of each facet, in ascending order."""
        return self._numbered_facets[0]

    @property
    def cell_facets(self) -> Array:
        """The facet opposite each corner of each cell."""
        return self._numbered_facets[1].reshape(self.cells.shape)

    @property
    def cells_per_facet(self) -> Array:
        return self._numbered_facets[2]

    def in_group(self, name: str) -> Array:
        """Tell which facets belong to a group."""
        members = set(map(tuple, np.sort(self.groups[name], axis=1).tolist()))
        return np.array([tuple(facet) in members for facet in self.facets.tolist()])

    @cached_property
    def digest(self) -> str:
        return shape_digest(self.points, self.cells)

    def probes(self, count: int = 20_000) -> tuple[Array, Array]:
        """Return the starts and ends of random segments, within cells and across facets."""
        random = np.random.default_rng(0)
        corners = self.points[self.cells[random.integers(len(self.cells), size=count)]]
        weights = random.dirichlet(np.full(self.dimension + 1, 0.7), size=(2, count))
        starts, ends = np.einsum("enk,nki->ein", weights, corners)
        cell, corner = np.nonzero(self.cells_per_facet[self.cell_facets] == 2)
        middles = self.points[self.facets[self.cell_facets[cell, corner]]].mean(axis=1)
        step = 0.01 * (self.points[self.cells[cell, corner]] - middles)
        return np.hstack([starts, (middles - step).T]), np.hstack([ends, (middles + step).T])
