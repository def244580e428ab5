"""Find the groups among the arrays on the cells of a file for visualisation."""

from dataclasses import replace

import numpy as np

from verify.base.arrays import Array
from verify.meshes.contents import Block, Group, groups_by_tag

# These hold Gmsh's physical groups. 0 is none, and a minus sign marks a reversed entity.
GMSH_ARRAYS = {"gmsh:physical", "CellEntityIds", "name_to_read"}
LABEL_ARRAYS = {"Label", "medit:ref"}
BOOKKEEPING = "vtk", "gmsh:", "Global", "Pedigree"


def tag_arrays(arrays: dict[str, Array]) -> dict[str, Array]:
    """Choose the arrays that meshers write groups to, or else all that hold one integer a cell."""
    scalars = {name: array.ravel() for name, array in arrays.items() if array.size == len(array)}
    known = {name: array for name, array in scalars.items() if name in GMSH_ARRAYS | LABEL_ARRAYS}
    if known:
        return known
    return {
        name: array
        for name, array in scalars.items()
        if np.issubdtype(array.dtype, np.integer) and not name.startswith(BOOKKEEPING)
    }


def tagged_groups(block: Block, tags: dict[str, Array]) -> list[Group]:
    groups = []
    for name, values in tags.items():
        if name in GMSH_ARRAYS:
            groups += _physical_groups(block, values, name)
        else:
            groups += groups_by_tag(block, values, source=name)
    return groups


def _physical_groups(block: Block, values: Array, array_name: str) -> list[Group]:
    tagged = (values != 0) & (values != -1)
    groups = groups_by_tag(block.select(tagged), np.abs(values[tagged]), source=array_name)
    if (values == -1).any():
        # Gmsh writes -1 both for no group and for a reversed part of group 1. So that group may
        # be incomplete, and has to be asked for by a longer name.
        return [
            Group(group.members, name=f"{array_name}:1") if group.number == 1 else group
            for group in groups
        ]
    return groups


def with_names(groups: list[Group], names: dict[tuple[int, int | None], str]) -> list[Group]:
    """Name groups by their dimension and number."""
    return [
        replace(group, name=names.get((group.members.dimension, group.number), group.name))
        for group in groups
    ]
