"""Read a mesh file: as it is, or as the straight simplices that the p-Dirichlet problem needs."""

from functools import lru_cache
from pathlib import Path

from verify.base.errors import InputError
from verify.meshes.assembly import ONLY_GROUPS_ARE_SAVED, assemble
from verify.meshes.degrees import linear
from verify.meshes.mesh import Mesh
from verify.meshes.soundness import require_sound


def read_mesh_file(path: Path) -> Mesh:
    """Return the mesh in a file, whose suffix tells its format. It is not checked for soundness.

    The mesh is cached until the file changes. Raises `InputError` if the file is missing or holds
    no usable mesh, with a message that leaves it to the caller to name the file.
    """
    if not path.is_file():
        raise InputError("there is no such file. Paths are relative to the case file.")
    return _read(path.resolve(), path.stat().st_mtime_ns)


def read_mesh(path: Path) -> Mesh:
    """Return the mesh in a file, as `read_mesh_file` does, but only a sound one of simplices.

    Raises `InputError` also unless its cells are straight triangles or tetrahedra that conform and
    are not degenerate. Quadratic cells with straight sides become linear ones.
    """
    return _of_straight_simplices(read_mesh_file(path))


@lru_cache(maxsize=8)
def _read(path: Path, modified: int) -> Mesh:
    """`modified` serves only as part of the cache's key."""
    from verify.meshes.formats.dispatch import read_contents  # Most cases name no file.

    return assemble(read_contents(path))


@lru_cache(maxsize=8)
def _of_straight_simplices(mesh: Mesh) -> Mesh:
    if mesh.cell == "interval":
        raise InputError(f"it holds no triangles or tetrahedra. {ONLY_GROUPS_ARE_SAVED}")
    if mesh.cell not in ("triangle", "tetrahedron"):
        raise InputError(f"it has {mesh.cell} cells. Mesh with triangles or tetrahedra only.")
    if mesh.is_curved:
        raise InputError(
            f"it has curved, higher-order cells ({mesh.cell} of {mesh.cells.shape[1]} nodes). "
            "Mesh with element order 1."
        )
    mesh = linear(mesh)
    require_sound(mesh)
    return mesh
