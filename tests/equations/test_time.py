"""Cases in time: sound schemes pass, and each usual fault fails for the right reason."""

import csv
import re

import pytest
from helpers import ROOT, alarms, checks, run_here, studies, write_equations

HEAT = {
    "module": "stepping",
    "domain": "unit_interval",
    "end_time": 1,
    "solution": "exp(x / 2) * cos(2 * x + 1.5 * t) + x * t^2 + 1",
    "equations": {"f": "2 * dt(u) - laplace(u)"},
}
WITH_FLUX = {"f": "2 * dt(u) - laplace(u)", "g": "dot(grad(u), n)"}
CN, BDF2 = {"theta": 0.5}, {"bdf": 1}


def heat(name, order=1, parameters=None, solver="last", **keys):
    natural = "natural" in (parameters or {})
    equations = {"equations": WITH_FLUX if natural else {"f": WITH_FLUX["f"]}}
    if not keys.keys() & {"steps", "divisions"}:
        keys = {"levels": 4} | keys
    keys = HEAT | equations | {"time_order": order, "parameters": parameters or {}} | keys
    return write_equations(name, solver, **keys)


def test_moose_table_comes_out_and_euler_is_not_of_order_two():
    lines = (ROOT / "tests/reference/heat_moose.csv").read_text().splitlines()
    table = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    moose = {"domain": "unit_square", "cell": "quadrilateral", "divisions": 8, "end_time": 3}
    moose |= {"steps": [3, 6, 12, 24], "solution": "t^3 * x * y"}
    moose["equations"] = {"f": "dt(u) - laplace(u)"}
    for name, order, scheme in ("BE", 1, {}), ("BDF2", 2, BDF2), ("boast", 2, {}):
        heat(name, order, scheme | {"on_capacity": 0.5}, **moose)
    found = run_here()
    for scheme in ("BE", "BDF2"):
        assert alarms(found[scheme]) == {}
        ours = {level["dt"]: level["L2_u"] for level in found[scheme]["levels"]}
        theirs = {float(r["dt"]): float(r["L2"]) for r in table if r["scheme"] == scheme}
        assert ours == pytest.approx(theirs, rel=1e-6)
    assert checks(found["boast"])["order in time of u"]["verdict"] == "fail"


def test_sound_schemes_pass_however_they_are_refined():
    heat("euler")
    heat("euler_yields", solver="steps")
    heat("euler_natural", parameters={"natural": 1})
    heat("euler_p2", parameters={"degree": 2}, levels=3)
    heat("imex", parameters={"late_f": -1})
    heat("crank", 2, CN, "steps")
    heat("crank_natural", 2, CN | {"natural": 1})
    heat("bdf2", 2, BDF2, "steps")
    heat("bdf2_p2", 2, BDF2 | {"degree": 2})
    heat("fast", 2, BDF2, solution="sin(3 * x + 1) * cos(20 * t)")
    heat("few_steps", steps=[8, 16, 32, 64])
    heat("one_mesh", 2, BDF2, divisions=8)
    heat("fixed_steps", 2, CN, steps=400, divisions=[4, 8, 16, 32])
    expect = {"L2_u": {"order": 2}}
    heat(
        "forward", solver="explicit", divisions=[2, 4, 8, 16], steps=[5, 20, 80, 320], expect=expect
    )
    found = run_here()
    assert {name: alarms(study) for name, study in found.items() if alarms(study)} == {}
    steps = {name: [level["time_steps"] for level in s["levels"]] for name, s in found.items()}
    assert (steps["euler"][:3], steps["crank"][:3]) == ([2, 8, 32], [4, 8, 16])
    assert steps["euler_p2"] == [2, 16, 128]
    caveats = {name: " ".join(study["caveats"]) for name, study in found.items()}
    assert "order 2 is not tested" in caveats["few_steps"]
    assert "order in space is not tested" in caveats["one_mesh"]
    assert "takes `f` at the start of each step" in caveats["imex"]
    assert caveats["euler"] == caveats["bdf2"] == ""


