"""The orders that are expected of an element, against those in the literature."""

import json
from pathlib import Path

from helpers import FINDING_SOLVERS, alarms, run_here, spawn_script, write_equations

# By family, cell and Basix's degree.
LITERATURE = {
    ("P", "interval", 10): {"L2": 11, "H1": 10},
    ("P", "hexahedron", 3): {"L2": 4, "H1": 3},
    ("P", "prism", 2): {"L2": 3, "H1": 2},
    ("CR", "tetrahedron", 1): {"L2": 2, "H1": 1},
    ("serendipity", "quadrilateral", 4): {"L2": 5, "H1": 4},
    ("DPC", "hexahedron", 0): {"L2": 1},
    ("DPC", "hexahedron", 2): {"L2": 3, "H1": 2},
    ("RT", "triangle", 8): {"L2": 8, "div": 8},
    ("RT", "hexahedron", 1): {"L2": 1, "div": 1},
    ("N1E", "tetrahedron", 3): {"L2": 3, "curl": 3},
    ("N1E", "quadrilateral", 2): {"L2": 2, "curl": 2},
    ("BDM", "tetrahedron", 2): {"L2": 3, "div": 2},
    ("BDM", "quadrilateral", 1): {"L2": 2, "div": 1},
    ("BDM", "quadrilateral", 3): {"L2": 4, "div": 3},
    ("BDM", "hexahedron", 2): {"L2": 3, "div": 2},
    ("N2E", "quadrilateral", 1): {"L2": 2, "curl": 1},
    ("N2E", "hexahedron", 2): {"L2": 3, "curl": 2},
    ("Regge", "triangle", 0): {"L2": 1},
    ("Regge", "tetrahedron", 2): {"L2": 3, "H1": 2},
    ("HHJ", "triangle", 1): {"L2": 2, "H1": 1},
    ("bubble", "triangle", 3): {"L2": 0},  # It holds no constant, and so has no order.
}

PROJECTIONS = """
import ufl
from dolfinx import fem
from solvers import solution
from verify.fem import compat

def project(problem, V):
    u, v, dx = ufl.TrialFunction(V), ufl.TestFunction(V), ufl.dx(degree=6)
    f = problem.data.f(ufl.SpatialCoordinate(problem.mesh))
    return solution(V, ufl.inner(u, v) * dx, ufl.inner(f, v) * dx)

def regge(problem):
    return project(problem, compat.function_space(problem.mesh, "Regge", 1))

def bdm(problem):
    return project(problem, compat.function_space(problem.mesh, "BDMCF", 1))

def mini(problem):
    parts = ("Lagrange", "triangle", 1), ("Bubble", "triangle", 3)
    if compat.VERSION < (0, 7):
        linear, bubble = (ufl.FiniteElement(*part) for part in parts)
        return project(problem, fem.FunctionSpace(problem.mesh, ufl.VectorElement(linear + bubble)))
    from basix.ufl import element, enriched_element
    enriched = enriched_element([element(*part, shape=(2,)) for part in parts])
    return project(problem, fem.functionspace(problem.mesh, enriched))
"""


def test_elements_have_the_orders_of_the_literature():
    outcome = spawn_script("element_orders.py", json.dumps(list(LITERATURE)))
    assert outcome.status == 0, outcome.text
    assert dict(zip(LITERATURE, json.loads(outcome.out), strict=True)) == LITERATURE


def test_projections_pass_with_the_orders_of_their_elements():
    Path("project.py").write_text(FINDING_SOLVERS + PROJECTIONS)
    keys = {"equations": {"f": "u"}, "divisions": [4, 8, 16, 32]}
    matrix = [["sin(x)", "exp(x * y)"], ["exp(x * y)", "cos(y)"]]
    write_equations("regge", "project.py:regge", solution={"u": matrix}, **keys)
    write_equations("mini", "project.py:mini", solution=matrix[0], **keys)
    write_equations("bdm", "project.py:bdm", solution=matrix[0], cell="quadrilateral", **keys)
    found = run_here()
    assert {name: alarms(study) for name, study in found.items() if alarms(study)} == {}
    assert {name: study["problem"]["orders"] for name, study in found.items()} == {
        "regge": {"L2_u": 2, "H1_u": 1},
        "mini": {"L2_u": 2, "H1_u": 1},
        "bdm": {"L2_u": 2, "div_u": 1},
    }
