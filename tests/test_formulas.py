"""Formulas as people type them."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from verify.errors import InputError
from verify.symbolic.fields import Field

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
        (
            "(1 − x²) × sin(π·y) + θ",
            (1 - X**2) * math.sin(math.pi * Y) + math.atan2(Y, X) % math.tau,
        ),
    ],
)
def test_value(text, expected):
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
    ],
)
def test_refusal_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


def _combine(parts):
    pairs = st.tuples(parts, st.sampled_from("+-*"), parts).map(" ".join)
    wrappers = st.sampled_from(["({})", "sin({})", "-({})", "abs({})", "({})^2", "{}/(2 + x^2)"])
    return pairs | st.builds(str.format, wrappers, parts)


@given(st.recursive(st.sampled_from(["x", "y", "2", "0.5", "pi"]), _combine, max_leaves=10))
def test_agrees_with_python(text):
    names = {"x": X, "y": Y, "pi": math.pi, "sin": math.sin}
    assert value(text) == pytest.approx(eval(text.replace("^", "**"), names), rel=1e-9, abs=1e-9)


TOKENS = [*"xyr0129.+-*/^(),<e ", "sin(", "max(", "ln(", "1e308", "²", "π", "and", "tan(pi/2)"]


@given(st.lists(st.sampled_from(TOKENS), max_size=14).map("".join) | st.text(max_size=12))
def test_any_text_is_a_number_or_bad_input(text):
    try:
        assert isinstance(value(text), float)
    except InputError as error:
        assert str(error)
