"""Split the boundary of a first mesh into its Dirichlet and Neumann parts."""

import re

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError, unknown
from verify.formulas.fields import holds
from verify.formulas.numeric import Parameters
from verify.meshes.mesh import Mesh

#: The kinds of facet.
INTERIOR, DIRICHLET, NEUMANN = 0, 1, 2


def facet_kinds(first: Mesh, neumann: tuple[str, ...], parameters: Parameters) -> Array:
    """Each entry of `neumann` is a group of the mesh, or a condition on a facet's centroid."""
    boundary = first.cells_per_facet == 1
    kinds = np.where(boundary, DIRICHLET, INTERIOR).astype(np.int8)
    for part in neumann:
        chosen = boundary & _select(first, part, parameters)
        if not chosen.any():
            raise InputError(f"'{part}' selects no boundary facet of the first mesh")
        kinds[chosen] = NEUMANN
    if not _all_pieces_are_held(first, kinds == DIRICHLET):
        raise InputError(
            "it leaves the domain, or a piece of it, with no Dirichlet part, so the solution is "
            "not unique. Leave some of the boundary out."
        )
    return kinds


def _select(first: Mesh, part: str, parameters: Parameters) -> Array:
    if part in first.groups:
        return first.in_group(part)
    if re.search(r"[<>=≤≥(\\]", part):
        return holds(part, first.points[first.facets].mean(axis=1).T, parameters)
    if "," in part:
        return np.any(
            [_select(first, name.strip(), parameters) for name in part.split(",")], axis=0
        )
    raise InputError(
        f"{unknown('physical group', part, first.groups)} A condition reads x > 0.999."
    )


def _all_pieces_are_held(first: Mesh, held: Array) -> bool:
    """Whether every cell is linked to a held facet through other cells."""
    if (held == (first.cells_per_facet == 1)).all():
        return True
    held = held.copy()
    waiting = first.cell_facets
    while (reached := held[waiting].any(axis=1)).any():
        held[waiting[reached]] = True
        waiting = waiting[~reached]
    return len(waiting) == 0
