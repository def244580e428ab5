"""The built-in solver, by counts. Times are for benchmarks/."""

from pathlib import Path

import pytest
from helpers import checks, studies, write_case


def test_work_does_not_grow_with_the_level(verify):
    write_case("cube.toml", domain="cube", levels=4)
    keys = {"domain": "lshape", "solution": None, "source": "1"}
    write_case("adaptive.toml", refine="adaptive", levels=19, **keys)
    square = "(1 - x^2) * (1 - y^2) * r^1.01"
    write_case("square.toml", "p = [1.25, 4]\ndelta = 1e-4", solution=square, levels=7)
    assert verify("check", ".").status == 0
    for study in studies():
        assert max(level["newton_steps"] for level in study["levels"][1:]) <= 12
        large = [level for level in study["levels"] if level["dofs"] > 5000]
        assert {level["linear_solver"] for level in large} == {"cg+mg"}
        # Multigrid takes 3 to 6 iterations a step. Without its coarse levels it would take 100s.
        assert max(level["linear_iterations"] / level["newton_steps"] for level in large) <= 8
        assert study["levels"][0]["linear_solver"] == "direct"


def test_extreme_exponents_converge_in_few_newton_steps(verify):
    """The duality gap bounds the distance to the least energy, whatever the solver believes."""
    parameters = "p = [1.1, 30]\ndelta = [0, 1e-6, 1e-4]"
    write_case("source.toml", parameters, domain="lshape", solution=None, source="3")
    radial = "(p - 1) / p * 2^(-1 / (p - 1)) * (1 - r^(p / (p - 1)))"
    write_case("radial.toml", "p = [1.1, 30]", solution=radial, levels=6)
    verify("check", ".")
    for study in studies():
        assert max(level["newton_steps"] for level in study["levels"][1:]) <= 40
        assert checks(study)["identity: strong duality"]["verdict"] == "pass"
        assert checks(study)["identity: flux continuity"]["verdict"] == "pass"
        if study["case"] == "radial":
            assert checks(study)["order of e_F"]["verdict"] == "pass"


def test_rounding_near_one_is_no_fault(verify):
    verify("check", "square", "--set", "p=1.01", "--set", "delta=0", "--set", "levels=3")
    identities = [c for name, c in checks(studies()[0]).items() if name.startswith("identity")]
    assert [check["verdict"] for check in identities] == ["pass"] * 5


def test_out_of_range_is_an_error_and_no_number(verify):
    assert verify("check", "square", "--set", "p=900", "--set", "levels=3").status == 3
    assert len(studies()[0]["levels"]) < 3


def test_petsc_options_apply_and_a_direct_solver_takes_over_on_failure(verify):
    write_case("jacobi.toml", tail='[petsc]\npc_type = "jacobi"\nksp_max_it = 2000', levels=5)
    write_case("starved.toml", tail='[petsc]\npc_type = "none"\nksp_max_it = 1', levels=5)
    write_case("typo.toml", tail='[petsc]\npc_type = "gamgg"')
    outcome = verify("check", ".")
    assert ("PETSc refused" in outcome.out, "Traceback" in outcome.out) == (True, False)
    jacobi, starved = (study["levels"][-1] for study in studies()[:2])
    assert (jacobi["linear_solver"], starved["linear_solver"]) == ("cg+jacobi", "direct (fallback)")
    assert jacobi["e_F"] == pytest.approx(starved["e_F"], rel=1e-7)
    assert "a direct one took over" in Path("reports/latest/report.md").read_text()


def test_a_new_solution_or_exponent_compiles_nothing(verify, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").absolute()))
    assert verify("check", write_case()).status == 0
    assert list(Path("cache").rglob("*.so"))
    monkeypatch.setenv("CC", "false")
    case = write_case(parameters="p = [1.5, 4]\ndelta = 0.1\nk = 2", solution="sin(x + y/k)")
    outcome = verify("check", case, "--jobs", 1)
    assert outcome.status == 0, outcome.text


def test_petsc_monitors_print_to_the_studys_output(verify):
    options = "ksp_monitor = true\nksp_view = '::ascii_info'\nksp_converged_reason = false"
    assert verify("check", write_case(tail=f"[petsc]\n{options}", levels=5)).status == 0
    (output,) = Path("reports/latest/output").iterdir()
    assert ("KSP Residual norm" in output.read_text(), "KSP Object" in output.read_text()) == (
        True,
        True,
    )
