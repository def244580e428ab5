"""Real ranks: the same numbers on any number of them, however they are started."""

import sys
import tempfile
from pathlib import Path

import pytest
from helpers import (
    FINDING_SOLVERS,
    ROOT,
    VERIFY,
    run_here,
    spawn,
    spawn_script,
    studies,
    write_case,
    write_equations,
    write_solver,
)

from verify import check
from verify.runtime.launcher import Launcher

VARIES = ("seconds", "defect", "newton_steps", "linear_", "floors", "evidence")


def numbers(out):
    return [
        {name: value for name, value in level.items() if not any(word in name for word in VARIES)}
        for study in studies(out)
        for level in study["levels"]
    ]


def assert_agree(first, second):
    for ours, theirs in zip(numbers(first), numbers(second), strict=True):
        # The absolute part is for ∫u_h, which may be 0.
        assert ours == pytest.approx(theirs, rel=1e-7, abs=1e-12)


def test_one_two_and_three_ranks_agree(verify):
    bubble = "(1 - x^2) * (1 - y^2)"
    write_case("cases/mixed.toml", "p = 1.5\ndelta = 1e-4", neumann="y > 0.999", levels=6)
    write_case("cases/p1.toml", scheme="p1", neumann="y > 0.999", levels=6)
    write_case("cases/cube.toml", domain="cube", neumann="z > 0.999", levels=3)
    write_case("cases/theory.toml", "p = 3\ndelta = 0.5", solution=bubble, inequalities="all")
    # Symmetry gives these many tied indicators.
    keys = {"solution": None, "source": "1", "refine": "adaptive"}
    write_case("cases/adaptive.toml", domain="lshape", levels=13, **keys)
    write_case("cases/adaptive3d.toml", domain="cube", levels=4, **keys)
    for ranks in (1, 2, 3):
        outcome = verify("check", "cases", "--ranks", ranks, "--out", ranks)
        assert outcome.status in (0, 1), outcome.text
        assert {study["environment"]["ranks"] for study in studies(str(ranks))} == {ranks}
        assert_agree("1", str(ranks))


def test_3d_and_other_laws_pass_on_two_ranks(verify):
    outcome = verify("check", "cube", "carreau", "rotated", "--set", "p=1.5", "--ranks", 2)
    assert outcome.status == 0, outcome.text


def test_more_ranks_than_cells_give_the_numbers_of_one_rank(verify):
    triangles = "[('triangle', [[0, 1, 2], [0, 2, 3]])]"
    mesh = f"meshio.Mesh([[0., 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], {triangles})"
    spawn(sys.executable, "-c", f"import meshio; {mesh}.write('two.vtu')")
    keys = {"domain": None, "mesh": "../two.vtu"}
    write_case("cases/uniform.toml", neumann="x > 0.999", paraview=True, **keys)
    write_case("cases/p1.toml", scheme="p1", **keys)
    write_case("cases/adaptive.toml", refine="adaptive", **keys)
    write_case(
        "cases/theory.toml", solution="x*y*(1-x)*(1-y)", inequalities="all", levels=2, **keys
    )
    command = f"{{python}} {ROOT}/examples/skfem_solver.py {{input}} {{output}}"
    write_case("cases/command.toml", "p = 2", command=command, levels=1, **keys)
    for ranks in (1, 4):
        outcome = verify("check", "cases", "--ranks", ranks, "--out", ranks)
        assert outcome.status == 1, outcome.text  # Too few levels, but no error.
    assert_agree("1", "4")


def test_refinement_marking_and_averaging_match_brute_force_on_three_ranks():
    outcome = spawn_script("mesh_invariants.py", ranks=3)
    assert outcome.out.count("sound") == 3, outcome.text


def test_inside_a_job_one_rank_reports():
    outcome = spawn(*VERIFY, "check", write_case(parameters="p = [2, 3]"), ranks=2)
    assert (outcome.status, outcome.out.count("PASS")) == (0, 1), outcome.text
    assert [study["environment"]["ranks"] for study in studies()] == [2, 2]
    assert not list(Path("reports/latest").glob(".work*"))


@pytest.mark.parametrize("trouble", ["raise ValueError('boom')", "time.sleep(999)"])
def test_inside_a_job_a_failure_aborts_all_and_keeps_the_levels(trouble):
    solver = write_solver(f"if rank == 1 and cells > 100: {trouble}\nreturn problem.initial")
    outcome = spawn(*VERIFY, "check", write_case(solver=solver, time_limit=6), ranks=2)
    assert outcome.status != 0
    assert "mine.py" in outcome.err
    (study,) = studies()
    assert (study["verdict"], len(study["levels"])) == ("error", 2)


def test_a_launcher_of_the_users_choice_starts_the_ranks(verify):
    launcher = f"{Launcher(2).prefix()[0]} -np {{ranks}}"
    assert verify("check", write_case(), "--ranks", 2, "--launcher", launcher).status == 0
    assert studies()[0]["environment"]["ranks"] == 2


def test_a_launcher_that_starts_separate_copies_is_refused(verify):
    Path("copies").write_text('#!/bin/sh\nshift\n"$@" &\n"$@"\nwait\n')
    Path("copies").chmod(0o755)
    outcome = verify("check", write_case(), "--ranks", 2, "--launcher", "./copies {ranks}")
    assert (outcome.status, "another MPI" in outcome.out) == (3, True), outcome.text
    # What a rank sees when srun speaks a protocol that its MPI does not.
    outcome = spawn(*VERIFY, "check", "case.toml", env={"SLURM_STEP_NUM_TASKS": "2"})
    assert (outcome.status, "another MPI" in outcome.err) == (3, True), outcome.text


def test_workers_in_an_allocation_get_shared_files_and_the_users_settings(monkeypatch):
    Path("node-local").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("node-local").absolute()))
    monkeypatch.setenv("SLURM_JOB_NUM_NODES", "2")
    monkeypatch.setenv("PMIX_MCA_gds", "hash")
    solver = write_solver(
        "import sys\n"
        "open(f'seen-{rank}', 'w').write(sys.argv[1] + '\\n' + os.getenv('PMIX_MCA_gds', ''))\n"
        "return problem.initial"
    )
    for out in ("shared", None):
        check(write_case(solver=solver, levels=1), ranks=2, out=out)
        scratch, setting = Path("seen-1").read_text().split("\n")
        assert (Path(scratch).parent, setting) == (Path(out or ".").absolute(), "hash")
        assert not Path(scratch).exists()


COUNTS_COMMUNICATORS = """
from solvers import natural

def solve(problem):
    # MPI hands out the least number that is free, so the last of these tells how many are taken.
    copies = [problem.mesh.comm.Dup() for _ in range(300)]
    highest = max(copy.py2f() & 0xFFFF for copy in copies)
    for copy in copies:
        copy.Free()
    return {"u": natural(problem), "highest": highest}
"""


def test_a_solver_that_destroys_nothing_does_not_use_up_the_communicators():
    Path("mine.py").write_text(FINDING_SOLVERS + COUNTS_COMMUNICATORS)
    write_equations(solver="mine.py:solve", divisions=[4, 5, 6, 7, 8, 9], diagnose=False)
    (study,) = run_here(ranks=2).values()
    taken = [level["highest"] for level in study["levels"]]
    assert taken[-1] == taken[-3], taken
