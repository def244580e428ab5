"""A mesh or a field is read alike in any units of length, and at any distance from the origin."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import MESHES, area

from verify.base.errors import InputError
from verify.meshes.cellwise import cellwise, nodal
from verify.meshes.contents import Block
from verify.meshes.halving import halve
from verify.meshes.mesh import Mesh
from verify.meshes.reading import read_mesh, read_mesh_file
from verify.meshes.topology import require_conforming

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
HALVES = np.array([[0, 1, 2], [0, 2, 3]])
# Each is a unit of length, and where the origin lies in those units.
FRAMES = list(product([1e-10, 1, 1e10], [0, 4e6, 1e9]))
SKEW = np.array([[0.3, 0.1], [-0.07, 0.21]])


def placed(points, unit, offset):
    return unit * (points + offset * np.eye(points.shape[1])[1])


def quadratic_halves(points):
    """Return the nodes of two quadratic triangles in VTK's order, by [cell, node, axis]."""
    corners = points[HALVES]
    return np.hstack([corners, (corners + np.roll(corners, -1, axis=1)) / 2])


@pytest.mark.parametrize("suffix", ["xdmf", "vtu", "vtk"])
def test_points_in_text_keep_their_digits(suffix):
    points = np.pad(placed(SQUARE / 10, 1, 4e6), [(0, 0), (0, 1)])
    words = " ".join(map(str, points.ravel()))
    texts = {
        "xdmf": '<Xdmf><Domain><Grid><Topology TopologyType="Triangle"><DataItem Dimensions="2 3">'
        f'0 1 2 0 2 3</DataItem></Topology><Geometry><DataItem Dimensions="4 3">{words}</DataItem>'
        "</Geometry></Grid></Domain></Xdmf>",
        "vtu": '<VTKFile type="UnstructuredGrid"><UnstructuredGrid><Piece NumberOfPoints="4" '
        f'NumberOfCells="2"><Points><DataArray type="Float32">{words}</DataArray></Points><Cells>'
        '<DataArray type="Int32" Name="connectivity">0 1 2 0 2 3</DataArray>'
        '<DataArray type="Int32" Name="offsets">3 6</DataArray><DataArray type="Int32" '
        'Name="types">5 5</DataArray></Cells></Piece></UnstructuredGrid></VTKFile>',
        "vtk": "# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\n"
        f"POINTS 4 float\n{words}\nCELLS 2 8\n3 0 1 2 3 0 2 3\nCELL_TYPES 2\n5 5\n",
    }
    path = Path(f"far.{suffix}")
    path.write_text(texts[suffix])
    assert np.array_equal(read_mesh(path).points, points[:, :2])


@pytest.mark.parametrize(("unit", "offset"), FRAMES)
def test_a_mesh_is_sound_or_not_in_any_frame(unit, offset):
    # Point 4 hangs on the diagonal.
    points = placed(np.vstack([SQUARE, [0.5, 0.5]]) @ SKEW, unit, offset)
    points[4, 1] = np.nextafter(points[4, 1], np.inf)
    sound = Mesh(points[:4], HALVES, "triangle")
    require_conforming(halve(sound))
    with pytest.raises(InputError, match="hanging node"):
        require_conforming(Mesh(points, np.array([[0, 1, 2], [0, 4, 3], [4, 2, 3]]), "triangle"))
    with pytest.raises(InputError, match="degenerate"):
        require_conforming(Mesh(points, np.array([[0, 4, 2]]), "triangle"))

    cube = np.array(list(product([0, 0.004], repeat=3)))
    brick = Mesh(placed(cube, unit, offset), np.arange(8)[None], "hexahedron")
    require_conforming(halve(brick))
    apart = placed(np.vstack([cube, cube + cube[1]]), unit, offset)
    with pytest.raises(InputError, match="duplicate points"):
        require_conforming(Mesh(apart, np.arange(16).reshape(2, 8), "hexahedron"))

    moved = replace(sound, points=placed(SQUARE @ SKEW * [1, 1.1], unit, offset))
    assert sound.digest != moved.digest


