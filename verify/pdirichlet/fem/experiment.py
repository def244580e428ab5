"""The loop of a study: mesh, solve, measure, refine."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.case.study import Study
from verify.diagnosis.explanation import aftermath
from verify.diagnosis.reruns import Reruns
from verify.fem.parallel import COMM
from verify.fem.picture import locate_error
from verify.formulas.changes import Change
from verify.formulas.suspects import Effects, Suspect, distinct_suspects
from verify.meshes.topology import probes
from verify.pdirichlet.entries import NAMES, Entries
from verify.pdirichlet.expectations import has_limit
from verify.pdirichlet.fem.judge.bias import error_moments, mean_square_errors
from verify.pdirichlet.fem.judge.measurement import measure
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.fem.mesh.marking import doerfler
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh, distribute
from verify.pdirichlet.fem.mesh.refinement import refine
from verify.pdirichlet.fem.output import write_fields, write_picture
from verify.pdirichlet.fem.solving import Solve, conforming, own_data, solve
from verify.pdirichlet.model import PDirichlet
from verify.results.progress import Diagnosis, Sensitivity
from verify.results.result import FAIL, Level
from verify.study.context import WorkerContext, collect_garbage, require_finite

# A larger mesh that is not the finest would hold more memory than its cache saves time.
CACHED_CELLS = 30_000


class Hierarchy:
    """The uniform refinements of a first mesh. Studies that follow each other share them."""

    def __init__(self) -> None:
        self.key: Any = None
        self.meshes: list[DistributedMesh] = []

    def release(self) -> None:
        for mesh in self.meshes:
            mesh.release()

    def mesh(self, model: PDirichlet, index: int) -> DistributedMesh:
        key = model.first.points.tobytes(), model.first.cells.tobytes(), model.kinds.tobytes()
        if key != self.key:
            self.release()
            self.key, self.meshes = key, [distribute(model.first, model.kinds)]
        if index and self.meshes[index - 1].cell_count > CACHED_CELLS:
            self.meshes[index - 1].release()
        if index == len(self.meshes):
            last = self.meshes[-1]
            self.meshes.append(refine(last, np.ones(len(last.cells), dtype=bool)))
        return self.meshes[index]


@dataclass(frozen=True, eq=False)
class Step:
    level: Level
    solve: Solve
    indicators: Array | None


def run_study(
    study: Study[PDirichlet], context: WorkerContext
) -> Iterator[Level | Diagnosis | Sensitivity]:
    """Yield the numbers of each mesh as soon as they are known."""
    hierarchy, started = context.kept.setdefault(__name__, Hierarchy()), time.monotonic()
    rows: list[Level] = []
    for step in _climb(study, hierarchy, Change(), range(study.levels)):
        if (study.solver or study.command) and len(rows) < 2:
            step.level.setdefault("evidence", {})["own_data"] = own_data(study, step.solve)
        rows.append(step.level)
        yield step.level
        if len(rows) == study.levels or _stops_at(study, step.level):
            last = step
            break
        del step  # It would add to the next mesh's peak of memory.
    _write_files(study, last, context)

    def solve_again(change: Change, indices: Sequence[int]) -> Iterator[Level]:
        return (step.level for step in _climb(study, hierarchy, change, indices))

    locate = partial(_locate, last.solve.solution, context.picture(study))
    reruns = Reruns(study, rows, solve_again, started)
    # An adaptive study has the picture of its mesh in that place.
    can_draw = study.diagnose and study.refine == "uniform" and "solution" in study.model.traits
    if can_draw and any(check.verdict == FAIL for check in reruns.alarms(rows)):
        locate()
    if study.survey or has_limit(study):
        yield from aftermath(reruns, partial(_suspects, study), locate)


def _climb(
    study: Study[PDirichlet], hierarchy: Hierarchy, change: Change, indices: Sequence[int]
) -> Iterator[Step]:
    """Solve on meshes that follow each other, each from the solution before."""
    model, data, clock = study.model, study.model.data(), time.perf_counter()
    mesh, initial = hierarchy.mesh(model, indices[0]), None
    for index in indices:
        collect_garbage(mesh.dolfinx)
        found = solve(study, data, mesh, initial, change)
        solution = found.solution
        with np.errstate(all="ignore"):
            level, indicators = measure(solution, model, partial(conforming, study, solution))
            if has_limit(study):
                level["evidence"] = error_moments(solution, model.first.bounds)
        require_finite(level)
        level |= found.stats | {"seconds": time.perf_counter() - clock}
        yield Step(level, found, indicators)
        clock = time.perf_counter()
        if index == indices[-1]:
            return
        if study.refine == "uniform":
            mesh = hierarchy.mesh(model, index + 1)
        else:
            mesh.release()
            marked = doerfler(np.asarray(indicators), mesh.cells.centroid, model.theta)
            mesh = refine(mesh, marked | (level["eta2"] <= level["floors"]["eta2"]))
        initial = mesh.spaces[model.scheme].average(mesh.inherit(solution.at_corners).mean(axis=0))
        del found, solution


def _suspects(study: Study[PDirichlet]) -> list[Suspect]:
    model = study.model
    entries = NAMES if model.neumann else ["u", "f"]
    points = probes(model.first, 50)[0][:, :50]
    return distinct_suspects(Effects(Entries(model.data()), study.parameters, points, entries))


def _locate(solution: Solution, path: Path) -> str:
    return locate_error(COMM, "u", solution.mesh.cells.corners, mean_square_errors(solution), path)


def _stops_at(study: Study[PDirichlet], level: Level) -> bool:
    """Whether a level reaches the cap or the tolerance, or an adaptive one is exact to rounding."""
    model = study.model
    if 0 < study.max_dofs <= level["dofs"]:
        return True
    if "eta2" not in level or not (model.tolerance or study.refine == "adaptive"):
        return False
    if level["eta2"] > level["floors"]["eta2"]:
        return bool(level["eta2"] <= model.tolerance)
    # The estimator also vanishes where the mesh is too coarse to see the source.
    return level["e_F"] <= level["floors"]["e_F"] if "e_F" in level else "plain" in model.traits


def _write_files(study: Study, last: Step, context: WorkerContext) -> None:
    solution, indicators = last.solve.solution, last.indicators
    if study.refine == "adaptive" and indicators is not None:
        solution.mesh.release()
        write_picture(solution, indicators, context.picture(study))
    if study.paraview:
        write_fields(solution, indicators, context.out / "paraview" / f"{study.slug}.pvtu")
