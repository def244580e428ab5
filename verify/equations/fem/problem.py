"""The mesh of a level, and what a solver is given on it."""

from dataclasses import dataclass, field
from typing import Any

import dolfinx.mesh
import numpy as np

from verify.base.arrays import Array
from verify.equations.domains import Box, Domain, Meshes
from verify.equations.schedule import Resolution
from verify.fem import compat
from verify.fem.data import ProblemData
from verify.fem.parallel import COMM, on_any_rank
from verify.fem.problem import Problem
from verify.meshes.mesh import FACETS
from verify.meshes.topology import sides_of_groups


@dataclass(frozen=True)
class TaggedMesh:
    """A DOLFINx mesh with its groups. A facet or a cell is listed once for each group it is in."""

    mesh: Any
    divisions: int
    facet_tags: Any
    cell_tags: Any
    groups: dict[str, int]


@dataclass(frozen=True)
class EquationsProblem(TaggedMesh, Problem):
    """What the solver of a case with equations is given. docs/equations.md lists the attributes.

    In a steady case, `end_time`, `steps` and `dt` raise AttributeError.
    """

    parameters: dict[str, float]
    data: ProblemData
    resolution: Resolution
    stats: dict[str, object] = field(default_factory=dict)

    @property
    def end_time(self) -> float:
        return self._in_time.end_time

    @property
    def steps(self) -> int:
        return self._in_time.steps

    @property
    def dt(self) -> float:
        return self._in_time.dt

    @property
    def _in_time(self) -> Resolution:
        if not self.resolution.steps:
            raise AttributeError("the case does not run in time. Give it an `end_time`.")
        return self.resolution


def tagged_mesh(domain: Domain, divisions: int) -> TaggedMesh:
    """Make the mesh of a level, spread over all ranks. Collective."""
    if isinstance(domain, Box):
        mesh, facets, cells = _box(domain, divisions)
    else:
        mesh, facets, cells = _from_file(domain, divisions)
    d = domain.dimension
    mesh.topology.create_connectivity(d - 1, d)
    mesh.topology.create_connectivity(d, d)
    return TaggedMesh(
        mesh, divisions, _tags(mesh, d - 1, facets), _tags(mesh, d, cells), domain.groups
    )


def _box(box: Box, divisions: int) -> tuple[Any, dict[int, Array], dict[int, Array]]:
    """Return the mesh, this rank's facets on each side, and no groups of cells."""
    d = box.dimension
    cell = getattr(dolfinx.mesh.CellType, box.cell)
    if d == 1:
        mesh = dolfinx.mesh.create_interval(COMM, divisions, box.bounds[:, 0])
    else:
        create = dolfinx.mesh.create_rectangle if d == 2 else dolfinx.mesh.create_box
        mesh = create(COMM, list(box.bounds), [divisions] * d, cell)
    mesh.topology.create_connectivity(d - 1, d)
    # A search goes through all facets, so one must serve all sides.
    boundary = dolfinx.mesh.locate_entities_boundary(mesh, d - 1, lambda x: np.isfinite(x[0]))
    middles = dolfinx.mesh.compute_midpoints(mesh, d - 1, boundary).T
    facets = {}
    for number in box.groups.values():
        axis, end = divmod(number - 1, 2)
        width = np.ptp(box.bounds[:, axis]) / divisions
        # The middle of a facet on any other side is at least a third of a width away.
        facets[number] = boundary[np.abs(middles[axis] - box.bounds[end, axis]) < width / 8]
    return mesh, facets, {}


def _from_file(domain: Meshes, divisions: int) -> tuple[Any, dict[int, Array], dict[int, Array]]:
    """Return the mesh, and this rank's facets and cells in each group.

    Rank 0 holds the whole mesh, and DOLFINx spreads it.
    """
    whole = domain.at(divisions) if COMM.rank == 0 else domain.sample
    about = (
        whole.cell,
        whole.degree,
        whole.cells.shape[1],
        whole.cell_groups,
        sides_of_groups(whole),
    )
    cell, degree, nodes, cell_groups, sides = COMM.bcast(about)
    cells = whole.cells if COMM.rank == 0 else np.empty((0, nodes))
    points = whole.points if COMM.rank == 0 else whole.points[:0]
    mesh = compat.spread_mesh(cells, points, cell, degree)
    topology = mesh.topology
    d = domain.dimension
    topology.create_entities(d - 1)
    topology.create_connectivity(d, d - 1)
    original = np.array(topology.original_cell_index)
    facets_of_cells = topology.connectivity(d, d - 1).array

    # Side s of the file's cell c has the number count · c + s on every rank.
    count = len(FACETS[cell])
    sides_here = (count * original[:, None] + np.arange(count)).ravel()
    facets = {}
    for number, cells_and_sides in sides.items():
        is_member = np.isin(sides_here, cells_and_sides @ [count, 1])
        facets[number] = np.unique(facets_of_cells[is_member])
    members = {n: np.flatnonzero(np.isin(original, group)) for n, group in cell_groups.items()}
    return mesh, facets, members


def _tags(mesh: Any, dimension: int, groups: dict[int, Array]) -> Any:
    entities = np.concatenate([[], *groups.values()]).astype(np.int32)
    sizes = [len(members) for members in groups.values()]
    numbers = np.repeat(np.array(list(groups), dtype=np.int32), sizes)
    order = np.argsort(entities, kind="stable")
    return dolfinx.mesh.meshtags(mesh, dimension, entities[order], numbers[order])


def incomplete_groups(tagged: TaggedMesh) -> list[int]:
    """Return the groups of which this DOLFINx's `ds` misses some facets. Collective."""
    if not compat.DS_SEES_ONE_TAG:
        return []
    facets = tagged.facet_tags.indices
    numbers = tagged.facet_tags.values
    is_outer = np.isin(facets, dolfinx.mesh.exterior_facet_indices(tagged.mesh.topology))
    is_repeated = np.diff(facets, prepend=-1) == 0
    return sorted(on_any_rank(np.unique(numbers[is_outer & is_repeated]).tolist()))
