"""A `command` as the solver of typed equations: what a program gets, and what it may write."""

import json
import math
import shutil
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import MESHES, ROOT, alarms, run_here, write_equations

from verify.meshes.reading import read_mesh_file
from verify.meshes.shapes import VTK_ORDER

N = 4
H = 1 / N
# The errors of the linear interpolant of x², and of the cellwise mean of x, on a grid of width H.
OF_A_PARABOLA = {"L2_u": H**2 / 30**0.5, "H1_u": H / 3**0.5}
OF_A_SLOPE = {"L2_u": H / 12**0.5}


def write_program(name, command, **keys):
    return write_equations(name, solver=None, command=command, **keys)


def write_rod(name, *replacements):
    program = (ROOT / "examples/rod.awk").read_text()
    for right, wrong in replacements:
        assert program.count(right) == 1
        program = program.replace(right, wrong)
    Path(f"{name}.awk").write_text(program)
    case = (ROOT / "examples/rod.toml").read_text()
    Path(f"{name}.toml").write_text(case.replace("rod.awk", f"{name}.awk"))


def test_the_example_passes_and_a_wrong_term_is_named():
    digits, result = ("%.17g", "%g"), '\\n", u[i]'
    wrong = "advection = b / 2", "advection = 1.02 * b / 2"
    write_rod("sound")
    write_rod("wrong", wrong)
    write_rod("short", digits)
    write_rod("short_wrong", digits, wrong)
    write_rod("copy", (result, '\\n", exact[i]'))
    write_rod("short_typed", digits, (result, '\\n", exp(x[i]) * cos(3 * x[i]) + 2'))
    found = run_here()
    assert alarms(found["sound"]) == alarms(found["short"]) == {}
    for name in ("wrong", "short_wrong"):
        assert found[name]["verdict"] == "fail"
        assert found[name]["cause"] == {"term": "b * dx(u)", "factor": 1.02}
    for name in ("copy", "short_typed"):
        assert "is the interpolant" in alarms(found[name])["answers to the data"]


def test_a_program_with_materials_and_numbers_passes_on_two_ranks():
    equations = {
        "k": "where(x < 0.5, 10, 1)",
        "f": "-div(k * grad(u)) + u",
        "g": "k * dot(grad(u), n)",
        "j": "jump(dot(k * grad(u), n))",
        "total": "integral(u)",
    }
    command = ["{python}", f"{ROOT}/tests/programs.py", "materials", "{input}", "{output}"]
    write_program("case", command, equations=equations, divisions=[4, 8, 16, 32])
    (study,) = run_here(ranks=2).values()
    assert alarms(study) == {}
    last = study["levels"][-1]
    assert (last["dofs"], last["newton_steps"]) == (33**2, 1)
    exact = (math.e - 1) * (1 - math.cos(2)) / 2
    assert last["error_total"] == pytest.approx(abs(last["total"] - exact))


HEAT = """
# du/dt = u'' + f by Crank-Nicolson on its own grid, with the formulas pasted in.
cat > "$1.awk" <<END
function u(x, t) { return $4 }
function f(x, t) { return $5 }
function pick(c, a, b) { return c ? a : b }
function max(a, b) { return a > b ? a : b }
BEGIN {
    n = $2; dt = 1 / $3; r = dt * n * n / 2
    for (i = 0; i <= n; i++) v[i] = u(i / n, 0)
    for (step = 1; step <= $3; step++) {
        t = step * dt; c[0] = 0; d[0] = u(0, t)
        for (i = 1; i < n; i++) {
            load = v[i] + r * (v[i - 1] - 2 * v[i] + v[i + 1]) + dt * f(i / n, t - $6 * dt)
            pivot = 1 + 2 * r - r * c[i - 1]; c[i] = r / pivot; d[i] = (load + r * d[i - 1]) / pivot
        }
        v[n] = u(1, t)
        for (i = n - 1; i >= 0; i--) v[i] = d[i] + c[i] * v[i + 1]
    }
    for (i = 0; i <= n; i++) printf "%.17g\\n", v[i]
}
END
awk "$(sed 's/if(/pick(/g' "$1.awk")" > "$1.dat"
"""


def test_formulas_in_time_carry_a_delay():
    Path("heat.sh").write_text(HEAT)
    keys = {"domain": "unit_interval", "equation": "dt(u) - laplace(u)", "end_time": 1}
    keys |= {"solution": "exp(x) * cos(x + 3 * t)", "time_order": 2}
    for name, back in {"sound": 0.5, "late": 0}.items():
        write_program(
            name, f"sh heat.sh {{output}} {{divisions}} {{steps}} {{u}} {{f}} {back}", **keys
        )
    found = run_here()
    assert alarms(found["sound"]) == {}
    assert found["late"]["cause"] == {"term": "f", "factor": 1.0, "delay": 0.5}


