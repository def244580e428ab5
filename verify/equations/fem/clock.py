"""Tell from a field's Dirichlet values at which time its solver has really ended.

Those values are exact, so they are a clock. To read it, the solver runs again with a signal added
to the exact solution, which grows in proportion to t. Where a value is given, its change is the
signal at the time when it was taken. That time is proved if the first result has the exact value
of that time, to rounding. No value that was solved for comes so close.
"""

import numpy as np

from verify.base.arrays import Array
from verify.case.study import Study
from verify.equations.fem.response import STEP
from verify.equations.fem.sampling import Sampler
from verify.equations.fem.trial import Trial, magnitudes_of, probe
from verify.equations.model import Equations
from verify.evidence.scales import offset
from verify.fem.parallel import COMM
from verify.formulas.changes import Change
from verify.formulas.system import TIME, System

# A boundary value is exact to this share of the field, and another time's differs by the second.
EXACT, DISTINCT = 1e-11, 1e-6
#: A solver with boundary values of its own ignores the signal. So t = 0 is tried too, and
#: these times, in steps from the end.
SHIFTS = -1, -0.5, 0, 0.5, 1


def boundary_times(study: Study[Equations], trial: Trial, names: list[str]) -> dict[str, float]:
    """Return the time of each of these fields' Dirichlet values, where it is proved. Collective.

    If they are of several times, it is the furthest from the end.
    """
    system = study.model.system
    end = trial.resolution.end_time
    rates = {name: STEP * magnitudes_of(study).scale(name) / end for name in names}
    signal = Change(additions={name: rate * TIME for name, rate in rates.items()})
    other = probe(study, trial.resolution, signal) if trial.used & set(names) else None
    usual = [0.0, *(end + shift * trial.resolution.dt for shift in SHIFTS)]
    found = {}
    for name in names:
        points, values = _at_corners(system, trial, name)
        times = [np.full(values.shape, t) for t in usual]
        if other and name in other.returned.fields:
            other_points, other_values = _at_corners(system, other, name)
            if points.shape == other_points.shape:
                times.append((other_values - values) / rates[name])
        proved = np.concatenate([_proved(system, trial, name, points, values, t) for t in times])
        if len(proved):
            found[name] = float(proved[np.abs(proved - end).argmax()])
    return COMM.bcast(found)


def _proved(
    system: System, trial: Trial, name: str, points: Array, values: Array, times: Array
) -> Array:
    """Return those of the times, by [component, point], at which the values are the exact ones.

    A value proves nothing if it is also that of the end time, or of a time beyond. For the end time
    itself, it must differ from those of the steps beside it.
    """
    given = trial.comparisons[0].given
    end = trial.resolution.end_time
    dt = trial.resolution.dt
    components = system.entries[name].reshape(-1, 1)

    def exact(times: Array) -> Array:
        pairs = zip(components, times, strict=True)
        return np.vstack([system.values(part, points, {**given, TIME: t}) for part, t in pairs])

    result = trial.results[name]
    size = max(np.abs(values).max(), result.typical / trial.norm_of_one)
    distinct = max(DISTINCT / offset(result.size, result.variation), 100 * EXACT) * size
    shift = np.where(np.abs(times - end) < DISTINCT * dt, dt, times - end)
    then = exact(times)
    # What has no value at such a time differs too.
    is_ambiguous = np.abs(then - exact(times - shift)) <= distinct
    is_ambiguous |= np.abs(then - exact(times + shift)) <= distinct
    return times[(np.abs(values - then) <= EXACT * size) & ~is_ambiguous]


def _at_corners(system: System, trial: Trial, name: str) -> tuple[Array, Array]:
    """Return the corners of all cells by [axis, point], and a field's values by [component, point].

    They are gathered from all ranks, in an order that does not depend on the partition.
    """
    comparison = next(c for c in trial.comparisons if name in c.fields)
    jets = {symbol: system.jets[symbol] for symbol in system.unknown(name).flat}
    d = system.dimension
    blocks = []
    for sample in Sampler(comparison.mesh, comparison.fields, jets, degree=None):
        middles = np.broadcast_to(sample.points.mean(axis=-1, keepdims=True), sample.points.shape)
        rows = [*middles, *sample.points, *(sample.jets[symbol] for symbol in jets)]
        blocks.append(np.reshape(rows, (len(rows), sample.points[0].size)))
    table = np.hstack(comparison.mesh.comm.allgather(np.hstack(blocks)))
    table = table[:, np.lexsort(table[: 2 * d].astype(np.float32))]
    return table[d : 2 * d], table[2 * d :]
