"""Read a mesh file through meshio."""

import contextlib
import io
import pickle
import subprocess
import sys
from functools import lru_cache
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np

from verify.arrays import Array
from verify.errors import InputError
from verify.geometry.soundness import require_sound
from verify.geometry.triangulation import Triangulation

FORMATS = {".msh": "gmsh", ".vtu": "vtu", ".vtk": "vtk", ".xdmf": "xdmf", ".xmf": "xdmf"}
SIMPLICES = {1: "line", 2: "triangle", 3: "tetra"}

# XDMF needs h5py, which may start MPI, after which this process could launch no worker.
_READ_XDMF = (
    "import meshio, pickle, sys; pickle.dump(meshio.xdmf.read(sys.argv[1]), sys.stdout.buffer)"
)


def read_mesh(path: Path) -> Triangulation:
    """Return the sound simplicial mesh in a file, or say what is wrong with it."""
    if not path.is_file():
        raise InputError("there is no such file. Paths are relative to the case file.")
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"a mesh file must end in one of {', '.join(FORMATS)}")
    return _read(path.resolve(), path.stat().st_mtime_ns)


@lru_cache(maxsize=8)
def _read(path: Path, modified: int) -> Triangulation:
    mesh = _load(path)
    dimension = max((block.dim for block in mesh.cells), default=0)
    if dimension < 2:
        raise InputError(
            "it holds no triangles or tetrahedra. If the geometry has physical groups, Gmsh saves "
            "only those: add one for the surface or the volume."
        )
    blocks = [block for block in mesh.cells if block.dim == dimension]
    for block in blocks:
        _require_simplex(block.type, dimension)
    cells = np.vstack([block.data for block in blocks]).astype(np.int64)
    if cells.min() < 0 or cells.max() >= len(mesh.points):
        raise InputError("a cell names a point that the file does not have")
    # Gmsh 2.2 repeats a cell for each physical group that it is in.
    cells = cells[np.sort(np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1])]
    used = np.unique(cells)
    new_index = np.full(len(mesh.points), -1)
    new_index[used] = np.arange(len(used))
    groups = {name: new_index[rows] for name, rows in _facet_groups(mesh, dimension - 1).items()}
    result = Triangulation(_flatten(mesh.points[used], dimension), new_index[cells], groups)
    require_sound(result)
    return result


def _load(path: Path) -> Any:
    import meshio

    kind = FORMATS[path.suffix.lower()]
    try:
        if kind == "xdmf":
            command = [sys.executable, "-c", _READ_XDMF, str(path)]
            return pickle.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        with contextlib.redirect_stderr(io.StringIO()):
            return _read_gmsh(path) if kind == "gmsh" else getattr(meshio, kind).read(str(path))
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    except Exception as error:  # meshio lets out whatever its parsers raise.
        cause = f"{type(error).__name__}: {error}".rstrip(": ")
    raise InputError(f"it is damaged, or not a {kind} file ({cause}). Export it again.")


def _read_gmsh(path: Path) -> Any:
    """Read a Gmsh file, even one saved with Mesh.SaveAll.

    There only some blocks have a physical group, and meshio's Mesh refuses the short list of tags.
    """
    import meshio

    def tolerant(*arguments: Any, cell_data: dict[str, Any], **keywords: Any) -> Any:
        whole = {key: tags for key, tags in cell_data.items() if len(tags) == len(arguments[1])}
        return meshio.Mesh(*arguments, cell_data=whole, **keywords)

    with mock.patch("meshio.gmsh._gmsh41.Mesh", tolerant):
        return meshio.gmsh.read(str(path))


def _require_simplex(kind: str, dimension: int) -> None:
    if kind == SIMPLICES[dimension]:
        return
    if kind.startswith(SIMPLICES[dimension]) or kind.endswith(("TRIANGLE", "TETRAHEDRON")):
        raise InputError(f"it has curved, higher-order cells ({kind}). Mesh with element order 1.")
    name = "quadrilateral" if kind.startswith("quad") else kind
    raise InputError(f"it has {name} cells. Mesh with triangles or tetrahedra only.")


def _flatten(points: Array, dimension: int) -> Array:
    if not np.isfinite(points).all():
        raise InputError("a point has a coordinate that is not finite")
    extent = np.ptp(points, axis=0)
    if (extent[dimension:] > 1e-10 * extent.max()).any():
        raise InputError(
            "its triangles are not in a plane z = constant. For a solid, mesh the volume."
        )
    return np.ascontiguousarray(points[:, :dimension], dtype=float)


def _facet_groups(mesh: Any, dimension: int) -> dict[str, Array]:
    """Collect the facets of each group, under its name and under its number."""
    found: dict[str, list[Array]] = {}
    names = {tag[0]: n for n, tag in mesh.field_data.items() if list(tag[1:]) == [dimension]}
    for index, block in enumerate(mesh.cells):
        if block.type != SIMPLICES[dimension]:
            continue
        for name, members in mesh.cell_sets.items():
            if not name.startswith("gmsh:") and members[index] is not None and len(members[index]):
                found.setdefault(name, []).append(block.data[members[index]])
        for key in mesh.cell_data.keys() & {"gmsh:physical", "CellEntityIds", "name_to_read"}:
            tags = np.ravel(mesh.cell_data[key][index])
            for tag in np.unique(tags[tags > 0]):
                for name in {str(int(tag)), names.get(tag, str(int(tag)))}:
                    found.setdefault(name, []).append(block.data[tags == tag])
    return {name: np.vstack(parts).astype(np.int64) for name, parts in found.items()}