def test_a_program_is_given_the_mesh_the_data_and_the_formulas():
    Path("keep.sh").write_text('mkdir $1; cp -r $3 $4 $5 $1; echo "$6" > $1/words; echo 1 > $2\n')
    command = "sh keep.sh %s {output} {input} {tables} {mesh} '{dt} {a} {u[1]} {other}'"
    write_program(
        "box",
        command % "box",
        domain=[[0, 2], [0, 1]],
        cell="quadrilateral",
        divisions=[2],
        steps=[2, 4],
        end_time=1,
        solution=["x * t", "a * y"],
        equations={"g": "dot(u, n)", "G": "grad(u)"},
        parameters={"a": 3},
    )
    meshes = {name: f"{MESHES}/{name}.msh" for name in ("tetrahedron10", "two_groups")}
    for name, mesh in meshes.items():
        write_program(
            name, command % name, domain=None, mesh=mesh, levels=1, solution=None, equations=None
        )
    assert run_here()["two_groups"]["levels"][0]["value"] == 1

    given = json.loads(Path("box/input.json").read_text())
    assert Path("box/words").read_text() == "0.5 3 3*y {other}\n"
    assert given["points"] == [[x, y] for y in (0, 0.5, 1) for x in (0, 1, 2)]
    assert given["cells"][0] == [0, 1, 4, 3]
    assert given["values"]["u"][1][5] == [2 * 0.5, 3 * 0.5]
    assert given["cell_values"]["G"][2][0] == [1, 0, 0, 3]
    for facet in given["facet_groups"]["xmax"]:
        assert given["normals"][facet] == [1, 0]
        assert given["facet_values"]["g"][2][facet] == pytest.approx([2, 2])
    assert Path("box/tables/values/u").read_text().startswith("3 9 2\n0.0 0.0\n")
    assert Path("box/tables/formulas/u").read_text().splitlines()[1] == "3*y"

    for name, mesh in meshes.items():
        ours, theirs = read_mesh_file(Path(mesh)), read_mesh_file(Path(name, "mesh.msh"))
        assert (theirs.degree, theirs.facet_names) == (ours.degree, ours.facet_names)
        assert np.array_equal(np.sort(theirs.cells), np.sort(ours.cells))
        given = json.loads(Path(name, "input.json").read_text())
        points, d = np.array(given["points"]), ours.points.shape[1]
        corners = points[np.array(given["cells"])[:, : d + 1]]
        sides = points[np.array(given["facets"])[given["facet_groups"]["boundary"], :d]]
        normals = np.array(given["normals"])[given["facet_groups"]["boundary"]]
        # Gauss's theorem for x holds only with positive volumes and outer normals.
        cones = np.concatenate([sides[:, 1:] - sides[:, :1], normals[:, None]], axis=1)
        flux = np.abs(np.linalg.det(cones)) @ (normals * sides[:, 0]).sum(axis=1)
        assert flux == pytest.approx(np.linalg.det(corners[:, 1:] - corners[:, :1]).sum())


def squares(nodes, shared=True, n=N):
    """Return the points and the cells of the unit square, with 4, 8 or 9 nodes to a cell."""
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    names = VTK_ORDER["quadrilateral"].split()[:nodes]
    local = np.array([corners[list(map(int, name))].mean(axis=0) for name in names])
    points = np.vstack([(local + np.array([i, j, 0])) / n for i in range(n) for j in range(n)])
    cells = np.arange(len(points))
    if shared:
        points, cells = np.unique(points, axis=0, return_inverse=True)
    return points, [({4: "quad", 8: "quad8", 9: "quad9"}[nodes], cells.reshape(-1, nodes))]


def write_vtu(path, grid, cell_data=None, **fields):
    points, cells = grid
    Path(path).parent.mkdir(exist_ok=True)
    at_points = {name: field(*points.T[:2]) for name, field in fields.items()}
    meshio.vtu.write(str(path), meshio.Mesh(points, cells, at_points, cell_data))


def copying(name, **keys):
    """Write a case whose program hands in the folder of that name."""
    write_program(name, f"cp -r {name} {{output}}", **{"divisions": [N]} | keys)


XDMF = """<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>
<Grid Name="mesh"><Topology TopologyType="Quadrilateral"><DataItem Dimensions="16 4">{}</DataItem>
</Topology><Geometry><DataItem Dimensions="25 3">{}</DataItem></Geometry></Grid>
<Grid GridType="Collection" CollectionType="Temporal">{}</Grid></Domain></Xdmf>"""
STEP = """<Grid><xi:include xpointer="xpointer(/Xdmf/Domain/Grid[1]/*)"/>
<Attribute Name="u"><DataItem Dimensions="25 1">{}</DataItem></Attribute></Grid>"""


