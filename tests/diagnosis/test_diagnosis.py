"""The limit check and the cause: small faults are caught and named, and sound solvers are not."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    ROOT,
    SMOOTH,
    alarms,
    checks,
    level,
    page,
    run_here,
    spawn,
    studies,
    write_case,
    write_equations,
)

from verify.checks.limit import Limit
from verify.evidence.series import Levels
from verify.kinds import load_cases

TRANSPORT = {
    "solver": "transport",
    "divisions": [2, 4, 8, 16, 32],
    "solution": SMOOTH,
    "equations": {
        "b": [1, 0.5],
        "f": "-laplace(u) + dot(b, grad(u)) + 2 * u",
        "g": "dot(grad(u), n)",
    },
}


def with_moments(bias, terms, h=(1 / 4, 1 / 8, 1 / 16, 1 / 32, 1 / 64)):
    """Make levels whose moments are bias + Σ c h^q, each part in a direction of its own."""
    towards = np.random.default_rng(0).normal(size=(1 + len(terms), 15)) / 15**0.5
    rows = []
    for size in h:
        moments = np.array([bias, *(c * size**q for q, c in terms.items())]) @ towards
        evidence = {"moments": {"u": moments.tolist()}, "moment_scales": {"u": 1}}
        rows.append(level(cells=size**-2, h=size, evidence=evidence))
    return Levels(rows)


@pytest.mark.parametrize(
    ("terms", "seen"),
    [({2: 1, 4: 1}, 1e-5), ({1: 1, 2: 1}, 1e-2), ({4 / 3: 1, 2: 1}, 1e-2), ({0.5: 1, 1: 1}, 0.5)],
)
@pytest.mark.parametrize(
    "h", [(1 / 4, 1 / 8, 1 / 16, 1 / 32, 1 / 64), (0.2, 0.11, 0.05, 0.03, 0.014)]
)
def test_a_bias_is_told_from_the_discretisation_error(terms, seen, h):
    seen *= 1 if h[0] == 1 / 4 else 10
    verdicts = [Limit("u").check(with_moments(bias, terms, h)).verdict for bias in (0, seen)]
    assert verdicts == ["pass", "fail"]


def test_the_noise_of_a_loose_tolerance_is_no_bias():
    levels = with_moments(0, {2: 1e-2}, h=[2.0**-k for k in range(2, 9)])
    # The last three happen to settle, as if on a bias.
    for row, noise in zip(levels.rows[-4:], (1e-4, -1e-4, -2e-4, -2.5e-4), strict=True):
        row.evidence.moments["u"].values[0] += noise
    assert Limit("u").check(levels).verdict == "pass"


def test_the_wrong_term_is_named_with_its_factor():
    causes = {
        "on_advection": ("dot(b, grad(u))", 1.001),
        "on_diffusion": ("-laplace(u)", 0.999),
        "on_reaction": ("2 * u", 0),
        "on_f": ("f", 1.001),
        "on_g": ("g", -1),
        "on_u": ("u", 1.001),
    }
    for name, (_, factor) in causes.items():
        write_equations(name, parameters={name: factor}, **TRANSPORT)
    write_equations("sound", **TRANSPORT)
    write_equations("stray", parameters={"stray": 0.01}, **TRANSPORT)
    write_equations("two", parameters={"on_f": 1.01, "on_advection": 1.02}, **TRANSPORT)
    write_equations("unasked", parameters={"on_f": 1.001}, diagnose=False, **TRANSPORT)
    write_equations("unchecked", parameters={"on_f": 1.0001}, limit=False, **TRANSPORT)
    found = run_here()
    for name, (term, factor) in causes.items():
        cause = found[name]["cause"]
        assert (cause["term"], cause["factor"]) == (term, pytest.approx(factor, abs=1e-4))
        assert f"`{term}`" in alarms(found[name])["limit of u"]
    for name in ("stray", "two"):
        assert "cause" not in found[name]
        assert re.search("No single term.*is largest at", alarms(found[name])["limit of u"])
    assert (found["unasked"]["verdict"], "cause" in found["unasked"]) == ("fail", False)
    assert found["unchecked"]["caveats"] == ["The limit check is switched off."]
    assert re.search(r"would show \d\.\de-0[56]", checks(found["sound"])["limit of u"]["detail"])


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_large_constant_in_the_solution_hides_no_fault(ranks):
    keys = TRANSPORT | {"solution": f"101325 + {SMOOTH}"}
    write_equations("sound", parameters={"degree": [1, 2]}, **keys)
    write_equations("wrong", parameters={"degree": [1, 2], "on_diffusion": 1.001}, **keys)
    solver = {"solver": f"{ROOT}/tests/solvers.py:p_dirichlet", "levels": 6, "diagnose": False}
    parameters = "p = 3\ndelta = 0.01\nfamily = 1\nnewton = 8\non_f = [1, 1.002]"
    write_case("p.toml", parameters, solution=keys["solution"], **solver)
    found = run_here(ranks=ranks)
    for name, study in found.items():
        is_wrong = "wrong" in name or "1.002" in name
        assert study["verdict"] == ("fail" if is_wrong else "pass"), (name, alarms(study))
        assert "discrete space" not in str(study["caveats"])
        if "wrong" in name:
            assert study["cause"]["factor"] == pytest.approx(1.001, abs=1e-4)


def test_the_cause_is_found_on_two_ranks_and_outlives_a_resume(verify):
    case = write_equations(parameters={"on_advection": 1.01}, **TRANSPORT)
    for resume in ([], ["--resume"]):
        outcome = verify("check", case, "--ranks", 2, *resume)
        assert (outcome.status, studies()[0]["cause"]["factor"]) == (1, 1.01)
        assert outcome.out.count("`dot(b, grad(u))` acts 1.01 times as large as stated") == 1


def test_a_solver_that_dies_in_the_search_still_fails_with_a_picture(verify):
    case = write_equations(parameters={"on_f": 1.01}, **TRANSPORT | {"solver": "brittle"})
    outcome = verify("check", case)
    assert (outcome.status, "search for its cause broke off" in outcome.out) == (1, True)
    assert "error-1.png" in page()


def test_textbook_p_dirichlet_solvers_need_no_extra_key():
    faults = ["p_off = 0.01", "on_delta = 0", "on_f = 1.002", "stray = 0.01", "newton = 1"]
    keys = {"solver": f"{ROOT}/tests/solvers.py:p_dirichlet", "levels": None}
    for scheme, family in ("cr", 1), ("p1", 0):
        for fault in ["sound = 1", *faults]:
            parameters = f"p = 3\ndelta = 0.01\nfamily = {family}\n{fault}"
            name = f"{scheme}_{fault.split()[0]}"
            diagnose = name in ("cr_on_f", "p1_p_off")
            write_case(f"{name}.toml", parameters, scheme=scheme, diagnose=diagnose, **keys)
    write_case("copy.toml", "p = 3\nfamily = 1", solver=f"{ROOT}/tests/solvers.py:interpolant")
    found = {name.split()[0]: study for name, study in run_here().items()}
    for name, study in found.items():
        assert study["verdict"] == ("pass" if "sound" in name else "fail"), (name, alarms(study))
    assert "The identities are left out" in found["cr_sound"]["caveats"][0]
    assert found["cr_on_f"]["cause"]["factor"] == pytest.approx(1.002, abs=1e-4)
    assert found["p1_p_off"]["cause"] == {"term": "p", "factor": pytest.approx(3.01 / 3, abs=1e-4)}
    assert "identity: flux continuity" in alarms(found["copy"])


def test_a_sample_of_sound_studies_raises_no_alarm():
    outcome = spawn(sys.executable, ROOT / "benchmarks/false_alarms.py", 12)
    assert (outcome.status, outcome.out.splitlines()[-1]) == (0, "12 pass"), outcome.text


def test_the_survey_says_what_the_gate_then_does(verify):
    case = write_equations(**TRANSPORT)
    outcome = verify("faults", case, "--out", "survey")
    assert (outcome.status, outcome.out.strip()) == (
        0,
        Path("survey/faults.md").read_text().strip(),
    )
    (study,) = json.loads(Path("survey/faults.json").read_text())["studies"]
    (found,) = (term for term in study["terms"] if term["subject"] == "`2 * u`")
    assert any(term["error"] < term["by_orders_alone"] for term in study["terms"])
    # The same errors, now put into the solver itself.
    factors = [1 + found["error"], 1 + found["error"] / 4]
    write_equations(parameters={"on_reaction": factors}, **TRANSPORT)
    assert [study["verdict"] == "pass" for study in run_here().values()] == [False, True]
    assert verify("faults", case).status == 1


@pytest.mark.parametrize(
    ("solution", "note"),
    [
        ("x + y", "do not depend on `-laplace(u)`"),
        ("exp(x) * sin(y)", "do not depend on `-laplace(u)`"),
        ("sin(x - 2 * y)", "do not depend on `dot(b, grad(u))`"),
        ("exp(2 * x)", "`f` is zero"),
        ("sin(pi * x) * y * (1 - y)", "`u` is zero on the whole boundary"),
        (SMOOTH, ""),
    ],
)
def test_an_idle_term_gets_a_note(solution, note):
    (study,) = load_cases([write_equations(**TRANSPORT | {"solution": solution}).absolute()])
    assert [note in text for text in study.notes] == ([True] if note else [])


@pytest.mark.parametrize(
    "equation",
    [
        "-laplace(u)",
        "-div(k * sqrt(u) * grad(u)) + dot(b, grad(u)) + ln(u) = f",
        "-nu * laplace(u) + grad(u) * u + grad(p)",
        "-div(2 * mu * sym(grad(u)) + lambda * div(u) * I)",
        "laplace(laplace(T)) + dz(T)",
    ],
)
def test_new_chooses_a_solution_that_leaves_nothing_idle(verify, equation):
    assert verify("new", "mine", "--equation", equation).status == 0
    assert load_cases([Path("mine.toml").absolute()])[0].notes == ()
    compile(Path("mine.py").read_text(), "mine.py", "exec")
    Path("mine.toml").unlink()
    assert "mine.py exists" in verify("new", "mine", "--equation", equation).err
