"""How ranks are started."""

import contextlib
import importlib.util
import os
import shlex
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from verify.base import machine
from verify.base.environment import environment_outside_the_job
from verify.base.errors import InputError, StudyError

THREADS = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
# Other MPIs ignore these. Binding is off because launchers side by side would pick the same cores.
_OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
}
# Ranks that share a core must give it up while they wait. MPICH can do so after a long wait only,
# which costs nothing where each rank has its own.
PATIENT = {"MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1"}
CROWDED = {
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT": "10",
    "MPIR_CVAR_ENABLE_HEAVY_YIELD": "1",  # MPICH 4 has no throttle, but can sleep when it yields.
}


def allocated_nodes() -> int:
    """Return how many machines Slurm, Grid Engine, LSF or PBS has given to this job."""
    for name in ("SLURM_JOB_NUM_NODES", "NHOSTS"):
        if os.environ.get(name, "").isdigit():
            return int(os.environ[name])
    hosts = os.environ.get("LSB_MCPU_HOSTS", "").split()[::2]  # Names and counts alternate.
    with contextlib.suppress(KeyError, OSError):
        hosts += Path(os.environ["PBS_NODEFILE"]).read_text().split()
    return max(len(set(hosts)), 1)


def require_dolfinx() -> None:
    """Raise StudyError unless DOLFINx and mpi4py are installed. Neither is imported."""
    missing = [name for name in ("dolfinx", "mpi4py") if importlib.util.find_spec(name) is None]
    if missing:
        raise StudyError(
            f"{missing[0]} is not installed, so nothing can be solved. Use an environment that has "
            "DOLFINx, or: pip install 'cr-verify[dolfinx]'"
        )


@dataclass(frozen=True)
class Launcher:
    """How many ranks a worker has, and the command that starts them."""

    ranks: int = 1
    #: A command with {ranks} in it. By default it is this environment's mpiexec.
    template: str = ""

    @property
    def may_leave_this_machine(self) -> bool:
        """Whether ranks may run elsewhere. In an allocation, even a plain mpiexec spreads them."""
        return bool(self.template) or (self.ranks > 1 and allocated_nodes() > 1)

    def prefix(self) -> list[str]:
        """Return the words that go before the worker's command. One plain rank needs none.

        Raises:
            InputError: The ranks or the template are wrong, or the program is not found.
        """
        if self.ranks < 1:
            raise InputError(f"the number of ranks must be 1 or more, not {self.ranks}")
        if not self.template and self.ranks == 1:
            return []
        search = self.environment()["PATH"]
        try:
            words = shlex.split(self.template or "mpiexec -n {ranks}")
        except ValueError as error:
            raise InputError(f"the launcher cannot be split into words: {error}") from None
        if not any("{ranks}" in word for word in words):
            raise InputError("the launcher needs {ranks}, as in 'srun -n {ranks}'")
        if not (program := shutil.which(words[0], path=search)):
            raise InputError(f"the launcher '{words[0]}' was not found. Name one with --launcher.")
        return [program, *(word.replace("{ranks}", str(self.ranks)) for word in words[1:])]

    def environment(self) -> dict[str, str]:
        """Return a worker's environment. The user's variables replace the defaults for MPI."""
        crowded = CROWDED if self.ranks > machine.cores() and not self.template else {}
        # The environment need not be activated for its mpiexec and its compiler to be found.
        path = os.pathsep.join(
            [str(Path(sys.executable).parent), os.environ.get("PATH", os.defpath)]
        )
        fixed = dict.fromkeys(THREADS, "1") | {"PATH": path, "PYTHONUNBUFFERED": "1"}
        # Under Slurm, mpiexec calls srun, which would wait for the cores that our own step holds.
        overlap = {} if self.template else {"SLURM_OVERLAP": "1"}
        return _OPEN_MPI | PATIENT | crowded | overlap | environment_outside_the_job() | fixed
