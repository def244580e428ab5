"""Solutions with poles. Which of them hide a Dirac term is known from the fundamental solutions."""

import meshio
import pytest
from helpers import write_case, write_equations

from verify.base.errors import InputError
from verify.kinds import load_cases

POISSON = {"domain": "square", "equation": "-laplace(u)"}
PLATE = {"equation": "laplace(laplace(u))"}
CUBE = {"domain": "cube"}
BODY = {"domain": [[0, 1], [-1, 1]], "coordinates": "axisymmetric"}
OFF_GRID = "((x - 0.31)^2 + (y + 0.137)^2)"


def notes(solution, keys):
    case = write_equations(**POISSON | keys, solution=solution)
    return " ".join(load_cases([case.absolute()])[0].notes)


@pytest.mark.parametrize(
    ("solution", "keys", "place"),
    [
        ("-ln(r) / (2 * pi)", {}, "(0, 0)"),
        (f"1e-3 * ln{OFF_GRID} + 100 * exp(x)", {}, "(0.31, -0.137)"),
        ("ln(x^2 - 0.6 * x + 0.09 + y^2)", {}, "(0.3, 0)"),
        ("ln((x - 0.31)^2 / 1000 + (y + 0.137)^2)", {}, "(0.31, -0.137)"),
        ("1e-20 * ln(r)", {"domain": [[-1e-9, 2e-9], [-1e-9, 2e-9]]}, "(0, 0)"),
        ("x / r^2", {}, "(0, 0)"),
        ("ln(r)", {"domain": "unit_square"}, "(0, 0)"),
        ("ln(r)", {"domain": "lshape"}, "(0, 0)"),
        ("ln(x)", {"domain": "unit_interval"}, "(0)"),
        ("ln((x - t)^2 + y^2)", {"end_time": 1, "equation": "dt(u) - laplace(u)"}, "(0.37, 0)"),
        ("r^2 * ln(r)", PLATE, "(0, 0)"),
        ("1 / sqrt((x - 0.31)^2 + y^2 + (z - 0.2)^2)", CUBE, "(0.31, 0, 0.2)"),
        (f"ln{OFF_GRID}", CUBE, "(0.31, -0.137, "),
        ("ln(r) + z", BODY, "(0, "),
        ("1 / sqrt(r^2 + (z - 0.3)^2)", BODY, "(0, 0.3)"),
        (f"ln{OFF_GRID}", BODY, "(0.31, -0.137)"),
    ],
)
def test_a_pole_that_hides_a_dirac_term_is_refused(solution, keys, place):
    with pytest.raises(InputError, match="hides a Dirac term") as refusal:
        notes(solution, keys)
    assert f"pole at {place}" in str(refusal.value)


@pytest.mark.parametrize(
    ("solution", "keys"),
    [
        ("r^2 * ln(r)", {}),
        ("r^0.01", {}),
        ("(1 - cos(r)) / r^2", {}),
        ("sin(r) / r", PLATE),
        ("ln(r^2 + 1e-6)", {}),
        ("ln((x - 1.001)^2 + y^2)", {}),
        ("where(r < 0.5, 2 * r^2 - 0.5, ln(2 * r))", {}),
        ("ln((x - 0.5)^2 + (y + 0.5)^2)", {"domain": "lshape"}),
        ("r^(2 / 3) * sin(2 * theta / 3)", {"domain": "lshape"}),
        ("r^2 * ln(r)", PLATE | {"domain": "unit_square"}),
        ("x * ln(x)", {"domain": "unit_interval"}),
        ("ln(r)", CUBE),
        ("ln(r)", BODY | {"domain": [[0.1, 1], [0, 1]]}),
        ("r^2 * sqrt(1 + z) * sqrt(r^2)^2", BODY | {"domain": "unit_square"}),
        ("r^2 + r^3.5", BODY | {"equation": "r^2 * div(grad(u) / r^2)"}),
    ],
)
def test_a_singular_formula_with_no_dirac_term_is_accepted(solution, keys):
    assert "Dirac" not in notes(solution, keys)


def test_a_pole_in_a_hole_is_accepted():
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    points = [[size * x, size * y, 0] for size in (0.01, 1) for x, y in corners]
    cells = [[k, k + 4, (k + 1) % 4 + 4] for k in range(4)]
    cells += [[k, (k + 1) % 4 + 4, (k + 1) % 4] for k in range(4)]
    meshio.Mesh(points, [("triangle", cells)]).write("frame.vtu")
    assert "Dirac" not in notes("ln(r)", {"domain": None, "mesh": "frame.vtu"})


def test_a_case_that_expects_the_order_of_a_point_load_gets_a_caveat():
    assert "hides a Dirac term" in notes("ln(r)", {"expect": {"L2_u": {"order": 1}}})


@pytest.mark.parametrize(
    ("formula", "is_refused"),
    [("ln(s)", True), ("s^(-0.1)", True), ("s * ln(s)", False), ("s^0.505", False)],
)
def test_the_p_dirichlet_problem_refuses_a_pole_off_the_grid(verify, formula, is_refused):
    case = write_case(solution=formula.replace("s", "((x - 0.31)^2 + (y - 0.137)^2)"))
    outcome = verify("export", case, "--to", "latex")
    assert ("not finite at (0.31, 0.137)" in outcome.err) == is_refused, outcome.text
