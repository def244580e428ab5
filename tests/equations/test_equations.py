"""Solvers of typed equations, in many elements and on many meshes."""

import math
import re
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import (
    FINDING_SOLVERS,
    MESHES,
    ROOT,
    SMOOTH,
    WAVY,
    alarms,
    checks,
    page,
    run_here,
    spawn,
    studies,
    write_case,
    write_equations,
)

import verify as package

FEW = {"divisions": [4, 8, 16, 32]}
POISSON = {"equation": "-laplace(u)"} | FEW
FIELD = ["exp(x) * sin(2 * y)", "cos(x + y)"]
IN_DIV = {"f": "-grad(div(u)) + u", "g": "div(u) * n"}
IN_CURL = {"f": "curl(curl(u)) + u", "g": "curl(u) * [-n[1], n[0]]"}


def orders(study):
    """Return the order that each default check asked for."""
    found = (re.match(r"(?:Reached|Faster than) order (\d)", c["detail"]) for c in study["checks"])
    return {c["name"][9:]: int(m[1]) for c, m in zip(study["checks"], found, strict=True) if m}


def test_the_orders_follow_from_the_element():
    write_equations("p", parameters={"degree": [1, 4]}, solution="sin(4 * x + 3 * y)", **FEW)
    write_equations("q", cell="quadrilateral", parameters={"degree": 2}, **FEW)
    write_equations("cr", parameters={"family": 1}, **FEW)
    write_equations("line", domain=[[0, "pi"]], solution="exp(x) * sin(2 * x)")
    solid = {"domain": "unit_cube", "solution": "exp(x) * sin(y + z)"}
    write_equations("tetrahedra", **solid)
    write_equations("hexahedra", cell="hexahedron", **solid)
    write_equations("vector", "vector", solution=FIELD, **FEW)
    vector = {"solution": FIELD} | FEW
    write_equations("div", "in_div", equations=IN_DIV, parameters={"family": [2, 4]}, **vector)
    write_equations(
        "curl", "in_curl", equations=IN_CURL, parameters={"family": 3, "degree": 2}, **vector
    )
    write_equations("own_mesh", "on_own_mesh", **FEW)
    equations = {"q": "-grad(u)", "f": "div(q) + u", "g": "-dot(q, n)"}
    write_equations("flux", "with_flux", equations=equations, **FEW)
    found = run_here()
    assert {name: alarms(study) for name, study in found.items() if alarms(study)} == {}
    first_order = "p degree=1", "cr", "line", "tetrahedra", "hexahedra", "vector", "own_mesh"
    assert {name: orders(study) for name, study in found.items()} == {
        **{name: {"L2_u": 2, "H1_u": 1} for name in first_order},
        "p degree=4": {"L2_u": 5, "H1_u": 4},
        "q": {"L2_u": 3, "H1_u": 2},
        "div family=2": {"L2_u": 1, "div_u": 1},
        "div family=4": {"L2_u": 2, "div_u": 1},
        "curl": {"L2_u": 2, "curl_u": 2},
        "flux": {"L2_u": 2, "H1_u": 1, "L2_q": 1},
    }
    last = found["flux"]["levels"][-1]
    assert (last["L2_q"], last["answer"], last["dofs"]) == (pytest.approx(last["H1_u"]), 42, 33**2)
    assert found["own_mesh"]["levels"][0]["cells"] == 2 * 6 * 4


def test_a_solver_that_proves_nothing_gets_an_alarm_or_a_caveat():
    for solver in ("interpolant", "own_interpolant", "projection", "own_data", "polluted"):
        write_equations(solver, solver, **POISSON)
    write_equations("derived", "derives_its_source", **FEW)
    write_equations("laplace", "laplace", solution="exp(x) * sin(y)", **POISSON)
    # At the nodes, P1 is exact in 1D.
    write_equations("nodal", "dirichlet", domain="unit_interval", solution="x^2", **POISSON)
    quadratic = {"solution": "1 + x^2 + 2 * y^2", "parameters": {"degree": 2}}
    write_equations("held", "dirichlet", **quadratic, **POISSON)
    write_equations("nearly_held", "loose", **quadratic, **POISSON)
    line = {"domain": "unit_interval", "solution": "sin(3 * x)", "parameters": {"degree": 4}}
    write_equations("floor", divisions=[2, 4, 8, 16, 64, 256, 1024], **line)
    found = run_here()
    assert {name: list(alarms(study)) for name, study in found.items() if alarms(study)} == {
        "interpolant": ["answers to the data"],
        "own_interpolant": ["answers to the data"],
        "projection": ["answers to the data"],
        "derived": ["answers to the data"],
        "polluted": ["order of L2_u"],
    }
    assert "has its own data" in str(found["own_data"]["caveats"])
    assert "never reads problem.data.f" in str(found["derived"]["caveats"])
    assert "lies in the discrete space, so" in str(found["held"]["caveats"])
    assert "space as far as a solver's tolerance" in str(found["nearly_held"]["caveats"])
    assert "Exact to rounding" in checks(found["held"])["order of L2_u"]["detail"]
    assert re.search("Reached order 5.*floor", checks(found["floor"])["order of L2_u"]["detail"])
    # The error of interpolating x² on N cells.
    errors = [level["L2_u"] for level in found["nodal"]["levels"]]
    assert errors == pytest.approx([n**-2 / math.sqrt(30) for n in FEW["divisions"]])


