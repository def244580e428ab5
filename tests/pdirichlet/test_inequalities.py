"""Each inequality fails for some fault, and holds in the same case without that fault."""

from dataclasses import dataclass, field

from helpers import ROOT, checks, spawn_script, studies, write_case

from verify.pdirichlet.quantities import INEQUALITIES

SOLVERS = ROOT / "tests/ranks/spoilt_solvers.py"
BUBBLE = "(1 - x^2) * (1 - y^2) * exp(x / 2)"
# −Δu for the `exact` of the case "flat".
FLAT_SOURCE = "6 * x * (1 - y^2) + 2 * x * (1 - x^2)"
SOUND = {
    "smooth": {"solution": BUBBLE, "parameters": "p = 3\ndelta = 0.5"},
    # The shift matters most where p is far from 2 and δ is small.
    "singular": {"solution": BUBBLE, "parameters": "p = 1.25\ndelta = 1e-3"},
    # ∇²u vanishes at the origin, so there the error is too small to bound a source that does not.
    "flat": {
        "solution": None,
        "exact": "x * (1 - x^2) * (1 - y^2)",
        "source": FLAT_SOURCE,
        "parameters": "p = 2",
        "load": "quadrature",
        "solver": f"{SOLVERS}:interpolant",
    },
}


@dataclass
class Fault:
    """It changes keys of a sound case. With none, ranks/spoilt_ingredients.py has it by name."""

    sound: str
    breaks: list[str]
    keys: dict[str, str] = field(default_factory=dict)


FAULTS = {
    "solution_halved": Fault(
        "smooth",
        ["medius", "distance", "best_approximation_cr", "a_priori_cr", "reliability"],
        {"solver": f"{SOLVERS}:halved"},
    ),
    "solution_zigzags": Fault("smooth", ["efficiency_error"], {"solver": f"{SOLVERS}:zigzag"}),
    # No solver can break the rest. This one holds for any w, as long as the source is −div A(∇u).
    "source_raised": Fault("flat", ["local_efficiency_cells"], {"source": f"{FLAT_SOURCE} + 10"}),
    # These are about u_c, which always comes from the built-in solver.
    "conforming_solution_halved": Fault(
        "smooth", ["best_approximation_p1", "converse", "a_priori_p1"]
    ),
    # These hold for any P1 or CR function. They are about, in turn, the jump [[·]], the operator
    # I_av, Marini's flux z_h, the estimator η_A, the shift a on a patch, and the weight h_T.
    "jump_without_neighbour": Fault("smooth", ["local_efficiency_facets", "jumps"]),
    "average_halved": Fault("smooth", ["distance_to_p1", "averaging_jumps"]),
    "flux_doubled": Fault("smooth", ["flux_error"]),
    "estimator_without_linear_term": Fault("smooth", ["efficiency_monotone"]),
    "patch_without_shift": Fault("singular", ["patch_shift"]),
    "diameter_squared": Fault("smooth", ["averaging_gradient"]),
}
BROKEN_BY = {ratio: name for name, fault in FAULTS.items() for ratio in fault.breaks}


def test_every_inequality_has_a_fault():
    assert set(BROKEN_BY) == set(INEQUALITIES)


def test_each_inequality_fails_with_its_fault_and_holds_without():
    for name, keys in SOUND.items():
        ratios = [ratio for ratio, fault in BROKEN_BY.items() if FAULTS[fault].sound == name]
        write_case(f"{name}.toml", levels=6, inequalities=ratios, **keys)
    for name, fault in FAULTS.items():
        keys = SOUND[fault.sound] | fault.keys
        write_case(f"{name}.toml", levels=6, inequalities=fault.breaks, **keys)
    outcome = spawn_script("spoilt_ingredients.py")
    assert outcome.status == 0, outcome.text

    found = {study["case"]: checks(study) for study in studies()}
    surprises = {
        f"{ratio} in {case}": check["detail"]
        for ratio, fault in BROKEN_BY.items()
        for case, verdict in ((FAULTS[fault].sound, "pass"), (fault, "fail"))
        if (check := found[case][f"{ratio} bounded"])["verdict"] != verdict
    }
    assert not surprises