def test_each_kind_of_field_file_gives_the_known_errors():
    def parabola(x, y):
        return x**2

    def words(array):
        return " ".join(map(str, array.ravel()))

    points, ((_, cells),) = squares(4)
    write_vtu("renamed/any.name", squares(4), temperature=parabola)
    write_vtu("default/a.vtu", squares(4, shared=False), f=parabola)
    Path("default/a.txt").write_text("# a remark\nflux = 1.5D0\n")
    Path("default/a.log").write_text("All is well.")
    write_vtu("series/a9.vtu", squares(4), u=lambda x, y: 0 * x)
    write_vtu("series/a10.vtu", squares(4), u=parabola, other=parabola)
    Path("xdmf").mkdir()
    steps = (STEP.format(words(t * points[:, 0] ** 2)) for t in (0, 1))
    Path("xdmf/a").write_text(XDMF.format(words(cells), words(points), "".join(steps)))
    for name in ("renamed", "default", "series", "xdmf"):
        copying(name, solution="x^2")
    write_vtu("cells/a.vtu", squares(4), {"u": [points[cells, 0].mean(axis=1)]})
    copying("cells", solution="x")
    write_vtu(
        "mixed/a.vtu",
        squares(8),
        u=lambda x, y: np.column_stack([x**2 * y, y**2, 0 * x]),
        p=lambda x, y: x * y,
        A=lambda x, y: np.outer(x, [1, 2, 0, 3, 4, 0, 0, 0, 0]),
        B=lambda x, y: np.outer(x, [1, 2, 3, 4, 0, 0, 0, 0, 0]),
    )
    solution = {"u": ["x^2 * y", "y^2"], "p": "x * y"}
    solution |= dict.fromkeys("AB", "x * [[1, 2], [3, 4]]")
    copying("mixed", solution=solution, equations={"f": "div(u)"})

    found = {name: study["levels"][0] for name, study in run_here().items()}
    for name in ("renamed", "default", "series", "xdmf", "cells"):
        errors = {key: value for key, value in found[name].items() if key.endswith("_u")}
        assert errors == pytest.approx(OF_A_SLOPE if name == "cells" else OF_A_PARABOLA), name
    assert (found["default"]["flux"], found["default"]["dofs"]) == (1.5, 25)
    assert max(found["mixed"][name] for name in ("H1_u", "H1_p", "L2_A", "L2_B")) < 1e-13
    assert found["mixed"]["dofs"] == 2 * 9**2 + 9 * 5**2  # All but u are seen to be linear.


def test_six_digits_raise_no_alarm_and_hide_no_fault():
    """The values are those of the interpolant, so only the orders and the limit are looked at."""
    divisions, rounded = [4, 8, 16, 32, 64], np.vectorize(lambda value: float(f"{value:g}"))
    for name, factor in {"sound": 1, "wrong": 1.0001}.items():
        for n in divisions:
            write_vtu(
                f"{name}/{n}",
                squares(9, n=n),
                u=lambda x, y, factor=factor: rounded(factor * np.exp(x) * np.sin(2 * y)),
            )
        command = f"cp {name}/{{divisions}} {{output}}"
        write_program(name, command, divisions=divisions, diagnose=False)
    found = run_here()
    assert list(alarms(found["sound"])) == ["answers to the data"]
    assert "only 6 digits" in json.dumps(found["sound"])
    assert "limit of u" in alarms(found["wrong"])


BAD_TEXTS = {
    "": "is empty",
    "1\n2\n3\n": "has 3 rows of values for 25 points",
    "1 2\n" * 25: "has 2 columns, and the solution has 1",
    "1\n" * 24 + "nan\n": "has NaN or infinite values for u",
    "drag = nan": "nan for drag",
    "u = 1": "a number for the field u",
    "Segmentation fault": "has 'Segmentation fault' on line 1",
    '{"drag": "high"}': 'has "high" for drag',
    '{"drag": ': "is broken JSON",
    "\0\1\0\0\2": "is not text",
    "<VTKFile type='UnstructuredGrid'><Piece": "its XML is not well formed",
}


def test_bad_output_gets_one_message():
    expected = {f"text{index}": message for index, message in enumerate(BAD_TEXTS.values())}
    for name, text in zip(expected, BAD_TEXTS, strict=True):
        Path(name).write_text(text)
    write_vtu("names/a.vtu", squares(4), T=np.add, exact=np.add)
    write_vtu("vector/a.vtu", squares(4), u=lambda x, y: np.column_stack([x, y, x]))
    write_vtu("bare/a.vtu", squares(4))
    write_vtu("twice/a.vtu", squares(4), u=np.add)
    shutil.copy("twice/a.vtu", "twice/b.vtu")
    write_vtu("elsewhere/a.vtu", (2 * squares(4)[0], squares(4)[1]), u=np.add)
    Path("nothing").mkdir()
    expected |= {
        "names": "has no field called u. It has 'T', 'exact'.",
        "vector": "has 3 components for u",
        "bare": "it has no values",
        "twice": "has 'u' twice",
        "elsewhere": "own mesh reaches from",
        "nothing": "is missing",
    }
    for name in expected:
        copying(name)
    for name, study in run_here().items():
        (message,) = alarms(study).values()
        assert (study["verdict"], expected[name] in message) == ("error", True), message
        assert "Traceback" not in message
