"""The gallery in examples/, and the published tables beside it."""

import shutil
from pathlib import Path

import pytest
from helpers import ROOT, alarms, checks, run_here, skip_if_left_out, write_equations

EXAMPLES = ROOT / "examples"
recent = skip_if_left_out(EXAMPLES / "poisson.toml")

SIGNS = {
    "poisson": ("L = f * v", "L = -f * v"),
    "diffusion": ("+ dot(b, grad(u))", "- dot(b, grad(u))"),
    "helmholtz": ("- k**2", "+ k**2"),
    "stokes": ("- p * div(v)", "+ p * div(v)"),
    "elasticity": ("+ dot(traction", "- dot(traction"),
    "darcy": ("- u_D * dot", "+ u_D * dot"),
    "dg": ("+ 5 * u * v", "- 5 * u * v"),
    "heat": ("+ g * v", "- g * v"),
}


@recent
def test_each_solver_passes_and_fails_with_one_sign_changed():
    for name, (right, wrong) in SIGNS.items():
        case, solver = ((EXAMPLES / f"{name}.{ending}").read_text() for ending in ("toml", "py"))
        assert ("[expect]" in case, solver.count(right)) == (False, 1)
        Path(f"{name}.py").write_text(solver.replace(right, wrong))
        case = case.replace("[1, 2, 3, 4]", "1").replace("[1, 0.1]", "1")
        case = f"diagnose = false\n{case}"
        Path(f"wrong_{name}.toml").write_text(case)
    found = run_here(".", *(EXAMPLES / f"{name}.toml" for name in SIGNS))
    for name, study in found.items():
        assert study["verdict"] == ("fail" if "wrong" in name else "pass"), (name, alarms(study))


@recent
def test_mini_has_the_orders_of_its_velocity_and_one_less_in_its_pressure():
    case, solver = ((EXAMPLES / f"stokes.{ending}").read_text() for ending in ("toml", "py"))
    mini = 'blocked_element(enriched_element([P1, element("Bubble", "triangle", 3)]), shape=(2,))'
    solver = solver.replace("import element,", "import blocked_element, enriched_element, element,")
    Path("stokes.py").write_text(solver.replace("[P2, P1]", f"[{mini}, P1]"))
    Path("bare.toml").write_text(case := case.replace("[1, 0.1]", "1"))
    Path("stated.toml").write_text(case + "[expect]\nL2_p = { order = 1, or_faster = true }")
    found = run_here()
    assert (alarms(found["bare"]), alarms(found["stated"])) == ({}, {})
    assert "u limits L2_p to order 1" in str(found["bare"]["caveats"])
    assert "Reached order 2" in checks(found["stated"])["order of L2_u"]["detail"]
    assert "Reached order 1" in checks(found["stated"])["order of H1_u"]["detail"]


@recent
def test_the_pipe_needs_its_weight_and_each_material_in_its_place():
    case, solver = ((EXAMPLES / f"pipe.{ending}").read_text() for ending in ("toml", "py"))
    faults = {"flat": ("r, f, g, j = x[0]", "r, f, g, j = 1"), "swapped": ("10, 1))", "1, 10))")}
    for name, (right, wrong) in faults.items():
        Path(f"{name}.py").write_text(solver.replace(right, wrong))
        Path(f"{name}.toml").write_text(
            "diagnose = false\n" + case.replace("pipe.py", f"{name}.py")
        )
    verdicts = {name: s["verdict"] for name, s in run_here(".", EXAMPLES / "pipe.toml").items()}
    assert verdicts == {"pipe": "pass", "flat": "fail", "swapped": "fail"}


@recent
def test_the_published_tables_come_out_on_three_ranks_too():
    shutil.copytree(EXAMPLES, "examples")
    serial = run_here("examples/published")
    assert len(serial) == 7
    for study in serial.values():
        assert alarms(study) == {}
        count = len(study["levels"])
        assert f"{count} of {count} entries" in checks(study)["reference values of L2_u"]["detail"]
    (spread,) = run_here("examples/published/step7_q2.toml", ranks=3).values()
    for ours, theirs in zip(spread["levels"], serial["step7_q2"]["levels"], strict=True):
        for name in ("L2_u", "H1_u"):
            assert ours[name] == pytest.approx(theirs[name], rel=1e-9)


def test_a_case_for_a_later_dolfinx_is_left_out_in_one_line(verify):
    write_equations("later", needs_dolfinx="9.0")
    assert verify("check", ".").status == 3
    write_equations("now", divisions=[4, 8, 16, 32])
    outcome = verify("check", ".")
    assert (outcome.status, outcome.err.count("left out later: it needs DOLFINx 9.0")) == (0, 1)
