"""Formulas as people type them."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from verify.base.errors import InputError
from verify.formulas.fields import Field, holds

X, Y = 0.3, -0.7


def value(text, x=X, y=Y, **parameters):
    return Field.from_text(text, 2, parameters)(np.array([[x], [y]]))[0, 0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x^2 + y**3", X**2 + Y**3),
        ("-x^2", -(X**2)),
        ("2^3^2", 512),
        ("x^-1", 1 / X),
        ("1/2*x", X / 2),
        ("2x(1 - y)", 2 * X * (1 - Y)),
        ("ln(x) + abs(y) + sin(pi*x)", math.log(X) + abs(Y) + math.sin(math.pi * X)),
        ("r", math.hypot(X, Y)),
        ("theta", math.atan2(Y, X) + 2 * math.pi),
        ("1.5D-1 + .5e1", 5.15),
        ("max(x, y) + min(x, 0)", X),
        ("max(y, 0.1, x) + min(1, x, y)", X + Y),
        ("sin(pi*x[0]) * sin(pi*x [1])", math.sin(math.pi * X) * math.sin(math.pi * Y)),
        ("2x[1]^2", 2 * Y**2),
        ("x[1 - y] + [x + 1][y + 2]", X * (1 - Y) + (X + 1) * (Y + 2)),
        ("np.sin(np.pi * x) + ufl.ln(math.e) + sympy.Rational(1, 4)", math.sin(math.pi * X) + 1.25),
        ("np.maximum(x, y) + ufl.min_value(x, y) + std::pow(x, 2)", X + Y + X**2),
        ("where(x > 0 and not y > 0, 1, 2) + np.where(x <= 0.3, 10, 20)", 11),
        ("where(x < 0.3 or y >= 0, 1, 2) + ufl.conditional(ufl.lt(y, 0), x, ln(y))", 2 + X),
        ("Sin[Pi x] E^y + Sqrt[x]", math.sin(math.pi * X) * math.exp(Y) + X**0.5),
        (r"\frac{\pi}{2} \sin^2(xy) + \frac12 x", math.pi / 2 * math.sin(X * Y) ** 2 + X / 2),
        (r"\sin 2\pi x \cos y", math.sin(2 * math.pi * X) * math.cos(Y)),
        (r"$e^{-x} \cdot \sqrt[3]{x} \left|y\right|$", math.exp(-X) * X ** (1 / 3) * abs(Y)),
        ("|y| + ½x", abs(Y) + X / 2),
        (
            "(1 − x²) × sin(π·y) + θ",
            (1 - X**2) * math.sin(math.pi * Y) + math.atan2(Y, X) % math.tau,
        ),
    ],
)
def test_a_formula_has_the_value_that_its_notation_means(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("name", ["E", "I", "S", "N", "beta", "gamma", "lambda", "sin", "x0"])
def test_a_parameter_may_have_any_name(name):
    assert value(f"{name} * x + {name}^2", **{name: 3.0}) == pytest.approx(3 * X + 9)


def test_abs_and_sign_have_real_derivatives():
    field = Field.from_text("abs(y)^3 + sign(x) * x^3", 2, {})
    second = field.gradient.gradient(np.array([[X], [Y]]))[:, 0]
    assert second == pytest.approx([6 * abs(X), 0, 0, 6 * abs(Y)])


def test_a_constant_has_the_shape_of_the_points():
    assert Field.from_text("2", 2, {}).gradient(np.ones((2, 3, 5))).shape == (2, 3, 5)


def test_rounding_below_the_ray_does_not_wrap_the_angle():
    assert value("theta", x=0.5, y=-1e-17) == 0


def test_text_is_never_executed():
    with pytest.raises(InputError):
        value("__import__('pathlib').Path('ran').touch()")
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9^9^9^9", "exponent"),
        ("((9^999)^999)^999", "limit"),
        ("(" * 100 + "x" + ")" * 100, "nested"),
        ("x+" * 3000 + "x", "characters"),
        ("1/0", "finite"),
        ("sqrt(-1)", "real"),
        ("sinn(x)", "Did you mean 'sin'"),
        ("0,5 * x", "point"),
        ("1/2x", "two ways"),
        ("x +", "the end"),
        ("x[2]", "2 dimensions"),
        ("y[0]", "no such component"),
        ("sin(x)[0]", "no such component"),
        ("x2", r"x\[0\], x\[1\]"),
        ("x_1", r"x\[0\], x\[1\]"),
        ("ArcTan[x, y]", r"atan2\(y, x\)"),
        ("Log[2, x]", "takes 1"),
        ("np.x", "np.x"),
        ("\frac{1}{2}", "backslash"),
    ],
)
def test_refusal_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


@pytest.mark.parametrize(
    "text",
    [
        *["x(2)", "x(0)^2", "2^x(1)", "-x(1)", "x[-1]", "x[[2]]", "x[0.0]", "x[0 + 1]", "x[k]"],
        *["k(x)", "1.23(4)", "1½", "2d-1", "1 e-3", "e^2x", "e^-2x", "sin^-1(x)", "gamma(1)"],
        *[r"2\frac{1}{2}", r"\sin x / 2", r"\sin x^2", r"\sin{x}^2", "erf(1 + x)"],
    ],
)
def test_what_has_two_readings_is_refused(text):
    with pytest.raises(InputError, match="two ways"):
        value(text, k=1.0, d=2.0, gamma=3.0, erf=4.0)


def test_no_parameter_hides_a_librarys_constant():
    assert value("np.e * e + sympy.E * E", e=2.0, E=3.0) == pytest.approx(5 * math.e)


@pytest.mark.parametrize("text", ["x[1] > 0.99", "np.isclose(x[1], 1)", r"y \geq 1", "near(y, 1)"])
def test_a_condition_selects_the_same_points_in_each_spelling(text):
    assert list(holds(text, np.array([[1.0, 0.0], [0.0, 1.0]]), {})) == [False, True]


def _combine(parts):
    pairs = st.tuples(parts, st.sampled_from("+-*"), parts).map(" ".join)
    wrappers = st.sampled_from(["({})", "sin({})", "-({})", "abs({})", "({})^2", "{}/(2 + x^2)"])
    return pairs | st.builds(str.format, wrappers, parts)


@given(st.recursive(st.sampled_from(["x", "y", "2", "0.5", "pi"]), _combine, max_leaves=10))
def test_random_formulas_agree_with_python(text):
    names = {"x": X, "y": Y, "pi": math.pi, "sin": math.sin}
    assert value(text) == pytest.approx(eval(text.replace("^", "**"), names), rel=1e-9, abs=1e-9)


TOKENS = [*"xyr0129.+-*/^(),<e ", "sin(", "max(", "ln(", "1e308", "²", "π", "and", "tan(pi/2)"]


@given(st.lists(st.sampled_from(TOKENS), max_size=14).map("".join) | st.text(max_size=12))
def test_any_text_is_a_number_or_bad_input(text):
    try:
        assert isinstance(value(text), float)
    except InputError as error:
        assert str(error)
