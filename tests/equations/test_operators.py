"""Typed equations as formulas: their values by hand, and their bad input."""

import math

import numpy as np
import pytest
from helpers import write_equations

from verify.formulas.system import Statement, System

X, Y, Z, NORMAL = 0.5, 2.0, 3.0, (0.6, 0.8, 0.0)
FIELDS = (("u", "x^2 * y"), ("v", "[x * y, y^3]"))


def value(text, fields=FIELDS, dimension=2, **parameters):
    system = System(Statement(fields, (("it", text),), dimension, tuple(parameters)))
    given = system.constants(parameters) | dict(zip(system.normal, NORMAL, strict=False))
    return system.values(system.entries["it"], np.array([[X], [Y], [Z]]), given)[..., 0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("grad(u)", [2 * X * Y, X**2]),
        ("grad(v)", [[Y, X], [0, 3 * Y**2]]),
        ("grad(v)[0, 1] + grad(v)[1][1] + v[0]", X + 3 * Y**2 + X * Y),
        ("div(grad(v))", [0, 6 * Y]),
        ("div(transpose(grad(v))) - grad(div(v))", [0, 0]),
        ("div(outer(v, [1, 0]))", [Y, 0]),
        ("laplace(u) + dx(dy(u))", 2 * Y + 2 * X),
        ("curl(v)", -X),
        ("curl(u)", [X**2, -2 * X * Y]),
        ("grad(v) * v - dot(grad(v), v)", [0, 0]),
        ("dot(v, grad(v))", [X * Y**2, X**2 * Y + 3 * Y**5]),
        ("sym(grad(v)) + skew(grad(v)) - grad(v).T", [[0, X], [-X, 0]]),
        ("tr(dev(grad(v))) + det(grad(v))", 3 * Y**3),
        ("inv(grad(v)) * grad(v) - I", [[0, 0], [0, 0]]),
        ("inner(grad(v), I) + cross(v, [0, 1])", Y + 3 * Y**2 + X * Y),
        ("norm(grad(u)) + |v|^2 - v^2", math.hypot(2 * X * Y, X**2)),
        ("dot(grad(u), n)", 1.2 * X * Y + 0.8 * X**2),
        ("-div((1 + u^2) * grad(u))", -2 * Y - 10 * X**4 * Y**3 - 2 * X**6 * Y),
        ("where(x[0] < 1, v, 2 * v) / 2", [X * Y / 2, Y**3 / 2]),
        ("dx(abs(u - 1)^3 + 2^u)", (2 ** (X**2 * Y) * math.log(2) - 0.75) * 2 * X * Y),
    ],
)
def test_operators_follow_ufl(text, expected):
    assert value(text) == pytest.approx(np.array(expected), abs=1e-12)


def test_curl_and_cross_have_their_values_in_3d():
    found = value("curl(w) + cross(w, [1, 0, 0])", (("w", "[y * z, x^2, x * z]"),), 3)
    assert found == pytest.approx([0, Y - Z + X * Z, 2 * X - Z - X**2])


def test_parameters_and_fields_hide_built_in_names():
    assert value("E * I + n + e", (("e", "y"),), E=2.0, I=3.0, n=5.0) == 11 + Y


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"equation": "-laplace(v)"}, "unknown name 'v'"),
        ({"equation": "-lapalce(u)"}, "Did you mean 'laplace'"),
        ({"equation": "grad(u) + u"}, "not a vector of shape (2,) and a scalar"),
        ({"equation": "dot([1, 2, 3], grad(u))"}, "shape (3,) and a vector of shape (2,)"),
        ({"equation": "grad(u) * grad(u)"}, "in 'grad(u) * grad(u)', * needs a scalar"),
        ({"equation": "div(u)"}, "not a scalar"),
        ({"equation": "sin(grad(u))"}, "a scalar is needed"),
        ({"equation": "grad(u)[2]"}, "index 2"),
        ({"equation": "dot(x, x) * u"}, "first coordinate"),
        ({"equation": "dz(u)"}, "no coordinate z"),
        ({"equation": "dt(u)"}, "end_time"),
        ({"equation": "-laplace(u) = 1"}, "all terms on the left"),
        ({"equation": "sin(x)"}, "no equation has the solution"),
        ({"equation": "ln(u - 9)"}, "not a finite real number at"),
        ({"equation": "u", "equations": {"f": "u"}}, "not both"),
        ({"solution": None}, "needs a solution"),
        ({"solution": ["0,5 * x", "y"]}, "Decimals take a point"),
        ({"solution": "abs(x - 0.3)"}, "Dirac"),
        ({"solution": {"u": "x", "f": "y"}}, "given twice"),
        ({"equations": {"f": "u", "levels": 3}}, "Move it above"),
        ({"equations": None, "domain": [[0, 1]]}, "needs `equation`"),
        ({"solver": None}, "name the solver"),
        ({"domain": [[1, 0]]}, "lower end first"),
        ({"cell": "hexahedron"}, "in 2D"),
        ({"divisions": [8, 4]}, "must rise"),
        ({"divisions": [10**6]}, "GB"),
        ({"domain": "lshape", "divisions": [2, 4]}, "for boxes"),
        ({"up_to_constant": ["p"]}, "unknown field 'p'"),
        ({"scheme": "p1"}, "a key of p-Dirichlet cases"),
        ({"expect": {"L2_v": {"order": 1}}}, "Did you mean 'L2_"),
        ({"expect": {"L2": {"order": 1}}}, "Did you mean 'L2_"),
        ({"expect": {"L2_g": {"order": 1}}}, "normal"),
    ],
)
def test_bad_equations_are_refused_with_their_cause(verify, keys, message):
    outcome = verify("check", write_equations(**keys))
    assert (outcome.status, message in outcome.err) == (2, True), outcome.text
