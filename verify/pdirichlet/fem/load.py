"""The discrete data of a scheme on one mesh: f_h, g_h, the Dirichlet values and the whole load."""

from dataclasses import dataclass

import numpy as np

from verify.base.arrays import Array, dot, format_vector, norm
from verify.base.errors import StudyError
from verify.fem.parallel import shared_errors
from verify.meshes.mesh import facet_corners
from verify.pdirichlet.boundary import DIRICHLET, NEUMANN
from verify.pdirichlet.data import Data
from verify.pdirichlet.fem.mesh.mesh import DistributedMesh
from verify.pdirichlet.fem.mesh.space import Space
from verify.pdirichlet.fem.quadrature import facet_moments, gauss


@dataclass(frozen=True, eq=False)
class Load:
    """The discrete data on this rank's own cells. The arrays over unknowns include the ghosts."""

    #: The mean of f on each cell.
    f_h: Array
    #: The mean of g by [facet, cell], and 0 off Γ_N.
    g_h: Array
    #: The values of the fixed unknowns, and 0 at the free ones.
    dirichlet: Array
    #: (f, v) + (g, v)_Γ_N for each basis function v, as the scheme takes it.
    rhs: Array
    #: The part (g, v)_Γ_N of that.
    of_neumann: Array

    def scaled(self, f: float, g: float, dirichlet: float) -> "Load":
        """Return the load with these factors on f, on g and on the Dirichlet values."""
        rhs = f * self.rhs + (g - f) * self.of_neumann
        return Load(
            f * self.f_h, g * self.g_h, dirichlet * self.dirichlet, rhs, g * self.of_neumann
        )


def discretise(data: Data, mesh: DistributedMesh, space: Space, by_flux: bool) -> Load:
    """Return the discrete data of the scheme that belongs to `space`. It is collective.

    With `by_flux`, integrals of f = −div z are taken by parts, which needs only first derivatives
    of u. Otherwise f is integrated by Gauss's rule.

    Raises:
        StudyError: On all ranks, if the load or the Dirichlet data are not finite in some cell.
    """
    cells = mesh.cells
    d = mesh.dimension
    rule = gauss(d)
    on_neumann, g_h = _boundary_moments(data, mesh, NEUMANN)
    if by_flux:
        f_h = -_outflow(data, mesh) / cells.volume
    else:
        f_moments = cells.blockwise(rule, lambda x: rule.moments(data.f(x)))
        f_h = f_moments.sum(axis=0)

    # Each cell's share in the load of its basis functions, by [basis function, cell].
    if space.scheme == "cr":
        on_neumann = g_h * cells.areas
        shares = f_h * cells.volume / (d + 1) + on_neumann
    elif by_flux:
        # (f, v) + (g, v)_Γ_N = (z, ∇v) − (z·n, v)_Γ_D.
        z_mean = cells.blockwise(rule, lambda x: rule.mean(data.z(x)))
        shares = space.tested(z_mean) - _boundary_moments(data, mesh, DIRICHLET)[0]
    else:
        shares = f_moments * cells.volume + on_neumann
    dirichlet = dirichlet_values(data, mesh, space)
    load = Load(f_h, g_h, dirichlet, space.dofs.sum(shares), space.dofs.sum(on_neumann))
    with shared_errors():
        _require_finite("the load", shares, cells.corners)
        _require_finite("the Dirichlet data", load.dirichlet[space.dofs.of_cells], cells.corners)
    return load


def dirichlet_values(data: Data, mesh: DistributedMesh, space: Space) -> Array:
    """Return the facet means (CR) or the vertex values (P1) of u_D on Γ_D, and 0 elsewhere.

    There is a value for each unknown, ghosts included. It is collective.
    """
    if space.scheme == "p1":
        values = np.zeros(space.dofs.count)
        values[space.fixed] = data.dirichlet(space.points[:, space.fixed])[0]
        return values
    means = np.zeros(mesh.kinds.shape)
    side, cell = np.nonzero(mesh.kinds == DIRICHLET)
    means[side, cell] = facet_moments(data.dirichlet, mesh.cells.facets(side, cell))[0].sum(axis=0)
    return space.dofs.sum(means)


def _outflow(data: Data, mesh: DistributedMesh) -> Array:
    """Return ∫_∂T z·n for each cell, with z integrated once on each facet."""
    cells = mesh.cells
    facets = mesh.cr.dofs.of_cells
    # For each facet, one of the places [side, cell] at which it occurs, as a flat index.
    places = np.full(mesh.cr.dofs.count, -1)
    places[facets.ravel()] = np.arange(facets.size)
    used = places >= 0
    corners = cells.facets(*np.divmod(places[used], max(len(cells), 1)))
    means = np.zeros((mesh.dimension, len(used)))
    means[:, used] = facet_moments(data.z, corners).sum(axis=1)
    # |S| n = −d |T| ∇λ, where λ belongs to the corner opposite S.
    inward = dot(means.take(facets, axis=1), cells.slopes).sum(axis=0)
    return -mesh.dimension * cells.volume * inward


def _boundary_moments(data: Data, mesh: DistributedMesh, kind: int) -> tuple[Array, Array]:
    """Return ∫ g λ by [corner, cell] and the mean of g by [facet, cell], over one kind of facet.

    λ is the corner's barycentric coordinate. Where the data have no g, it is z·n.
    """
    cells = mesh.cells
    at_corners, means = np.zeros((2, *mesh.kinds.shape))
    side, cell = np.nonzero(mesh.kinds == kind)
    if len(cell) == 0:
        return at_corners, means
    corners = cells.facets(side, cell)
    if data.neumann is not None:
        moments = facet_moments(data.neumann, corners)[0]
    else:
        inward = cells.slopes[:, side, cell]
        normal = -(inward / norm(inward))
        moments = dot(facet_moments(data.z, corners), normal[:, None])
    means[side, cell] = moments.sum(axis=0)
    places = facet_corners(mesh.dimension)[side].T, cell
    np.add.at(at_corners, places, moments * cells.areas[side, cell])
    return at_corners, means


def _require_finite(name: str, values: Array, corners: Array) -> None:
    bad = ~np.isfinite(values).all(axis=0)
    if bad.any():
        place = format_vector(corners[..., bad.argmax()].mean(axis=1))
        raise StudyError(f"{name} is not finite in the cell at {place}")
