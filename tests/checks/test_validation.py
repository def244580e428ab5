"""Numbers with no exact value, and their comparison with measured ones."""

import math
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import (
    FINDING_SOLVERS,
    ROOT,
    alarms,
    checks,
    level,
    page,
    run_here,
    skip_if_left_out,
    spawn,
    studies,
    write_case,
    write_equations,
)

from verify.base.errors import InputError
from verify.case.numbers import Convergence, unjudged
from verify.checks.estimates import estimate
from verify.checks.validation import Measurement, compare
from verify.evidence.series import Levels, Series
from verify.kinds import load_cases
from verify.results.public import publish
from verify.results.stored import load

H = 0.5 ** np.arange(2, 7)
CYLINDER = ROOT / "examples/cylinder.toml"
# The midpoint rule for the integral of k eˣ over (0, 1), which is k (e − 1).
SOLVERS = f"""{FINDING_SOLVERS}
import numpy as np
from solvers import natural

def area(problem):
    x = (np.arange(problem.divisions) + 0.5) / problem.divisions
    return {{"area": problem.parameters.get("k", 1) * np.exp(x).mean(), "length": 1.0}}

def deaf(problem):
    return {{"area": np.e - 1}}

def timed(problem):
    return area(problem) | {{"time": float(problem.divisions)}}

def with_field(problem):
    return timed(problem) | {{"u": natural(problem)}}
"""
AREA = {"value": math.e - 1, "uncertainty": 1e-3}


def estimated(values, h=H):
    h = h[: len(values)]
    return estimate(Series("q", h, np.array(values, dtype=float), np.zeros(len(h))))


def write_numbers(name="case", solver="area", **keys):
    Path("mine.py").write_text(SOLVERS)
    defaults = {"domain": "unit_interval", "solution": None, "equations": None}
    return write_equations(name, f"mine.py:{solver}", **defaults | keys)


@pytest.mark.parametrize("count", [3, 4, 5])
@pytest.mark.parametrize("order", [0.7, 1, 2])
def test_a_power_law_gives_its_limit_and_roaches_gci(order, count):
    h = np.array([0.3, 0.2, 0.11, 0.07, 0.03])[:count]
    found = estimated(2 - 5 * h**order, h)
    assert (found.order, found.limit) == pytest.approx((order, 2), rel=1e-6)
    assert found.uncertainty == pytest.approx(1.25 * 5 * h[-1] ** order, rel=1e-5)


def test_an_unsound_order_widens_the_factor_of_safety():
    slow, fast = estimated(1 + H**0.3), estimated(1 + H**4)
    assert (slow.verdict, fast.verdict) == ("pass", "pass")
    assert slow.uncertainty == pytest.approx(3 * H[-1] ** 0.3, rel=1e-5)
    # The last step is 15 h⁴, and at order 2 a third of it would be left.
    assert fast.uncertainty == pytest.approx(3 * 5 * H[-1] ** 4, rel=1e-4)


@pytest.mark.parametrize(
    ("values", "behaviour", "verdict"),
    [
        (1 / H, "diverging", "fail"),
        (np.log(H), "diverging", "fail"),
        (np.log(H[:3]), "diverging", "fail"),
        (1 + 1e-5 * np.log(H), "diverging", "fail"),
        (1 + 1e-5 * np.log(H[:4]), "drifting", "inconclusive"),
        (np.log(H) + 10 * H, "drifting", "inconclusive"),
        (np.log(-np.log(H)), "drifting", "inconclusive"),
        ([5, 1, 1.1, 1.25], "drifting", "inconclusive"),
        (1 + H * [1, -1, 1, -1, 1], "oscillating", "inconclusive"),
        (np.append(0.9, 1 + H[1:] ** 2), "converging", "pass"),
        ([1.0, 3.0, 2.0], "oscillating", "inconclusive"),
        ([1.0, 1.1], "too few meshes", "inconclusive"),
        ([1.1, 1.01, 1.0001, 0.9999, 1.0002], "settled", "pass"),
        ([1.1, 1.0, 1.0, 1.0], "settled", "pass"),
        ([0.0, 0.0, 0.0], "constant", "pass"),
    ],
)
def test_a_sequence_is_given_its_behaviour_and_verdict(values, behaviour, verdict):
    found = estimated(values)
    assert (found.behaviour, found.verdict) == (behaviour, verdict)


