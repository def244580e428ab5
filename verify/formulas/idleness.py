"""Notes on a manufactured solution that leaves a part of the solver untested."""

from collections.abc import Iterator, Sequence

import numpy as np

from verify.base.arrays import Array
from verify.base.notes import Caveat
from verify.formulas.numeric import Parameters
from verify.formulas.suspects import Effects, Suspect
from verify.formulas.system import System

# sin(π) is 1e-16, and a mesh file may round its points to ten digits.
ZERO = 1e-9
# The terms are tested at no more than this many points.
MOST_POINTS = 200


def idle_parts(
    system: System, parameters: Parameters, inside: Array, boundary: Array
) -> Iterator[str]:
    """Yield a note on terms and data that vanish for the solution, and on zero boundary values.

    `inside` has points in the domain and `boundary` points all over its boundary, by [axis, point].
    """
    final = [name for name in system.right_hand_sides if not system.is_used(name)]
    effects = Effects(system, parameters, inside[:, :MOST_POINTS], final)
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
    for name in final:
        is_named = any(f"`{term.spelling}`" in idle for term in system.terms if term.entry == name)
        if not is_named and effects.is_idle(Suspect("", "", (name,))):
            yield Caveat(
                f"For this solution `{name}` is zero, so a fault in how the solver takes it cannot "
                "show."
            )
    constants = system.constants(parameters)

    def largest(name: str, points: Array) -> float:
        given = constants | system.times(points.shape[1])
        return np.nanmax(np.abs(system.values(system.entries[name], points, given)))

    for name in system.fields:
        if largest(name, boundary) <= ZERO * largest(name, inside):
            yield Caveat(
                f"`{name}` is zero on the whole boundary, so a fault in the boundary values cannot "
                "show."
            )


def neutral_parameters(names: Sequence[str], siblings: Sequence[Parameters]) -> Iterator[Caveat]:
    """Yield a note on those of some parameters that are 0 or 1 in all studies of a case."""
    hidden = [name for name in names if {row[name] for row in siblings} <= {0, 1}]
    if hidden:
        listed = " and ".join(f"`{name}`" for name in hidden)
        yield Caveat(
            f"A value of 0 or 1, as for {listed}, hides a factor that a solver leaves out or has "
            "twice. Choose another."
        )
