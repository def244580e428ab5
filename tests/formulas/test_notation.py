"""Derivatives and products as books and other programs write them. SymPy gives the values."""

import numpy as np
import pytest
import sympy as sp

from verify.base.errors import InputError
from verify.formulas.system import TIME, Statement, System
from verify.formulas.typeset import typeset

x, y, t = sp.symbols("x y t")
u = sp.exp(x * y) * sp.sin(x + 2 * t) + y**5 * t**3
v = sp.Matrix([x**2 * y * t, sp.sin(x - y**2)])
K = 1.5
NORMAL = 0.6, 0.8
AT = {x: 0.7, y: 0.4, t: 0.3}
FIELDS = ("u", str(u)), ("phi", str(u)), ("v", str(list(v)))


def laplace(e):
    return e.diff(x, 2) + e.diff(y, 2)


def grad(e):
    return sp.Matrix([e.diff(x), e.diff(y)])


def div(e):
    return e[0].diff(x) + e[1].diff(y)


def system_with(text, parameters=("k",), **keys):
    return System(Statement(FIELDS, (("f", text),), 2, tuple(parameters), end_time=1, **keys))


def value(text, parameters=("k",), **keys):
    system = system_with(text, parameters, **keys)
    given = system.constants(dict.fromkeys(parameters, K)) | {TIME: AT[t]}
    given |= dict(zip(system.normal, NORMAL, strict=True))
    return system.values(system.entries["f"], np.array([[AT[x]], [AT[y]]]), given).ravel()


def exactly(expression):
    return pytest.approx(np.array(expression.subs(AT), dtype=float).ravel(), rel=1e-11)


J = v.jacobian([x, y])
READINGS = [
    (u.diff(t), "u_t; ∂u/∂t; ∂_t u; ∂ₜu; ∂t u; diff(u, t); u.diff(t); du/dt; φ_t; d/dt(u)"),
    (u.diff(t), r"\partial_t u; \frac{\partial u}{\partial t}; \frac{du}{dt}; \phi_t; u_{t}"),
    (u.diff(t, 2), "u_tt; dt²(u); dt^2(u); dt**2(u); ∂²u/∂t²; diff(u, t, 2); d²u/dt²; ∂_t^2 u"),
    (u.diff(x), "u_x; u.dx(0); Dx(u, 0); diff(u, x[0]); sp.diff(u, x); (∇u)[0]; ∂/∂x u"),
    (u.diff(x, 2), r"u_xx; u_{xx}; dx^2(u); u.dx(0).dx(0); ∂_{xx}u; \partial^2_x u; (u_x)_x"),
    (u.diff(x, y), r"u_xy; u.dx(0, 1); ∂²u/∂x∂y; ∂²u/(∂x ∂y); diff(u, x, y); Derivative(u, y, x)"),
    (u.diff(x) ** 2, "u_x^2; dx(u)^2; (∂u/∂x)²; ∂u/∂x ∂u/∂x"),
    ((u * u.diff(x)).diff(x), "(u u_x)_x; ∂/∂x(u ∂u/∂x); ∂(u u_x)/∂x; (u * u.dx(0)).dx(0)"),
    (laplace(u), r"Δu; ∆u; ∇²u; ∇^2 u; ∇·∇u; ∇⋅(∇u); \Delta u; \nabla^{2} u; laplace^1(u)"),
    (laplace(laplace(u)), "laplace^2(u); laplacian²(u); Δ²u; ∇⁴u; ΔΔu; ∇²∇²u; Δ(Δu)"),
    (-K * laplace(u), r"-∇·(k∇u); -kΔu; −k·Δu; -\nabla \cdot (k \nabla u); -Δu * k"),
    (div(grad(u).dot(grad(u)) * grad(u)), "∇·(|∇u|^2∇u); ∇·((∇u·∇u) ∇u)"),
    (grad(u).dot(NORMAL), "∂u/∂n; ∂_n u; ∇u·n; n·∇u; grad(u).dot(n)"),
    (J * v, "v·∇v; (v·∇)v; ∇v·v; grad(v)·v"),
    (J.T, "∇v^T; (∇v)ᵀ; ∇v.T; grad(v)^T"),
    (K * J, "k·∇v; k×∇v"),
    (J[1, 0] - J[0, 1], r"∇×v; \nabla\times v; v[1].dx(0) - v[0]_y"),
    (grad(div(v)) - laplace(v), "∇×∇×v; curl^2(v); ∇(∇·v) - Δv"),
    (v[0] * u.diff(y) - v[1] * u.diff(x), "v×∇u; v × grad(u)"),
    (v.dot(J * v), "v⊗v : ∇v"),
    (v.diff(t), "v_t; ∂v/∂t"),
    (sp.sin(x) ** 2 * u, "sin^2(x) * u; sin²(x) u"),
    (J.trace() ** 2, "tr^2(∇v)"),
]


@pytest.mark.parametrize(("expected", "spellings"), READINGS, ids=[s[:20] for _, s in READINGS])
def test_each_spelling_has_the_value_that_it_means(expected, spellings):
    expected = exactly(expected)
    for text in spellings.split("; "):
        assert value(text) == expected, text
        assert typeset(system_with(text).formulas["f"].root)


def test_around_an_axis_the_variables_are_r_and_z():
    assert value("u_rr + u_r / r + ∂²u/∂z²", radius=1) == exactly(laplace(u) + u.diff(x) / x)


def test_a_prime_is_read_where_there_is_one_variable():
    system = System(Statement((("u", "x^4"),), (("f", "-(x * u')' + u″"),), 1, ()))
    assert system.values(system.entries["f"], np.array([[2.0]]), system.constants({})) == -80


@pytest.mark.parametrize(
    ("text", "name"),
    [("u_t * u", "u_t"), ("diff(1 * u)", "diff"), (r"\Delta u", "Delta"), ("du * u", "du")],
)
def test_a_name_of_the_case_wins(text, name):
    assert value(text, [name]) == exactly(K * u)


@pytest.mark.parametrize(
    ("message", "spellings"),
    [
        ("two ways", "grad^2(u); ∇³u; Δu²; Δ(u)^2; ∇·k∇u; ∇×v×v; ∇·v⊗v; ∂u/∂x²; u'; v·grad(v)"),
        ("no field", "u / Δt; Δk; ∂_t k * u"),
        ("for a component", "v_x; n_x; (∇v)_xy"),
        ("whole number", "laplace^0.5(u); laplace^-1(u); Δ^k u; dt^0(u)"),
        ("× needs a scalar or two vectors", r"grad(v)×v; grad(v) \times grad(v); v×∇v"),
        ("may stand for a vector", "curl(v)×v; v×(∇×v); v·v×v"),
        ("unknown name 'k_x'", "k_x * u_x"),
        ("not by 'k'", "diff(u, k); ∂u/∂k"),
        ("needs an operand", "(∇) + u"),
        ("0, 1 or 2", "u.dx(x)"),
        ("no coordinate z", "u_z; u.dx(2)"),
        (r"unknown function '\w+'. Known", "dif(u); cot(u); gee(u)"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(message, spellings):
    for text in spellings.split("; "):
        with pytest.raises(InputError, match=message):
            value(text)


def test_terms_keep_their_spelling_and_know_their_operators():
    terms = [(term.spelling, term.operators) for term in system_with("u_t - ∇·(k∇u)").terms]
    assert terms == [("u_t", ("dt",)), ("∇·(k∇u)", ("div", "grad"))]
