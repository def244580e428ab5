"""What measuring a solution costs each rank, if each has the same number of cells.

    mpiexec -n RANKS python judge_by_rank.py        (run.py calls it for 2, 4 and 8)

It prints the most of any rank, as one line of JSON.
"""

import json
import pkgutil
import tempfile
import time
import tracemalloc
from pathlib import Path

from mpi4py import MPI

import meshio
import numpy as np
from petsc4py import PETSc

from verify.base import collector
from verify.formulas.changes import Change
from verify.kinds import load_cases
from verify.pdirichlet.fem.hierarchy import Hierarchy
from verify.pdirichlet.fem.judge.measurement import measure
from verify.pdirichlet.fem.solving import solve
from verify.pdirichlet.model import PDirichlet

COMM = MPI.COMM_WORLD
REFINEMENTS = 7
EXCHANGES = "SFBcastBegin", "SFReduceBegin"


def write_case(folder: Path) -> Path:
    """Make a rectangle of one square for each rank."""
    rows = 2 ** (COMM.size.bit_length() - 1 >> 1)
    columns = COMM.size // rows
    index = np.arange((rows + 1) * (columns + 1)).reshape(rows + 1, -1)
    a, b, c, d = (
        k.ravel() for k in (index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1])
    )
    points = [[x / columns, y / columns, 0] for y in range(rows + 1) for x in range(columns + 1)]
    meshio.Mesh(points, [("triangle", np.hstack([[a, b, c], [a, c, d]]).T)]).write(folder / "m.vtu")
    text = 'mesh = "m.vtu"\nsolution = "exp(x / 2) * cos(1.5 * y) + x"\n[parameters]\np = 3\n'
    (folder / "case.toml").write_text(text)
    return folder / "case.toml"


def traffic() -> np.ndarray:
    found = [PETSc.Log.Event(name).getPerfInfo() for name in EXCHANGES]
    return np.sum(
        [[info[key] for key in ("count", "numMessages", "messageLength")] for info in found], 0
    )


def main() -> None:
    # As in a worker, neither a collection nor an import is to fall into the measured part.
    collector.hold_back()
    pkgutil.resolve_name(PDirichlet.experiment)
    PETSc.Log.begin()
    with tempfile.TemporaryDirectory() as folder:
        (study,) = load_cases([write_case(Path(folder))])
    model, hierarchy = study.model, Hierarchy()
    *_, mesh = (hierarchy.mesh(model, index) for index in range(REFINEMENTS + 1))
    solution = solve(study, model.data(), mesh, None, Change()).solution
    before, start = traffic(), time.process_time()
    tracemalloc.start()
    measure(solution, model, lambda: np.empty(0))
    exchanges, messages, sent = traffic() - before
    figures = {
        "cells": len(mesh.cells),
        "CPU seconds": time.process_time() - start,
        "peak MB": tracemalloc.get_traced_memory()[1] / 1e6,
        "exchanges": exchanges,
        "messages": messages,
        "kB exchanged": sent / 1e3,
    }
    most = {name: COMM.allreduce(float(value), MPI.MAX) for name, value in figures.items()}
    if COMM.rank == 0:
        print(json.dumps(most))


main()
