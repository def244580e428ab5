"""A check that could see nothing is not green, and a term that cannot show is named."""

import pytest
from helpers import alarms, checks, run_here, write_equations

from verify.kinds import load_cases

STOKES = {
    "divisions": [2, 4, 8, 16],
    "up_to_constant": "p",
    "equations": {"f": "-nu * laplace(u) + grad(p)"},
}
FLOW = ["2 * sin(3 * x + 1) * cos(2 * y)", "-3 * cos(3 * x + 1) * sin(2 * y)"]


def test_what_a_case_cannot_show_is_never_a_plain_pass():
    # The pressure of water in SI units leaves more error in u than there is u.
    solution = {"u": FLOW, "p": "1e5 * (x * exp(y) + sin(3 * x))"}
    parameters = {"nu": 1e-3, "on_nu": 2, "degree_p": 1}
    write_equations("huge", "stokes", "coupled", solution=solution, parameters=parameters, **STOKES)
    line = {"domain": "unit_interval", "solution": "sin(2 * x + 1)"}
    line["equation"] = "-k * laplace(u) + b * dx(u) - c * u"
    write_equations("weak", "convection", parameters={"k": 2, "b": 1e-7, "c": -3}, **line)
    write_equations("strong", "convection", parameters={"k": 2, "b": 1e-2, "c": -3}, **line)
    found = run_here()
    assert found["huge"]["verdict"] == "inconclusive"
    assert "as large as the exact value" in alarms(found["huge"])["order of L2_u"]
    assert "they show nothing" in alarms(found["huge"])["limit of u"]
    (caveat,) = found["weak"]["caveats"]
    assert (found["weak"]["verdict"], "`b * dx(u)` is too weak" in caveat) == ("pass", True)
    assert found["strong"]["caveats"] == []
    assert "would show" in checks(found["strong"])["limit of u"]["detail"]


@pytest.mark.parametrize(
    ("values", "is_hidden"), [(1, True), (0, True), ([0, 1], True), ([1, 2], False), (3, False)]
)
def test_a_parameter_of_0_or_1_gets_a_caveat(values, is_hidden):
    # c enters the equation through d. The amplitude does not, so it hides no factor.
    keys = {"equation": "-laplace(u) + d * u", "solution": "amplitude * exp(x) * sin(2 * y)"}
    case = write_equations(parameters={"c": values, "d": "2 + 3 * c", "amplitude": 1}, **keys)
    notes = " ".join(load_cases([case.absolute()])[0].notes)
    assert ("0 or 1, as for `c`, hides" in notes, "amplitude" in notes) == (is_hidden, False)
