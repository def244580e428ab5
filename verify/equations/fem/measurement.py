"""All numbers of one mesh."""

from typing import Any

import numpy as np

from verify.base.arrays import format_vector
from verify.base.errors import StudyError
from verify.equations.digits import FEWEST
from verify.equations.fem.errors import Distance, ErrorIntegrator, Extent
from verify.equations.fem.problem import TaggedMesh, incomplete_groups
from verify.equations.fem.sampling import Sampler
from verify.equations.fem.trial import Trial
from verify.equations.model import Equations
from verify.equations.norms import error_of, in_space, over_time, split_error
from verify.evidence.scales import offset, rounding
from verify.evidence.series import SOLVER_ACCURACY
from verify.results.result import Level


def measure(model: Equations, trial: Trial) -> Level:
    d, tagged = model.dimension, trial.tagged
    evidence: dict[str, Any] = {}
    is_own_mesh = bool(trial.comparisons) and trial.comparisons[0].mesh is not tagged.mesh
    extent = trial.extent or _extent(tagged)
    if is_own_mesh:
        evidence["domain"] = _compare_domains(model, trial.comparisons[0], extent, _extent(tagged))
    elif incomplete := incomplete_groups(tagged):
        evidence["groups"] = {"incomplete": incomplete}
    dofs = trial.returned.dofs or extent.cells
    level: Level = {
        "cells": extent.cells,
        "dofs": dofs,
        "h": (extent.measure / extent.cells) ** (1 / d),
    }
    if trial.resolution.steps:
        level |= {"time_steps": trial.resolution.steps, "dt": trial.resolution.dt}
    distances = trial.distances | _over_time(model, trial)
    level |= {name: distance.error for name, distance in distances.items()}
    level |= trial.returned.numbers | trial.stats

    evidence["orders"] = _orders(trial, distances)
    length, noise = extent.measure ** (1 / d), rounding(dofs, d)
    sizes = _sizes({name: distance.size for name, distance in distances.items()}, length)
    evidence["solvers_floors"] = {
        name: SOLVER_ACCURACY * size * (10 if _is_of_a_derivative(name) else 1)
        for name, size in sizes.items()
    }
    evidence["moments"] = {name: d.moments.tolist() for name, d in trial.results.items()}
    evidence["moment_scales"] = {
        name: sizes.get(f"L2_{name}") or sizes[error_of(name)] for name in trial.results
    }
    for name in [] if model.schedule.refines_one_alone else sorted(model.system.evolving):
        if summed := distances.get(f"L2L2_{name}"):
            evidence["moments"][over_time(name)] = summed.moments.tolist()
            scale = sizes[f"L2L2_{name}"] * model.system.end_time**0.5
            evidence["moment_scales"][over_time(name)] = scale
    evidence["offsets"] = _offsets(distances, sizes, length, noise)
    evidence["read"] = dict.fromkeys(sorted(trial.used), True)
    level["floors"] = {name: noise * size for name, size in sizes.items()}
    for name, (count, floor) in _written_floors(trial, sizes, extent, level["h"]).items():
        if level[name] > level["floors"][name] and (count < FEWEST or level[name] <= floor):
            evidence.setdefault("digits", {})[name] = count
        level["floors"][name] = max(level["floors"][name], floor)
    return level | {"evidence": evidence}


def _written_floors(
    trial: Trial, sizes: dict[str, float], extent: Extent, h: float
) -> dict[str, tuple[int, float]]:
    """Return the digits that a program wrote, and the error below which they bend an order.

    Rounding has a mean square of unit² / 12. From 3.5 times its root on, it moves an order by
    less than 0.06. A number's own rounding may be half a unit, and adds to its error in full.
    """
    found: dict[str, tuple[int, float]] = {}
    for name, digits in trial.digits.items():
        floors = {error_of(name): 10 * digits.unit}
        if computed := trial.returned.fields.get(name):
            of_values = digits.unit * extent.measure**0.5
            of_slopes = 2 * computed.accuracy.degree * of_values / h
            floors = {f"L2_{name}": of_values, f"H1_{name}": of_slopes}
        found |= {error: (digits.count, floor) for error, floor in floors.items() if error in sizes}
    return found


