"""All numbers of one mesh, under the names that `verify.pdirichlet.quantities` lists."""

import math
from collections.abc import Callable

from verify.base.arrays import Array, square
from verify.evidence.level import Level
from verify.fem.parallel import total
from verify.pdirichlet.fem.judge.diagnosis import diagnose
from verify.pdirichlet.fem.judge.energies import Energies
from verify.pdirichlet.fem.judge.errors import Exact
from verify.pdirichlet.fem.judge.identities import Identities
from verify.pdirichlet.fem.judge.inequalities import Inequalities
from verify.pdirichlet.fem.judge.solution import Solution
from verify.pdirichlet.model import PDirichlet
from verify.pdirichlet.quantities import IDENTITY_TOLERANCE

# A solve that is accurate to 1e-8 leaves errors below this share of ‖F(∇u)‖.
SOLVER_ACCURACY = 1e-7
# The estimator is a difference of energies, each accurate to rounding.
ENERGY_ROUNDING = 1e-13


def measure(
    solution: Solution, model: PDirichlet, conforming: Callable[[], Array]
) -> tuple[Level, Array | None]:
    """Return the level, and the error indicator of each of this rank's cells where there is one.

    `conforming` solves the same problem with P1 elements, if an inequality asks. Collective.
    """
    mesh = solution.mesh
    traits = model.traits
    identities = Identities(solution)
    energies = Energies(solution)
    floors = _floors(identities)

    defects = identities.defects(energies if "potential" in traits else None)
    is_sound = max(defects.values()) <= IDENTITY_TOLERANCE
    pattern = "" if is_sound else diagnose(identities)
    del identities  # Its arrays would add to the peak of memory.

    found = {"integral": total(mesh.cells.volume * solution.means)}
    indicators = None
    if "potential" in traits:
        found["energy"] = energies.primal
    if {"cr", "potential"} <= traits:
        indicators = energies.eta_A + energies.eta_B
        found["eta2"] = total(indicators)
        found["eta2_A"] = total(energies.eta_A)
        found["eta2_B"] = total(energies.eta_B)
    if "enclosure" in traits and is_sound:
        lower, upper = energies.enclosure()
        found |= {"energy_lower": lower, "energy_upper": upper, "energy_gap": upper - lower}
    if "solution" in traits:
        exact = Exact.of(solution)
        found |= _errors(exact)
        if found.get("eta2", 0) > 0 and found["rho2"] > floors["rho2"]:
            found["efficiency"] = (found["eta2"] / found["rho2"]) ** 0.5
        if found["e_F"] > floors["e_F"]:
            theory = Inequalities(exact, energies, conforming)
            ratios = {name: getattr(theory, name)() for name in model.inequalities}
            found |= {name: ratio for name, ratio in ratios.items() if math.isfinite(ratio)}

    level = Level(
        cells=mesh.cell_count,
        dofs=solution.space.free_count,
        h=mesh.h,
        measured=found | defects,
        floors={name: floor for name, floor in floors.items() if name in found},
        residual_pattern=pattern,
    )
    return level, indicators


def _errors(exact: Exact) -> dict[str, float]:
    s = exact.solution
    errors = {"e_F": total(exact.error(s.gradient)) ** 0.5}
    if s.space.scheme == "cr":
        errors["e_Fstar"] = total(exact.flux_error) ** 0.5
        errors["rho2"] = total(exact.error(s.mesh.p1.gradient(s.averaged)))
    return errors


def _floors(identities: Identities) -> dict[str, float]:
    """Return the size below which each error is zero, as far as a computation can tell."""
    s = identities.solution
    law = s.data.law
    volume = s.mesh.cells.volume
    size = total(volume * square(law.F(s.gradient)))
    # Where ∇u = 0, all that is left is the rounding in u.
    blur = total(volume * square(law.F(identities.blur[None]))) + 1e-100
    error = SOLVER_ACCURACY**2 * size + blur
    errors = {"e_F": error**0.5, "e_Fstar": error**0.5, "rho2": error}
    estimates = "eta2", "eta2_A", "eta2_B", "energy_gap"
    return errors | dict.fromkeys(estimates, error + ENERGY_ROUNDING * size)