def test_a_plane_may_lie_high_and_a_tetrahedron_may_be_a_needle():
    heights = 4e6 + np.spacing(4e6) * np.array([0, 1, 0, -1])
    meshio.write("high.vtu", meshio.Mesh(np.c_[SQUARE, heights], [("triangle", HALVES)]))
    assert area(read_mesh(Path("high.vtu"))) == 1
    needle = np.vstack([np.zeros(3), np.diag([1, 1e-5, 1e-5])])
    require_conforming(Mesh(needle, np.arange(4)[None], "tetrahedron"))


@pytest.mark.parametrize(("unit", "offset", "stretch"), [(*f, 1) for f in FRAMES] + [(1, 0, 1e11)])
def test_the_copies_of_a_node_are_merged_in_any_frame(unit, offset, stretch):
    places = quadratic_halves(placed(SQUARE * [stretch, 1], unit, offset))
    places[1] = np.nextafter(places[1], np.inf)
    x = quadratic_halves(SQUARE)[..., 0].reshape(-1, 1)
    cells = Block("triangle", np.arange(12).reshape(2, 6))
    field = nodal(cellwise(places.reshape(-1, 2), cells, {"u": x**2}, {})["u"], 2, 1e-13)
    assert (len(field.points), field.degree, field.is_continuous) == (9, 2, True)


@pytest.mark.parametrize(("unit", "offset"), FRAMES)
def test_straight_quadratic_triangles_are_told_from_curved_ones(unit, offset):
    nodes = quadratic_halves(SQUARE @ SKEW / 7).reshape(-1, 2)
    points, cells = np.unique(nodes, axis=0, return_inverse=True)

    def written(name, points):
        points = np.pad(placed(points, unit, offset), [(0, 0), (0, 1)])
        if not offset:
            points = np.vectorize(lambda value: float(f"{value:g}"))(points)
        meshio.write(name, meshio.Mesh(points, [("triangle6", cells.reshape(2, 6))]))
        return Path(name)

    mesh = read_mesh(written("straight.vtu", points))
    assert (mesh.degree, len(mesh.points)) == (1, 4)
    assert area(mesh) / unit**2 == pytest.approx(0.07 / 49, rel=1e-4)
    points[cells.ravel()[3], 1] -= 0.002
    with pytest.raises(InputError, match="curved"):
        read_mesh(written("curved.vtu", points))


def test_gmshs_quadratic_triangles_count_as_curved_only_if_they_are():
    square = meshio.read(MESHES / "curved.msh")
    mesh = read_mesh(MESHES / "curved.msh")
    assert len(mesh.points) == len(np.unique(square.cells_dict["triangle6"][:, :3]))
    for facets in mesh.facet_groups.values():
        assert (np.ptp(mesh.points[facets], axis=1).min(axis=1) < 1e-12).all()  # Along an axis.
    square.points[:, 1] += square.points[:, 0] ** 2 / 10
    meshio.write("bent.vtu", meshio.Mesh(square.points, [square.cells[-1]]))
    with pytest.raises(InputError, match="curved"):
        read_mesh(Path("bent.vtu"))


@pytest.mark.parametrize(
    ("name", "nodes"), [("quadrilateral9", 25), ("hexahedron27", 125), ("tetrahedron10", 35)]
)
def test_a_straight_quadratic_cell_is_refined_into_quadratic_ones(name, nodes):
    whole = read_mesh_file(MESHES / f"{name}.msh")
    one = Mesh(whole.points, whole.cells[:1], whole.cell, degree=2)
    fine = halve(one)
    assert (fine.degree, len(fine.points), fine.is_curved) == (2, nodes, False)
    for number, facets in halve(whole).facet_groups.items():
        assert len(facets) == 2 ** (whole.dimension - 1) * len(whole.facet_groups[number])
