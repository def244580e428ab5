"""Exported code, compiled or run, against SymPy's own derivatives."""

import math
import re
import runpy
import shutil
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from helpers import MESHES, spawn, write_case, write_equations

from verify.formulas.export import LANGUAGES

X, Y, NORMAL = 0.4, -0.3, (0.6, 0.8)


@cache
def expected():
    """Return u, ∇u, z, f and g at the point, where y < 0 and so θ = atan2(y, x) + 2π."""
    x, y = sp.symbols("x y", real=True)
    theta, r = sp.atan2(y, x) + 2 * sp.pi, sp.sqrt(x**2 + y**2)
    u = r ** sp.Rational(3, 2) * sp.sin(theta / 3) + 2 * (-y) ** 3 - 5 * sp.log(3 + x) / 2
    gradient = sp.Matrix([u.diff(x), u.diff(y)])
    z = (sp.Rational(1, 10) + sp.sqrt(gradient.dot(gradient))) ** sp.Rational(-1, 2) * gradient
    rows = [u, *gradient, *z, -z[0].diff(x) - z[1].diff(y), z.dot(sp.Matrix(NORMAL))]
    return pytest.approx([float(row.subs({x: X, y: Y})) for row in rows], rel=1e-12)


@pytest.fixture
def export(verify):
    # The parameters' names are keywords, or differ only in letter case.
    solution = (
        "r^(3/2) * sin(theta / 3) + lambda * where(y < 0, abs(y)^3, y^4) - Lambda * ln(int + x) / 2"
    )
    parameters = "p = 1.5\ndelta = 0.1\nlambda = 2\nLambda = 5\nint = 3"
    case = write_case("a * b.toml", parameters, solution=solution, domain="lshape")

    def run(language, name):
        outcome = verify("export", case, "--to", language)
        assert outcome.status == 0, outcome.text
        Path(name).write_text(outcome.out)
        return outcome.out

    return run


def numbers(outcome):
    assert outcome.status == 0, outcome.text
    return list(map(float, outcome.out.split()))


def test_exported_c_compiles_and_gives_the_exact_values(export):
    export("c", "exact.c")
    Path("main.c").write_text(
        '#include <stdio.h>\n#include "exact.c"\nint main(void) {\n'
        f"double a[2], z[2], x = {X}, y = {Y}; exact_grad_u(x, y, a); exact_z(x, y, z);\n"
        "double all[] = {exact_u(x, y), a[0], a[1], z[0], z[1], exact_f(x, y), "
        f"exact_g(x, y, {NORMAL[0]}, {NORMAL[1]})}};\n"
        'for (int i = 0; i < 7; i++) printf("%.17g\\n", all[i]);\n}\n'
    )
    assert numbers(spawn("cc", "-std=c99", "-Wall", "-Werror", "main.c", "-lm")) == []
    assert numbers(spawn("./a.out")) == expected()


@pytest.mark.skipif(not shutil.which("gfortran"), reason="needs gfortran, which .ci/run installs")
def test_exported_fortran_compiles_and_gives_the_exact_values(export):
    export("fortran", "exact.f90")
    Path("main.f90").write_text(
        f"use manufactured\nreal(dp) :: x = {X}_dp, y = {Y}_dp\n"
        "print *, exact_u(x, y), exact_grad_u(x, y), exact_z(x, y), exact_f(x, y), &\n"
        f"exact_g(x, y, {NORMAL[0]}_dp, {NORMAL[1]}_dp)\nend\n"
    )
    assert numbers(spawn("gfortran", "-std=f2008", "exact.f90", "main.f90")) == []
    assert numbers(spawn("./a.out")) == expected()


def test_exported_python_gives_the_exact_values(export):
    assert "w0 = " in export("python", "exact.py")  # A common subexpression.
    code, point = runpy.run_path("exact.py"), (np.array([X]), np.array([Y]))
    rows = [code[f"exact_{name}"](*point) for name in ("u", "grad_u", "z", "f")]
    assert list(np.vstack([*rows, code["exact_g"](*point, *NORMAL)])[:, 0]) == expected()


def test_exported_ufl_assembles_to_the_exact_values(export):
    export("ufl", "exact.py")
    Path("main.py").write_text(
        "from mpi4py import MPI\nimport numpy as np, ufl\nfrom dolfinx import fem, mesh\n"
        "from exact import *\nm = mesh.create_unit_square(MPI.COMM_WORLD, 1, 1)\n"
        # The integrands are constant, and the square has area 1.
        f"x = ufl.as_vector([{X}, {Y}]) + 1e-30 * ufl.SpatialCoordinate(m)\nx = x[0], x[1]\n"
        "rows = [exact_u(*x), *exact_grad_u(*x), *exact_z(*x), exact_f(*x)]\n"
        f"rows.append(exact_g(*x, *{NORMAL}))\n"
        "c = fem.Constant(m, np.zeros(7))\n"
        "form = fem.form(ufl.dot(c, ufl.as_vector(rows)) * ufl.dx(m, degree=1))\n"
        "for c.value in np.eye(7): print(fem.assemble_scalar(form))\n"
    )
    cache = {"XDG_CACHE_HOME": str(Path("cache").absolute())}
    assert numbers(spawn(sys.executable, "main.py", env=cache)) == expected()


