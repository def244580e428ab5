"""Every number that a level can hold: when it exists, and how it is judged by default."""

from collections.abc import Mapping, Set
from dataclasses import dataclass, field

from verify.evidence.quantities import Gate, Quantity

# Solvers commonly stop at a relative residual of 1e-8 or less, and single precision leaves more
# than 1e-6 from the third mesh on.
IDENTITY_TOLERANCE = 1e-6

#: What a study can have, and how to tell a user that it is needed.
TRAITS = {
    "solution": "a `solution` or `exact`",
    "cr": 'scheme = "cr"',
    "p1": 'scheme = "p1"',
    "potential": "a law with a potential",
    "curved": "a solution that is not linear",
    "homogeneous": "zero Dirichlet and Neumann data",
    "plain": "a cellwise constant `source`",
    "enclosure": 'a cellwise constant `source`, zero boundary data, a potential and scheme = "cr"',
}


@dataclass(frozen=True)
class Measure(Quantity):
    #: The traits without which it has no value.
    needs: Set[str] = frozenset()
    #: The default expectation, as it would stand in a case file, and what else that needs.
    default: Mapping[str, object] = field(default_factory=dict)
    default_needs: Set[str] = frozenset()
    #: What the check of an exact identity is called.
    identity: str = ""

    def lacks(self, traits: Set[str]) -> str:
        return " and ".join(text for name, text in TRAITS.items() if name in self.needs - traits)


_ESTIMATOR = {"cr", "potential"}
_THEORY = {"solution", "cr", "curved", "homogeneous"}
_OF_THE_ESTIMATOR = "reliability", "efficiency_monotone", "efficiency_error"
INEQUALITIES = {
    name: Measure(
        needs=_THEORY | _ESTIMATOR if name in _OF_THE_ESTIMATOR else _THEORY,
        default={"bounded": True},
    )
    for name in [
        "best_approximation_p1",
        "medius",
        "distance",
        "converse",
        "best_approximation_cr",
        "local_efficiency_cells",
        "local_efficiency_facets",
        "jumps",
        "distance_to_p1",
        "patch_shift",
        "a_priori_p1",
        "a_priori_cr",
        "flux_error",
        "reliability",
        "efficiency_monotone",
        "efficiency_error",
        "averaging_jumps",
        "averaging_gradient",
    ]
}
QUANTITIES = {
    "cells": Measure(column="d"),
    "dofs": Measure(column="d"),
    "h": Measure(column=".4g"),
    "jump_defect": Measure(needs={"cr"}, identity="flux continuity"),
    "marini_defect": Measure(needs={"cr"}, identity="divergence and mean of the flux"),
    "duality_defect": Measure(needs=_ESTIMATOR, identity="strong duality"),
    "parts_defect": Measure(needs={"cr"}, identity="integration by parts"),
    "residual_defect": Measure(needs={"p1"}, identity="zero residual"),
    "dirichlet_defect": Measure(identity="Dirichlet values"),
    "e_F": Measure(needs={"solution"}, default={"order": 1}, gate=Gate.ERROR, column=".4e"),
    # A flux in the Raviart–Thomas space, such as that of a radial solution, converges faster.
    "e_Fstar": Measure(
        needs={"solution", "cr"},
        default={"order": 1, "or_faster": True},
        default_needs={"potential"},
        gate=Gate.ERROR,
        column=".4e",
    ),
    "eta2": Measure(needs=_ESTIMATOR, gate=Gate.ERROR, column=".3e"),
    "eta2_A": Measure(needs=_ESTIMATOR),
    "eta2_B": Measure(needs=_ESTIMATOR),
    "rho2": Measure(needs={"solution", "cr"}, gate=Gate.ERROR, column=".3e"),
    "efficiency": Measure(
        needs={"solution", "curved", *_ESTIMATOR},
        default={"bounded": "both"},
        gate=Gate.INDEX,
        column=".3f",
    ),
    "energy": Measure(needs={"potential"}, gate=Gate.VALUE, column=".8g"),
    "energy_lower": Measure(needs={"enclosure"}, column=".8g"),
    "energy_upper": Measure(needs={"enclosure"}, column=".8g"),
    "energy_gap": Measure(needs={"enclosure"}),
    "integral": Measure(),
    **INEQUALITIES,
    "newton_steps": Measure(gate=Gate.COUNT, column="d"),
    "linear_iterations": Measure(column="d"),
    "solve_seconds": Measure(),
    "seconds": Measure(column=".2f"),
}
