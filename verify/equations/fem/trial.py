"""One solve: hand a solver its problem, and measure what comes back."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

from verify.adapters.function import call_solver, reported_effort
from verify.base.errors import StudyError
from verify.case.solvers import FunctionAddress
from verify.case.study import Study
from verify.equations.digits import Digits
from verify.equations.dirac import interfaces
from verify.equations.fem.errors import Distance
from verify.equations.fem.integrals import integrate
from verify.equations.fem.observation import Observation, Observer
from verify.equations.fem.problem import EquationsProblem, TaggedMesh, tagged_mesh
from verify.equations.model import Equations
from verify.equations.norms import ErrorName, error_of
from verify.equations.schedule import Resolution
from verify.evidence.level import Effort
from verify.fem.data import Formulas, ProblemData
from verify.fem.garbage import collect_garbage
from verify.fem.parallel import COMM, on_any_rank
from verify.formulas.changes import Change
from verify.formulas.magnitudes import Magnitudes


@dataclass(frozen=True, eq=False, kw_only=True)
class Trial(Observation):
    """One solve: what the solver was given, what it returned, and the errors."""

    resolution: Resolution
    tagged: TaggedMesh
    formulas: Formulas
    #: The entries that the solver asked for.
    used: frozenset[str]
    effort: Effort
    #: The digits of the results that a program has rounded.
    digits: dict[str, Digits]
    #: The names of a program's files that could not be read.
    unread: tuple[str, ...]

    @property
    def results(self) -> dict[str, Distance]:
        """The error of each returned field, and of each number that has an exact value."""
        found = {name: self.distances[ErrorName(name)] for name in self.returned.fields}
        exact = (name for name in self.returned.numbers if error_of(name) in self.distances)
        return found | {name: self.distances[error_of(name)] for name in exact}


def magnitudes_of(study: Study[Equations]) -> Magnitudes:
    """Return the sizes of a study's entries."""
    return study.model.magnitudes(study.parameters)


def try_solver(
    study: Study[Equations], resolution: Resolution, change: Change, each_step: bool = False
) -> Trial:
    """Run the solver once, with the data as `change` alters them, and measure it. Collective.

    The mesh is made anew each time, since a solver may move it. With `each_step`, a solver that
    yields its steps is measured after each one.

    Raises:
        StudyError: The result is unusable, or a program fails. A function's own errors pass on.
    """
    model = study.model
    system = model.system
    tagged = tagged_mesh(model.domain, resolution.divisions)
    collect_garbage(tagged.mesh)
    constants = system.constants(study.parameters, change)
    switches = interfaces(system, constants | dict.fromkeys(system.normal, 1.0), model.domain)
    formulas = Formulas(system, study.parameters, change, switches)
    formulas.integrals = integrate(formulas, tagged)
    problem = EquationsProblem(
        **vars(tagged),
        parameters=dict(study.parameters),
        data=ProblemData(formulas, list(system.entries)),
        resolution=resolution,
    )
    observer = Observer(model, magnitudes_of(study), constants | formulas.integrals, tagged.mesh)
    start = time.perf_counter()
    digits = {}
    unread: tuple[str, ...] = ()
    if study.command:
        # Only a program's answer needs the readers of files.
        from verify.equations.fem.program.adapter import results_of, run_command

        answer = run_command(study, problem, formulas)
        result = results_of(answer, formulas)
        digits = answer.digits
        unread = answer.unread
        problem.stats.update(answer.stats)
    else:
        result = call_solver(FunctionAddress.of(study.solver), problem)
    if not isinstance(result, Iterator):
        observation = observer.observe(result)
    elif resolution.steps:
        observation = observer.follow(result, resolution, each_step)
    else:
        raise StudyError("the solver yields steps, but the case has no `end_time`")
    seconds = time.perf_counter() - start - observer.seconds
    return Trial(
        **vars(observation),
        resolution=resolution,
        tagged=tagged,
        formulas=formulas,
        used=on_any_rank(formulas.used),
        effort=reported_effort(problem.stats, seconds),
        digits=digits,
        unread=unread,
    )


def probe(
    study: Study[Equations], resolution: Resolution, change: Change, each_step: bool = False
) -> Trial | None:
    """Solve as `try_solver` does, with data or steps that the solver was not written for.

    Collective. If it fails on any rank, all ranks return None.
    """
    try:
        trial = try_solver(study, resolution, change, each_step)
    except Exception:
        trial = None
    return trial if all(COMM.allgather(trial is not None)) else None
