"""Every kind of check, on made-up numbers with which it passes and with which it fails."""

import numpy as np
import pytest
from helpers import levels

from verify.checks import expectations as kinds
from verify.evidence.series import Levels
from verify.pdirichlet.expectations import Identity


def with_orders(*orders):
    return levels(e=0.5 ** np.cumsum([0, *orders]))


@pytest.mark.parametrize(
    ("orders", "verdict", "words"),
    [
        ((0.6, 0.9, 0.97, 0.99), "pass", "Reached"),
        ((0.98, 1.05, 0.96), "pass", "Reached"),
        ((0.5, 0.5, 0.5), "fail", "Settled on order 0.50"),
        ((0.62, 0.65, 0.66), "fail", "Settled on order 0.66"),
        ((1.9, 1.97, 1.99), "fail", "Settled on order 1.99"),
        ((0.9, 0.4, 0.05), "fail", "stall"),
        ((0.2, -0.5, -0.9), "fail", "grow"),
        ((0.97, 0.8, 0.5), "fail", "move away"),
        ((0.6, 0.72, 0.81), "inconclusive", "Still approaching"),
        ((0.849, 0.875, 0.879), "inconclusive", "Add levels"),  # A sound scheme at p = 1.25.
        ((0.1, 0.5, 1.0), "inconclusive", "Add levels"),  # It may be passing through.
        ((1.0, 0.98, 0.92), "inconclusive", "Add levels"),  # It may be leaving.
        ((3, -1, 1), "inconclusive", "Add levels"),
        ((-1, 99), "inconclusive", "jumps"),
        ((1.0,), "inconclusive", "Too few"),
        ((2.11, 0.85, 0.7), "inconclusive", "Add levels"),  # Errors in space and time cancel.
        ((0.5, 0.51), "inconclusive", "Add levels"),  # Two orders may still rise.
        ((2, 2), "fail", "Settled on order 2.00"),
        ((2, 2, 2), "fail", "add or_faster = true"),
        ((0.8, 0.44, 0.4), "inconclusive", "Add levels"),  # SUPG, where τ turns from h to h².
    ],
)
def test_observed_orders_decide_the_verdict_and_its_reason(orders, verdict, words):
    check = kinds.Order("e", 1).check(with_orders(*orders))
    assert (check.verdict, words in check.detail) == (verdict, True), check.detail


@pytest.mark.parametrize(
    ("errors", "verdict"),
    [
        ([2.5, 3345, 0.74, 0.37, 0.19], "fail"),
        ([2.5, 3345, 2800, 0.37, 0.19, 0.093, 0.046], "fail"),
        ([0, 3345, 0, 0, 0], "fail"),
        ([2.5, 12, 0.74, 0.37, 0.19, 0.093], "inconclusive"),
        ([3345, 1.5, 0.74, 0.37, 0.19], "inconclusive"),
        ([2.858, 1.199, 0.7565, 0.3823, 0.1917, 0.0959], "pass"),  # After deal.II's step-7.
        ([0.3, 1.2, 1.5, 0.74, 0.37, 0.19], "pass"),  # The first meshes miss a narrow peak.
        ([2.5, 0, 0, 0], "pass"),
    ],
)
@pytest.mark.parametrize("or_faster", [False, True])
def test_a_jump_on_a_coarse_mesh_is_never_green(errors, verdict, or_faster):
    rows = levels(e=errors, floors=[{"e": 1e-9}] * len(errors))
    check = kinds.Order("e", 1, or_faster=or_faster).check(rows)
    assert (check.verdict, "jumps" in check.detail) == (verdict, verdict != "pass"), check.detail


def test_or_faster_is_one_sided():
    order = kinds.Order("e", 1, or_faster=True)
    assert order.check(with_orders(1.8, 1.9, 2)).verdict == "pass"
    assert order.check(with_orders(0.5, 0.5, 0.5)).verdict == "fail"


def test_a_fall_that_only_undoes_a_rise_is_not_faster():
    errors = levels(e=[1.07, 0.98, 0.19, 1.19, 0.17, 0.06])
    assert kinds.Order("e", 1, or_faster=True).check(errors).verdict == "inconclusive"


@pytest.mark.parametrize(("size", "verdict"), [(2, "inconclusive"), (2e3, "pass")])
def test_errors_as_large_as_the_field_pass_at_no_order(size, verdict):
    rows = levels(e=[9680, 602, 37, 2.3], evidence=[{"scales": {"e": size}}] * 4)
    assert kinds.Order("e", 3, or_faster=True).check(rows).verdict == verdict


@pytest.mark.parametrize(
    ("errors", "verdict"),
    [
        ([5e-4, 1e-10, 2e-15, 2e-14], "pass"),
        ([5e-4, 1e-10, 3e-12, 1e-11, 1e-10], "pass"),
        ([1, 1e-1, 1e-3, 1e-8], "pass"),
        ([1, 0.9, 0.6, 1e-8, 1e-14], "pass"),
        ([1, 1 / 4, 1 / 16, 1e-8], "inconclusive"),
        ([1e-1, 4e-7, 1e-7, 2.5e-8, 6e-9], "inconclusive"),
    ],
)
def test_exponential_convergence_is_no_jump(errors, verdict):
    count = len(errors)
    evidence = [{"solvers_floors": {"e": 1e-6}}] * count
    rows = levels(e=errors, floors=[{"e": 1e-12}] * count, evidence=evidence)
    check = kinds.Order("e", 2, or_faster=True).check(rows)
    assert (check.verdict, "jumps" in check.detail) == (verdict, verdict != "pass"), check.detail


