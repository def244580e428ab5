"""Where a case with equations is posed: on a box, or on the meshes in files."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError, at
from verify.equations.keys import BOXES, BRICKS, EquationsSettings
from verify.formulas.parts import Parts
from verify.meshes.domains import named_domain
from verify.meshes.halving import halve
from verify.meshes.location import Locator
from verify.meshes.mesh import SIMPLICES, Mesh
from verify.meshes.reading import read_mesh_file
from verify.meshes.topology import require_conforming

SIDES = "xmin", "xmax", "ymin", "ymax", "zmin", "zmax"
# A point lies on the axis if its radius is within this share of the largest.
ON_AXIS = 1e-9


@dataclass(frozen=True)
class Box:
    """An interval, a rectangle or a cuboid, meshed with `divisions` cells along each axis."""

    name: str
    intervals: tuple[tuple[float, float], ...]
    cell: str

    @property
    def dimension(self) -> int:
        return len(self.intervals)

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner, by [corner, axis]."""
        return np.array(self.intervals, dtype=float).T

    @property
    def groups(self) -> dict[str, int]:
        """The number of each side, by its name: 1 for xmin, 2 for xmax, and so on."""
        return {name: number for number, name in enumerate(SIDES[: 2 * self.dimension], start=1)}

    @property
    def parts(self) -> Parts:
        """The groups that a formula may name."""
        return Parts(facets=_words(self.groups, self.groups.values()))

    @property
    def digest(self) -> str:
        """A text that tells this domain from any other, for checksums."""
        return f"{self.bounds.tolist()} {self.cell}"

    @cached_property
    def sample(self) -> Mesh:
        """A coarse mesh, on which formulas can be tried."""
        d = self.dimension
        # Bit i of a corner's number says at which end of axis i it lies.
        ends = (np.arange(2**d)[:, None] >> np.arange(d)) & 1
        points = self.bounds[ends, np.arange(d)]
        cells = np.arange(2**d)[None]
        return halve(halve(Mesh(points, cells, BRICKS[d - 1])))

    def has(self, divisions: int) -> bool:
        """Tell whether there is a mesh with these divisions. A box has them all."""
        return True

    def cell_count(self, divisions: int) -> float:
        """Return the number of cells. A brick is cut into d! simplices."""
        in_a_brick = math.factorial(self.dimension) if self.cell in SIMPLICES else 1
        return in_a_brick * float(divisions) ** self.dimension


