"""Rank 0 runs a program on the whole problem, and all ranks share what it wrote."""

from pathlib import Path
from typing import Any

import numpy as np
from dolfinx import fem

from verify.adapters.program import run_program
from verify.base.arrays import Array
from verify.case.study import Study
from verify.equations.answers.output import ProgramOutput, read_answer
from verify.equations.domains import Box
from verify.equations.fem.problem import EquationsProblem
from verify.equations.fem.program.input import ProgramInput
from verify.equations.model import Equations
from verify.fem import compat
from verify.fem.data import Formulas
from verify.fem.parallel import COMM
from verify.meshes.cellwise import Nodal
from verify.meshes.mesh import FACETS, Mesh
from verify.meshes.shapes import BASIX_ORDER, CORNERS, VTK_ORDER, degree_of, reorder


def run_command(
    study: Study[Equations], problem: EquationsProblem, formulas: Formulas
) -> ProgramOutput:
    """Run the study's command on a problem, and return its answer on all ranks. Collective.

    Raises:
        StudyError: The program fails, or what it wrote is unusable. All ranks raise it.
    """
    domain = study.model.domain
    system = study.model.system
    formulas.used.update(system.entries)  # What a program reads cannot be seen.
    mesh = domain.sample
    if isinstance(domain, Box):
        mesh = _whole_box(domain, problem)
    elif COMM.rank == 0:
        mesh = domain.at(problem.divisions)
    question = ProgramInput(mesh, problem.resolution, formulas)

    def read(output: Path) -> ProgramOutput:
        return read_answer(output, system, question.layout)

    return run_program(study, lambda folder: question.put(study.command, folder), read)


def results_of(answer: ProgramOutput, formulas: Formulas) -> dict[str, object]:
    """Return a program's answer as a solver in DOLFINx would return it. Collective."""
    meshes: dict[bytes, Any] = {}
    functions = {}
    for name, field in answer.fields.items():
        key = field.points.tobytes() + field.cells.nodes.tobytes()
        if key not in meshes:
            meshes[key] = _spread(field)
        functions[name] = _function(field, meshes[key], formulas.system.entries[name].shape)
    return {**functions, **answer.numbers}


def _whole_box(box: Box, problem: EquationsProblem) -> Mesh:
    """Gather the mesh of a box on all ranks. Collective.

    The points are numbered along x first, and the cells are sorted, so that the result is the same
    on any number of ranks.
    """
    mesh = problem.mesh
    n = problem.divisions
    d = box.dimension
    owned = compat.cell_nodes(mesh, CORNERS[box.cell])[: mesh.topology.index_map(d).size_local]
    low, high = box.bounds
    strides = (n + 1) ** np.arange(d)
    on_grid = np.rint((mesh.geometry.x[owned, :d] - low) / (high - low) * n).astype(int)
    cells = np.unique(np.vstack(COMM.allgather(on_grid @ strides)), axis=0)
    # Each point's place on the grid, by [point, axis].
    indices = np.arange((n + 1) ** d)[:, None] // strides % (n + 1)
    sides = cells[:, FACETS[box.cell]].reshape(-1, len(FACETS[box.cell][0]))
    groups = {}
    for number in box.groups.values():
        axis, end = divmod(number - 1, 2)
        groups[number] = sides[(indices[sides, axis] == end * n).all(axis=1)]
    points = np.take_along_axis(np.linspace(low, high, n + 1), indices, axis=0)
    return Mesh(points, cells, box.cell, facet_groups=groups, facet_names=box.groups)


def _spread(field: Nodal) -> Any:
    """Make the DOLFINx mesh of a field from rank 0's copy. Collective."""
    shape = field.cells.shape
    rows = slice(None) if COMM.rank == 0 else slice(0)
    cells = reorder(shape, field.cells.nodes, VTK_ORDER, BASIX_ORDER)
    degree = degree_of(shape, cells.shape[1]) or 1
    return compat.spread_mesh(cells[rows], field.points[rows], shape, degree)


def _function(field: Nodal, mesh: Any, shape: tuple[int, ...]) -> Any:
    family = "Lagrange" if field.is_continuous else "DG"
    _, nodes, components = field.values.shape
    space = compat.function_space(mesh, family, field.degree, shape if components > 1 else ())
    order: Array = reorder(field.cells.shape, np.arange(nodes)[None], VTK_ORDER, BASIX_ORDER)[0]
    cells = np.array(mesh.topology.original_cell_index, dtype=int)
    function = fem.Function(space)
    unknowns = function.x.array.reshape(-1, components)
    unknowns[compat.cell_dofs(space, nodes)] = field.values[cells][:, order]
    return function
