"""Axisymmetry, materials, derived numbers, and results that are functions of points."""

import math
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import MESHES, ROOT, alarms, run_here, write_equations

from verify.formulas.system import Statement, System
from verify.meshes.location import Locator
from verify.meshes.reading import read_mesh_file

RING = {
    "coordinates": "axisymmetric",
    "divisions": [4, 8, 16, 32],
    "solution": ["x * cos(x^2 + y)", "exp(y - x^2)"],
    "equations": {
        "sigma": "2 * sym(grad(u)) + 2 * div(u) * I",
        "f": "-div(sigma)",
        "traction": "sigma * n",
    },
}
LAYERS = {
    "domain": None,
    "mesh": "layers.msh",
    "levels": 5,
    "solution": "sin(x + 2 * y) + where(steel, 0, (x - 0.5 - y / 4) * exp(y))",
    "equations": {
        "k": "where(steel, 10, 1)",
        "f": "-div(k * grad(u))",
        "j": "jump(dot(k * grad(u), n))",
        "heat": "integral(u, steel)",
    },
}


def write_layers():
    """The unit square, with steel to the left of a slanted line and foam to its right."""
    points = [[0, 0, 0], [0.5, 0, 0], [1, 0, 0], [0, 1, 0], [0.75, 1, 0], [1, 1, 0]]
    cells, tags = [("triangle", [[0, 1, 4], [0, 4, 3], [1, 2, 5], [1, 5, 4]])], [[1, 1, 2, 2]]
    data = {"gmsh:physical": tags, "gmsh:geometrical": tags}
    names = {"steel": [1, 2], "foam": [2, 2]}
    mesh = meshio.Mesh(points, cells, cell_data=data, field_data=names)
    mesh.write("layers.msh", "gmsh22", binary=False)


@pytest.mark.parametrize(
    ("solution", "formula", "expected"),
    [
        ("ln(r) * z", "laplace(u)", 0),
        ("r^2", "laplace(u)", 4),
        ("[r^3, 0]", "laplace(u)", [8 * 0.7, 0]),
        ("[r, -2 * z]", "div(u)", 0),
        ("[r, -2 * z]", "inner(grad(u), grad(u))", 6),
        ("[1 / r, 0]", "div(2 * sym(grad(u)) + div(u) * I)", [0, 0]),  # Lamé's thick cylinder.
        ("[r, z]", "div(outer(u, u) + I)", [4 * 0.7, 4 * 0.2]),
        ("r^3", "curl(curl(u))", -8 * 0.7),
    ],
)
def test_operators_around_an_axis_have_their_cylindrical_values(solution, formula, expected):
    system = System(Statement((("u", solution),), (("f", formula),), 2, (), radius=1))
    value = system.values(system.entries["f"], np.array([[0.7], [0.2]]), system.constants({}))
    assert value[..., 0] == pytest.approx(expected, abs=1e-12)


def test_an_axisymmetric_solver_needs_its_hoop_term():
    write_equations("sound", "ring", "stepping", **RING)
    write_equations(
        "wrong", "ring", "stepping", parameters={"on_hoop": 0.9}, diagnose=False, **RING
    )
    Path("zero.py").write_text("def solve(problem):\n    return lambda x: 0 * x[0]\n")
    keys = {"coordinates": "axisymmetric", "solution": "x", "levels": 1}
    write_equations("zero", "zero.py:solve", diagnose=False, **keys)
    found = run_here()
    assert (alarms(found["sound"]), found["wrong"]["verdict"]) == ({}, "fail")
    assert found["zero"]["levels"][0]["L2_u"] == pytest.approx((2 * math.pi / 4) ** 0.5)


def test_materials_by_groups_pass_on_two_ranks_and_fail_when_swapped():
    write_layers()
    for name, steel, foam in ("sound", 10, 1), ("swapped", 1, 10):
        keys = LAYERS | {"parameters": {"in_steel": steel, "in_foam": foam}, "diagnose": False}
        write_equations(name, "layers", "stepping", **keys)
    found = run_here(ranks=2)
    assert (alarms(found["sound"]), found["swapped"]["verdict"]) == ({}, "fail")
    # ∫ sin(x + 2y) over 0 < x < 1/2 + y/4 and 0 < y < 1.
    exact = math.sin(2) / 2 - (math.sin(2.75) - math.sin(0.5)) / 2.25
    for level in found["sound"]["levels"]:
        assert level["error_heat"] == pytest.approx(abs(level["heat"] - exact), abs=1e-9)


