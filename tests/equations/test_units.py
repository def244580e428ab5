"""No verdict depends on the units of a field, of length or of time."""

import random

import meshio
import numpy as np
from helpers import alarms, run_here, write_case, write_equations

LARGEST_POWERS = {"A": 20, "B": 20, "L": 10, "tau": 10}


def units(seed):
    """Return the units of T, c, length and time. Half of the powers are the extreme ones."""
    chance = random.Random(seed)
    return {
        name: 10.0 ** chance.choice([-most, most, *(chance.uniform(-most, most) for _ in "12")])
        for name, most in LARGEST_POWERS.items()
    }


def coefficients(unit):
    A, B, L, tau = unit.values()
    return unit | {"m": 3, "k": 2 * L**2 / tau, "D": 0.5 * L**2 / tau, "a": 0.2 * B / A / tau}


def steady(name, unit, faults, T="A * (5 + sin(2 * x / L + y / L))"):
    faults = {"stray": faults.get("heating", 0) * unit["A"] / unit["tau"]} | faults
    write_equations(
        name,
        "pair",
        "coupled",
        domain=[[0, unit["L"]], [0, unit["L"]]],
        divisions=[4, 8, 16, 32],
        parameters=coefficients(unit) | faults,
        solution={"T": T, "c": "B * exp(x / L) * cos(1.5 * y / L)"},
        equations={
            "q": "-k * laplace(T)",
            "s": "-D * laplace(c) - a * T",
            "amount": "integral(c)",
        },
    )


def with_a_zero_field(name, unit, faults):
    steady(name, unit, faults, T="0")


def in_time(name, unit, faults):
    write_equations(
        name,
        "pair_in_time",
        "coupled",
        domain=[[0, unit["L"]]],
        end_time=unit["tau"],
        time_order=2,
        divisions=[4, 8, 16, 32],
        parameters=coefficients(unit) | faults,
        # At the end, c is zero.
        solution={
            "T": "A * (5 + sin(2 * x / L + t / tau))",
            "c": "B * exp(x / L) * sin(pi * t / tau)",
        },
        equations={"q": "m * dt(T) - k * laplace(T)", "s": "dt(c) - D * laplace(c) - a * T"},
        expect={"L2_T": {"order": 2}, "L2_c": {"order": 2}},
    )


#: By name: the case, the faults that are seeded, the verdict, and the term of the cause.
SOLVERS = {
    "sound": (steady, {}, "pass", None),
    "conduction": (steady, {"on_k": 1.1}, "fail", "-k * laplace(T)"),
    "coupling": (steady, {"on_a": 1.02}, "fail", "a * T"),
    "polluted": (steady, {"pollution": 0.3}, "fail", None),
    "zero": (with_a_zero_field, {}, "pass", None),
    "heated": (with_a_zero_field, {"heating": 0.01}, "fail", None),
    "stepping": (in_time, {}, "pass", None),
    "late": (in_time, {"late_q": 0.5}, "fail", "q"),
    "frozen": (in_time, {"walls": 0}, "fail", None),
}


def test_the_verdict_and_the_cause_are_the_same_in_any_units():
    for name, (write, faults, *_) in SOLVERS.items():
        for draw in range(2):
            write(f"{name}-{draw}", units(f"{name} {draw}"), faults)
    found = run_here()
    for name, study in found.items():
        solver = name.partition("-")[0]
        first = found[f"{solver}-0"]
        *_, verdict, term = SOLVERS[solver]
        cause = study.get("cause", {})
        assert (study["verdict"], cause.get("term")) == (verdict, term), (name, alarms(study))
        assert cause == first.get("cause", {}), name
        assert [c["verdict"] for c in study["checks"]] == [c["verdict"] for c in first["checks"]]
        assert study["caveats"] == first["caveats"], name


def test_the_p_dirichlet_problem_passes_with_the_largest_and_the_least_gradients():
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.45, 0.55, 0]])
    cells = [("triangle", [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]])]
    for name, A, L in ("steep", 1e20, 1e-10), ("flat", 1e-20, 1e10):
        meshio.Mesh(L * corners, cells).write(f"{name}.vtu")
        parameters = f"p = 3\nA = {A}\nL = {L}\ndelta = {0.01 * A / L}"
        solution = "A * (exp(x / L / 2) * cos(1.5 * y / L) + x / L)"
        write_case(
            f"{name}.toml", parameters, domain=None, mesh=f"{name}.vtu", solution=solution, levels=5
        )
    assert [alarms(study) for study in run_here().values()] == [{}, {}]
