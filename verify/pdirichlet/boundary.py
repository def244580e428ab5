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
    """Return INTERIOR, DIRICHLET or NEUMANN for each facet of the first mesh.

    Each entry of `neumann` names groups of the mesh, or is a condition on a facet's centroid. The
    rest of the boundary is the Dirichlet part.

    Raises:
        InputError: An entry selects nothing, or a piece of the domain has no Dirichlet part.
    """
    boundary = first.cells_per_facet == 1
    kinds = np.where(boundary, DIRICHLET, INTERIOR).astype(np.int8)
    for part in neumann:
        chosen = boundary & _select(first, part, parameters)
        if not chosen.any():
            raise InputError(f"'{part}' selects no boundary facet of the first mesh")
        kinds[chosen] = NEUMANN
    if not _all_pieces_touch(first, kinds == DIRICHLET):
        raise InputError(
            "it leaves the domain, or a piece of it, with no Dirichlet part, so the solution is "
            "not unique. Leave some of the boundary out."
        )
    return kinds


def _select(first: Mesh, part: str, parameters: Parameters) -> Array:
    """Tell which facets lie in a group, meet a condition, or lie in any of a list of groups."""
    if part in first.groups:
        return first.in_group(part)
    if re.search(r"[<>=≤≥(\\]", part):
        centroids = first.points[first.facets].mean(axis=1).T
        return holds(part, centroids, parameters)
    if "," in part:
        selections = [_select(first, name.strip(), parameters) for name in part.split(",")]
        return np.any(selections, axis=0)
    raise InputError(
        f"{unknown('physical group', part, first.groups)} A condition reads x > 0.999."
    )


def _all_pieces_touch(first: Mesh, dirichlet: Array) -> bool:
    """Whether every cell is linked to a Dirichlet facet through other cells."""
    if (dirichlet == (first.cells_per_facet == 1)).all():
        return True
    # A flood fill: a cell with a linked facet links all its facets.
    linked = dirichlet.copy()
    waiting = first.cell_facets
    while True:
        reached = linked[waiting].any(axis=1)
        if not reached.any():
            return len(waiting) == 0
        linked[waiting[reached]] = True
        waiting = waiting[~reached]
