"""The level of one mesh: its errors, and what they are to be measured against."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from verify.base.arrays import format_vector
from verify.base.errors import StudyError
from verify.equations.digits import FEWEST
from verify.equations.fem.errors import Distance, ErrorIntegrator, Extent
from verify.equations.fem.problem import TaggedMesh, incomplete_groups
from verify.equations.fem.sampling import Sampler
from verify.equations.fem.trial import Trial
from verify.equations.model import Equations
from verify.equations.norms import ErrorName, InSpace, InTime, error_of, over_time
from verify.evidence.level import Level
from verify.evidence.records import Evidence, Moments, OwnMesh
from verify.evidence.scales import offset, rounding
from verify.evidence.series import SOLVER_ACCURACY

Distances = Mapping[ErrorName, Distance]
Sizes = Mapping[ErrorName, float]
# A solver's tolerance leaves this many times more in a derivative than in the values.
ROUGHNESS = 10


def measure(model: Equations, trial: Trial) -> Level:
    """Turn the distances of a solve into a level. Collective."""
    d = model.dimension
    extent = trial.extent or _extent(trial.tagged)
    dofs = trial.returned.dofs or extent.cells
    h = (extent.measure / extent.cells) ** (1 / d)
    length = extent.measure ** (1 / d)
    noise = rounding(dofs, d)

    distances = trial.distances | _over_time(model, trial)
    sizes = _sizes({name: distance.size for name, distance in distances.items()}, length)
    # The same without a large constant part.
    varying = {name: d.size / offset(d.size, d.variation, noise) for name, d in distances.items()}
    varying = _sizes(varying, length)
    offsets = {name: sizes[name] / size for name, size in varying.items()}
    floors = {name: noise * size for name, size in sizes.items()}
    digits = {}
    for name, (count, floor) in _written_floors(trial, extent, h).items():
        if name not in floors:
            continue
        error = distances[name].error
        if error > floors[name] and (count < FEWEST or error <= floor):
            digits[str(name)] = count
        floors[name] = max(floors[name], floor)

    evidence = replace(
        _on_the_mesh(model, trial, extent),
        orders=_orders(trial, distances),
        solvers_floors={
            str(name): SOLVER_ACCURACY * size * (ROUGHNESS if name.is_of_a_derivative else 1)
            for name, size in sizes.items()
        },
        moments=_moments(model, trial, distances, sizes),
        offsets=_also_by_result({n: factor for n, factor in offsets.items() if factor > 1}),
        scales=_scales(model, distances, varying),
        read=trial.used,
        digits=digits or None,
        unread_files=list(trial.unread) or None,
    )
    errors = {str(name): distance.error for name, distance in distances.items()}
    numbers = dict(trial.returned.numbers)
    stated_dofs = numbers.pop("dofs", dofs)  # A solver may count its unknowns itself.
    return Level(
        cells=extent.cells,
        dofs=cast(int, stated_dofs),
        h=h,
        time_steps=trial.resolution.steps or None,
        dt=trial.resolution.dt or None,
        measured=errors | numbers,  # The solver's numbers come last, so that their names win.
        floors={str(name): floor for name, floor in floors.items()},
        effort=trial.effort,
        evidence=evidence,
    )


def _on_the_mesh(model: Equations, trial: Trial, extent: Extent) -> Evidence:
    """Return what there is to say of the mesh that the first field lives on."""
    if trial.comparisons and trial.comparisons[0].mesh is not trial.tagged.mesh:
        _require_the_domain(model, trial.comparisons[0])
        share = extent.measure / _extent(trial.tagged).measure
        return Evidence(own_mesh=OwnMesh(share if abs(share - 1) > 1e-6 else 0))
    return Evidence(incomplete_groups=incomplete_groups(trial.tagged) or None)


def _moments(
    model: Equations, trial: Trial, distances: Distances, sizes: Sizes
) -> dict[str, Moments]:
    """Return those of each result at the end, and those of each field's sum over the steps."""
    found = {}
    for name, distance in trial.results.items():
        scale = sizes.get(ErrorName(name)) or sizes[error_of(name)]
        found[name] = Moments(distance.moments.tolist(), scale)
    if model.schedule.refines_one_alone:
        return found
    for name in sorted(model.system.evolving):
        summed = ErrorName(name, in_time=InTime.L2)
        if summed in distances:
            scale = sizes[summed] * model.system.end_time**0.5
            found[over_time(name)] = Moments(distances[summed].moments.tolist(), scale)
    return found


