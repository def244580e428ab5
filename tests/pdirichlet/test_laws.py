"""Laws, potentials and manufactured data, against closed forms and the theory."""

from decimal import Decimal, getcontext

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from verify.base.arrays import dot, norm, square
from verify.base.errors import InputError
from verify.formulas.fields import Field
from verify.pdirichlet.data import Data
from verify.pdirichlet.law import STANDARD, Law
from verify.pdirichlet.potential import Shifted
from verify.pdirichlet.structure import structure_constants

CARREAU = "(delta^2 + t^2)^((p - 2) / 2)"
T = np.logspace(-9, 4, 40)
# The tables are cubic in steps of 1/128, which is good to 1e-11 times a fourth derivative.
TABLE = 1e-8


def law(p, delta, formula=STANDARD, dimension=2):
    return Law(formula, dimension, {"p": p, "delta": delta})


@pytest.mark.parametrize("p", [1.1, 1.5, 3, 30])
@pytest.mark.parametrize("delta", [0, 1e-4, 2])
def test_potential_and_conjugate_match_the_closed_form(p, delta):
    getcontext().prec = 80  # The closed form cancels in doubles.
    q, d, ts = Decimal(p), Decimal(delta), list(map(Decimal, T))
    phi = [
        ((d + t) ** q - d**q) / q - d * ((d + t) ** (q - 1) - d ** (q - 1)) / (q - 1) for t in ts
    ]
    phi, s = np.array(phi, dtype=float), (delta + T) ** (p - 2) * T
    potential = law(p, delta).potential
    np.testing.assert_allclose(potential(T), phi, rtol=TABLE)
    np.testing.assert_allclose(potential.conjugate(s), s * T - phi, rtol=TABLE)


def test_the_potential_of_carreaus_law_matches_its_closed_form():
    expected = np.expm1(0.75 * np.log1p(T**2)) / 1.5
    np.testing.assert_allclose(law(1.5, 1, CARREAU).potential(T), expected, rtol=TABLE)


@pytest.mark.parametrize("p", [1.1, 3])
def test_everything_vanishes_at_zero(p):
    A, zero = law(p, 0), np.zeros((2, 1))
    assert not np.any([A(zero), A.F(zero), A.F_star(zero)])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("p", [1.5, 4])
def test_the_radial_solution_has_source_one(p, dimension):
    A = law(p, 0, dimension=dimension)
    text = f"(p - 1) / p * {dimension}^(-1 / (p - 1)) * (1 - r^(p / (p - 1)))"
    u = Field.from_text(text, dimension, A.parameters)
    points = np.random.default_rng(0).uniform(-1, 1, (dimension, 20))
    np.testing.assert_allclose(Data(A, u, u).f(points), 1, rtol=1e-12)
    np.testing.assert_allclose(Data(A, u, u).z(points), -points / dimension, rtol=1e-12)


def test_the_standard_law_has_the_structure_constants_1_and_p_minus_1():
    # With δ = 0, the eigenvalues of DA / t^(p−2) are 1 and p − 1.
    assert structure_constants(law(3.5, 0)) == pytest.approx((1, 2.5))


@pytest.mark.parametrize(
    ("formula", "fault"),
    [
        ("t^(p - 1)", "C₀ tends to 0"),
        ("t^(p - 2) * (2 + sin(3 * t))", "not positive definite"),
        ("t^(p - 2) * (1 + t)^0.1", "C₁ grows"),
        (["t * uy", "-t * ux"], "not positive definite"),
    ],
)
def test_a_law_without_structure_is_refused_with_a_vector(formula, fault):
    with pytest.raises(InputError, match=rf"{fault}.* at ∇u = \("):
        structure_constants(law(3, 0, formula))


def test_a_rotated_law_has_no_potential():
    assert not law(3, 0, ["t * (ux - 0.1 * uy)", "t * (uy + 0.1 * ux)"]).has_potential
    assert law(3, 0, ["t * ux", "t * uy"]).has_potential


decades = st.floats(-8, 8).map(lambda exponent: 10.0**exponent)
vectors = st.builds(lambda r, a: r * np.array([[np.cos(a)], [np.sin(a)]]), decades, st.floats(0, 7))
exponents, shifts = st.sampled_from([1.25, 1.5, 2.0, 3.0, 4.0]), st.just(0.0) | decades


@given(exponents, shifts, vectors, vectors, st.booleans())
def test_the_natural_distances_are_equivalent_pointwise(p, delta, a, b, nearby):
    b = a + b if nearby else b
    assume(norm(a - b) > 1e-6 * (norm(a) + norm(b)))  # Closer than that, differences are rounding.
    A, phi = law(p, delta), Shifted(p, delta)
    natural = square(A.F(a) - A.F(b))
    others = [
        dot(A(a) - A(b), a - b),
        phi(norm(a), norm(a - b)),
        phi.conjugate(norm(a), norm(A(a) - A(b))),
        square(A.F_star(A(a)) - A.F_star(A(b))),
    ]
    # The theory gives no number. This one depends on p alone, while a wrong power would leave it
    # by many of the 16 decades.
    constant = 2 * 2 ** max(p, p / (p - 1))
    for other in others:
        assert 1 / constant < other / natural < constant


@given(exponents, shifts, vectors, vectors, decades, st.sampled_from([1, 0.1, 0.01]))
def test_a_change_of_shift_costs_no_more_than_the_theory_allows(p, delta, a, b, t, epsilon):
    A, phi, t = law(p, delta), Shifted(p, delta), np.array([t])
    distance = square(A.F(a) - A.F(b))
    # Young's inequality makes c_ε grow like ε^(1 − max(p, p′)).
    c = (8 / epsilon) ** (max(p, p / (p - 1)) - 1)
    for modular in (phi, phi.conjugate):
        assert modular(norm(a), t) <= c * modular(norm(b), t) + epsilon * distance
