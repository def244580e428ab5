"""What the reader of a format returns: a file's points, elements and groups, as they stand."""

from dataclasses import dataclass, field

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.shapes import CORNERS, DIMENSIONS


@dataclass(frozen=True)
class Block:
    """Elements of one shape, as rows of indices into the points, in VTK's node order."""

    shape: str
    nodes: Array

    @property
    def dimension(self) -> int:
        return DIMENSIONS[self.shape]

    @property
    def corners(self) -> Array:
        return self.nodes[:, : CORNERS[self.shape]]

    def select(self, rows: Array | list[int]) -> "Block":
        return Block(self.shape, self.nodes[rows])


@dataclass(frozen=True)
class Group:
    """Elements with a number, a name or both. Parts with the same number or name add up.

    A file may have several arrays of tags. `source` names the one that the number is from.
    """

    members: Block
    number: int | None = None
    name: str = ""
    source: str = ""


@dataclass
class Contents:
    """A file's points by [point, axis], its elements of any dimension, and their groups."""

    points: Array
    blocks: list[Block] = field(default_factory=list)
    groups: list[Group] = field(default_factory=list)
    node_sets: dict[str, Array] = field(default_factory=dict)


def damaged(cause: str) -> InputError:
    """Make the error for a file that breaks its own format, and not merely our reader."""
    return InputError(f"it is damaged: {cause}. Export it again.")


def groups_by_tag(block: Block, tags: Array, source: str = "") -> list[Group]:
    return [Group(block.select(tags == tag), int(tag), source=source) for tag in np.unique(tags)]


def positions(labels: Array, wanted: Array) -> Array:
    """Return the index in `labels` of each wanted label. A file's labels may have gaps."""
    if not np.isin(wanted, labels).all():
        raise damaged("a cell names a point that the file does not have")
    order = np.argsort(labels, kind="stable")
    return order[np.searchsorted(labels, wanted, sorter=order)]
