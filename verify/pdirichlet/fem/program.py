"""A `command` as the solver: rank 0 writes the whole problem to a file, and runs it on that."""

import json
import re
from pathlib import Path

import numpy as np

from verify.adapters.program import run_program
from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.base.files import read_text
from verify.case.study import Study
from verify.evidence.stored import Json
from verify.fem.parallel import COMM, first_index
from verify.meshes.mesh import facet_corners
from verify.pdirichlet.boundary import NEUMANN
from verify.pdirichlet.fem.load import Load
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh
from verify.pdirichlet.model import PDirichlet


def run_command(
    study: Study[PDirichlet], mesh: DistributedMesh, load: Load
) -> tuple[Array, dict[str, int]]:
    """Return the values, ghosts included, and what the program says of its work. Collective.

    Raises:
        StudyError: The program fails, or writes no finite value for each unknown.
    """
    description = _describe(study, mesh, load)
    count = len(description["rhs"])

    def prepare(folder: Path) -> dict[str, str]:
        (folder / "input.json").write_text(json.dumps(description))
        return {"input": str(folder / "input.json"), "output": str(folder / "output.txt")}

    values, stats = run_program(study, prepare, lambda path: _parse(read_text(path), count))
    dofs = mesh.spaces[study.model.scheme].dofs
    start = first_index(dofs.owned)
    return dofs.spread(values[start : start + dofs.owned]), stats


def _describe(study: Study[PDirichlet], mesh: DistributedMesh, load: Load) -> Json:
    """Return the content of {input}. Collective, and the arrays are empty except on rank 0."""
    vertices = mesh.p1.dofs
    facets = mesh.cr.dofs
    space = mesh.spaces[study.model.scheme]
    cells = vertices.global_indices()
    ends = np.sort(cells[facet_corners(mesh.dimension).T], axis=0)
    fixed = _gather(space.fixed, space.dofs.owned)
    neumann = _gather(facets.any(mesh.kinds == NEUMANN), facets.owned)
    arrays = {
        "points": _gather(mesh.p1.points, vertices.owned).T,
        "cells": _gather(cells).T,
        "facets": _gather(np.array([facets.agreed(e) for e in ends], int), facets.owned).T,
        "load": _gather(load.f_h),
        "dirichlet": np.flatnonzero(fixed),
        "dirichlet_values": _gather(load.dirichlet, space.dofs.owned)[fixed],
        "neumann": np.flatnonzero(neumann),
        "neumann_values": _gather(facets.sum(load.g_h), facets.owned)[neumann],
        "rhs": _gather(load.rhs, space.dofs.owned),
    }
    settings = {
        "scheme": study.model.scheme,
        "parameters": study.parameters,
        "law": study.model.law,
    }
    return settings | {name: array.tolist() for name, array in arrays.items()}


def _gather(values: Array, count: int | None = None) -> Array:
    """Join the first `count` items of all ranks on rank 0. The others get none."""
    return np.concatenate(COMM.gather(values[..., :count]) or [values[..., :0]], axis=-1)


def _parse(text: str, count: int) -> tuple[Array, dict[str, int]]:
    """Read `count` values, and the steps from a comment such as `# newton_steps = 5`."""
    without_comments = re.sub("#.*", "", text)
    words = without_comments.lower().replace("d", "e").split()  # Fortran writes 1d-3.
    try:
        values = np.array(words, dtype=float)
    except ValueError as error:
        raise InputError(f"must hold one number a line ({error})") from None
    if len(values) != count:
        raise InputError(f"has {len(values)} values for {count} unknowns")
    if not np.isfinite(values).all():
        raise InputError("has NaN or infinite values")
    stats = re.findall(r"#\s*(newton_steps)\s*=\s*(\d+)", text)
    return values, {name: int(number) for name, number in stats}