def test_a_number_alone_is_judged_and_must_be_computed():
    keys = {"equations": {"f": "-laplace(u)", "mean": "integral(u) / integral(1)"}}
    write_equations("sound", "mean", "stepping", **keys)
    write_equations("wrong", "mean", "stepping", parameters={"on_f": 1.01}, **keys)
    write_equations("known", "known_mean", "stepping", **keys)
    write_equations("handed", "handed_mean", "stepping", **keys)
    found = run_here()
    assert alarms(found["sound"]) == {}
    assert "limit of mean" in alarms(found["wrong"])
    assert "is the exact value, whatever" in alarms(found["known"])["answers to the data"]
    assert "answers to the data" in alarms(found["handed"])


def test_finite_differences_in_numpy_pass_and_fail_with_a_term_off():
    case, solver = ((ROOT / f"examples/differences.{end}").read_text() for end in ("toml", "py"))
    bodies = {
        "sound": solver,
        "wrong": solver.replace("+ 4 * (right", "+ 4.08 * (right"),
        "columns": solver.replace("np.interp(points[0], x, u)", "np.vstack([points, points])"),
        "nan": solver.replace("np.interp(points[0], x, u)", "np.nan * points"),
    }
    for name, body in bodies.items():
        Path(f"{name}_.py").write_text(body)
        Path(f"{name}.toml").write_text(case.replace("differences.py", f"{name}_.py"))
    Path("unstated.toml").write_text(Path("sound.toml").read_text().split("[expect]")[0])
    found = run_here()
    assert alarms(found["sound"]) == {}
    assert found["wrong"]["cause"] == {"term": "4 * dx(u)", "factor": 1.02}
    assert "values of shape (7,), not float64 of shape (2, 7)" in alarms(found["columns"])["run"]
    assert "NaN" in alarms(found["nan"])["run"]
    assert "The element is not known" in alarms(found["unstated"])["order of L2_u"]


@pytest.mark.parametrize("name", ["two_groups", "quadrilaterals", "box", "hexahedron8"])
def test_each_cell_is_found_from_a_point_in_it(name):
    mesh = read_mesh_file(MESHES / f"{name}.msh")
    mesh.cell_groups[0] = np.arange(0, len(mesh.cells), 2)
    corners = np.repeat(mesh.points[mesh.corners], 200, axis=0)
    weights = np.random.default_rng(0).dirichlet(np.ones(corners.shape[1]), len(corners))
    found = Locator(mesh)(np.einsum("nk,nki->in", weights, corners))[0]
    assert (found == (np.arange(len(corners)) // 200 % 2 == 0)).all()


BY_WHERE = {"k": "where(x < 0.5, 10, 1)", "f": "-div(k * grad(u))"}


@pytest.mark.parametrize(
    ("solution", "more"),
    [
        ("where(x < 0.5, (x - 0.5) / 10, x - 0.5) * exp(y) + y", {}),
        ("x * y", {"j": "jump(dot(k * grad(u), n))"}),
        ("x * y", {"j": "9 * y"}),
        ("where(x < 0.5, 1, 2) + y", {"j": "jump(u * n)"}),
    ],
)
def test_an_interface_that_is_sound_or_has_its_datum_is_accepted(verify, solution, more):
    case = write_equations(solution=solution, equations=BY_WHERE | more)
    assert verify("export", case, "--to", "latex").status == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"equations": BY_WHERE}, 'such as j = "jump(dot(k * grad(u), n))"'),
        ({"equations": BY_WHERE | {"j": "8 * y"}, "solution": "x * y"}, "Dirac term"),
        ({"equations": BY_WHERE, "solution": "where(x < 0.5, 1, 2)"}, 'j = "jump(u * n)"'),
        (LAYERS | {"equations": {"f": "-laplace(u)"}}, "has a jump at (0.625, 0.5)"),
        (LAYERS | {"equation": "where(group(3), u, 1)", "equations": None}, "group of cells '3'"),
        (LAYERS | {"equation": "integral(u * n, steel)", "equations": None}, "have no normal"),
        ({"equation": "jump(u)"}, "has the normal in it"),
        ({"equations": {"j": "jump(u * n)", "f": "norm(j)"}}, "cannot stand in another"),
        ({"equations": {"f": "u", "m": "integral(u, right)"}}, "unknown part 'right'"),
        ({"equations": {"m": "integral(u, 'xmax')"}, "expect": {"L2_m": {"order": 1}}}, "error_m"),
        (RING | {"domain": "square"}, "x ≥ 0"),
        (RING | {"solution": ["1 + x", "y"]}, "must vanish on the axis"),
    ],
)
def test_bad_physics_is_refused_with_its_cause(verify, keys, message):
    write_layers()
    outcome = verify("check", write_equations(**keys))
    assert (outcome.status, message in outcome.err) == (2, True), outcome.text
