"""The environment of a process that an MPI job starts."""

import os
import re

# With these, a new process would try to join the MPI job of the one that started it.
_JOB_VARIABLES = re.compile(
    r"PMI2?_|PMIX_(?!MCA_)|HYDI|ORTE|OMPI_(COMM_WORLD|UNIVERSE_SIZE)"
    r"|OMPI_MCA_(orte|ess|pmix)"
    r"|MV2_COMM_WORLD|MPI_LOCAL(NRANKS|RANKID)|ALPS_APP_|SLURM_(STEP_|STEPID)"
    r"|PALS_(APID|APINFO|FD|LOCAL_|NODEID|RANKID|SPOOL_DIR)"
)
#: A worker's exit status if no rank sees its scratch folder, and so none can write a message there.
FOLDER_UNSEEN = 78


def environment_outside_the_job() -> dict[str, str]:
    """Return this process's environment, for a child that is no rank of its MPI job."""
    return {name: value for name, value in os.environ.items() if not _JOB_VARIABLES.match(name)}


def foreign_launcher(started: int, found: int) -> str:
    """Return the message for a launcher whose processes MPI does not see as one job."""
    return (
        f"the launcher started {started} or more processes, but MPI sees {found} in this job. It "
        "belongs to another MPI than DOLFINx does, so it runs separate copies. Use that MPI's "
        "mpiexec, or give srun the right --mpi option. `verify doctor` shows which MPI it is."
    )


def unseen_folder(folder: object, where: str) -> str:
    """Return the message for a folder that all ranks need, and that some do not see."""
    return (
        f"the folder {folder} cannot be seen {where}. Give --out a folder that all nodes share, "
        "and start the run from such a folder."
    )