def test_an_error_that_is_a_constant_points_to_its_key():
    write_equations("bare", "shifted", diagnose=False, **FEW)
    write_equations("stated", "shifted", up_to_constant="u", **FEW)
    found = run_here()
    assert 'up_to_constant = "u"' in alarms(found["bare"])["order of L2_u"]
    assert alarms(found["stated"]) == {}


def test_mesh_files_keep_their_groups_on_three_ranks():
    equations = {"f": "-laplace(u)", "g": "dot(grad(u), n)"}
    for name in ("two_groups", "quadrilaterals", "box", "hexahedron8"):
        mesh = {"domain": None, "mesh": str(MESHES / f"{name}.msh"), "levels": 4}
        write_equations(name, "natural", solution="exp(x / 2) * sin(y)", **mesh)
    groups = {"equations": equations, "levels": 4, "paraview": True}
    mesh = {"domain": None, "mesh": str(MESHES / "two_groups.msh")}
    write_equations("shared", "with_group", parameters={"group": [4, 5]}, **mesh, **groups)
    write_equations("side", "with_group", parameters={"group": 2}, **groups)
    write_equations("lshape", "with_group", domain="lshape", parameters={"group": 4}, **groups)
    serial = run_here()
    # The `ds` of these two versions misses the facets that group 5 shares with group 4.
    is_blind = serial["side"]["environment"]["DOLFINx"].startswith(("0.7.", "0.8."))
    failing = {name: alarms(study) for name, study in serial.items() if alarms(study)}
    assert list(failing) == (["shared group=5"] if is_blind else []), failing
    for name, study in run_here("shared", "side", "hexahedron8", ranks=3).items():
        warned = re.findall(r"ds\((\d+)\) leaves out", str(study["caveats"]))
        assert warned == (["5"] if is_blind and "shared" in name else [])
        for ours, theirs in zip(study["levels"], serial[name]["levels"], strict=True):
            assert ours["L2_u"] == pytest.approx(theirs["L2_u"], rel=1e-7)
    assert (
        serial["shared group=4"]["levels"][0]["L2_u"]
        != serial["shared group=5"]["levels"][0]["L2_u"]
    )
    pieces = [meshio.read(path) for path in Path("reports/latest/paraview").glob("side-*.vtu")]
    assert sum(len(piece.cells[0]) for piece in pieces) == 2 * 32**2
    x, y, _ = pieces[0].points.T
    exact = pieces[0].point_data["u_h"] - pieces[0].point_data["u_error"]
    assert exact == pytest.approx(np.exp(x) * np.sin(2 * y))


def test_a_curved_domain_is_a_list_of_files():
    """P2 reaches order 3 on the disk only if the cells are curved."""
    script = MESHES / "write_disks.py"
    assert spawn(sys.executable, script).status == 0
    files = [f"disk{level}.vtu" for level in range(4)]
    write_equations(domain=None, mesh=files, parameters={"degree": 2})
    (study,) = run_here().values()
    assert (alarms(study), orders(study)) == ({}, {"L2_u": 3, "H1_u": 2})
    last = study["levels"][-1]
    assert last["h"] ** 2 * last["cells"] == pytest.approx(math.pi, rel=1e-6)


def test_the_two_kinds_of_problem_agree_on_the_p_dirichlet_problem():
    parameters = {"p": 3, "delta": 0.1, "family": 1}
    weight = "(delta + norm(grad(u)))"
    write_equations(
        "typed",
        "p_dirichlet",
        domain="square",
        solution=SMOOTH,
        divisions=[2, 4, 8, 16],
        error_degree=6,
        parameters=parameters,
        equations={"f": f"-div({weight}^(p - 2) * grad(u))", "F": f"{weight}^(p/2 - 1) * grad(u)"},
        expect={"L2_F": {"order": 1}},
    )
    listed = "\n".join(f"{name} = {value}" for name, value in parameters.items())
    solver = f"{ROOT}/tests/solvers.py:p_dirichlet"
    write_case("same_solver.toml", listed, solver=solver)
    write_case("built_in.toml", listed)
    found = run_here()
    assert {study["verdict"] for study in found.values()} == {"pass"}
    typed = [level["L2_F"] for level in found["typed"]["levels"]]
    same, built_in = (
        [level["e_F"] for level in found[f"{n} p=3"]["levels"]] for n in ("same_solver", "built_in")
    )
    assert typed == pytest.approx(same, rel=1e-7)
    # That one takes cell means of f and facet means of u, which differs by O(h²) in e_F.
    assert typed[-1] == pytest.approx(built_in[-1], rel=2e-3)


