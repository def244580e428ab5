"""The work on each mesh of a p-Dirichlet study."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from verify.base.arrays import Array
from verify.case.study import Study
from verify.checks.verdicts import FAIL, Check
from verify.evidence.level import Level
from verify.evidence.records import Evidence
from verify.fem.garbage import collect_garbage
from verify.formulas.changes import Change
from verify.pdirichlet.expectations import has_limit
from verify.pdirichlet.fem.examination import PDirichletExamination
from verify.pdirichlet.fem.hierarchy import Hierarchy
from verify.pdirichlet.fem.judge.bias import error_moments
from verify.pdirichlet.fem.judge.measurement import measure
from verify.pdirichlet.fem.mesh.marking import doerfler
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh
from verify.pdirichlet.fem.mesh.refinement import refine
from verify.pdirichlet.fem.output import write_fields, write_picture
from verify.pdirichlet.fem.solving import Solve, conforming, own_data, solve
from verify.pdirichlet.model import PDirichlet
from verify.study.context import WorkerContext


@dataclass(frozen=True, eq=False)
class Start:
    """A mesh, and the values on it that Newton's method starts from, if there are any."""

    mesh: DistributedMesh
    initial: Array | None = None


class PDirichletExperiment:
    """The `Experiment` of this kind of problem. `study/experiment.py` has the contract."""

    def __init__(self, study: Study[PDirichlet], context: WorkerContext) -> None:
        self._study = study
        self._context = context
        self._model = study.model
        self._data = study.model.data()
        self._hierarchy = context.kept(Hierarchy)

    def pose(self, earlier: Sequence[Level], previous: Solve | None) -> Start:
        if previous and self._study.is_adaptive:
            mesh = self._adapted(previous, earlier[-1])
        else:
            mesh = self._hierarchy.mesh(self._model, len(earlier))
        if previous is None:
            return Start(mesh)
        cell_means = mesh.inherit(previous.solution.at_corners).mean(axis=0)
        return Start(mesh, mesh.spaces[self._model.scheme].average(cell_means))

    def solve(self, posed: Start, change: Change) -> Solve:
        collect_garbage(posed.mesh.dolfinx)
        return solve(self._study, self._data, posed.mesh, posed.initial, change)

    def measure(self, solved: Solve, earlier: Sequence[Level]) -> Level:
        solution = solved.solution
        with_p1 = partial(conforming, self._study, solution)
        with np.errstate(all="ignore"):  # The loop refuses what is not finite.
            level, solved.indicators = measure(solution, self._model, with_p1)
            if has_limit(self._study):
                level = replace(level, evidence=error_moments(solution, self._model.first.bounds))
        return replace(level, effort=solved.effort)

    def probe(self, solved: Solve, levels: Sequence[Level]) -> Evidence:
        # The second mesh has the last word, as the first may have no free unknown.
        if self._study.has_own_solver and len(levels) <= 2:
            return Evidence(own_data=own_data(self._study, solved))
        return Evidence()

    def is_complete(self, levels: Sequence[Level]) -> bool:
        return self._study.is_at_its_end(levels) or self._is_accurate(levels[-1])

    def can_refine(self, levels: Sequence[Level]) -> bool:
        return False

    def write_files(self, last: Solve, alarms: Sequence[Check]) -> None:
        study = self._study
        picture = self._context.picture(study)
        if study.is_adaptive and last.indicators is not None:
            last.solution.mesh.release()
            write_picture(last.solution, last.indicators, picture)
        if study.paraview:
            write_fields(last.solution, last.indicators, self._context.paraview(study.slug))
        # An adaptive study has the picture of its mesh in that place.
        can_draw = study.diagnose and not study.is_adaptive and "solution" in self._model.traits
        if can_draw and any(check.verdict == FAIL for check in alarms):
            PDirichletExamination(study, last.solution, picture).locate(alarms)

    def examine(self, last: Solve) -> PDirichletExamination | None:
        if not self._study.survey and not has_limit(self._study):
            return None
        return PDirichletExamination(self._study, last.solution, self._context.picture(self._study))

    def _adapted(self, previous: Solve, level: Level) -> DistributedMesh:
        """Refine the cells that Dörfler's criterion marks, or all if the estimator sees nothing."""
        mesh = previous.solution.mesh
        mesh.release()
        marked = doerfler(np.asarray(previous.indicators), mesh.cells.centroid, self._model.theta)
        return refine(mesh, marked | level.is_zero("eta2"))

    def _is_accurate(self, level: Level) -> bool:
        """Tell whether a level meets the tolerance, or an adaptive one is exact to rounding."""
        tolerance = self._model.tolerance
        if "eta2" not in level.measured or not (tolerance or self._study.is_adaptive):
            return False
        if not level.is_zero("eta2"):
            return level.measured["eta2"] <= tolerance
        # The estimator also vanishes where the mesh is too coarse to see the source.
        return level.is_zero("e_F") if "e_F" in level.measured else "plain" in self._model.traits
