"""Compiled loops give what NumPy gives, and step back where they cannot."""

import numpy as np
import pytest
from helpers import run_here, write_case

from verify.base import loops
from verify.base.loops import for_each_cell
from verify.formulas.fields import Field
from verify.pdirichlet.law import STANDARD, Law

POINTS = np.random.default_rng(0).uniform(-1, 1, (2, loops.COMPILED_FROM + 3))
POINTS[:, :2] = 0


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    loops._library.cache_clear()
    return tmp_path / "cr-verify/loops"


@pytest.mark.parametrize(
    ("formula", "is_compiled"),
    [
        ("(1 - x^2) * r^1.01 + sin(3 * y) / (2 + cos(x)) + x^-2 * y^3", True),
        ("r^2 * ln(r) + sin(2 * theta / 3) + tanh(x) * atan(y)", True),
        ("abs(x)^3 + max(x, y)^2 + where(x^k < 0.25, exp(y), 1) + y^k", True),
        ("erf(x) * y", False),
    ],
)
def test_a_field_and_its_gradient_match_numpy_compiled_or_not(own_cache, formula, is_compiled):
    field = Field.from_text(formula, 2, {"k": 2.0})
    for function in (field, field.gradient):
        np.testing.assert_allclose(for_each_cell(function, POINTS), function(POINTS), 1e-9, 1e-12)
    assert (
        len(list(own_cache.glob("*.so"))) >= 2
        if is_compiled
        else len(list(own_cache.glob("*"))) < 2
    )


def test_the_conjugate_has_its_closed_form_and_other_parameters_compile_nothing(own_cache):
    s = np.exp(60 * POINTS[0])
    for p in (1.3, 2.7, 9.0):
        conjugate = Law(STANDARD, 2, {"p": p, "delta": 0.0}).potential.conjugate
        np.testing.assert_allclose(
            for_each_cell(conjugate, s), s ** (p / (p - 1)) * (1 - 1 / p), 1e-8
        )
    assert len(list(own_cache.glob("*.so"))) == 1


def test_with_no_compiler_numpy_does_the_work(own_cache, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    np.testing.assert_array_equal(for_each_cell(np.exp, POINTS), np.exp(POINTS))
    assert not own_cache.exists()


def test_a_large_study_has_the_errors_of_an_independent_solver(monkeypatch):
    monkeypatch.delenv("XDG_CACHE_HOME")
    keys = {"solution": "(1 - x^2) * (1 - y^2) * r^1.01", "load": "quadrature", "levels": 8}
    write_case(parameters="p = 2.75\ndelta = 1e-4", **keys)
    (study,) = run_here().values()
    # From benchmarks/baseline.py.
    expected = {"e_F": 2.78225207e-02, "e_Fstar": 2.49098339e-02}
    assert study["verdict"] == "pass"
    assert {name: study["levels"][-1][name] for name in expected} == pytest.approx(
        expected, rel=1e-7
    )
