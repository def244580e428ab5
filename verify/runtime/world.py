"""Whether a launcher has started this process, as one of several.

The environment only gives signs. It may be inherited from a shell that was itself launched, and
some launchers state no size, so where the signs leave a doubt the last word is MPI's.
"""

import contextlib
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import psutil

SHELLS = {"sh", "bash", "dash", "zsh", "ksh", "mksh", "csh", "tcsh", "fish"}
# MPI starts only when all ranks have come, so after this many seconds some are missing.
MPI_START_LIMIT = 60


@dataclass(frozen=True)
class Signs:
    """The variables of one kind of launcher. Its `mark` shows that it was at work."""

    mark: str
    rank: str
    size: str = ""
    ranks_on_this_node: str = ""


# An mpiexec runs inside a scheduler's step and inherits its variables, so the mpiexecs come first.
LAUNCHERS = (
    Signs("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"),
    Signs("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE"),
    Signs("PMI_ID", "PMI_ID", ranks_on_this_node="MPI_LOCALNRANKS"),  # Hydra with -pmi-port
    Signs("MPI_LOCALNRANKS", "PMI_RANK", "PMI_SIZE"),  # Hydra, of MPICH and Intel MPI
    Signs("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
    Signs("PALS_RANKID", "PALS_RANKID", "PMI_SIZE", "PALS_LOCAL_SIZE"),
    Signs("ALPS_APP_PE", "ALPS_APP_PE"),
    Signs("PMI_SIZE", "PMI_RANK", "PMI_SIZE"),
    Signs("PMI_RANK", "PMI_RANK"),
    Signs("PMIX_RANK", "PMIX_RANK"),
    Signs("PMI_FD", "PMI_RANK"),
    Signs("PMI_PORT", "PMI_RANK"),
)


@dataclass(frozen=True)
class Launch:
    """What the environment says of the job that this process seems to be a rank of."""

    rank: int
    least_size: int


def suspected_launch() -> Launch | None:
    """Return the job that this process seems to be a rank of, or None if it is surely on its own.

    This never starts MPI.
    """
    present = _launchers_present()
    if all(_number(signs.size) == 1 for signs in present) or _only_inherited():
        return None
    signs = present[0]
    rank = _number(signs.rank)
    return Launch(rank, max(rank + 1, _number(signs.size), _number(signs.ranks_on_this_node)))


def one_of_several() -> bool:
    """Tell whether there are other copies of this process, without starting MPI in it."""
    launch = suspected_launch()
    if launch is None:
        return False
    if launch.least_size > 1:
        return True
    # A rank can join its job only once, and the caller's own code may have done so.
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized():
        return bool(mpi.COMM_WORLD.size > 1)
    stated = _number(_launchers_present()[0].size)
    return stated != 1 and not _mpi_sees_one_rank()


def leave_the_shells_job() -> None:
    """Drop the address of a Slurm shell's own step, which a launcher of another kind hands on.

    MPI would take it for this job's, and its abort would end the user's shell.
    """
    if "SLURM_PTY_PORT" not in os.environ:
        return
    rank_variable = _launchers_present()[0].rank
    own_step = os.environ.get("SLURM_STEP_ID") if rank_variable == "SLURM_PROCID" else None
    pmix = re.fullmatch(r"slurm\.pmix\.\d+\.(?P<step>\d+)", os.environ.get("PMIX_NAMESPACE", ""))
    if pmix and pmix["step"] != own_step:
        for name in [name for name in os.environ if re.match("PMIX_(?!MCA_)", name)]:
            del os.environ[name]
    pmi = re.fullmatch(r"\d+\.(?P<step>\d+)", os.environ.get("PMI_JOBID", ""))
    # A launcher that sets PMI_RANK puts its own socket in PMI_FD, but leaves Slurm's PMI_JOBID.
    if pmi and pmi["step"] != own_step and rank_variable != "PMI_RANK":
        for name in ("PMI_FD", "PMI_JOBID", "PMI_RANK", "PMI_SIZE"):
            os.environ.pop(name, None)


def _launchers_present() -> list[Signs]:
    """Return those that have left their mark, the one that started this process first."""
    return [signs for signs in LAUNCHERS if signs.mark in os.environ]


@cache
def _mpi_sees_one_rank() -> bool:
    """Have a child take this rank's place in the job. The launcher's socket must stay open."""
    script = "from mpi4py import MPI; raise SystemExit(MPI.COMM_WORLD.size > 1)"
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", script],
            stdin=subprocess.DEVNULL,
            close_fds=False,
            timeout=MPI_START_LIMIT,
        )
    except subprocess.TimeoutExpired:
        return False
    return child.returncode == 0


def _number(name: str) -> int:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else 0


def _only_inherited() -> bool:
    """Tell whether the launcher started a prompt or a batch script, and that started us.

    MPI cannot be asked here: it would wait for ever for ranks that run no such command.
    """
    own = _launch_variables(os.environ)
    this = psutil.Process()
    candidates = [this]
    with contextlib.suppress(psutil.Error):
        candidates += this.parents()
    # A command that was detached from Slurm's shell no longer has it among its parents.
    with contextlib.suppress(psutil.Error):
        if task := _number("SLURM_TASK_PID"):
            candidates.append(psutil.Process(task))
    for process in candidates:
        with contextlib.suppress(psutil.Error, OSError):
            if _launch_variables(process.environ()) != own:
                continue
            if _is_prompt(process) or _is_batch_script(process):
                return True
    return False


def _launch_variables(environment: Mapping[str, str]) -> dict[str, str | None]:
    names = {name for signs in LAUNCHERS for name in (signs.mark, signs.rank)}
    return {name: environment.get(name) for name in (*names, "SLURM_STEP_ID")}


def _is_prompt(process: psutil.Process) -> bool:
    """Tell whether it is a shell or a Python on a terminal, and was given nothing to run."""
    name = process.name()
    if (name not in SHELLS and not name.startswith("python")) or not process.terminal():
        return False
    words = iter(process.cmdline()[1:])
    for word in words:
        if word in ("--rcfile", "--init-file"):
            next(words, None)
        elif not word.startswith("-") or word.startswith(("-c", "-m")):
            return False
    return True


def _is_batch_script(process: psutil.Process) -> bool:
    """Tell whether sbatch runs it, and so has handed on the variables of the calling step."""
    return any(word.endswith("/slurm_script") for word in process.cmdline()[:3])
