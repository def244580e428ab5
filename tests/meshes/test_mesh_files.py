"""Mesh files. Gmsh wrote those in this folder, by make.sh."""

import shutil
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import MESHES, area, checks, spawn, studies, write_case

from verify.base.errors import InputError
from verify.meshes.reading import read_mesh

POINTS = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0.5, 0.5, 0], [0.8, 0.1, 0]]


@pytest.mark.parametrize("name", ["ascii22", "binary22", "ascii41", "binary41", "save_all"])
def test_each_gmsh_format_gives_the_area_and_the_named_side(name):
    mesh = read_mesh(MESHES / f"{name}.msh")
    assert (mesh.dimension, area(mesh)) == (2, pytest.approx(2))
    right = (mesh.points[mesh.facets][..., 0] == 2).all(axis=1)
    assert right.any()
    assert (mesh.in_group("right side") == right).all()


def test_a_file_needs_no_groups_and_its_unused_point_is_dropped():
    mesh = read_mesh(MESHES / "no_groups.msh")
    assert (area(mesh), mesh.points.max(), mesh.groups) == (pytest.approx(2), 2, {})


@pytest.mark.parametrize("suffix", [".vtu", ".xdmf"])
def test_other_formats_leave_hdf5_out_of_this_process(suffix):
    path = Path("mesh" + suffix)
    write = f"meshio.Mesh({POINTS}, [('triangle', [[0, 1, 2], [0, 3, 2]])]).write('{path}')"
    assert spawn(sys.executable, "-c", f"import meshio; {write}").status == 0
    assert area(read_mesh(path)) == pytest.approx(1)
    assert "h5py" not in sys.modules


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("quadrilaterals", "quadrilateral"),
        ("unmerged", "non-conforming"),
        ("surface", "not in a plane"),
    ],
)
def test_unusable_gmsh_files_are_refused_with_their_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        read_mesh(MESHES / f"{name}.msh")


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([[0, 1, 2], [0, 4, 2]], "degenerate"),
        ([[0, 1, 2], [0, 4, 3], [4, 2, 3]], "hanging node"),
        ([[0, 1, 2], [0, 5, 2]], "overlap"),
    ],
)
def test_unsound_meshes_are_refused_with_their_cause(cells, cause):
    meshio.Mesh(POINTS, [("triangle", cells)]).write("mesh.vtu")
    with pytest.raises(InputError, match=cause):
        read_mesh(Path("mesh.vtu"))


def test_a_cut_off_file_is_refused_as_damaged():
    Path("cut.msh").write_bytes((MESHES / "ascii41.msh").read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        read_mesh(Path("cut.msh"))


def test_odd_paths_and_flipped_cells_do_not_change_a_study(verify):
    folder = Path("my cases é")
    keys = {"domain": None, "solution": "exp(x / 2) * cos(y) + x", "levels": 3}
    write_case(folder / "box.toml", mesh="boîte 1.msh", neumann="top", **keys | {"levels": 4})
    shutil.copy(MESHES / "box.msh", folder / "boîte 1.msh")
    mesh = read_mesh(MESHES / "ascii41.msh")
    flipped = np.where(np.arange(len(mesh.cells))[:, None] % 2, mesh.cells, mesh.cells[:, ::-1])
    meshio.Mesh(np.pad(mesh.points, [(0, 0), (0, 1)]), [("triangle", flipped)]).write(
        folder / "f.vtu"
    )
    write_case(folder / "flipped.toml", mesh="f.vtu", neumann="x > 1.999", **keys)
    write_case(
        folder / "plain.toml", mesh=str(MESHES / "ascii41.msh"), neumann="right side", **keys
    )
    outcome = verify("check", folder, "--ranks", 2, "--out", "résultats 1")
    assert outcome.status == 0, outcome.text
    box, *planar = studies("résultats 1")
    assert "Reached" in checks(box)["order of e_F"]["detail"]
    errors = [[level["e_F"] for level in study["levels"]] for study in planar]
    assert errors[0] == pytest.approx(errors[1], rel=1e-7)


def test_paraview_finds_the_volume_of_a_solid(verify):
    write_case(domain="cube", solution="x", levels=2, paraview=True)
    verify("check", "case.toml")
    (file,) = Path("reports/latest/paraview").glob("*.vtu")
    piece = meshio.read(file)
    corners = piece.points[piece.cells_dict["tetra"]]
    volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(8)
    assert piece.point_data["u_h"] == pytest.approx(piece.points[:, 0], abs=1e-6)
