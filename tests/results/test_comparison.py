"""Which changes between two runs count as better, worse or the same, on made-up numbers."""

import numpy as np
import pytest
from helpers import levels

from verify.evidence.quantities import Gate
from verify.pdirichlet.quantities import QUANTITIES
from verify.results.comparison import compare
from verify.results.result import Description, Result


def states(old, new, refine="uniform"):
    problem = Description(gates={name: q.gate for name, q in QUANTITIES.items() if q.gate})
    results = (
        Result("case", {}, rows.rows, [], refine=refine, problem=problem) for rows in (old, new)
    )
    return {change.quantity: change.state for change in compare(*results)}


@pytest.mark.parametrize(
    ("name", "old", "new", "state"),
    [
        ("e_F", [4, 2, 1], [4, 2.0001], "same"),
        ("e_F", [4, 2, 1], [4, 2.01, 1], "worse"),
        ("e_F", [4, 2, 1], [4, 2, 0.99], "better"),
        ("efficiency", [0.8, 0.9], [0.8, 0.85], "worse"),
        ("efficiency", [0.8, 1.2], [0.8, 1.1], "better"),
        ("energy", [-1, -2], [-1, -1.99], "worse"),
        ("newton_steps", [5, 5], [6, 7], "same"),
        ("newton_steps", [5, 5], [5, 10], "worse"),
        ("newton_steps", [12, 12], [5, 5], "better"),
    ],
)
def test_each_quantity_is_better_worse_or_the_same_by_its_own_gate(name, old, new, state):
    assert states(levels(**{name: old}), levels(**{name: new}))[name] == state


def test_a_lower_order_is_worse_even_with_smaller_errors():
    found = states(levels(e_F=[4, 2, 1]), levels(e_F=[2, 1.4, 0.99]))
    assert found == {"e_F": "better", "order of e_F": "worse"}


@pytest.mark.parametrize(("factor", "state"), [(1.0, "same"), (1.2, "worse")])
def test_adaptive_runs_are_compared_at_equal_unknowns(factor, state):
    old, new = 100 * 1.4 ** np.arange(12), 120 * 1.5 ** np.arange(12)
    runs = levels(dofs=old, eta2=1 / old), levels(dofs=new, eta2=factor / new)
    assert states(*runs, refine="adaptive")["eta2"] == state


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_a_solvers_number_is_guarded_in_any_units(unit):
    problem = Description(gates={"charge": Gate.FIXED})
    runs = (levels(charge=[unit, factor * unit]) for factor in (2, 2.1))
    (change,) = compare(*(Result("case", {}, run.rows, [], problem=problem) for run in runs))
    assert change.state == "worse"