def _written_floors(trial: Trial, extent: Extent, h: float) -> dict[ErrorName, tuple[int, float]]:
    """Return the digits that a program wrote, and the error below which they bend an order.

    Rounding has a mean square of unit² / 12. From 3.5 times its root on, it moves an order by
    less than 0.06. A number's own rounding may be half a unit, and adds to its error in full.
    """
    found = {}
    for name, digits in trial.digits.items():
        if computed := trial.returned.fields.get(name):
            of_values = digits.unit * extent.measure**0.5
            of_slopes = 2 * computed.accuracy.degree * of_values / h
            found[ErrorName(name)] = digits.count, of_values
            found[ErrorName(name, InSpace.H1)] = digits.count, of_slopes
        else:
            found[error_of(name)] = digits.count, 10 * digits.unit
    return found


def _over_time(model: Equations, trial: Trial) -> dict[ErrorName, Distance]:
    """Return the usual errors over time, and those that [expect] names."""

    def is_usual(name: ErrorName) -> bool:
        is_returned = name.entry in trial.returned.fields
        return is_returned and (name.in_time is InTime.L2 or name.in_space is InSpace.L2)

    return {n: d for n, d in trial.history.items() if is_usual(n) or str(n) in model.asked}


def _orders(trial: Trial, distances: Distances) -> dict[str, int | None]:
    """Return the orders in space. A number is as good as the worst norm of the fields, at least."""
    norms = [norm for comparison in trial.comparisons for norm in comparison.norms]
    of_fields = {norm.name: norm.order for norm in norms if not norm.is_users}
    least = min(filter(None, of_fields.values()), default=1)
    orders: dict[str, int | None] = {}
    for name in distances:
        if not name.is_norm:
            orders[str(name)] = least
        elif name.at_the_end in of_fields:
            orders[str(name)] = of_fields[name.at_the_end]
    return orders


def _scales(model: Equations, distances: Distances, varying: Sizes) -> dict[str, float]:
    """Return how large each exact value is: at the end, or at other times if that is more.

    A derivative has none. It may well be smaller than its error, while its field is known closely.
    """
    of_values = (name for name in varying if not name.is_of_a_derivative)
    scales = {name: max(varying[name], distances[name].typical) for name in of_values}
    found = _also_by_result(scales)
    for name in scales:
        if not name.is_norm:
            found[name.entry] = scales[name]
    for result in map(over_time, model.system.evolving):
        if result in found:  # Its moments are sums over time, and no root of summed squares.
            found[result] *= model.system.end_time**0.5
    return found


def _also_by_result(of_errors: Sizes) -> dict[str, float]:
    """Return numbers by the names of errors, and those of L² norms by their fields' names too."""
    found = {str(name): number for name, number in of_errors.items()}
    for name, number in of_errors.items():
        if name.is_plain:
            found[name.entry] = number
        elif name == ErrorName(name.entry, in_time=InTime.L2):
            found[over_time(name.entry)] = number
    return found


def _sizes(own: Sizes, length: float) -> dict[ErrorName, float]:
    """Return what each error is measured against, from the norms of the exact values.

    A derivative goes at least by the values over the domain's length, as their rounding is in it.
    """
    sizes = dict(own)
    for name in own:
        if name.is_of_a_derivative:
            values = own.get(replace(name, in_space=InSpace.L2), 0)
            sizes[name] = max(own[name], values / length)
    return sizes


def _extent(tagged: TaggedMesh) -> Extent:
    mesh = tagged.mesh
    measure = sum(sample.weights.sum() for sample in Sampler(mesh, {}, {}, degree=4))
    cells = mesh.topology.index_map(mesh.topology.dim).size_global
    return Extent(int(cells), float(mesh.comm.allreduce(measure)))


def _require_the_domain(model: Equations, comparison: ErrorIntegrator) -> None:
    """Refuse a mesh that lies elsewhere. One of a curved domain may fill its box only in part."""
    nodes = comparison.mesh.geometry.x[:, : model.dimension]
    ends = [nodes.min(axis=0, initial=np.inf), nodes.max(axis=0, initial=-np.inf)]
    lows, highs = zip(*comparison.mesh.comm.allgather(ends), strict=True)
    covered = np.array([np.min(lows, axis=0), np.max(highs, axis=0)])
    bounds = model.domain.bounds
    # A coarse polygon in a disk misses its box by up to a tenth.
    if (np.abs(covered - bounds) > 0.1 * np.ptp(bounds, axis=0)).any():
        theirs = " to ".join(map(format_vector, covered))
        ours = " to ".join(map(format_vector, bounds))
        raise StudyError(f"the solver's own mesh reaches from {theirs}, and the domain from {ours}")