@dataclass(frozen=True, eq=False)
class Meshes:
    """One mesh that is refined, or one for each level. Their `divisions` are 1, 2, 4 and so on."""

    name: str
    files: tuple[Mesh, ...]

    @property
    def sample(self) -> Mesh:
        """The coarsest mesh, on which formulas can be tried."""
        return self.files[0]

    @property
    def dimension(self) -> int:
        return self.sample.dimension

    @property
    def bounds(self) -> Array:
        """The lowest and the highest corner of the bounding box, by [corner, axis]."""
        return self.files[-1].bounds

    @property
    def groups(self) -> dict[str, int]:
        """The number of each named group of cells or facets."""
        return self.sample.cell_names | self.sample.facet_names

    @property
    def is_curved(self) -> bool:
        """Whether refining would miss its shape, so that each level needs a file of its own."""
        return len(self.files) > 1 or self.sample.is_curved

    @property
    def parts(self) -> Parts:
        """The groups that a formula may name."""
        cells = _words(self.sample.cell_names, self.sample.cell_groups)
        facets = _words(self.sample.facet_names, self.sample.facet_groups)
        return Parts(cells, facets, self.digest, self._locate)

    def _locate(self, points: Array) -> dict[int, Array]:
        return self._locator(points)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.files[-1])

    @cached_property
    def digest(self) -> str:
        """A checksum of all meshes and their groups."""
        digest = hashlib.sha256()
        for mesh in self.files:
            digest.update(mesh.digest.encode())
            for number, members in (*mesh.facet_groups.items(), *mesh.cell_groups.items()):
                digest.update(np.append(members, number).astype("<i8").tobytes())
        return digest.hexdigest()

    def cell_count(self, divisions: int) -> float:
        """Return the number of cells, without refining any mesh."""
        if len(self.files) > 1:
            return len(self.at(divisions).cells)
        return len(self.sample.cells) * float(divisions) ** self.dimension

    def has(self, divisions: int) -> bool:
        """Tell whether there is a mesh with these divisions."""
        return not self.is_curved or divisions.bit_length() <= len(self.files)

    def at(self, divisions: int) -> Mesh:
        """Return the mesh with these divisions: its own file, or the only file refined."""
        level = divisions.bit_length() - 1
        if len(self.files) > 1:
            return self.files[level]
        return halve(self.at(divisions // 2)) if level else self.sample


Domain = Box | Meshes


def _words(names: dict[str, int], numbers: Iterable[int]) -> tuple[tuple[str, int], ...]:
    """Return pairs of a word and a group's number. A group is called by its name or its number."""
    return (*names.items(), *((str(number), number) for number in numbers))


def read_domain(settings: EquationsSettings, folder: Path) -> Domain:
    """Return the domain that a case states, or raise InputError. Its files are in `folder`."""
    if ("domain" in settings) == ("mesh" in settings):
        raise InputError(
            'give exactly one of `domain` and `mesh`, such as domain = "unit_square" or '
            "domain = [[0, 2], [0, 1]]"
        )
    given = settings.get("domain")
    if given in BOXES or isinstance(given, tuple):
        return _box(given, settings.get("cell"))
    if misplaced := settings.keys() & {"cell", "divisions"}:
        raise InputError(
            f"{min(misplaced)}: it is for boxes. Other domains have their cells, and take `levels`."
        )
    if given:
        return Meshes(given, (_named_mesh(given),))
    return _listed_meshes(settings["mesh"], folder)


def _listed_meshes(names: tuple[str, ...], folder: Path) -> Meshes:
    files = tuple(_mesh_file(name, folder) for name in names)
    for name, coarse, fine in zip(names[1:], files, files[1:], strict=False):
        if len(fine.cells) <= len(coarse.cells):
            raise InputError(
                f"mesh: {name} is no finer than the one before. List the coarsest first."
            )
        if _layout(fine) != _layout(coarse):
            raise InputError(
                f"mesh: {name} has another dimension or other groups than the one before"
            )
    return Meshes(", ".join(Path(name).name for name in names), files)


def _layout(mesh: Mesh) -> tuple[Any, ...]:
    """Return what the meshes of all levels must have in common."""
    numbers = set(mesh.facet_groups), set(mesh.cell_groups)
    return mesh.points.shape[1], numbers, mesh.facet_names, mesh.cell_names


def _box(given: Any, cell: str | None) -> Box:
    intervals = BOXES.get(given, given)
    simplex = SIMPLICES[len(intervals) - 1]
    brick = BRICKS[len(intervals) - 1]
    if cell not in (None, simplex, brick):
        raise InputError(f"cell: a box in {len(intervals)}D has no {cell} cells. Write '{brick}'.")
    name = given if given in BOXES else " × ".join(f"({a:g}, {b:g})" for a, b in intervals)
    return Box(name, intervals, cell or simplex)


def _mesh_file(name: str, folder: Path) -> Mesh:
    with at(f"mesh: {name}"):
        mesh = read_mesh_file(folder / name)
        require_conforming(mesh)
    return mesh


def _named_mesh(name: str) -> Mesh:
    """Give a domain such as the L-shape the groups of its bounding box."""
    first = named_domain(name)
    facets = first.sides.reshape(-1, first.dimension)
    groups = {}
    for axis, coordinate in enumerate(first.points.T):
        for end, value in enumerate([coordinate.min(), coordinate.max()]):
            groups[2 * axis + end + 1] = facets[(coordinate[facets] == value).all(axis=1)]
    return replace(first, facet_groups=groups, facet_names=dict(zip(SIDES, groups, strict=False)))
