"""E is Euler's number in a power. Elsewhere it may be a modulus that the case forgot."""

import math

import pytest
from helpers import write_equations

from verify.base.errors import InputError
from verify.kinds import load_cases


def study(**keys):
    return load_cases([write_equations(**keys).absolute()])[0]


@pytest.mark.parametrize(
    "keys",
    [
        {"equation": "-div(E * grad(u))"},
        {"equation": "-laplace(u) + E^x * u / E"},
        {"parameters": {"nu": 0.3, "mu": "E / (2 * (1 + nu))"}},
        {"parameters": {"mu": "E / 2.6", "E": 10}},
    ],
)
def test_an_undefined_modulus_is_refused(keys):
    with pytest.raises(InputError, match="unknown name 'E'"):
        study(**keys)


def test_a_power_and_a_librarys_constant_stay_eulers_number():
    values = {"a": "E^2", "b": "sympy.E", "c": "e", "d": "pow(E, 3)"}
    found = study(parameters=values, equation="-laplace(u) + E^x * u").parameters
    assert list(found.values()) == pytest.approx([math.e**2, math.e, math.e, math.e**3])


def test_in_a_solution_it_stays_eulers_number_with_a_caveat():
    assert "Euler's number" in " ".join(study(solution="sin(x + y) / E").notes)
    assert not study(solution="sin(x + y) / E", parameters={"E": 3}).notes
