"""Nothing hangs, nothing is left running, and nothing looks green that is not."""

import os
import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import (
    TIME_LIMIT,
    VERIFY,
    checks,
    processes_here,
    spawn,
    studies,
    wait_until,
    write_case,
    write_solver,
)

from verify.base.files import write_atomically

HANG = "if cells > 100: open('hanging', 'w').close(); time.sleep(999)\nreturn sound(problem)"


@pytest.mark.parametrize(
    ("trouble", "evidence"),
    [
        ("import verify; raise verify.StudyError('boom')", ["rank 1 raised", "mine.py", "boom"]),
        ("os.kill(os.getpid(), signal.SIGKILL)", ["9", "Killed"]),
        (
            "signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(999)",
            ["time limit", "rank 1", "mine.py"],
        ),
    ],
    ids=["raises", "is killed", "hangs"],
)
def test_one_rank_in_trouble_ends_only_its_study_and_leaves_no_process(verify, trouble, evidence):
    body = f"if rank == 1 and cells > 100: {trouble}\n"
    body += "problem.mesh.comm.barrier()\nreturn problem.initial"
    write_case("bad.toml", solver=write_solver(body), time_limit=10)
    write_case("good.toml")
    assert verify("check", ".", "--ranks", 2).status == 3
    bad, good = studies()
    assert (bad["verdict"], len(bad["levels"]), good["verdict"]) == ("error", 2, "pass")
    for words in evidence:
        assert words in checks(bad)["run"]["detail"]
    assert not processes_here()


def test_a_hanging_command_and_its_children_are_ended(verify):
    script = "echo started; setsid sleep 999 & sleep 999"
    outcome = verify("check", write_case(command=["sh", "-c", script, "{output}"], time_limit=8))
    assert (outcome.status, "time limit" in outcome.out, "started" in outcome.out) == (
        3,
        True,
        True,
    )
    assert not processes_here()


def test_a_hang_at_shutdown_changes_nothing(verify):
    solver = write_solver("import atexit; atexit.register(time.sleep, 999)\nreturn sound(problem)")
    assert verify("check", write_case(solver=solver), "--ranks", 2).status == 0
    assert not processes_here()


def test_ranks_that_make_garbage_at_different_rates_do_not_deadlock(verify):
    body = (
        "cycle = [problem.rhs.copy()]; cycle.append(cycle); del cycle\n"
        "litter = [[] for _ in range(200_000 * rank)]\n"
        "return sound(problem)"
    )
    assert verify("check", write_case(solver=write_solver(body)), "--ranks", 2).status == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=str)
def test_a_signal_leaves_a_partial_report_and_no_process(verify, number):
    write_case("a.toml")
    write_case("b.toml", solver=write_solver(HANG))
    run = subprocess.Popen(
        [*VERIFY, "check", ".", "--ranks", "2", "--jobs", "1"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    wait_until(lambda: Path("hanging").exists() and len(studies()[1]["levels"]) == 2)
    run.send_signal(number)
    assert b"Traceback" not in run.communicate(timeout=TIME_LIMIT)[1]
    assert run.returncode in (128 + number, -signal.SIGKILL)
    wait_until(lambda: not processes_here())
    finished, cut = studies()
    assert (finished["verdict"], cut["verdict"]) == ("pass", "error")
    assert "💥 error**" in Path("reports/latest/report.md").read_text()

    if number == signal.SIGKILL:
        write_solver("return sound(problem)")
        assert verify("check", ".", "--resume", "--ranks", 2).status == 0
        assert ["Resumed" in str(study["notes"]) for study in studies()] == [True, False]


def test_a_killed_compilation_leaves_no_lock(verify, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").absolute()))
    Path("slow-cc").write_text(f"#!/bin/sh\ntouch {Path('compiling').absolute()}\nsleep 999\n")
    Path("slow-cc").chmod(0o755)
    environment = os.environ | {"CC": str(Path("slow-cc").absolute())}
    run = subprocess.Popen([*VERIFY, "check", write_case()], env=environment)
    wait_until(Path("compiling").exists)
    # The other run holds its lock now, for longer than FFCx would wait.
    assert verify("check", "case.toml", "--out", "meanwhile").status == 0
    run.kill()
    run.wait()
    assert verify("check", "case.toml").status == 0
    wait_until(lambda: not processes_here())


def test_two_runs_at_once_leave_one_whole_report():
    runs = [subprocess.Popen([*VERIFY, "check", write_case(f"{name}.toml")]) for name in "ab"]
    assert [run.wait(TIME_LIMIT) for run in runs] == [0, 0]
    (study,) = studies()
    stem = f"1-{study['case']}"
    assert f"(report-cases/{stem}.md)" in Path("reports/latest/report.md").read_text()
    plots = sorted(path.name for path in Path("reports/latest/report-plots").iterdir())
    assert (study["verdict"], plots) == ("pass", [f"{stem}.pdf", f"{stem}.png"])


def test_an_old_report_does_not_outlive_bad_input(verify):
    assert verify("check", write_case()).status == 0
    assert verify("check", write_case(levles=3)).status == 2
    assert studies() == []
    assert "pass" not in Path("reports/latest/report.md").read_text()
    assert '"verdict": "pass"' in Path("reports/latest/results.previous.json").read_text()


def test_a_study_with_nothing_to_check_is_not_green(verify):
    outcome = verify("check", write_case(solution=None, source="1", identities=False, levels=2))
    assert (outcome.status, "Nothing was checked" in outcome.out) == (1, True)


def test_a_full_disk_leaves_the_old_file():
    path = Path("results.json")
    path.write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, limits[1]))
    try:
        with pytest.raises(OSError, match=r"results\.json"):
            write_atomically(path, "new" * 1_000_000)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (path.read_text(), list(Path().iterdir())) == ("old", [path])


def test_without_dolfinx_only_solving_is_refused():
    Path("t.csv").write_text("h,e\n4,4\n2,2\n1,1\n")
    script = (
        "import sys; sys.modules.update(dolfinx=None, mpi4py=None, petsc4py=None, ufl=None)\n"
        "from verify.cli import main\n"
        "commands = 'check square', 'doctor', 'order t.csv', 'export square --to c'\n"
        "print([main(command.split()) for command in commands])"
    )
    outcome = spawn(sys.executable, "-c", script)
    assert outcome.out.endswith("[3, 3, 0, 0]\n"), outcome.text
    assert "cr-verify[dolfinx]" in outcome.err