def _over_time(model: Equations, trial: Trial) -> dict[str, Distance]:
    """Return the usual errors over time, and those that [expect] names."""
    usual = {
        f"{norm}_{name}"
        for name in trial.returned.fields
        for norm in ("L2L2", "LinfL2", "L2H1", "L2div", "L2curl")
    }
    return {name: d for name, d in trial.history.items() if name in usual | model.asked}


def _orders(trial: Trial, distances: dict[str, Distance]) -> dict[str, int | None]:
    """Return the orders in space. A number is as good as the worst norm of the fields, at least."""
    norms = [norm for comparison in trial.comparisons for norm in comparison.norms]
    of_fields = {norm.name: norm.order for norm in norms if not norm.is_users}
    least = min(filter(None, of_fields.values()), default=1)
    return {
        name: of_fields[in_space(name)] if split_error(name) else least
        for name in distances
        if in_space(name) in of_fields or not split_error(name)
    }


def _is_of_a_derivative(quantity: str) -> bool:
    return bool(split_error(quantity)) and not in_space(quantity).startswith("L2")


def _offsets(
    distances: dict[str, Distance], sizes: dict[str, float], length: float, noise: float
) -> dict[str, float]:
    """Return by how much a constant part inflates each size, for errors and for moments."""
    own = {name: d.size / offset(d.size, d.variation, noise) for name, d in distances.items()}
    offsets = {name: sizes[name] / size for name, size in _sizes(own, length).items()}
    for name, factor in list(offsets.items()):
        norm, _, entry = name.partition("_")
        if norm in ("L2", "L2L2"):
            offsets[entry if norm == "L2" else over_time(entry)] = factor
    return {name: factor for name, factor in offsets.items() if factor > 1}


def _sizes(own: dict[str, float], length: float) -> dict[str, float]:
    """Return what each error is measured against. A field that is zero goes by the others."""
    sizes = {}
    for name, size in own.items():
        of_values = own.get(f"L2_{name.partition('_')[2]}", 0)
        sizes[name] = max(size, of_values / length if _is_of_a_derivative(name) else 0)
    largest = max(sizes.values(), default=0) or 1.0
    return {name: size if size > 1e-14 * largest else largest for name, size in sizes.items()}


def _extent(tagged: TaggedMesh) -> Extent:
    mesh = tagged.mesh
    measure = sum(sample.weights.sum() for sample in Sampler(mesh, {}, {}, degree=4))
    cells = mesh.topology.index_map(mesh.topology.dim).size_global
    return Extent(int(cells), float(mesh.comm.allreduce(measure)))


def _compare_domains(
    model: Equations, comparison: ErrorIntegrator, own: Extent, stated: Extent
) -> dict[str, float]:
    """Refuse a mesh that lies elsewhere. One of a curved domain may fill its box only in part."""
    nodes, bounds = comparison.mesh.geometry.x[:, : model.dimension], model.domain.bounds
    ends = [nodes.min(axis=0, initial=np.inf), nodes.max(axis=0, initial=-np.inf)]
    lows, highs = zip(*comparison.mesh.comm.allgather(ends), strict=True)
    covered = np.array([np.min(lows, axis=0), np.max(highs, axis=0)])
    # A coarse polygon in a disk misses its box by up to a tenth.
    if (np.abs(covered - bounds) > 0.1 * np.ptp(bounds, axis=0)).any():
        theirs, ours = (" to ".join(map(format_vector, box)) for box in (covered, bounds))
        raise StudyError(f"the solver's own mesh reaches from {theirs}, and the domain from {ours}")
    share = own.measure / stated.measure
    return {"share": share if abs(share - 1) > 1e-6 else 0}
