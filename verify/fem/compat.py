"""Every difference between DOLFINx 0.5.2 and 0.11."""

import inspect
from typing import Any

from mpi4py import MPI

import dolfinx
import dolfinx.fem.petsc
import numpy as np
import ufl
from dolfinx import fem, graph, jit, la

from verify.base.arrays import Array

VERSION = tuple(int(part) for part in dolfinx.__version__.split(".")[:2])
# There `ds(n)` leaves out a facet whose first tag is another one.
DS_SEES_ONE_TAG = VERSION in ((0, 7), (0, 8))

atan2 = ufl.atan2 if hasattr(ufl, "atan2") else ufl.atan_2


def create_mesh(cells: Array, points: Array, ranks: Array, offsets: Array) -> Any:
    """Make a DOLFINx mesh of simplices with a given partition. Collective.

    The cells are by [cell, corner], and the points by [point, axis]. Cell i goes to
    ranks[offsets[i]], and as a ghost to the ranks that follow, up to offsets[i + 1].
    """
    dimension = points.shape[1]
    shape = {2: "triangle", 3: "tetrahedron"}[dimension]
    adjacency = graph.create_adjacencylist if VERSION < (0, 7) else graph.adjacencylist
    destinations = adjacency(ranks, offsets)
    return _mesh(
        cells, points, shape, 1, lambda *_: getattr(destinations, "_cpp_object", destinations)
    )


def spread_mesh(cells: Array, points: Array, shape: str, degree: int) -> Any:
    """Have DOLFINx partition a mesh, with ghost cells as its own boxes have them. Collective.

    Args:
        cells: By [cell, node], in Basix's order. A rank may pass none.
        points: By [point, axis].
        shape: The name of the cell, such as "triangle".
        degree: The degree of the geometry.
    """
    create = dolfinx.mesh.create_cell_partitioner
    ghosts = dolfinx.mesh.GhostMode.shared_facet
    if VERSION < (0, 6):  # There the ghosts are create_mesh's default.
        partitioner = create()
    elif VERSION < (0, 11):
        partitioner = create(ghosts)
    else:
        partitioner = create(ghosts, 2)
    return _mesh(cells, points, shape, degree, partitioner)


def _mesh(cells: Array, points: Array, shape: str, degree: int, partitioner: Any) -> Any:
    if VERSION < (0, 7):
        element = ufl.VectorElement("Lagrange", shape, degree)
    else:
        import basix.ufl

        element = basix.ufl.element("Lagrange", shape, degree, shape=(points.shape[1],))
    keyword = "e" if "e" in inspect.signature(dolfinx.mesh.create_mesh).parameters else "domain"
    return dolfinx.mesh.create_mesh(
        MPI.COMM_WORLD,
        _by_rows(cells, np.int64),
        x=_by_rows(points, np.float64),
        partitioner=partitioner,
        **{keyword: ufl.Mesh(element)},
    )


def _by_rows(table: Array, dtype: type) -> Array:
    # NumPy gives an empty table strides of 0, which 0.8 refuses. Reshaping sets them.
    return np.asarray(table, dtype).ravel().reshape(table.shape)


def cell_name(mesh: Any) -> str:
    """Return the name of a mesh's cells, such as "triangle"."""
    topology = mesh.topology
    return str((topology.cell_types[0] if VERSION == (0, 7) else topology.cell_type).name)


def domain_of(expression: Any) -> Any:
    """Return the UFL mesh of an expression."""
    return ufl.domain.extract_unique_domain(expression)


def mesh_of(domain: Any) -> Any:
    """Return the DOLFINx mesh behind a UFL mesh."""
    cargo = domain.ufl_cargo()  # Builds that call themselves 0.5.2 differ in what this is.
    return cargo if isinstance(cargo, dolfinx.mesh.Mesh) else dolfinx.mesh.Mesh(cargo, domain)


def highest_degree(element: Any) -> int:
    """Return the degree of the smallest Lagrange space around a Basix element."""
    if hasattr(element, "embedded_superdegree"):
        return int(element.embedded_superdegree)
    return int(element.highest_degree)


def own_space(space: Any) -> Any:
    """Return a space with its own unknowns. For a part of a mixed one, that is collective."""
    return space.collapse()[0] if len(space.component()) else space


def evaluate(expression: Any, mesh: Any, cells: Array) -> Array:
    """Return a `fem.Expression` at its points in some of this rank's cells.

    The first axis runs over the cells. The others differ between versions, so reshape them.
    """
    return expression.eval(cells) if VERSION < (0, 7) else expression.eval(mesh, cells)


def function_space(mesh: Any, family: str, degree: int, shape: int | tuple[int, ...] = ()) -> Any:
    """Return a DOLFINx space. A number as `shape` is a vector's length, or 0. Collective."""
    if isinstance(shape, int):
        shape = (shape,) if shape else ()
    if VERSION >= (0, 7):
        return fem.functionspace(mesh, (family, degree, shape) if shape else (family, degree))
    if len(shape) > 1:
        return fem.TensorFunctionSpace(mesh, (family, degree), shape)
    if shape:
        return fem.VectorFunctionSpace(mesh, (family, degree), *shape)
    return fem.FunctionSpace(mesh, (family, degree))


def cell_dofs(space: Any, count: int) -> Array:
    """Return the `count` unknowns of each cell, one cell a row."""
    return _rows(space.dofmap.list, count)


def cell_nodes(mesh: Any, count: int = 0) -> Array:
    """Return the rows of `mesh.geometry.x` by [cell, node]. `count` is by default a simplex's."""
    geometry = mesh.geometry
    nodes = geometry.dofmaps[0] if VERSION >= (0, 11) else geometry.dofmap
    return _rows(nodes, count or mesh.topology.dim + 1)


def _rows(table: Any, count: int) -> Array:
    return np.reshape(table.array if VERSION < (0, 7) else table, (-1, count))


def fixed_dofs(condition: Any) -> Array:
    """Return the unknowns that a Dirichlet condition fixes, ghosts included."""
    # In 0.7 and 0.8 the Python class wraps the compiled one, and does not pass this method on.
    owner = condition if hasattr(condition, "dof_indices") else condition._cpp_object
    return np.asarray(owner.dof_indices()[0])


def petsc_vector(function: Any) -> Any:
    """Return the ghosted PETSc vector that shares a function's values."""
    return function.x.petsc_vec if hasattr(function.x, "petsc_vec") else function.vector


def add_ghosts_to_owners(function: Any) -> None:
    """Add the values at a function's ghosts to those of their owners, in place. Collective."""
    mode = la.ScatterMode if VERSION < (0, 7) else la.InsertMode
    function.x.scatter_reverse(mode.add)


def option_was_used(database: Any, name: str) -> bool:
    """Tell whether PETSc has read an option. An old petsc4py cannot say, so there all count."""
    return not hasattr(database, "used") or bool(database.used(database.prefix + name))


def jit_defaults() -> dict[str, tuple[object, str]]:
    """Return DOLFINx's own table of options for compiling: each one's default and description."""
    (defaults,) = (v for name, v in vars(jit).items() if name.startswith("DOLFINX_DEFAULT_JIT_"))
    return defaults