def test_exported_latex_has_greek_names_and_a_block_for_each_formula(export):
    text = export("latex", "exact.tex")
    assert r"\lambda = 2.0" in text
    assert r"\theta" in text
    assert text.count(r"\begin{align*}") == 5


def test_latex_has_nothing_that_github_refuses(verify):
    outcome = verify("export", write_case(solution="atan(x) + erf(y)"), "--to", "latex")
    assert (r"\mathrm{atan}" in outcome.out, "operatorname" in outcome.out) == (True, False)


def test_a_case_without_a_solution_is_refused(verify):
    assert verify("export", "torsion", "--to", "c").status == 2


def test_the_solver_need_not_be_written_yet(verify):
    for keys in {"solver": "mine.py:solve"}, {"command": "./mine {input} {output}"}:
        assert "exact_f" in verify("export", write_case(**keys), "--to", "c").out


PARSER = {name: getattr(math, name) for name in ("sin", "cos", "exp", "log", "sqrt", "atan2")}
PARSER |= {"erf": math.erf, "erfc": math.erfc, "pick": lambda c, a, b: a if c else b}


def parsed(text, given):
    """Evaluate a function string in Python, unless parsers could differ on what it means."""
    assert not re.search(r"\*\*|\^[\w.]+\^|\^-|(^|[(,])-[\w.]+\^", text)
    return eval(text.replace("^", "**").replace("if(", "pick("), PARSER | given)


def from_moose(text, **given):
    found = {}
    for name, block in re.findall(r"^  \[(\w+)\]\n(.*?)^  \[\]", text, re.MULTILINE | re.DOTALL):
        keys = dict(re.findall(r"(\w+) = '([^']*)'", block))
        names, values = (keys.get(key, "").split() for key in ("symbol_names", "symbol_values"))
        known = {name: given[name] for name in "xyt" if name in given}
        known |= {n: parsed(value, given) for n, value in zip(names, values, strict=True)}
        *steps, result = map(str.strip, keys["expression"].split(";"))
        for symbol, value in (step.split(" := ") for step in steps):
            assert symbol not in ("x", "y", "z", "t", *known)
            known[symbol] = parsed(value, known)
        found[name] = parsed(result, known)
    return found


def from_dealii(text, **given):
    found = []
    for block in re.findall(r"^subsection .*?^end", text, re.MULTILINE | re.DOTALL):
        keys = dict(re.findall(r"set (.+?) = (.*)", block))
        assert keys["Variable names"] == "x,y,t"
        constants = {
            n: float(v) for n, v in re.findall(r"(\w+)=([^,]+)", keys["Function constants"])
        }
        found += [
            parsed(part, given | constants) for part in keys["Function expression"].split("; ")
        ]
    return found


def test_exports_for_moose_and_dealii_give_the_exact_values(export):
    given = {"x": X, "y": Y, "nx": NORMAL[0], "ny": NORMAL[1]}
    assert list(from_moose(export("moose", "exact.i"), **given).values()) == expected()
    assert from_dealii(export("dealii", "exact.prm"), **given) == expected()


def test_a_typed_case_in_time_with_a_matrix_exports_to_every_language(verify):
    case = write_equations(
        solver=None,
        end_time=1,
        solution={"u": ["t * y^2", "-x^3"], "U": "erf(x) + sqrt(y^2)"},
        equations={"G": "a * grad(u)", "f": "dt(u) - div(G)", "g": "dot(G, n)"},
        parameters={"a": 3},
    )
    t, (nx, ny) = 2.0, NORMAL
    G = [0, 6 * t * Y, -9 * X**2, 0]
    values = [t * Y**2, -(X**3), math.erf(X) - Y, *G, Y**2 - 6 * t, 18 * X, G[1] * ny, G[2] * nx]
    text = {to: verify("export", case, "--to", to).out for to in LANGUAGES}
    given = {"x": X, "y": Y, "t": t, "nx": nx, "ny": ny}
    moose = from_moose(text["moose"], **given)
    assert (list(moose.values()), moose["exact_G_xy"]) == (
        pytest.approx(values),
        pytest.approx(G[1]),
    )
    assert from_dealii(text["dealii"], **given) == pytest.approx(values)
    exec(text["python"], code := {})
    assert code["exact_G"](X, Y, t) == pytest.approx(np.reshape(G, (2, 2)))
    assert "ufl.as_tensor([[" in text["ufl"]
    assert r"\begin{matrix}" in text["latex"]
    Path("exact.c").write_text(text["c"])
    assert spawn("cc", "-std=c99", "-Wall", "-Werror", "-c", "exact.c").status == 0
    if shutil.which("gfortran"):
        Path("exact.f90").write_text(text["fortran"])
        assert spawn("gfortran", "-c", "exact.f90").status == 0


def test_materials_jumps_and_integrals_block_no_other_entry(verify):
    equations = {
        "k": "where(dom, 10, 1)",
        "j": "jump(dot(k * grad(u), n))",
        "total": "integral(u)",
    }
    mesh = f"{MESHES}/two_groups.msh"
    case = write_equations(solver=None, domain=None, mesh=mesh, solution="x^2", equations=equations)
    outcome = verify("export", case, "--to", "python")
    assert ("total is left out" in outcome.err, "j is one side's" in outcome.err) == (True, True)
    exec(outcome.out, code := {})
    assert [code["exact_j"](X, Y, 1, 0, inside) for inside in (1, 0)] == [20 * X, 2 * X]