def test_errors_below_their_floor_are_exact():
    check = kinds.Order("e", 1).check(levels(e=[1e-15, 3e-15, 0], floors=[{"e": 1e-9}] * 3))
    assert (check.verdict, "Exact to rounding" in check.detail) == ("pass", True)


def test_nan_never_passes():
    assert kinds.Order("e", 1).check(levels(e=[1, 0.5, 0.25, np.nan])).verdict == "inconclusive"


@pytest.mark.parametrize(("slope", "verdict"), [(-1 / 2, "pass"), (-1 / 3, "fail")])
def test_adaptive_orders_go_by_the_unknowns(slope, verdict):
    dofs = (100 * 1.4 ** np.arange(20)).round()
    noise = 1 + 0.01 * np.random.default_rng(0).normal(size=20)
    rows = levels(dofs=dofs, e=dofs**slope * noise).rows
    assert kinds.Order("e", 1).check(Levels(rows, adaptive=True)).verdict == verdict


@pytest.mark.parametrize(
    ("expectation", "good", "bad"),
    [
        (kinds.Bounded("q"), [1, 3, 3.5, 3.6], [1, 1.4, 2, 2.8]),
        (kinds.Bounded("q", both_ways=True), [0.4, 0.8, 0.9, 0.9], [1, 0.5, 0.25, 0.125]),
        (kinds.Between("q", 0.5, 2), [0.1, 0.1, 0.9, 1], [1, 1, 0.4, 1]),
        (kinds.Below("q", 2), [5, 1], [1, 5]),
        (kinds.Below("dofs * q", 2), [1, 0.4], [1, 0.6]),
        (kinds.Value("q", 3, 0.1), [1, 3.05], [3, 3.2]),
        (kinds.Values("q", {1: 5, 2: 7, 9: 0}, 0.1), [5, 7.05, 1], [5.2, 7, 1]),
        (kinds.Values("q", {1: 100}, 0.01, relative=True), [100.5], [102]),
        (kinds.Orders("q", {2: 1, 3: 2}, 1e-3), [8, 4, 1], [8, 4, 1.01]),
    ],
)
def test_each_expectation_passes_good_numbers_and_fails_bad_ones(expectation, good, bad):
    assert [expectation.check(levels(q=q)).verdict for q in (good, bad)] == ["pass", "fail"]


def test_an_identity_fails_on_any_mesh():
    identity = Identity("jump_defect")
    assert identity.check(levels(jump_defect=[1e-9, 0])).verdict == "pass"
    assert identity.check(levels(jump_defect=[1e-5, 0])).verdict == "fail"


@pytest.mark.parametrize(("value", "verdict"), [(0.5, "pass"), (1.5, "fail"), (-0.5, "fail")])
def test_a_value_outside_its_enclosure_fails(value, verdict):
    bounds = levels(energy_lower=[-1, 0], energy_upper=[2, 1])
    assert kinds.Enclosed("energy", value).check(bounds).verdict == verdict


def test_an_expectation_without_numbers_is_not_green():
    for expectation in (kinds.Below("q", 1), kinds.Below("1 / e", 1), kinds.Enclosed("energy", 0)):
        assert expectation.check(levels(e=[0, 0])).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("orders", "verdict"),
    [((4, 4, 4, 0.3), "pass"), ((4, 4, 2.5, -0.5), "pass"), ((4, 3.3, 3.08, 3.02), "fail")],
)
def test_errors_may_level_off_at_the_solvers_accuracy_but_not_lose_an_order(orders, verdict):
    errors = 1e-3 * 0.5 ** np.cumsum([0, *orders])
    rows = levels(e=errors, evidence=[{"solvers_floors": {"e": 1e-6}}] * 5)
    assert kinds.Order("e", 4).check(rows).verdict == verdict
    assert kinds.Order("e", 4).check(levels(e=errors)).verdict != "pass"


@pytest.mark.parametrize(
    ("first", "offset", "verdict"),
    [(1e-1, 1, "pass"), (1e-1, 1e5, "inconclusive"), (1e3, 1e5, "fail")],
)
def test_a_large_constant_turns_the_solvers_accuracy_from_a_pass_into_a_doubt(
    first, offset, verdict
):
    errors = first * 0.5 ** np.cumsum([0, 2, 2, 2, 0.02, 0.01])
    evidence = {"solvers_floors": {"e": 1e-2}, "offsets": {"e": offset}}
    check = kinds.Order("e", 2).check(levels(e=errors, evidence=[evidence] * 6))
    assert (check.verdict, "large constant" in check.detail) == (verdict, verdict == "inconclusive")
