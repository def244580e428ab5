"""Notes on a manufactured solution that leaves a part of the solver untested."""

from collections.abc import Iterator

import numpy as np

from verify.base.arrays import Array
from verify.base.notes import Caveat
from verify.formulas.numeric import Parameters
from verify.formulas.suspects import Effects, Suspect
from verify.formulas.system import System

# sin(π) is 1e-16, and a mesh file may round its points to ten digits.
ZERO = 1e-9


def idle_parts(
    system: System, parameters: Parameters, inside: Array, boundary: Array
) -> Iterator[str]:
    """Take points in the domain, and points all over its boundary."""
    final = [name for name in system.right_hand_sides if not system.is_used(name)]
    effects = Effects(system, parameters, inside[:, :200], final)
    idle = dict.fromkeys(
        f"`{term.spelling}`"
        for term in system.terms
        if term.entry in system.right_hand_sides
        and effects.is_idle(Suspect("", "", (term.weight,)))
    )
    if idle:
        yield Caveat(
            f"For this solution the data do not depend on {' or '.join(idle)}, so a wrong factor "
            "there cannot show."
        )
    given = system.constants(parameters)
    for name in system.fields:
        within, on_boundary = (
            np.abs(system.values(system.entries[name], x, given | system.times(x.shape[1])))
            for x in (inside, boundary)
        )
        if np.nanmax(on_boundary) <= ZERO * np.nanmax(within):
            yield Caveat(
                f"`{name}` is zero on the whole boundary, so a fault in the boundary values cannot "
                "show."
            )
