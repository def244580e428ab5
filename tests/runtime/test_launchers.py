"""Under any launcher there is one run on all ranks, or a refusal, and never separate copies."""

import os
import pty
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import TIME_LIMIT, VERIFY, spawn, studies, write_case

from verify.runtime.launcher import Launcher

# What `srun -n 2 --mpi=pmi2 --pty bash` gives its shell.
SLURM_SHELL = {
    "SLURM_PTY_PORT": "40405",
    "SLURM_STEP_ID": "0",
    "SLURM_STEP_NUM_TASKS": "2",
    "SLURM_PROCID": "0",
    "PMI_SIZE": "2",
    "PMI_RANK": "0",
    "PMI_JOBID": "7.0",
    "PMI_FD": "99",
}
CHECK = shlex.join([*VERIFY, "check", "case.toml"])


def typed_at_a_prompt(line, variables):
    """Return the exit status and the output of a line typed into a shell on a terminal."""
    keyboard, terminal = pty.openpty()
    os.write(keyboard, f"{line} >output 2>&1 </dev/null; exit $?\n".encode())
    try:
        shell = subprocess.run(
            [sys.executable, "-c", "import os; os.login_tty(0); os.execlp('sh', 'sh')"],
            stdin=terminal,
            env=Launcher().environment() | variables,
            timeout=TIME_LIMIT,
        )
    finally:
        os.close(keyboard)
        os.close(terminal)
    return shell.returncode, Path("output").read_text()


def hydra_with_a_port(ranks):
    """Return the words of MPICH's launcher in the mode in which it states no size."""
    mpiexec = Launcher(2).prefix()[0]
    if "HYDRA" not in spawn(mpiexec, "--version").out:
        pytest.skip("only MPICH's mpiexec has -pmi-port")
    return [mpiexec, "-pmi-port", "-n", ranks]


def test_a_plain_command_in_a_slurm_shell_runs_alone():
    write_case()
    status, output = typed_at_a_prompt(CHECK, SLURM_SHELL)
    assert status == 0, output
    assert studies()[0]["environment"]["ranks"] == 1


def test_separate_copies_started_from_a_slurm_shell_are_refused():
    write_case()
    # `srun --mpi=none` renews Slurm's variables, and hands on those of the shell's PMI.
    status, output = typed_at_a_prompt(f"SLURM_STEP_ID=1 {CHECK}", SLURM_SHELL)
    assert (status, "another MPI" in output) == (3, True), output


@pytest.mark.parametrize("inherited", [{}, SLURM_SHELL], ids=["alone", "in a Slurm shell"])
def test_a_launcher_that_states_no_size_makes_one_job(inherited):
    outcome = spawn(*hydra_with_a_port(2), *VERIFY, "check", write_case(), env=inherited)
    assert (outcome.status, outcome.out.count("Report:")) == (0, 1), outcome.text
    assert studies()[0]["environment"]["ranks"] == 2


@pytest.mark.parametrize(
    "variables", [{"PALS_RANKID": "0", "PALS_LOCAL_SIZE": "2"}, {"PALS_RANKID": "1"}], ids=str
)
def test_separate_copies_under_pals_are_refused(variables):
    outcome = spawn(*VERIFY, "check", write_case(), env=variables)
    assert (outcome.status, "another MPI" in outcome.err) == (3, True), outcome.text


def test_pytest_is_refused_under_a_launcher_that_states_no_size():
    outcome = spawn(*hydra_with_a_port(2), sys.executable, "-m", "pytest", write_case())
    assert (outcome.status != 0, "--verify-ranks" in outcome.out) == (True, True), outcome.text


@pytest.mark.parametrize(("ranks", "expected"), [(1, "pass"), (2, "refused")])
def test_mpi_settles_what_the_variables_leave_open(ranks, expected):
    """With one rank on each node, rank 0 cannot tell from its variables that there are others."""
    script = (
        "import os, sys, verify\n"
        "if os.environ['PMI_ID'] == '1':\n"
        "    import mpi4py.MPI; sys.exit()\n"
        "os.environ['MPI_LOCALNRANKS'] = '1'\n"
        "try: print(verify.check('case.toml')[0].verdict)\n"
        "except verify.InputError: print('refused')\n"
        "assert 'mpi4py' not in sys.modules"
    )
    write_case()
    outcome = spawn(*hydra_with_a_port(ranks), sys.executable, "-c", script)
    assert (outcome.status, outcome.out.strip()) == (0, expected), outcome.text
