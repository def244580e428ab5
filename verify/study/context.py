"""What a worker offers to the levels of any study."""

import gc
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from petsc4py import PETSc

from verify.base.errors import StudyError
from verify.base.machine import release_memory
from verify.case.study import Study
from verify.fem.parallel import COMM

# Below so many cells, the pages that a rank would hand back are few, and it needs them again.
CELLS_WORTH_A_RELEASE = 10_000


@dataclass
class WorkerContext:
    #: The report's folder.
    out: Path
    #: What studies that follow each other share, such as meshes. Each has a method `release`.
    kept: dict[str, Any] = field(default_factory=dict)

    def picture(self, study: Study) -> Path:
        """Where the report looks for the cells that it is to draw."""
        return self.out / ".meshes" / f"{study.slug}.npz"

    def clear(self) -> None:
        for value in self.kept.values():
            value.release()
        self.kept.clear()


def require_finite(level: dict[str, Any]) -> None:
    for name, value in level.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise StudyError(
                f"{name} is not finite: the numbers overflow, or the data are singular"
            )


def collect_garbage(mesh: Any) -> None:
    """Free PETSc objects on all ranks at once. Python's collector is off, as it would not."""
    gc.collect()
    for comm in (COMM, mesh.comm):
        PETSc.garbage_cleanup(comm)
    if mesh.topology.index_map(mesh.topology.dim).size_local >= CELLS_WORTH_A_RELEASE:
        release_memory()
