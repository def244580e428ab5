"""Cases that would run until they are killed are refused at once, with the limit."""

import pytest
from helpers import write_equations

from verify.base.errors import InputError
from verify.formulas import limits
from verify.kinds import load_cases

HEAT = {"equation": "dt(u) - laplace(u)", "solution": "sin(x + y + t)", "end_time": 1}
VECTOR = {"domain": "unit_cube", "solution": ["x * y", "sin(z)", "exp(x)"]}


def nested(pattern, count, inner="u"):
    for _ in range(count):
        inner = pattern.replace("#", inner)
    return inner


def chained(pattern, count):
    """Return entries of which each is the pattern in the one before."""
    links = {f"a{k + 1}": pattern.replace("#", f"a{k}") for k in range(count)}
    return {"a0": "u"} | links | {"f": f"-laplace(a{count})"}


def load(**keys):
    return load_cases([write_equations(**keys).absolute()])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (HEAT | {"steps": 1e9}, r"steps: 1e\+09 steps are beyond the limit of 1e\+07"),
        (HEAT | {"steps": [10, 10_000], "levels": 200}, r"steps: level 4 .* limit is 1e\+07"),
        (HEAT | {"end_time": 1e9}, r"end_time: .* limit is 1e\+07"),
        (HEAT | {"end_time": 1e6}, r"end_time: level 4 .* limit is 1e\+07"),
        (HEAT | {"solution": "sin(x + 1e12 * t)"}, r"end_time: .* limit is 1e\+07"),
        ({"equation": nested("laplace(#)", 12)}, "order of a derivative .* limit of 16"),
        ({"equation": "laplace^999999999(u)"}, "limit of 16"),
        ({"equation": "diff(u, x, 999999999)"}, "limit of 16"),
        ({"equations": chained("laplace(#)", 12)}, "limit of 16"),
        ({"equations": chained("sin(#) + cos(#)", 40)}, r"operations; the limit is 1e\+08"),
        ({"solution": nested("asinh(#)", 25, "x")}, r"operations; the limit is 1e\+08"),
        ({"equations": chained("sin(#)", 400)}, "deeper than the limit of 150"),
        (VECTOR | {"equation": nested("grad(#)", 15)}, "components; the limit is 10000"),
        (VECTOR | {"equations": chained("outer(#, #)", 6)}, "components; the limit is 10000"),
    ],
)
def test_what_would_not_end_is_refused_with_its_limit(keys, message):
    with pytest.raises(InputError, match=message):
        load(**keys)


@pytest.mark.parametrize(
    "keys",
    [
        HEAT | {"steps": 2_000_000},
        HEAT | {"levels": 20, "max_dofs": 1000},
        HEAT | {"end_time": 1e9, "solution": "sin(x + y + t / 1e9)"},
        {"equation": "laplace^4(u)"},
        {"equations": chained("sin(#) + cos(#)", 13)},  # As long as an Ogden law.
    ],
)
def test_what_is_large_but_can_end_is_accepted(keys):
    assert load(**keys)


def test_derivatives_that_multiply_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_TERMS", 2000)  # The real limit takes seconds to reach.
    with pytest.raises(InputError, match="more terms than the limit of 2000"):
        load(equation="laplace^8(u)", solution="exp(sin(x * y)) / (2 + x^2)")