def test_what_cannot_be_judged_gets_one_clear_message():
    bodies = {
        "none": ("None", "returned None"),
        "field": ("{'v': natural(problem)}", "unknown field 'v'"),
        "shape": (
            "ufl.grad(natural(problem))",
            "a vector of shape (2,) for u, and the case has a scalar",
        ),
        "nan": ("spoilt(natural(problem))", "NaN or infinite values for u"),
        "number": ("{'u': natural(problem), 'drag': float('nan')}", "nan for drag"),
        "array": ("natural(problem).x.array", "a ndarray for u"),
        "formula": ("problem.data.u(ufl.SpatialCoordinate(problem.mesh))", "no computed Function"),
        "stuck": (
            "natural(problem, V=space(problem, square(1)))",
            "Build it from problem.divisions",
        ),
        "elsewhere": (
            "natural(problem, V=space(problem, square(2)))",
            "reaches from (0, 0) to (2, 2)",
        ),
    }
    code = FINDING_SOLVERS + "from solvers import *\n"
    code += "def spoilt(u): u.x.array[0] = np.nan; return u\n"
    code += "COMM = PETSc.COMM_WORLD.tompi4py()\n"
    code += "def square(a): return mesh.create_rectangle(COMM, [[0, 0], [a, a]], [4, 4])\n"
    for name, (body, _) in bodies.items():
        code += f"def solve_{name}(problem): return {body}\n"
        write_equations(name, f"mine.py:solve_{name}")
    Path("mine.py").write_text(code)
    for name, study in run_here().items():
        assert bodies[name][1] in alarms(study)["run"]


def test_a_typed_case_reports_resumes_keeps_a_baseline_and_compiles_once(verify, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(Path("cache").absolute()))
    case = write_equations(
        solution="exp(k * x) * sin(2 * y)", parameters={"k": 1, "degree": 2}, **FEW
    )
    assert verify("check", case, "--accept").status == 0
    report = page()
    assert r"- \Delta u + u = f" in report
    assert re.search(r"L2_u \| +order \| +H1_u \| +order", report)
    assert ("Resumed" in verify("check", case, "--resume").out) is True
    with monkeypatch.context() as patch:
        patch.setenv("CC", "false")
        assert verify("check", case, "--set", "k=0.7").status == 0

    stored = Path("case.baseline.json")
    stored.write_text(re.sub(r'("L2_u": [\d.]+e-0)(\d)', r"\g<1>9", stored.read_text()))
    outcome = verify("check", case, "--resume")
    assert (outcome.status, "Worse: L2_u" in outcome.out) == (1, True), outcome.text


def test_pytest_collects_a_typed_case_and_takes_a_function():
    write_equations("good", **FEW)
    write_equations(
        "bad",
        "in_div",
        solution=FIELD,
        equations=IN_DIV | {"f": "-grad(div(u)) + 2 * u"},
        parameters={"family": 2},
        **FEW,
    )
    Path("test_mine.py").write_text(
        "import verify\n\n"
        "def solve(problem):\n    from solvers import dirichlet\n    return dirichlet(problem)\n\n"
        "def test_mine():\n"
        "    (result,) = verify.assert_passes(solver=solve, domain='unit_square',\n"
        f"        equation='-laplace(u)', solution='{WAVY}', degree=2, levels=4)\n"
        "    assert result.levels[-1]['dofs'] == 65**2\n"
    )
    outcome = spawn(
        sys.executable, "-m", "pytest", "-n2", "-o", f"pythonpath={ROOT / 'tests'}", "-rA"
    )
    assert "PASSED test_mine.py::test_mine" in outcome.out, outcome.text
    assert "PASSED good.toml::order_of_L2_u" in outcome.out
    assert "FAILED bad.toml::other_checks - Failed: fail: order of div_u" in outcome.out
    assert [study["verdict"] for study in studies()] == ["fail", "pass"]


def test_a_solver_that_no_worker_could_import_is_refused():
    with pytest.raises(package.InputError, match="top level"):
        package.check(solver=lambda problem: None, domain="square", equation="u", solution="x")
