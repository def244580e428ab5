"""What is started and imported on the way to a verdict, and that all of it ends."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from helpers import (
    TIME_LIMIT,
    VERIFY,
    processes_here,
    spawn,
    studies,
    wait_until,
    write_case,
    write_equations,
    write_solver,
)

forks = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")
LISTING_IMPORTS = """
import json, sys
from verify.cli import script

class Listener:
    def write(self, text):
        if "PASS" in text:
            json.dump(list(sys.modules), open("imported.json", "w"))
    def flush(self):
        pass

sys.stdout = Listener()
sys.exit(script())
"""
# It leaves the worker's session and loses its parent, and has no new program's environment.
DAEMON = """if not os.fork():
    os.setsid()
    if not os.fork():
        open("hanging", "w").close()
        time.sleep(999)
    os._exit(0)
time.sleep(999)"""


def test_the_verdict_comes_before_the_slow_imports():
    assert spawn(sys.executable, "-c", LISTING_IMPORTS, "check", write_equations()).status == 0
    imported = set(json.loads(Path("imported.json").read_text()))
    assert "sympy" in imported
    assert not imported & {"matplotlib", "mpi4py", "ufl", "meshio", "h5py", "netCDF4", "scipy"}
    assert not imported & {"verify.tables", "verify.meshes.formats"}
    assert list(Path("reports/latest/report-plots").iterdir())


@forks
def test_the_command_and_its_worker_import_sympy_once():
    outcome = spawn(*VERIFY, "check", write_case(), env={"PYTHONPROFILEIMPORTTIME": "1"})
    (output,) = Path("reports/latest/output").iterdir()
    assert " sympy.core\n" in outcome.err
    assert " dolfinx.fem\n" in output.read_text()
    assert " sympy.core\n" not in output.read_text()


@pytest.mark.parametrize("ranks", [1, 2])
def test_bad_input_leaves_nothing_of_the_early_worker(ranks):
    Path("scratch").mkdir()
    scratch = str(Path("scratch").absolute())
    case = write_case(solution="x +", solver=write_solver("open('solved', 'w')"))
    outcome = spawn(*VERIFY, "check", case, "--ranks", ranks, env={"TMPDIR": scratch})
    assert outcome.status == 2
    left = psutil.process_iter(["environ"])
    assert not [p for p in left if (p.info["environ"] or {}).get("TMPDIR") == scratch]
    assert not list(Path("scratch").glob(".verify-*"))
    assert not Path("solved").exists()
    assert not Path("reports").exists()


@forks
def test_a_killed_command_leaves_no_fork_server_and_no_daemon():
    run = subprocess.Popen([*VERIFY, "check", write_case(solver=write_solver(DAEMON))])
    wait_until(Path("hanging").exists)
    family = psutil.Process(run.pid).children(recursive=True)
    run.send_signal(signal.SIGKILL)
    run.wait(TIME_LIMIT)

    def are_gone():
        alive = psutil.process_iter(["status"])
        return not [p for p in alive if p in family and p.info["status"] != psutil.STATUS_ZOMBIE]

    wait_until(lambda: are_gone() and not processes_here())


def test_each_worker_has_the_folder_and_environment_of_its_time(verify, monkeypatch):
    solver = write_solver("print(os.getcwd(), os.environ['WORD'])\nreturn sound(problem)")
    case = write_case(solver=solver).absolute()
    for folder, word in ("a", "one"), ("b", "one"), ("c", "two"):
        (case.parent / folder).mkdir()
        monkeypatch.chdir(case.parent / folder)
        monkeypatch.setenv("WORD", word)
        assert verify("check", case).status == 0
        (output,) = Path("reports/latest/output").iterdir()
        assert f"{Path.cwd()} {word}\n" in output.read_text()


def test_a_worker_links_only_the_forms_that_it_needs(verify, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").absolute()))
    listing = "import sys; print(*sorted(os.listdir(sys.argv[1] + '/forms')), 'listed')"
    case = write_case(solver=write_solver(f"u = sound(problem)\n{listing}\nreturn u"))
    assert verify("check", case).status == 0
    module = next(Path("cache").rglob("*.so"))
    os.link(module, module.with_name(f"unused{module.name}"))
    assert verify("check", case).status == 0
    (output,) = Path("reports/latest/output").iterdir()
    assert module.name in output.read_text()
    assert "unused" not in output.read_text()
    assert f"{module.name.partition('.')[0]}.o" not in output.read_text()
    assert studies()[0]["verdict"] == "pass"