def test_each_fault_fails_and_says_why():
    faults = {
        "early_f": (2, CN | {"late_f": -0.5}, "last", "`f` is taken 0.5 steps too early"),
        "late_f": (2, BDF2 | {"late_f": 1}, "last", "`f` is taken 1 steps too late"),
        "frozen": (1, {"frozen": 1}, "last", "takes `f` only at t = 0"),
        "old_values": (1, {"late_u": -1}, "last", "boundary values of t = end_time − dt\\."),
        "half_values": (2, CN | {"late_u": -0.5}, "last", "end_time − dt/2"),
        "lost": (1, {"more_steps": -1, "natural": 1}, "last", "loses its last step"),
        "lost_yields": (1, {"more_steps": -1}, "steps", "ends at t = 0.875, and not"),
        "extra": (1, {"more_steps": 1}, "last", "end_time \\+ dt"),
        "boast": (2, {}, "last", "It is time that falls short"),
        "space": (2, BDF2 | {"on_space": 1}, "last", "it is space that falls short"),
        "capacity": (1, {"on_capacity": 1.01}, "last", "`2 \\* dt\\(u\\)` acts 1.01 times"),
        "initial": (2, BDF2 | {"on_initial": 1.02}, "steps", "initial value of `u` acts 1.02"),
    }
    for name, (order, parameters, solver, _) in faults.items():
        heat(name, order, parameters, solver, levels=5 if name in ("capacity", "initial") else 4)
    heat("one_mesh", 2, BDF2 | {"on_capacity": 1.05}, divisions=32)
    heat("hidden", steps=4, divisions=[8, 16, 32, 64])
    heat("copy", solver="copy", expect={"L2_u": {"order": 2}})
    found = run_here()
    for name, (*_, reason) in faults.items():
        assert found[name]["verdict"] == "fail", name
        assert re.search(reason, " ".join(alarms(found[name]).values())), alarms(found[name])
    assert found["early_f"]["cause"] == {"term": "f", "factor": 1, "delay": -0.5}
    assert found["one_mesh"]["verdict"] == "fail"
    assert found["hidden"]["verdict"] == found["copy"]["verdict"] == "inconclusive"
    assert "The error in time hides that in space" in alarms(found["hidden"])["order of L2_u"]


def test_the_norms_over_time_are_those_of_the_steps_on_two_ranks_too():
    # Backward Euler has u_h − u = t·dt for u = t², so the sums are known.
    keys = {"domain": "unit_square", "solution": "t^2", "divisions": 4, "steps": [2, 4, 8, 16]}
    heat("case", parameters={"natural": 1}, solver="steps", **keys)
    for level in run_here(ranks=2)["case"]["levels"]:
        n, dt = level["time_steps"], level["dt"]
        squares = n * (n + 1) * (2 * n + 1) / 6 * dt**5
        assert (level["LinfL2_u"], level["L2L2_u"]) == pytest.approx((dt, squares**0.5), rel=1e-9)


def test_a_baseline_in_time_goes_by_the_steps(verify):
    case = heat("case", divisions=16, steps=[4, 8, 16, 32], parameters={"theta": 1})
    assert verify("check", case, "--accept").status == 0
    assert verify("check", case, "--set", "steps=8,16,32,64").status == 0
    assert "Unchanged" in checks(studies()[0])["baseline"]["detail"]


def test_unusable_steps_are_errors():
    heat("backward", solver="backward")
    heat("timeless", solver="timeless")
    write_equations("steady", "steps", "stepping")
    found = run_here()
    assert "the case has no `end_time`" in alarms(found["steady"])["run"]
    assert "must rise" in alarms(found["backward"])["run"]
    assert "yield t, u_h" in alarms(found["timeless"])["run"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"end_time": None, "time_order": None}, "unknown name 't'"),
        ({"end_time": None}, "time_order: it is for a case in time"),
        ({"end_time": -1}, "end_time: must be a number above 0"),
        ({"steps": [4, 8], "divisions": [4, 8, 16]}, "3 meshes and 2 entries"),
        ({"steps": 8, "divisions": 8}, "nothing is refined"),
        ({"steps": [8, 4]}, "must rise"),
        ({"parameters": {"t": 1}}, "a plain name other than"),
        ({"expect": {"L2_f": {"order": 1}}}, "f has dt in it"),
        ({"solution": "where(t > 0.5, x, x^2)"}, "jump in time at t = 0.5"),
        ({"equations": {"f": "dt(u) + integral(u) * x"}}, "changes in time"),
        ({"equations": {"f": "dt(u)", "m": "dt(integral(u))"}}, "Write integral(dt"),
    ],
)
def test_a_bad_case_in_time_is_refused_with_its_cause(verify, keys, message):
    outcome = verify(
        "check",
        write_equations(solver="last", **HEAT | {"equations": WITH_FLUX, "time_order": 1} | keys),
    )
    assert (outcome.status, message in outcome.err) == (2, True), outcome.text


def test_a_large_constant_in_the_solution_hides_no_fault_in_time():
    keys = {"solution": f"101325 + {HEAT['solution']}", "diagnose": False}
    heat("euler", **keys)
    heat("crank", 2, CN, "steps", **keys)
    heat("boast", 2, **keys)
    heat("capacity", 2, CN | {"on_capacity": 1.01}, **keys)
    heat("late_u", parameters={"late_u": -1}, **keys)
    passes = {name for name, study in run_here().items() if study["verdict"] == "pass"}
    assert passes == {"euler", "crank"}
