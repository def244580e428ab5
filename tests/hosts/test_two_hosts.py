"""Ranks on hosts that share neither their cache nor every folder."""

import shlex
import shutil
import sys
from pathlib import Path

import pytest
from helpers import ROOT, VERIFY, alarms, spawn, studies, write_equations

from verify.runtime.launcher import Launcher

HERE = ROOT / "tests/hosts"
APART = "--map-root-user --net --mount --uts --ipc --pid --fork --kill-child --mount-proc"
# The wheel's default transport hangs between such hosts, also with plain DOLFINx.
OVER_TCP = {"MPIR_CVAR_CH4_NETMOD": "ofi", "FI_PROVIDER": "tcp"}
# One form is enough to fill a cache.
SOLVER = """
import ufl
from dolfinx import fem

def solve(problem):
    fem.form(1 * ufl.dx(problem.mesh))
    return lambda x: x[0]
"""


def check(*options):
    """Return the words of a command that solves on one mesh, and so never passes."""
    Path("mine.py").write_text(SOLVER)
    case = write_equations(solver="mine.py:solve", divisions=[2], diagnose=False, time_limit=60)
    return [*VERIFY, "check", str(case), *options]


def on_two_hosts(*commands):
    script = "; ".join(map(shlex.join, commands))
    unshare = ["unshare", *APART.split(), HERE / "two_hosts.sh"]
    return spawn(*unshare, "sh", "-c", script, env=OVER_TCP)


def mpiexec(*hosts):
    through = ["-launcher", "rsh", "-launcher-exec", str(HERE / "rsh.sh"), "-iface", "wire"]
    return ["mpiexec", *through, "-hosts", ",".join(f"10.0.0.{host}" for host in hosts)]


def ranks_on(*hosts):
    return "--ranks", str(len(hosts)), "--launcher", shlex.join(mpiexec(*hosts)) + " -n {ranks}"


def breakdown(out):
    return alarms(*studies(out)).get("run", "")


@pytest.fixture
def two_hosts():
    if missing := [name for name in ("unshare", "nsenter", "ip") if not shutil.which(name)]:
        pytest.skip(f"two hosts are made with {missing[0]}, which is not installed")
    if "HYDRA" not in spawn(Launcher(2).prefix()[0], "--version").out:
        pytest.skip("only MPICH's mpiexec has -launcher-exec")
    if (trial := on_two_hosts(["true"])).status:
        pytest.skip(f"this machine cannot make two hosts from namespaces: {trial.err.strip()}")


def test_a_later_run_works_with_a_cache_on_each_host(two_hosts):
    outcome = on_two_hosts(*(check(*ranks_on(1, 2), "--out", out) for out in "ab"))
    assert (breakdown("a"), breakdown("b")) == ("", ""), outcome.text
    assert list(Path("first/cache").rglob("*.so"))
    assert not Path("second/cache").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's /proc/self/cwd")
def test_a_later_run_works_with_a_cache_for_each_rank():
    """The cache has one path, which leads each rank into its own working folder."""
    Path("0").mkdir()
    Path("1").mkdir()
    Path("apart").write_text('#!/bin/sh\ncd "${PMI_RANK:-$OMPI_COMM_WORLD_RANK}"\nexec "$@"\n')
    Path("apart").chmod(0o755)
    command = check("--ranks", 2, "--launcher", "mpiexec -n {ranks} ./apart")
    for _ in range(2):
        outcome = spawn(*command, env={"XDG_CACHE_HOME": "/proc/self/cwd/cache"})
        assert breakdown("reports/latest") == "", outcome.text
    assert list(Path("0/cache").rglob("*.so"))


def test_a_folder_that_a_host_cannot_see_is_named(two_hosts):
    workers = check(*ranks_on(2, 1), "--out", "local/one")
    all_away = check(*ranks_on(2), "--out", "local/all")
    job = [*mpiexec(1, 2), "-n", "2", *check("--set", "paraview=true", "--out", "local/job")]
    # They mostly wait for the folder to appear, so they can do that side by side.
    together = " & ".join(map(shlex.join, [workers, all_away, job])) + "; wait"
    on_two_hosts(["sh", "-c", together])
    assert "local/one cannot be seen on the host second" in breakdown("first/one")
    assert "local/all cannot be seen where the ranks run" in breakdown("first/all")
    assert "local/job cannot be seen on the host second" in breakdown("first/job")
    assert [path.name for path in Path("second").iterdir()] == ["tmp"]
