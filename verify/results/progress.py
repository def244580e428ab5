"""What passes between a worker and the process that started it."""

import os
import re
from dataclasses import dataclass, field
from typing import Any

from verify.results.result import Level

# With these, a new process would try to join the MPI job of the one that started it.
_JOB_VARIABLES = re.compile(
    r"PMI2?_|PMIX_(?!MCA_)|HYDI|ORTE|OMPI_(COMM_WORLD|UNIVERSE_SIZE)"
    r"|OMPI_MCA_(orte|ess|pmix)"
    r"|MV2_COMM_WORLD|MPI_LOCAL(NRANKS|RANKID)|ALPS_APP_|SLURM_(STEP_|STEPID)"
    r"|PALS_(APID|APINFO|FD|LOCAL_|NODEID|RANKID|SPOOL_DIR)"
)


@dataclass(frozen=True)
class Diagnosis:
    """Why a study fails. It comes after the last level."""

    text: str
    #: The `term` and its `factor`, if a rerun has proved them.
    cause: dict[str, Any] | None = None


@dataclass(frozen=True)
class Sensitivity:
    """The smallest relative error in a term that a study catches. None stands for none."""

    subject: str
    error: float | None
    caught_by: str
    by_orders_alone: float | None


@dataclass
class Progress:
    """A study so far. It has ended when it is `done`, with or without an `error`."""

    levels: list[Level] = field(default_factory=list)
    environment: dict[str, Any] = field(default_factory=dict)
    done: bool = False
    error: str = ""
    #: What a user's solver or command has loaded, with stamps. It is known once the study is done.
    solver_files: dict[str, str] | None = None
    diagnosis: Diagnosis | None = None
    survey: list[Sensitivity] = field(default_factory=list)

    def add(self, finding: Level | Diagnosis | Sensitivity) -> None:
        if isinstance(finding, Diagnosis):
            self.diagnosis = finding
        elif isinstance(finding, Sensitivity):
            self.survey.append(finding)
        else:
            self.levels.append(finding)


def is_users_solver(solver: str) -> bool:
    """Tell whether a case's `solver` runs code in the worker that is not verify's own."""
    return bool(solver) and not solver.startswith("verify.")


def environment_outside_the_job() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not _JOB_VARIABLES.match(name)}


def foreign_launcher(started: int, found: int) -> str:
    return (
        f"the launcher started {started} or more processes, but MPI sees {found} in this job. It "
        "belongs to another MPI than DOLFINx does, so it runs separate copies. Use that MPI's "
        "mpiexec, or give srun the right --mpi option. `verify doctor` shows which MPI it is."
    )
