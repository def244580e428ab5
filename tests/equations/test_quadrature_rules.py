"""Cheaper quadrature rules are taken only where they change nothing."""

from pathlib import Path

import numpy as np
import pytest
from helpers import run_here, write_equations

INTERPOLATING = """
from dolfinx import fem
from verify.fem.compat import function_space

def solve(problem):
    u = fem.Function(function_space(problem.mesh, "Lagrange", 1))
    u.interpolate(problem.data.u)
    return u
"""
ESTIMATING = """
import ufl
from dolfinx import fem
from ufl.algorithms import compute_form_data

def solve(problem):
    f = problem.data.f(ufl.SpatialCoordinate(problem.mesh))
    (data,) = compute_form_data(f[0] * ufl.dx).integral_data
    return {
        "degree": data.integrals[0].metadata()["estimated_polynomial_degree"],
        "plain": fem.assemble_scalar(fem.form(f[0] * ufl.dx)),
        "fine": fem.assemble_scalar(fem.form(f[0] * ufl.dx(degree=15))),
    }
"""


@pytest.mark.parametrize("ranks", [1, 2])
def test_errors_on_a_fine_mesh_are_those_of_the_full_rule(ranks):
    Path("mine.py").write_text(INTERPOLATING)
    solutions = {"smooth": "exp(x) * sin(2 * y)", "corner": "(x^2 + y^2)^0.3 + sin(40 * x)"}
    keys = {"solver": "mine.py:solve", "divisions": [2, 4, 160], "diagnose": False}
    for name, solution in solutions.items():
        write_equations(name, solution=solution, **keys)
        write_equations(f"{name}_full", solution=solution, error_degree=8, **keys)
    found = {name: study["levels"][-1] for name, study in run_here(ranks=ranks).items()}
    for name in solutions:
        lean, full = found[name], found[f"{name}_full"]
        for error in ("L2_u", "H1_u"):
            assert lean[error] == pytest.approx(full[error], rel=1e-5)
        moments = np.array([level["evidence"]["moments"]["u"] for level in (lean, full)])
        assert np.ptp(moments, axis=0).max() < 1e-5 * full["L2_u"]
    assert found["smooth"]["L2_u"] != found["smooth_full"]["L2_u"]


def test_the_source_of_hyperelasticity_has_a_moderate_degree():
    Path("mine.py").write_text(ESTIMATING)
    write_equations(
        solver="mine.py:solve",
        domain="unit_cube",
        divisions=[1, 2, 3],
        solution="[sin(x + 2 * y) * exp(z), cos(x * z + y), exp(x * y / 2) * sin(z + 1)] / 20",
        equations={
            "F": "I + grad(u)",
            "f": "-div(F + (2 * ln(det(F)) - 1) * transpose(inv(F)))",
        },
    )
    level = run_here()["case"]["levels"][-1]
    assert level["degree"] <= 15
    assert level["plain"] == pytest.approx(level["fine"], rel=1e-11)