def test_jitter_raises_no_alarm_and_passes_for_no_model_error():
    generator = np.random.default_rng(0)
    found = [estimated(1 + 0.2 * H**2 + generator.uniform(-1e-4, 1e-4, 5)) for _ in range(100)]
    assert {each.verdict for each in found} == {"pass"}
    # Two standard uncertainties are to cover 95%.
    assert sum(compare(each, Measurement(1, 1e-9)).verdict == "fail" for each in found) <= 5


def test_the_comparison_follows_the_standard():
    found = estimated(1 + H**2)
    comparison = compare(found, Measurement(1.001, 3e-3, 4e-3))
    assert pytest.approx(H[-1] ** 2 - 0.001) == comparison.E
    assert comparison.u_val == pytest.approx(math.hypot(1.25 * H[-1] ** 2 / 1.15, 5e-3))
    edge = found.finest + 2 * comparison.u_val
    verdicts = [compare(found, Measurement(d, 5e-3)).verdict for d in (1, edge - 1e-6, edge + 1e-6)]
    assert verdicts == ["pass", "inconclusive", "fail"]


def test_the_refinement_that_is_asked_for_decides():
    measured = Measurement(1, 1e-5)
    coarse = compare(estimated(1 + H**2), measured)
    assert (coarse.verdict, "5.2 times smaller" in coarse.detail) == ("inconclusive", True)
    assert compare(estimated(1 + (H / 5.2) ** 2), measured).verdict == "pass"
    assert compare(estimated(np.log(H)), Measurement(0, 100)) is None


def test_only_numbers_without_an_exact_value_are_judged_for_convergence():
    (study,) = load_cases([write_numbers().absolute()])
    (convergence,) = (e for e in study.expectations if isinstance(e, Convergence))
    rounding = [1e-16, -3e-15, 2e-14]
    rows = [
        {"h": h, "drag": 1 + h, "lift": lift, "flux": 1 / h, "error_flux": 1 / h, "dt": h}
        for h, lift in zip(H, rounding, strict=False)
    ]
    for one_mesh in {}, {"h": 1.0}:  # Then only the time step falls.
        levels = Levels([level(**row | one_mesh) for row in rows])
        found = {check.name: check.verdict for check in convergence.checks(levels)}
        assert found == {"convergence of drag": "pass", "convergence of lift": "pass"}
        (caveat,) = unjudged(convergence.numbers.estimates(levels))
        assert caveat.startswith("lift changes its sign")


@pytest.mark.parametrize("stress", [2, 2e8, 2e20])
def test_a_number_that_doubles_fails_beside_any_other(stress):
    (study,) = load_cases([write_numbers().absolute()])
    (convergence,) = (e for e in study.expectations if isinstance(e, Convergence))
    rows = [level(h=h, stress=stress * (1 + h), deflection=1e-6 / h) for h in 0.5 ** np.arange(4)]
    found = {check.name: check.verdict for check in convergence.checks(Levels(rows))}
    assert found == {"convergence of stress": "pass", "convergence of deflection": "fail"}


