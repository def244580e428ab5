"""Look at a case's formulas before any solve, and refuse what is unsound."""

from collections.abc import Iterator

import numpy as np

from verify.base.arrays import Array, format_vector
from verify.base.errors import InputError, at
from verify.base.notes import Caveat
from verify.equations.dirac import dirac_notes, require_no_jump_in_time
from verify.equations.domains import ON_AXIS
from verify.equations.model import Equations
from verify.equations.poles import hidden_poles
from verify.formulas.idleness import idle_parts
from verify.formulas.numeric import Parameters
from verify.formulas.system import TIME, System, Values
from verify.meshes.topology import boundary_points, probes

# The times at which a case is looked at, as shares of its end.
MOMENTS = 0.37, 1
# So many points are followed through time, in search of a jump.
FOLLOWED_POINTS = 200


def inspect(model: Equations, parameters: Parameters) -> tuple[str, ...]:
    """Return notes on the case's interfaces, and on what its solution leaves untested.

    Raises:
        InputError: No equation has the solution in it, a formula is not finite, the data would
            hide a Dirac term, a radial component does not vanish on the axis, or the steps are
            too many.
    """
    system = model.system
    if not system.entries:
        model.schedule.require_few_steps(system, parameters, model.domain)
        return ()
    if not system.jets_in(np.array(system.expressions)):
        raise InputError(f"no equation has the solution {', '.join(system.fields)} in it")
    points, _ = probes(model.domain.sample)
    given = system.constants(parameters) | dict.fromkeys(system.normal, system.dimension**-0.5)
    notes: list[str] = [
        Caveat(f"The case gives `E` no value, so in `{name}` it is Euler's number.")
        for name in system.fields
        if system.formulas[name].has_bare_e
    ]
    shares = MOMENTS if system.end_time else [1]
    for share in shares:
        now = given | {TIME: np.float64(share * system.end_time)}
        for name, value in system.entries.items():
            table = "solution" if name in system.fields else "equations"
            with at(f"{table}: {name}"):
                if not system.is_number(name):
                    _require_finite(system.values(value, points, now), points)
        notes += _pole_notes(model, now)
        notes += dirac_notes(system, now, model.domain)
        if system.axisymmetric:
            _require_closed_axis(system, now, points, boundary_points(model.domain.sample))
    model.schedule.require_few_steps(system, parameters, model.domain)
    require_no_jump_in_time(system, given, points[:, :FOLLOWED_POINTS])
    notes += idle_parts(system, parameters, points, boundary_points(model.domain.sample))
    return tuple(dict.fromkeys(notes))


def _pole_notes(model: Equations, given: Values) -> Iterator[str]:
    """Refuse a pole, unless the case shows that it is meant by what it expects of an error."""
    for found in hidden_poles(model.system, given, model.domain.sample):
        if not model.asked & model.errors.keys():
            raise InputError(
                f"{found}. No data can hold it, and no error can fall at its usual order. Keep the "
                "pole off the domain. If the solver adds that load itself, state the order that "
                "theory gives for it under [expect]."
            )
        yield Caveat(f"The solver must add a load that the data lack: {found}.")
        return


def _require_closed_axis(system: System, given: Values, points: Array, boundary: Array) -> None:
    axis = boundary[:, boundary[0] < ON_AXIS * system.radius]
    for name in system.fields:
        if system.entries[name].shape == (2,) and axis.size:
            inside = system.values(system.entries[name], points, given)
            on_axis = system.values(system.entries[name], axis, given)
            if np.abs(on_axis[0]).max() > 1e-7 * np.abs(inside).max():
                raise InputError(
                    f"solution: {name}: its radial component must vanish on the axis x = 0, or "
                    "its gradient has no finite norm. Multiply it by x."
                )


def _require_finite(values: Array, points: Array) -> None:
    bad = ~np.isfinite(values).reshape(-1, points.shape[1]).all(axis=0)
    if bad.any():
        raise InputError(f"it is not a finite real number at {format_vector(points[:, bad][:, 0])}")
