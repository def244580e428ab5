"""The facets of a mesh with any kind of cell, and places at which to sample a function on it."""

import numpy as np

from verify.base.arrays import Array, format_vector
from verify.base.errors import InputError
from verify.meshes.coincidence import point_numbers
from verify.meshes.mesh import FACETS, SIMPLICES, Mesh
from verify.meshes.rows import RowIndex
from verify.meshes.soundness import require_sound

# The Dirichlet parameter of a probe's ends. Below 1, it favours the outer parts of a cell.
CONCENTRATION = 0.7
# A probe across a facet reaches this share of the way to the centre of each cell.
REACH = 0.01


def sides_of_groups(mesh: Mesh) -> dict[int, Array]:
    """Return for each facet group the rows (cell, side) in it. An interior facet gives two."""
    sides = np.sort(mesh.sides, axis=2)
    found = {}
    for number, facets in mesh.facet_groups.items():
        members = set(map(tuple, np.sort(facets, axis=1).tolist()))
        # A side may have all its corners in the group, and yet be none of its facets.
        near = np.argwhere(np.isin(sides, facets).all(axis=2))
        found[number] = near[[tuple(sides[cell, side]) in members for cell, side in near]]
    return found


def neighbours(mesh: Mesh) -> tuple[Array, Array]:
    """Return the interior facets' points, by [facet, corner], and their cells, by [facet, 2]."""
    sides = mesh.sides
    rows = np.sort(sides.reshape(-1, sides.shape[2]), axis=1)
    order = np.lexsort(rows.T)  # It puts the two sides of a facet next to each other.
    (first,) = np.nonzero((rows[order[1:]] == rows[order[:-1]]).all(axis=1))
    pairs = np.stack([order[first], order[first + 1]], axis=1)
    return sides.reshape(rows.shape)[pairs[:, 0]], pairs // sides.shape[1]


def normals(sides: Array, towards: Array) -> Array:
    """Return the unit normals of facets, by […, component], each on the side of `towards`.

    `sides` holds the corners in Basix's order, by […, corner, component], and `towards` a vector
    for each facet. A quadrilateral's normal is that of its two diagonals.
    """
    dimension = sides.shape[-1]
    edge = sides[..., -1, :] - sides[..., 0, :]
    if dimension == 2:
        found = edge[..., ::-1] * [1, -1]
    elif dimension == 3:
        found = np.cross(edge, sides[..., 2, :] - sides[..., 1, :])
    else:
        found = towards
    found = found * np.sign((found * towards).sum(axis=-1, keepdims=True))
    return found / np.linalg.norm(found, axis=-1, keepdims=True)


def probes(mesh: Mesh, count: int = 4000) -> tuple[Array, Array]:
    """Return the starts and the ends of segments in the mesh, each by [component, segment].

    The first `count` lie within cells, at random but alike in every call. Then follows a short one
    across each interior facet.
    """
    random = np.random.default_rng(0)
    corners = mesh.points[mesh.corners]
    weights = random.dirichlet(np.full(corners.shape[1], CONCENTRATION), size=(2, count))
    # The indices are e for the end, n for the segment, k for the corner and i for the component.
    within = np.einsum("enk,nki->ein", weights, random.choice(corners, count))
    facets, cells = neighbours(mesh)
    middles = mesh.points[facets].mean(axis=1)
    across = middles + REACH * (corners.mean(axis=1)[cells.T] - middles)
    starts, ends = np.concatenate([within, across.swapaxes(1, 2)], axis=2)
    return starts, ends


def boundary_points(mesh: Mesh) -> Array:
    """Return a random point on each boundary facet, by [component, point], alike in every call."""
    sides = mesh.sides.reshape(-1, len(FACETS[mesh.cell][0]))
    index = RowIndex(sides)
    corners = mesh.points[sides[index.first[index.counts == 1]]]
    weights = np.random.default_rng(0).dirichlet(np.ones(corners.shape[1]), size=len(corners))
    return np.einsum("nk,nki->in", weights, corners)


def require_conforming(mesh: Mesh) -> None:
    """Raise `InputError`, with the place of the fault, if a mesh does not conform.

    Triangles and tetrahedra go to `require_sound`, and so do quadrilaterals, as two triangles each.
    Intervals and hexahedra are checked for duplicate points only. Curvature is ignored.
    """
    corners = mesh.corners
    if mesh.cell == "quadrilateral":
        corners = np.vstack([corners[:, [0, 1, 3]], corners[:, [0, 3, 2]]])
    if mesh.cell not in ("interval", "hexahedron"):
        require_sound(Mesh(mesh.points, corners, SIMPLICES[mesh.dimension - 1]))
        return
    used, first = np.unique(corners, return_index=True)
    numbers = point_numbers(mesh.points[corners]).ravel()[first]
    is_duplicate = np.bincount(numbers)[numbers] > 1
    if is_duplicate.any():
        place = format_vector(mesh.points[used[is_duplicate][0]])
        raise InputError(f"the mesh is non-conforming: duplicate points need merging at {place}.")
