"""Other people's solvers, sound and broken."""

import re
from pathlib import Path

import pytest
from helpers import ROOT, VERIFY, checks, spawn, studies, write_case, write_solver


@pytest.mark.parametrize(("name", "ranks"), [("dolfinx", 2), ("skfem", 1)])
def test_the_examples_agree_with_the_built_in_solver(verify, name, ranks):
    outcome = verify("check", ROOT / f"examples/{name}.toml", "--set", "p=1.5", "--ranks", ranks)
    assert outcome.status == 0, outcome.text
    own = write_case(parameters="p = 1.5\ndelta = 1e-4", neumann="x > 0.999", levels=5)
    assert verify("check", own, "--out", "own").status == 0
    for theirs, ours in zip(studies()[0]["levels"], studies("own")[0]["levels"], strict=True):
        assert theirs["e_F"] == pytest.approx(ours["e_F"], rel=1e-6)
        assert theirs["newton_steps"] > 0


def test_a_command_solves_with_p1_in_3d_on_two_ranks(verify):
    command = ["{python}", str(ROOT / "examples/skfem_solver.py"), "{input}", "{output}"]
    case = write_case(domain="cube", scheme="p1", neumann="z > 0.99", command=command, levels=2)
    verify("check", case, "--ranks", 2)
    assert checks(studies()[0])["identity: zero residual"]["verdict"] == "pass"


def test_broken_solvers_are_errors_that_show_their_output(verify):
    bodies = {
        "raises": ("print('my log'); 1 / 0", r"(?s)raises\.py.*ZeroDivisionError.*my log"),
        "exits": ("os._exit(0)", "exit status 0"),
        "segfaults": (
            "os.kill(os.getpid(), signal.SIGSEGV)",
            r"(?s)Segmentation fault.*segfaults\.py",
        ),
        "none": ("pass", "returned NoneType"),
        "space": ("return problem.load", "8 values for 16 unknowns"),
        "nan": ("problem.initial.x.array[3] = float('nan'); return problem.initial", "NaN"),
    }
    for name, (body, _) in bodies.items():
        write_case(f"{name}.toml", solver=write_solver(body, f"{name}.py"))
    scripts = {
        "status": ("echo my log; exit 7", r"(?s)status 7.*my log"),
        "silent": ("true", "cannot be read"),
        "short": ('echo 1 > "$1"', "1 values for 16 unknowns"),
        "words": ('echo hello > "$1"', "one number a line"),
        "infinite": ('yes inf | head -16 > "$1"', "infinite"),
    }
    for name, (script, _) in scripts.items():
        write_case(f"{name}.toml", command=["sh", "-c", script, "sh", "{output}"])
    write_case("z_sound.toml")
    assert verify("check", ".").status == 3
    *broken, sound = studies()
    assert sound["verdict"] == "pass"
    for study in broken:
        assert (study["verdict"], study["levels"]) == ("error", [])
        assert re.search((bodies | scripts)[study["case"]][1], checks(study)["run"]["detail"]), (
            study
        )


def test_a_command_gets_its_arguments_as_text(verify):
    Path("my folder").mkdir()
    Path("my folder/show").write_text('#!/bin/sh\nprintf "%s\\n" "$1" "$2" > seen\n')
    Path("my folder/show").chmod(0o755)
    verify("check", write_case("my folder/c.toml", command="./show '$(id); *' {x} {output}"))
    assert Path("my folder/seen").read_text() == "$(id); *\n{x}\n"


def test_another_load_passes_only_with_the_identities_off(verify):
    solver = write_solver(
        "problem.rhs.scale(1 + 0.1 / cells)  # A change of order h².\nreturn sound(problem)"
    )
    write_case("off.toml", solver=solver, identities=False)
    write_case("on.toml", solver=solver)
    verify("check", ".")
    assert [study["verdict"] for study in studies()] == ["pass", "fail"]


def test_newton_steps_of_snes_are_counted(verify):
    solver = write_solver(
        "from petsc4py import PETSc\n"
        "snes, x = PETSc.SNES().create(PETSc.COMM_SELF), PETSc.Vec().createSeq(1)\n"
        "snes.setFunction(lambda _, x, f: f.setArray(x.array_r**3 + x.array_r - 3), x.copy())\n"
        "def jacobian(_, x, J, P): P[0, 0] = 3 * x.array_r[0]**2 + 1; P.assemble()\n"
        "snes.setJacobian(jacobian, PETSc.Mat().createDense(1, comm=PETSc.COMM_SELF).setUp())\n"
        "snes.solve(None, x)\n"
        "open('steps', 'w').write(str(snes.its))\n"
        "return problem.initial"
    )
    verify("check", write_case(solver=solver, levels=2))
    assert studies()[0]["levels"][1]["newton_steps"] == int(Path("steps").read_text()) > 0


def test_a_python_command_imports_dolfinx_first_and_keeps_its_own_start_up(verify, monkeypatch):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text("MINE = True\n")
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()), prepend=":")
    Path("mine.py").write_text(
        "import sys, sitecustomize\n"
        "assert sitecustomize.MINE and 'mpi4py' not in sys.modules\n"
        "import dolfinx\n"
        "from mpi4py import MPI\n"
        "dolfinx.mesh.create_unit_square(MPI.COMM_WORLD, 2, 2)\n"
        "open(sys.argv[1], 'w').write('0\\n' * 16)\n"
    )
    outcome = verify("check", write_case(command="{python} mine.py {output}", levels=1))
    assert len(studies()[0]["levels"]) == 1, outcome.text


@pytest.mark.parametrize("ranks", [1, 2], ids=["in workers", "inside a job"])
def test_a_solver_finds_nothing_left_by_an_earlier_study(ranks):
    Path("library").mkdir()
    Path("library/memory.py").write_text("seen = set()\n")
    solver = write_solver(
        "from library import memory\n"
        "from petsc4py import PETSc\n"
        "p = problem.parameters['p']\n"
        "memory.seen.add(p)\n"
        "assert memory.seen == {p} and globals().setdefault('first', p) == p\n"
        "assert PETSc.Options().getReal('mine', p) == problem.cache.setdefault('mine', p) == p\n"
        "PETSc.Options()['mine'] = p\n"
        "return problem.initial"
    )
    write_case("a.toml", "p = [2, 3]", solver=solver, levels=1)
    write_case("b.toml", "p = 2.5", solver=solver, levels=1)
    outcome = spawn(*VERIFY, "check", ".", "--jobs", 1, ranks=ranks)
    assert [len(study["levels"]) for study in studies()] == [1, 1, 1], outcome.text


def test_studies_of_the_built_in_solver_share_a_worker(verify):
    Path("counted").write_text('#!/bin/sh\necho started >> starts\nshift\nexec "$@"\n')
    Path("counted").chmod(0o755)
    verify(
        "check", write_case(parameters="p = [2, 3]", levels=1), "--launcher", "./counted {ranks}"
    )
    assert Path("starts").read_text() == "started\n"


def test_a_solve_that_diverged_on_one_mesh_cannot_be_accepted(verify):
    body = "u = sound(problem)\nif cells == 32: u.x.array[:] *= 300\nreturn u"
    case = write_case(solver=write_solver(body), identities=False, levels=6)
    outcome = verify("check", case, "--accept")
    assert (outcome.status, "jumps on mesh 2" in outcome.out) == (1, True)
    assert not Path("case.baseline.json").exists()
