"""The order that a field can have beside the elements of the others."""

import pytest
from helpers import alarms, checks, level, run_here, write_equations
from test_blind_passes import FLOW, STOKES

from verify.equations.coupling import Coupling
from verify.equations.norms import ErrorName
from verify.evidence.series import Levels
from verify.kinds import load_cases

FIELDS = {"u": "[x, y]", "p": "x", "T": "y", "c": "x"}
FLUID = {"f": "-laplace(u) + grad(p)", "s": "div(u)"}
HEAT = {"q": "-laplace(T)"}
SOLID = HEAT | {"f": "-div(sym(grad(u)) - T * I)"}
DARCY = {"f": "u + grad(p)", "s": "div(u) + p"}


@pytest.mark.parametrize(
    ("equations", "orders", "expected"),
    [
        # Boffi, Brezzi and Fortin (2013), chapters 7 and 8: Taylor–Hood, MINI, P2–P0, BDM1–P0.
        (FLUID, {"u": 3, "p": 2}, {"u": 3, "p": 2}),
        (FLUID, {"u": 2, "p": 2}, {"u": 2, "p": 1}),
        (FLUID, {"u": 3, "p": 1}, {"u": 2, "p": 1}),
        (DARCY, {"u": 2, "p": 1}, {"u": 2, "p": 1}),
        # An error of order 2 in a load is one of order 2 in the field, and not the other way round.
        (SOLID, {"u": 3, "T": 2}, {"u": 2, "T": 2}),
        (SOLID, {"u": 2, "T": 3}, {"u": 2, "T": 3}),
        (HEAT | {"s": "-laplace(c)"}, {"T": 2, "c": 3}, {"T": 2, "c": 3}),
        (SOLID | {"s": "-laplace(c) + div(u)"}, {"T": 2, "u": 4, "c": 4}, {"u": 2, "c": 2}),
        # A wave's velocity is the rate of its displacement.
        ({"r": "dt(T) - c", "f": "dt(c) - laplace(T)"}, {"T": 3, "c": 3}, {"T": 3, "c": 3}),
        # A field that has no weight hands on no error.
        (HEAT | {"s": "-laplace(c) + 1e-9 * T"}, {"T": 2, "c": 3}, {"c": 3}),
        # A gradient has one order less, whatever space it is put into.
        (HEAT | {"flux": "-grad(T)"}, {"T": 2, "flux": 2}, {"flux": 1}),
    ],
)
def test_the_equations_bound_the_order(equations, orders, expected):
    case = write_equations(solution=FIELDS, equations=equations, end_time=1)
    (study,) = load_cases([case.absolute()])
    promised = {f"L2_{name}": order for name, order in orders.items()}
    last = level(cells=1000, evidence={"orders": promised}, **dict.fromkeys(promised, 1e-3))
    coupling = Coupling(study.model.magnitudes({}), Levels([last]))
    for name, order in expected.items():
        bound = coupling.bound(ErrorName(name))
        assert (bound.order if bound else orders[name]) == order, name


def test_real_pairs_of_elements_have_those_orders_and_no_lower_ones_pass():
    keys = {
        "divisions": [4, 8, 16, 32],
        "solution": {"T": "sin(2 * x + y)", "c": "exp(x / 2) * cos(1.5 * y) + x"},
        "equations": {
            "q": "-k * laplace(T)",
            "s": "-D * laplace(c) - a * T",
            "amount": "integral(c)",
        },
    }
    parameters = {"k": 2, "D": 0.5, "a": 10, "degree_c": 2}
    write_equations("driven", "pair", "coupled", parameters=parameters, **keys)
    write_equations("low", "pair", "coupled", parameters=parameters | {"pollution": 1}, **keys)
    # With a linear T there is no error to hand on, and one of order 2 in c is its own.
    keys["solution"] = keys["solution"] | {"T": "1 + x"}
    write_equations("alone", "pair", "coupled", parameters=parameters | {"blur": 1}, **keys)
    keys = STOKES | {"solution": {"u": FLOW, "p": "x * exp(y)"}, "divisions": [4, 8, 16, 32]}
    write_equations("p2p0", "stokes", "coupled", parameters={"nu": 0.01, "degree_p": 0}, **keys)
    found = run_here()
    assert (alarms(found["driven"]), alarms(found["p2p0"])) == ({}, {})
    assert "Reached order 2" in checks(found["driven"])["order of L2_c"]["detail"]
    assert "T limits L2_c to order 2" in str(found["driven"]["caveats"])
    for name in ("low", "alone"):
        assert checks(found[name])["order of L2_c"]["verdict"] == "fail"
