"""Around an axis, curl and cross have the opposite sign to that in (r, θ, z)."""

import numpy as np
import pytest

from verify.formulas.system import Statement, System

R, Z = 0.7, 0.2


@pytest.mark.parametrize(
    ("solution", "formula", "in_r_theta_z"),
    [
        # Poiseuille's flow has the vorticity ∂u_r/∂z − ∂u_z/∂r = 2r.
        ("[0, 1 - r^2]", "curl(u)", 2 * R),
        ("[r * z^2, 0]", "curl(u)", 2 * R * Z),
        # A rigid rotation at the rate 1 has the vorticity 2 along the axis.
        ("r", "curl(u)", [0, 2]),
        # The curl of a e_θ is (−∂a/∂z, ∂(r a)/∂r / r).
        ("r^2 * z", "curl(u)", [-(R**2), 3 * R * Z]),
        # e_r × e_z = −e_θ.
        ("[r, 0]", "cross(u, [0, 1])", -R),
    ],
)
def test_curl_and_cross_count_against_theta(solution, formula, in_r_theta_z):
    system = System(Statement((("u", solution),), (("f", formula),), 2, (), radius=1))
    value = system.values(system.entries["f"], np.array([[R], [Z]]), system.constants({}))
    assert -value[..., 0] == pytest.approx(in_r_theta_z, abs=1e-12)