def test_real_studies_judge_their_numbers_against_measurements():
    write_numbers("plain")
    write_numbers("deaf", "deaf", validation={"area": AREA})
    write_numbers("timed", "timed")
    write_numbers("excused", "timed", expect={"time": {"below": 1000}})
    write_numbers("right", validation={"area": AREA})
    write_numbers("wrong", validation={"area": AREA}, parameters={"k": 1.01})
    write_numbers("coarse", validation={"area": AREA}, divisions=[1, 2, 4])
    write_numbers("misspelt", validation={"aera": AREA})
    write_numbers("sweep", validation="data.csv", parameters={"k": [1, 2]})
    Path("data.csv").write_text(
        "# As measured.\nk,quantity,value,uncertainty,low,high,source\n"
        '1,area,1.718,0.001,,,"Euler, 1748"\n2,area,,,3.5,3.6,\n,length,1,0.01,,,\n'
    )
    with_field = {"solver": "mine.py:with_field", "divisions": [4, 8, 16, 32]}
    write_equations("field", **with_field)
    write_equations("named", **with_field, validation={"time": AREA})
    # −Δu = 1 on the unit square has ∫u = 0.0351443 by its Fourier series, and half that energy.
    torsion = "[validation]\nenergy = { value = -0.01757213, uncertainty = 1e-4 }"
    keys = {"domain": "unit_square", "solution": None, "source": "1", "levels": 5}
    write_case("torsion.toml", "p = 2", torsion, **keys)
    found = run_here()
    verdicts = {
        name: {check: checks(study)[check]["verdict"] for check in alarms(study)}
        for name, study in found.items()
        if study["verdict"] != "pass"
    }
    assert verdicts == {
        "deaf": {"convergence of area": "inconclusive", "validation of area": "inconclusive"},
        "timed": {"convergence of time": "fail"},
        "wrong": {"validation of area": "fail"},
        "coarse": {"validation of area": "inconclusive"},
        "misspelt": {"validation of aera": "inconclusive"},
        "sweep k=2": {"validation of area": "fail"},
        "named": {"convergence of time": "fail", "validation of time": "inconclusive"},
    }
    assert found["plain"]["extrapolations"]["area"]["limit"] == pytest.approx(math.e - 1, abs=1e-8)
    assert found["field"]["extrapolations"]["time"]["behaviour"] == "diverging"
    assert "Did you mean 'area'" in alarms(found["misspelt"])["validation of aera"]
    assert found["sweep k=1"]["validation"]["area"]["source"] == "Euler, 1748"
    assert found["sweep k=2"]["validation"]["area"]["u_D"] == pytest.approx(0.025)
    assert "energy" in found["torsion p=2"]["validation"]
    stored = {result.name: publish(result) for result in load(Path("reports/latest/results.json"))}
    assert stored["right"].validation == found["right"]["validation"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "must name a CSV file"),
        ({"area": 1.7}, "area: must be a table"),
        ({"area": {"value": 1.7}}, "a value and its uncertainty"),
        ({"area": AREA | {"between": [1, 2]}}, "or an interval"),
        ({"area": AREA | {"uncertainty": 0}}, "uncertainty: must be above 0"),
        ({"area": AREA | {"input_uncertainty": -1}}, "must be 0 or more"),
        ({"area": {"value": 1, "uncertanty": 1}}, "Did you mean 'uncertainty'"),
        ({"area": {"between": [2, 1]}}, "the lower one first"),
        ("missing.csv", "missing.csv"),
        ("quantity,value,sigma\narea,1,1", "unknown column or parameter 'sigma'"),
        ("quantity,value,uncertainty\narea,1,5%", "line 2: uncertainty: '5%' is not"),
        ("quantity,value,uncertainty\narea,1,7,0,1", "line 2 has 5 entries"),
        ("quantity,low,high\narea,1,2\narea,1,3", "line 3: area is given a second time"),
        ("k;quantity;low;high\n2;area;1,5;2", "no row for this study, k = 1"),
        ("value,uncertainty\n1,1", "names no quantity"),
    ],
)
def test_bad_measurements_are_refused_with_their_cause(given, message):
    if "\n" in given:
        Path("data.csv").write_text(given)
        given = "data.csv"
    with pytest.raises(InputError, match=f"validation: .*{message}"):
        load_cases([write_numbers(validation=given, parameters={"k": 1}).absolute()])


def test_a_parameter_may_still_be_called_validation():
    case = write_case(parameters="p = 2\nvalidation = 1", solution="validation * exp(x)")
    (study,) = load_cases([case.absolute()], ["validation=3"])
    assert study.parameters["validation"] == 3


def test_pytest_has_an_item_for_each_measurement():
    write_numbers(solver="timed", validation={"area": AREA})
    outcome = spawn(sys.executable, "-m", "pytest", "-v", "-p", "no:xdist", "case.toml")
    assert "validation_of_area PASSED" in outcome.out, outcome.text
    assert "other_checks FAILED" in outcome.out
    assert "fail: convergence of time" in outcome.out


@skip_if_left_out(CYLINDER)
def test_the_cylinder_passes_and_shows_a_viscosity_that_is_5_percent_off(verify):
    outcome = verify("check", CYLINDER, "--set", "nu=0.001,0.00105")
    right, wrong = studies()
    assert (right["verdict"], outcome.status) == ("pass", 1), outcome.text
    published = {
        "drag": (5.57, 5.59, 5.57953523384),
        "lift": (0.0104, 0.0110, 0.010618948146),
        "pressure_difference": (0.1172, 0.1176, 0.11752016697),
    }
    for name, (low, high, precise) in published.items():
        found = right["extrapolations"][name]
        assert low < found["limit"] < high
        assert abs(found["values"][-1] - precise) < found["uncertainty"]
        assert "Model error detected" in alarms(wrong)[f"validation of {name}"]
    report = page()
    for text in (report, outcome.out):
        assert ("GCI" in text, "u_val" in text) == (True, True)
    assert "1-cylinder-validation.png" in report
