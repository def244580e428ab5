"""Turn the groups of a file into numbered sets of a mesh's cells or facets."""

from collections import defaultdict

import numpy as np

from verify.base.arrays import Array
from verify.meshes.contents import Group
from verify.meshes.rows import RowIndex

# Numbers that we give start above this, so that nobody selects one by guessing 1 or 2.
LAST_LIKELY_NUMBER = 1000


def numbered_groups(
    groups: list[Group], shape: str, table: RowIndex
) -> tuple[dict[int, Array], dict[str, int]]:
    """Return each group of one shape as indices into the table, and the number of each name."""
    by_number: dict[int, dict[str, list[Array]]] = defaultdict(lambda: defaultdict(list))
    by_name: dict[str, list[Array]] = defaultdict(list)
    stated_numbers: dict[str, int | None] = {}
    for group in groups:
        if group.members.shape != shape:
            continue
        members = table.find(group.members.corners)
        if len(members) == 0:
            continue
        if group.number is not None:
            by_number[group.number][group.source].append(members)
        if group.name:
            by_name[group.name].append(members)
            stated_numbers[group.name] = group.number

    # A number stands if all arrays of tags that use it agree on its members.
    numbered = {}
    for number, sources in sorted(by_number.items()):
        first, *others = (_union(parts) for parts in sources.values())
        if all(np.array_equal(first, other) for other in others):
            numbered[number] = first
        else:  # The bare number could mean either, so it means neither.
            by_name.update({f"{source}:{number}": parts for source, parts in sources.items()})

    # A name keeps its stated number if both have the same members. Otherwise it gets a new one.
    names = {}
    unused = max([LAST_LIKELY_NUMBER, *by_number]) + 1
    for name, parts in by_name.items():
        members = _union(parts)
        stated = stated_numbers.get(name)
        if stated is not None and np.array_equal(numbered.get(stated, []), members):
            names[name] = stated
        else:
            names[name] = unused
            numbered[unused] = members
            unused += 1
    return numbered, names


def _union(parts: list[Array]) -> Array:
    return np.unique(np.concatenate(parts))
