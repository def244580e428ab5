"""The ranks of one job, as they run study after study. Rank 0 leads, and the others follow."""

import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mpi4py import MPI

import dolfinx
import numpy as np
from petsc4py import PETSc

from verify.adapters.loaded import LOADED
from verify.base.errors import StudyError
from verify.base.machine import reuse_memory
from verify.case.study import Study
from verify.fem.formcache import FormCache
from verify.fem.parallel import COMM
from verify.results.progress import Breakdown, Progress
from verify.study.context import WorkerContext
from verify.study.course import run_study


class Session:
    def __init__(self, scratch: Path, out: Path) -> None:
        self.context, self.forms = WorkerContext(out), FormCache(scratch / "forms")
        reuse_memory()

    def run(self, study: Study, report: Callable[[Progress], None]) -> Progress:
        """Run a study, and report on rank 0 after each level. Only StudyError is caught."""
        progress = Progress(environment=environment())
        LOADED.begin_study()
        sys.path += [folder for folder in study.search_path if folder not in sys.path]
        try:
            _require_usable_petsc()
            for event in run_study(study, self.context):
                progress.add(event)
                self.forms.publish()
                if COMM.rank == 0:
                    report(progress)
        except StudyError as error:
            progress.break_off(Breakdown(str(error)))
        if study.runs_users_code:
            progress.solver_files = LOADED.stamps(study.folder)
        progress.done = True
        return progress


def _require_usable_petsc() -> None:
    # The ranks free their objects together with garbage_cleanup, which came with that version.
    if not hasattr(PETSc, "garbage_cleanup"):
        found = environment()["PETSc"]
        raise StudyError(f"verify needs PETSc 3.18 or later, and this DOLFINx has PETSc {found}")
    if np.dtype(PETSc.ScalarType) != np.float64:
        raise StudyError("this DOLFINx is not built on PETSc's real doubles")


def share(message: Any) -> Any:
    """Broadcast from rank 0. The others sleep until then, where MPI's own wait would spin."""
    request = COMM.Ibarrier()
    while not request.Test():
        time.sleep(0.002)
    return COMM.bcast(message)


def environment() -> dict[str, str | int]:
    vendor, version = MPI.get_vendor()
    return {
        "ranks": COMM.size,
        "DOLFINx": dolfinx.__version__,
        "PETSc": ".".join(map(str, PETSc.Sys.getVersion())),
        "MPI": f"{vendor} {'.'.join(map(str, version))}",
        "NumPy": np.__version__,
        "Python": platform.python_version(),
        "machine": platform.machine(),
    }
