"""What `verify new --equation` writes."""

import tomllib
from pathlib import Path

import pytest
from helpers import run_here

from verify.kinds import load_cases
from verify.runtime.versions import why_left_out


def written(verify, equation):
    outcome = verify("new", "mine", "--equation", equation)
    assert outcome.status == 0, outcome.text
    compile(Path("mine.py").read_text(encoding="utf-8"), "mine.py", "exec")
    return tomllib.loads(Path("mine.toml").read_text(encoding="utf-8")), outcome.out


@pytest.mark.parametrize(
    ("equation", "domain", "fields", "parameters", "is_complete"),
    [
        ("dt(u) - div(k * grad(u)) = f", "unit_square", ["u"], ["k"], True),
        ("T_t - k_x * T_xx", "unit_interval", ["T"], ["k_x"], True),
        ("u_tt - c^2 Δu", "unit_square", ["u"], ["c"], True),
        ("du/dt - d/dx(k du/dx)", "unit_interval", ["u"], ["k"], True),
        ("rho * diff(c, t) - c.dx(0, 0) - c_yy - c_zz", "unit_cube", ["c"], ["rho"], True),
        (r"\partial_t v - \nu \Delta v + \nabla p", "unit_square", ["v", "p"], ["nu"], False),
        ("w_tt + E * I * w_xxxx", "unit_interval", ["w"], ["E", "I"], False),
    ],
)
def test_an_equation_in_time_gets_a_case_in_time(
    verify, equation, domain, fields, parameters, is_complete
):
    case, printed = written(verify, equation)
    assert (case["domain"], case["end_time"] > 0) == (domain, True)
    assert (list(case["solution"]), list(case["parameters"])) == (fields, parameters)
    assert ("Fill in" not in printed) == is_complete
    assert load_cases([Path("mine.toml").absolute()])[0].notes == ()


def test_the_solver_passes_as_it_is_written(verify):
    written(verify, "u_tt + u u_x - ((1 + x) u_x)_x")
    if reason := why_left_out(load_cases([Path("mine.toml").absolute()])[0]):
        pytest.skip(reason)
    assert run_here("mine.toml")["mine"]["verdict"] == "pass"
