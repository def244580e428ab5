"""Look at a study's data before any solve: refuse what is unsound, and find what applies."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from verify.base.arrays import Array, norm
from verify.base.errors import InputError, at
from verify.base.notes import Caveat
from verify.formulas.fields import Field
from verify.formulas.idleness import idle_parts
from verify.formulas.integrability import require_integrable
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


def inspect(model: PDirichlet) -> tuple[PDirichlet, tuple[str, ...]]:
    """Return the problem with its traits, and notes on it."""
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
    inside, boundary = _probes(model.first)[0][:, :2000], _boundary_points(model, DIRICHLET)
    return tuple(idle_parts(Entries(model.data()), model.parameters, inside, boundary))


@lru_cache(maxsize=4)
def _probes(first: Mesh) -> tuple[Array, Array]:
    return probes(first, 20_000)


def _require_sound(key: str, field: Field, model: PDirichlet) -> None:
    first = model.first
    if key in ("solution", "exact"):
        corners = first.points[first.cells]
        middles = (corners + np.roll(corners, 1, axis=1)) / 2
        places = np.concatenate([corners, middles], axis=1)
        inward = corners.mean(axis=1, keepdims=True) - places
        require_finite(field, *(a.reshape(-1, first.dimension).T for a in (places, inward)))
    if key.endswith("_data"):
        kind = DIRICHLET if key == "dirichlet_data" else NEUMANN
        points, support = _boundary_points(model, kind), first.facets[model.kinds == kind]
    else:
        points, support = _probes(first)[0], first.cells
    require_finite(field, points, np.zeros_like(points))
    if key not in ("solution", "exact"):
        require_integrable(field, first.points[support])
    if key in ("solution", "exact"):
        require_no_pole(field, *_probes(first))
        require_smooth(field, *_probes(first))
        values = field(points)
        if 1e-14 < np.ptp(values) / (np.abs(values).max() or 1) < 1e-6:
            raise InputError(
                "it varies by less than a millionth of its size, so rounding would hide its "
                "errors. Subtract the constant."
            )


def _boundary_points(model: PDirichlet, kind: int) -> Array:
    first = model.first
    corners = first.points[first.facets[model.kinds == kind]]
    weights = np.random.default_rng(0).dirichlet(np.ones(first.dimension), size=16)
    return np.einsum("qk,nki->inq", weights, corners).reshape(first.dimension, -1)


def _traits(model: PDirichlet, data: Data) -> frozenset[str]:
    starts = _probes(model.first)[0][:, :2000]
    on_dirichlet, on_neumann = (_boundary_points(model, kind) for kind in (DIRICHLET, NEUMANN))
    found = {model.scheme: True, "potential": data.law.has_potential}
    height = size = 0.0
    if data.solution is not None:
        slopes = data.u.gradient(starts)
        found["solution"] = True
        found["curved"] = np.ptp(slopes, axis=1).max() > NEGLIGIBLE * np.abs(slopes).max()
        height, size = np.abs(data.u(starts)).max(), norm(data.z(starts)).max()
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
    first = model.first
    corners = first.points[first.facets[model.kinds == NEUMANN]]
    normals = np.linalg.svd(corners[:, 1:] - corners[:, :1])[2][:, -1]
    return (data.z(points) * np.repeat(normals.T, 16, axis=1)).sum(axis=0)


def _is_cellwise_constant(source: Field, first: Mesh) -> bool:
    """Compare values all over each cell, and next to its corners, with that at its centroid."""
    count = first.dimension + 1
    inside = np.random.default_rng(0).dirichlet(
        np.ones(count), size=max(8, 20_000 // len(first.cells))
    )
    weights = np.vstack([inside, np.eye(count) * (1 - count * 1e-9) + 1e-9])
    values = source(np.einsum("qk,nki->iqn", weights, first.points[first.cells]))[0]
    return bool((values == values[0]).all())
