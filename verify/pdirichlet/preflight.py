"""Look at a study's data before any solve: refuse what is unsound, and find what applies."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from verify.base.arrays import Array, norm
from verify.base.errors import InputError, at
from verify.base.notes import Caveat
from verify.formulas.fields import Field
from verify.formulas.idleness import idle_parts
from verify.formulas.integrability import require_bounded, require_integrable
from verify.formulas.regularity import require_finite, require_no_pole, require_smooth
from verify.meshes.mesh import Mesh
from verify.meshes.topology import probes
from verify.pdirichlet.boundary import DIRICHLET, NEUMANN
from verify.pdirichlet.data import Data
from verify.pdirichlet.entries import Entries
from verify.pdirichlet.keys import FORMULAS
from verify.pdirichlet.law import STANDARD, Law
from verify.pdirichlet.model import PDirichlet
from verify.pdirichlet.structure import structure_constants

# Sampled values below this share of their scale are zero, up to rounding.
NEGLIGIBLE = 1e-9
# The random points at which formulas are tried: in the search for faults, in that for traits and
# idle parts, and on each facet of the boundary.
MANY_POINTS = 20_000
FEW_POINTS = 2000
POINTS_PER_FACET = 16


def inspect(model: PDirichlet) -> tuple[PDirichlet, tuple[str, ...]]:
    """Return the problem with its traits, and notes on it.

    Raises:
        InputError: The law or a formula is unsound, for example not finite or not integrable.
    """
    notes = []
    with at("law"):
        law = Law(model.law, model.first.dimension, model.parameters)
        if model.law != STANDARD:
            lower, upper = structure_constants(law)
            notes.append(f"Sampled (p,δ)-structure of the law: C₀ = {lower:.4g}, C₁ = {upper:.4g}.")
    if not law.has_potential:
        notes.append(
            Caveat(
                "The law has no potential, so these are not applicable: the energy, duality, the "
                "estimator and its efficiency."
            )
        )
    for key in FORMULAS:
        if text := getattr(model, key):
            with at(key):
                _require_sound(key, Field.from_text(text, law.dimension, model.parameters), model)
    return replace(model, traits=_traits(model, model.data())), tuple(notes)


def untested_parts(model: PDirichlet) -> tuple[str, ...]:
    """Return notes on the parts of the problem that its solution leaves untested."""
    inside = _inner_points(model)
    boundary = _boundary_points(model, DIRICHLET)
    return tuple(idle_parts(Entries(model.data()), model.parameters, inside, boundary))


@lru_cache(maxsize=4)
def _probes(first: Mesh) -> tuple[Array, Array]:
    return probes(first, MANY_POINTS)


def _require_sound(key: str, field: Field, model: PDirichlet) -> None:
    first = model.first
    if key in ("solution", "exact"):
        _require_sound_solution(field, first)
        return
    if key == "source":
        points, _ = _probes(first)
        support = first.cells
    else:
        kind = DIRICHLET if key == "dirichlet_data" else NEUMANN
        points = _boundary_points(model, kind)
        support = first.facets[model.kinds == kind]
    require_finite(field, points, np.zeros_like(points))
    require_integrable(field, first.points[support])


def _require_sound_solution(field: Field, first: Mesh) -> None:
    # Random points would miss a singularity at a corner, or at the middle of an edge.
    corners = first.points[first.cells]
    middles = (corners + np.roll(corners, 1, axis=1)) / 2
    places = np.concatenate([corners, middles], axis=1)
    inward = corners.mean(axis=1, keepdims=True) - places
    d = first.dimension
    require_finite(field, places.reshape(-1, d).T, inward.reshape(-1, d).T)

    require_bounded(field, corners)

    starts, ends = _probes(first)
    require_finite(field, starts, np.zeros_like(starts))
    require_no_pole(field, starts, ends)
    require_smooth(field, starts, ends)
    values = field(starts)
    variation = np.ptp(values) / (np.abs(values).max() or 1)
    if 1e-14 < variation < 1e-6:  # With less, it is a constant up to rounding.
        raise InputError(
            "it varies by less than a millionth of its size, so rounding would hide its "
            "errors. Subtract the constant."
        )


def _inner_points(model: PDirichlet) -> Array:
    starts, _ = _probes(model.first)
    return starts[:, :FEW_POINTS]


def _boundary_points(model: PDirichlet, kind: int) -> Array:
    """Return random points on the facets of one kind, by [axis, point], facet after facet."""
    first = model.first
    corners = first.points[first.facets[model.kinds == kind]]
    weights = np.random.default_rng(0).dirichlet(np.ones(first.dimension), size=POINTS_PER_FACET)
    return np.einsum("qk,nki->inq", weights, corners).reshape(first.dimension, -1)


def _traits(model: PDirichlet, data: Data) -> frozenset[str]:
    """Return what holds at sampled points. `quantities.py` says which quantity needs what."""
    starts = _inner_points(model)
    on_dirichlet = _boundary_points(model, DIRICHLET)
    on_neumann = _boundary_points(model, NEUMANN)
    found = {model.scheme: True, "potential": data.law.has_potential}
    height = size = 0.0
    if data.solution is not None:
        slopes = data.u.gradient(starts)
        found["solution"] = True
        found["curved"] = np.ptp(slopes, axis=1).max() > NEGLIGIBLE * np.abs(slopes).max()
        height = np.abs(data.u(starts)).max()
        size = norm(data.z(starts)).max()
    g = data.neumann(on_neumann) if data.neumann else _normal_flux(model, data, on_neumann)
    found["homogeneous"] = (
        np.abs(data.dirichlet(on_dirichlet)).max() <= NEGLIGIBLE * height
        and np.abs(g).max(initial=0) <= NEGLIGIBLE * size
    )
    found["plain"] = (
        data.source is not None
        and data.source.gradient.is_zero
        and _is_cellwise_constant(data.source, model.first)
    )
    found["enclosure"] = all(found[trait] for trait in ("plain", "potential", "homogeneous"))
    found["enclosure"] &= model.scheme == "cr"
    return frozenset(trait for trait, holds in found.items() if holds)


def _normal_flux(model: PDirichlet, data: Data, points: Array) -> Array:
    """Return z·n at the `_boundary_points` of the Neumann part, up to its sign."""
    first = model.first
    corners = first.points[first.facets[model.kinds == NEUMANN]]
    # The last right singular vector of a facet's edges is orthogonal to them all.
    normals = np.linalg.svd(corners[:, 1:] - corners[:, :1])[2][:, -1]
    return (data.z(points) * np.repeat(normals.T, POINTS_PER_FACET, axis=1)).sum(axis=0)


def _is_cellwise_constant(source: Field, first: Mesh) -> bool:
    """Tell whether the source has one value all over each cell, and next to its corners."""
    count = first.dimension + 1
    per_cell = max(8, MANY_POINTS // len(first.cells))
    inside = np.random.default_rng(0).dirichlet(np.ones(count), size=per_cell)
    weights = np.vstack([inside, np.eye(count) * (1 - count * 1e-9) + 1e-9])
    values = source(np.einsum("qk,nki->iqn", weights, first.points[first.cells]))[0]
    return bool((values == values[0]).all())
