"""Sound solvers that look odd: none fails, and none is called a copy."""

from pathlib import Path

import pytest
from helpers import alarms, checks, run_here, write_equations

FEW = {"divisions": [4, 8, 16, 32]}
LINE = {"domain": "unit_interval", "equation": "-k * laplace(u) + b * dx(u) - c * u"}


def test_what_the_meshes_do_not_resolve_is_inconclusive_and_a_fault_still_fails():
    layer = LINE | {"solution": "x - exp((x - 1) / k)", "levels": 5}
    parameters = {"k": [3e-3, 1e-3, 1e-7], "b": 1, "c": 0}
    write_equations("galerkin", "convection", parameters=parameters | {"degree": 2}, **layer)
    write_equations("supg", "convection", parameters=parameters | {"supg": 1}, **layer)
    wave = LINE | {"solution": "sin(sqrt(c) * x + 0.3)", "levels": 5}
    write_equations("wave", "convection", parameters={"k": 1, "b": 0, "c": [1e4, 16e4]}, **wave)
    write_equations(
        "corner",
        "dirichlet",
        domain="lshape",
        equation="-laplace(u)",
        levels=4,
        solution="r^(2/3) * sin(2 * theta / 3)",
    )
    smooth = LINE | {"solution": "sin(2 * x + 1)", "levels": 5}
    parameters = {"k": 1e-6, "b": 1, "c": -2, "supg": 2}
    write_equations("forgetful", "convection", parameters=parameters, **smooth)
    write_equations(
        "excused",
        "convection",
        parameters=parameters,
        **smooth,
        expect={"L2_u": {"order": 1, "or_faster": True}},
    )
    # x^2.6 allows the order 3.1 in L², which is no excuse for order 1.
    rough = smooth | {"solution": "x^2.6 + sin(2 * x)", "diagnose": False}
    write_equations("rough", "convection", parameters=parameters | {"degree": 3}, **rough)
    found = run_here()
    assert checks(found.pop("rough"))["order of L2_u"]["verdict"] == "fail"
    forgetful, excused = found.pop("forgetful"), found.pop("excused")
    for name, study in found.items():
        assert study["verdict"] == "inconclusive", (name, alarms(study))
    for name in ("galerkin k=0.001", "supg k=1e-07", "wave c=160000", "corner"):
        assert "do not resolve the exact solution" in alarms(found[name])["order of L2_u"]
    advice = alarms(forgetful)["order of L2_u"]
    assert (forgetful["verdict"], advice.index("SUPG") < advice.index("[expect]")) == ("fail", True)
    assert "asks only order 1 of L2_u, where the default is 2" in str(excused["caveats"])


def test_a_solve_is_no_copy_and_a_copy_is_no_solve():
    poisson = {"equation": "-laplace(u)"}
    strip = poisson | FEW | {"domain": [[0, 10], [0, 1]], "solution": "1 + x + 2 * y"}
    write_equations("strip", "dirichlet", **strip)
    write_equations("strip_with_no_load", "laplace", **strip)
    write_equations("flux", "flux_from_the_solution", solution="exp(x) * cos(y)", **poisson, **FEW)
    # The second mesh has all its points at the zeros of the first mode.
    mode = poisson | {"domain": "unit_interval", "divisions": [8, 16, 32, 64, 128, 256, 512]}
    mode |= {"solution": "sin(m * pi * x)", "parameters": {"m": [16, 11]}}
    write_equations("mode", "dirichlet", **mode)
    write_equations("copied_mode", "interpolant", **mode)
    write_equations("copied_strip", "interpolant", **strip)
    write_equations("projected_strip", "projection", **strip | {"solution": "sin(x / 3 + y)"})
    for name, study in run_here().items():
        verdict = checks(study)["answers to the data"]["verdict"]
        assert (verdict == "pass") == ("ed_" not in name), (name, alarms(study))
        assert set(alarms(study)) <= {"answers to the data"}, (name, alarms(study))


def test_a_spectral_method_passes_and_no_order_is_nan():
    keys = {"domain": [[-1, 1]], "equation": "-laplace(u)", "solution": "exp(4 * x) / 16 + x"}
    write_equations("stated", "chebyshev", expect={"L2_u": {"order": 4, "or_faster": True}}, **keys)
    write_equations("bare", "chebyshev", **keys)
    write_equations("short", "chebyshev", divisions=[4, 8, 32], **keys)
    found = run_here()
    assert (alarms(found["stated"]), alarms(found["bare"])) == ({}, {})
    assert "nan" not in alarms(found["short"])["order of L2_u"]


def test_a_function_of_points_may_jump_where_its_slope_is_taken():
    # The middle of each cell is a point of its quadrature, and there this function has a step.
    Path("steps.py").write_text(
        "import numpy as np\n"
        "def solve(problem):\n"
        "    n = problem.divisions\n"
        "    return lambda x: 3 * x[0] + np.floor(n * x[0] + 0.5) / n**2\n"
    )
    keys = {"domain": "unit_interval", "equation": "u", "solution": "2 * x", "levels": 2}
    write_equations(solver="steps.py:solve", error_degree=4, expect={"H1_u": {"below": 2}}, **keys)
    (study,) = run_here().values()
    assert [level["H1_u"] for level in study["levels"]] == pytest.approx([3 - 2] * 2)
