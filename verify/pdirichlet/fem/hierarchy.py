"""The uniform refinements of a first mesh, which studies that follow each other share."""

import numpy as np

from verify.pdirichlet.fem.mesh.mesh import DistributedMesh, distribute
from verify.pdirichlet.fem.mesh.refinement import refine
from verify.pdirichlet.model import PDirichlet

# A larger mesh that is not the finest would hold more memory than its cache saves time.
CACHED_CELLS = 30_000


class Hierarchy:
    """The refinements of the first mesh that was last asked for. All methods are collective."""

    def __init__(self) -> None:
        self._key: tuple[bytes, ...] = ()
        self._meshes: list[DistributedMesh] = []

    def release(self) -> None:
        """Free what is cached on the meshes."""
        for mesh in self._meshes:
            mesh.release()

    def mesh(self, model: PDirichlet, index: int) -> DistributedMesh:
        """Return a model's first mesh after so many refinements. None of them may be skipped."""
        key = model.first.points.tobytes(), model.first.cells.tobytes(), model.kinds.tobytes()
        if key != self._key:
            self.release()
            self._key = key
            self._meshes = [distribute(model.first, model.kinds)]
        if index and self._meshes[index - 1].cell_count > CACHED_CELLS:
            self._meshes[index - 1].release()
        if index == len(self._meshes):
            last = self._meshes[-1]
            self._meshes.append(refine(last, np.ones(len(last.cells), dtype=bool)))
        return self._meshes[index]
