"""Ranks on hosts that share neither their cache nor every folder."""

import shlex
import shutil
import sys
from pathlib import Path

import pytest
from helpers import ROOT, alarms, spawn, studies, write_equations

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


# These run a case as the command does, but draw no plots, which would take most of the time.
AS_A_JOB = sys.executable, str(ROOT / "tests/ranks/in_one_process.py")
WITH_WORKERS = """
import sys
from pathlib import Path
from verify.kinds import load_cases
from verify.runtime.folder import Folder
from verify.runtime.launcher import Launcher
from verify.runtime.runner import Run

case, out, ranks, launcher = sys.argv[1:]
Run(load_cases([Path(case)]), Folder(Path(out), False), Launcher(int(ranks), launcher)).execute()
"""


def case(**keys):
    """Write a case of one mesh, which never passes, and return its whole path."""
    Path("mine.py").write_text(SOLVER)
    small = {"domain": "unit_interval", "equation": "u", "solution": "x", "divisions": [2]}
    keys |= {"solver": "mine.py:solve", "diagnose": False, "time_limit": 60}
    return str(write_equations(**small, **keys).absolute())


def on_two_hosts(*commands):
    script = "; ".join(map(shlex.join, commands))
    unshare = ["unshare", *APART.split(), HERE / "two_hosts.sh"]
    return spawn(*unshare, "sh", "-c", script, env=OVER_TCP)


def mpiexec(*hosts):
    through = ["-launcher", "rsh", "-launcher-exec", str(HERE / "rsh.sh"), "-iface", "wire"]
    return ["mpiexec", *through, "-hosts", ",".join(f"10.0.0.{host}" for host in hosts)]


def workers_on(hosts, file, out):
    launcher = shlex.join(mpiexec(*hosts)) + " -n {ranks}"
    return [sys.executable, "-c", WITH_WORKERS, file, out, str(len(hosts)), launcher]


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
    file = case()
    outcome = on_two_hosts([*AS_A_JOB, file], workers_on([1, 2], file, "later"))
    assert (breakdown("reports/latest"), breakdown("later")) == ("", ""), outcome.text
    assert list(Path("first/cache").rglob("*.so"))
    assert not Path("second/cache").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's /proc/self/cwd")
def test_a_later_run_works_with_a_cache_for_each_rank():
    """The cache has one path, which leads each rank into its own working folder."""
    Path("0").mkdir()
    Path("1").mkdir()
    apart = "sh", "-c", 'cd "${PMI_RANK:-${OMPI_COMM_WORLD_RANK:-0}}" && exec "$@"', "sh"
    own_cache = {"XDG_CACHE_HOME": "/proc/self/cwd/cache"}
    for ranks in (1, 2):
        outcome = spawn(*apart, *AS_A_JOB, case(), ranks=ranks, env=own_cache)
        assert (outcome.status, breakdown("0/reports/latest")) == (0, ""), outcome.text
        assert list(Path("0/cache").rglob("*.so"))


def test_a_folder_that_a_host_cannot_see_is_named(two_hosts):
    file = case(paraview=True)
    one_away = workers_on([2, 1], file, "local/one")
    all_away = workers_on([2], file, "local/all")
    job = ["env", "--chdir", "local", *mpiexec(1, 2), "-n", "2", *AS_A_JOB, file]
    # They mostly wait for the folder to appear, so they can do that side by side.
    together = " & ".join(map(shlex.join, [one_away, all_away, job])) + "; wait"
    on_two_hosts(["sh", "-c", together])
    assert "local/one cannot be seen on the host second" in breakdown("first/one")
    assert "local/all cannot be seen where the ranks run" in breakdown("first/all")
    assert "latest cannot be seen on the host second" in breakdown("first/reports/latest")
    assert [path.name for path in Path("second").iterdir()] == ["tmp"]
