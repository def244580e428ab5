"""Each mesh format, with its groups. make.sh tells which program wrote which file."""

import gzip
import pickle
import re
import shutil
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
from helpers import MESHES, area, spawn, spawn_script, studies, write_case

from verify.base.errors import InputError
from verify.meshes.reading import read_mesh, read_mesh_file


def assert_group(mesh, name, condition):
    """The group is exactly the boundary facets whose middles meet the condition."""
    expected = condition(*mesh.points[mesh.facets].mean(axis=1).T) & (mesh.cells_per_facet == 1)
    assert expected.any()
    assert mesh.in_group(name).tolist() == expected.tolist()


def assert_rectangle(path, right_side):
    mesh = read_mesh(Path(path))
    assert area(mesh) == pytest.approx(2)
    assert_group(mesh, right_side, lambda x, y: x > 1.999)


def write(name, text):
    Path(name).write_text(text)
    return Path(name)


def test_a_neumann_group_gives_the_energies_of_its_sides(verify):
    keys = {"domain": None, "solution": None, "source": "1", "levels": 2, "parameters": "p = 2"}
    for name in "reversed_curve", "two_groups", "parametric":
        write_case(f"{name}.toml", mesh=str(MESHES / f"{name}.msh"), neumann=5, **keys)
    outcome = verify("check", ".")
    assert outcome.status == 0, outcome.text
    energies = [[level["energy"] for level in study["levels"]] for study in studies()]
    # The reference has seven decimals.
    assert energies == [pytest.approx([-0.0708499, -0.0704379], abs=5e-8)] * 3


@pytest.mark.parametrize("path", sorted(MESHES.glob("sides*.msh")), ids=lambda path: path.name)
def test_gmsh_groups_keep_their_reversed_and_shared_curves(path):
    mesh = read_mesh(path)
    assert area(mesh) == pytest.approx(2.5)
    assert_group(mesh, "5", lambda x, y: (y < 0.001) | (y > 0.999))
    assert_group(mesh, "6", lambda x, y: y < 0.001)
    whole = pickle.loads(pickle.dumps(read_mesh_file(path)))
    assert {number: rows.tolist() for number, rows in whole.cell_groups.items()} == {
        6: [0, 1, 2, 3]
    }
    if path.name != "sides1.msh":
        assert (whole.facet_names, whole.cell_names) == ({"walls": 5, "bottom": 6}, {"all": 6})


@pytest.mark.parametrize(("name", "group"), [("sides.vtk", "5"), ("sides.inp", "walls")])
def test_a_reversed_curve_stays_in_its_group_in_gmshs_exports(name, group):
    assert_group(read_mesh(MESHES / name), group, lambda x, y: (y < 0.001) | (y > 0.999))


def test_group_1_is_not_offered_where_it_may_be_incomplete():
    head, tags = (MESHES / "sides.vtk").read_text().split("LOOKUP_TABLE")
    path = write("one.vtk", head + "LOOKUP_TABLE" + tags.replace("5", "1"))
    assert "1" not in read_mesh(path).groups


@pytest.mark.parametrize("path", ["ascii22", "binary22", "ascii41", "binary41", "box"])
def test_points_and_cells_keep_the_order_that_baselines_hold(path):
    theirs, ours = meshio.read(MESHES / f"{path}.msh", "gmsh"), read_mesh(MESHES / f"{path}.msh")
    cells = theirs.cells_dict["tetra" if path == "box" else "triangle"]
    used, renumbered = np.unique(cells, return_inverse=True)
    assert ours.points.tolist() == theirs.points[used, : ours.dimension].tolist()
    assert ours.cells.ravel().tolist() == renumbered.ravel().tolist()
    assert ours.digest == read_mesh_file(MESHES / f"{path}.msh").digest


@pytest.mark.parametrize("name", ["_text.vtk", "_binary.vtk", ".vtu", ".msh", ".mesh"])
def test_freefem_files_keep_their_labels(name):
    assert_rectangle(MESHES / f"freefem{name}", "2")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.vtu", {"compression": None, "header_type": "UInt64"}),
        ("a.vtu", {"compression": "zlib"}),
        ("a.vtk", {"binary": True}),
        ("a.meshb", {}),
    ],
)
def test_meshes_converted_by_meshio_keep_their_groups(name, options):
    mesh = meshio.read(MESHES / "ascii41.msh", "gmsh")
    tags = {"medit:ref" if name == "a.meshb" else "gmsh:physical": mesh.cell_data["gmsh:physical"]}
    meshio.Mesh(mesh.points, mesh.cells, cell_data=tags).write(name, **options)
    assert_rectangle(name, "7")


@pytest.mark.parametrize("ranks", [1, 2])
def test_dolfinx_files_are_read_whole_with_their_tags_or_refused(ranks):
    outcome = spawn_script("write_meshes.py", ranks=ranks)
    assert outcome.status == 0, outcome.text
    assert_rectangle("tagged.xdmf", "2")
    tagged = read_mesh_file(Path("tagged.xdmf"))
    left = np.flatnonzero(tagged.points[tagged.cells][..., 0].max(axis=1) < 1.01)
    assert (list(tagged.cell_groups), tagged.cell_groups[0].tolist()) == ([0], left.tolist())
    assert_rectangle("clash.xdmf", "right:2")
    assert "2" not in read_mesh(Path("clash.xdmf")).groups

    for name in "mesh.pvd", "function.pvd", "mesh000000.pvtu":
        mesh = read_mesh(Path(name))
        assert (area(mesh), len(mesh.points)) == (pytest.approx(2), 15)
    for piece in Path().glob("mesh_p*.vtu"):
        if ranks == 1:
            assert area(read_mesh(piece)) == pytest.approx(2)
        else:
            with pytest.raises(InputError, match="piece"):
                read_mesh(piece)
    shutil.copy("tagged.xdmf", "alone.xdmf")
    Path("tagged.h5").unlink()
    with pytest.raises(InputError, match=r"needs the file 'tagged\.h5'"):
        read_mesh(Path("alone.xdmf"))
    assert not {"h5py", "mpi4py.MPI"} & sys.modules.keys()


def test_dolfinx_finds_the_volume_of_each_kind_of_cell():
    expected = {
        "quadrilaterals.msh": ("quadrilateral", 1, 2),
        "curved.msh": ("triangle", 2, 2),
        "triangle6.mesh": ("triangle", 2, 2.5),
        "quadrilateral8.inp": ("quadrilateral", 2, 2.5),
        "quadrilateral9.msh": ("quadrilateral", 2, 2.5),
        "tetrahedron10.msh": ("tetrahedron", 2, 5),
        "hexahedron8.msh": ("hexahedron", 1, 5),
        "hexahedron20.msh": ("hexahedron", 2, 5),
        **{f"hexahedron27.{end}": ("hexahedron", 2, 5) for end in ("msh", "inp", "vtk")},
    }
    outcome = spawn_script("measure_meshes.py", *(MESHES / name for name in expected))
    assert outcome.status == 0, outcome.text
    volumes = map(float, re.findall(r"^volume (\S+)", outcome.out, re.MULTILINE))
    for (name, kind), volume in zip(expected.items(), volumes, strict=True):
        mesh = read_mesh_file(MESHES / name)
        assert (mesh.cell, mesh.degree, volume) == (*kind[:2], pytest.approx(kind[2])), name
        again = read_mesh_file(Path(f"{name}.pvd"))
        assert len(again.points) == len(mesh.points), name
        cells = [sorted(m.points[m.cells].round(5).tolist()) for m in (mesh, again)]
        assert cells[0] == cells[1], name


def test_facets_of_curved_cells_are_their_corners():
    for name, shape in ("hexahedron27.msh", (4, 4)), ("tetrahedron10.msh", (8, 3)):
        mesh = read_mesh_file(MESHES / name)
        ends = mesh.facet_groups[mesh.facet_names["ends"]]
        assert ends.shape == shape
        assert set(np.ptp(mesh.points[ends][..., 2], axis=1)) == {0}


def test_a_serendipity_cell_keeps_its_curved_side():
    nodes = "1,0,0\n2,2,0\n3,2,2\n4,0,2\n5,1,-0.4\n6,2,1\n7,1,2\n8,0,1"
    path = write("a.inp", f"*NODE\n{nodes}\n*ELEMENT, TYPE=CPS8R\n1,1,2,3,4,\n5,6,7,8\n")
    mesh = read_mesh_file(path)
    # The bulge fades linearly towards the opposite side.
    assert mesh.points[mesh.cells[0, 8]] == pytest.approx([1, 0.8])


ABAQUS = """*Heading
** A part that its instance turns upright and moves into place.
*Part, name=Plate
*Include, input=nodes.inp
*Element, type=CPE3
7, 10, 20, 30
9, 10, 30, 40
*Elset, elset=Set-1, generate
7, 9, 2
*End Part
*Assembly, name=Assembly
*Instance, name=Plate-1, part=Plate
2., 0., 0.
2., 0., 0., 2., 0., 1., 90.
*End Instance
*Node
10, 9., 9.
*Elset, elset=Set-1, instance=Plate-1
7,
*Nset, nset=Top, instance=Plate-1
20, 30
*Surface, type=ELEMENT, name=Load
SET-1, S1
*End Assembly
"""


def test_abaqus_files_keep_their_surfaces_sets_and_placement():
    write("nodes.inp", "*Node\n10, 0., 0.\n20, 1., 0.\n30, 1., 2.\n40, 0., 2.\n")
    assert_rectangle(write("a.inp", ABAQUS), "Load")
    assert_group(read_mesh(Path("a.inp")), "Top", lambda x, y: y > 0.999)
    mesh = read_mesh_file(Path("a.inp"))
    cells = {name: mesh.cell_groups[number].tolist() for name, number in mesh.cell_names.items()}
    assert cells == {"Set-1": [0], "Plate-1.Set-1": [0, 1]}


def assert_sides_of_a_tetrahedron(path, normal_axes):
    mesh = read_mesh(path)
    for name, axis in normal_axes.items():
        assert_group(mesh, name, lambda *x, axis=axis: x[axis] == 0)


def test_abaqus_numbers_the_faces_of_a_tetrahedron():
    text = "*NODE\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n*ELEMENT,TYPE=C3D4\n1,1,2,3,4\n"
    text += "".join(f"*SURFACE,NAME=S{side}\n1,S{side}\n" for side in (1, 2, 4))
    assert_sides_of_a_tetrahedron(write("a.inp", text), {"S1": 2, "S2": 1, "S4": 0})


def test_exodus_files_keep_their_blocks_and_side_sets():
    outcome = spawn(sys.executable, MESHES / "write_exodus.py")
    assert outcome.status == 0, outcome.text
    for name in "plane.exo", "libmesh.e", "shell.e":
        assert_rectangle(name, "2")
    mesh = read_mesh_file(Path("plane.exo"))
    assert (mesh.facet_names, mesh.cell_groups[20].tolist()) == ({"set2": 2}, [1])
    assert_sides_of_a_tetrahedron(Path("tetrahedron.e"), {"1": 1, "3": 0, "4": 2})
    Path("cut.exo").write_bytes(Path("plane.exo").read_bytes()[:-8])
    with pytest.raises(InputError, match="damaged"):
        read_mesh_file(Path("cut.exo"))
    assert "netCDF4" not in sys.modules


DOLFIN = """<dolfin><mesh celltype="triangle" dim="2">
<vertices size="4"><vertex index="0" x="0" y="0"/><vertex index="1" x="2" y="0"/>
<vertex index="2" x="0" y="1"/><vertex index="3" x="2" y="1"/></vertices>
<cells size="2"><triangle index="0" v0="3" v1="0" v2="1"/><triangle index="1" v0="0" v1="2" v2="3"/>
</cells>{}</mesh></dolfin>"""


def test_dolfin_markers_within_the_file_become_groups():
    value = '<value cell_index="0" local_entity="0" value="2"/>'
    markers = f'<domains><mesh_value_collection dim="1">{value}</mesh_value_collection></domains>'
    Path("a.xml.gz").write_bytes(gzip.compress(DOLFIN.format(markers).encode()))
    assert_rectangle("a.xml.gz", "2")


def write_facet_region(values):
    entries = "".join(f'<entity index="{i}" value="{value}"/>' for i, value in enumerate(values))
    function = f'<mesh_function type="uint" dim="1" size="{len(values)}">{entries}</mesh_function>'
    write("a_facet_region.xml", f"<dolfin>{function}</dolfin>")


@pytest.mark.parametrize("numbering", [sorted, list], ids=["sorted", "as met"])
def test_dolfin_markers_beside_the_file_are_read_in_either_numbering(numbering):
    mesh = read_mesh(MESHES / "ascii41.msh")
    meshio.Mesh(mesh.points, [("triangle", mesh.cells)]).write("a.xml")
    met = [f for a, b, c in np.sort(mesh.cells).tolist() for f in [(b, c), (a, c), (a, b)]]
    middles = mesh.points[np.array(numbering(dict.fromkeys(met)))].mean(axis=1)
    write_facet_region(np.select([middles[:, 0] > 1.999, middles[:, 1] > 0.999], [2, 3]))
    assert_rectangle("a.xml", "2")


def test_dolfin_markers_whose_numbering_is_in_doubt_are_left_out():
    write_facet_region([1, 1, 0, 2, 1])
    assert read_mesh(write("a.xml", DOLFIN.format(""))).groups == {}


def test_comments_and_unknown_sections_of_a_medit_file_are_passed_over():
    text = "MeshVersionFormatted 2 # x\nDimension\n1\nVertices 3 0 0 .5 0 1e0 0\nCorners 1 1\n"
    mesh = read_mesh_file(write("a.mesh", text + "Edges 2\n1 2 4\n2 3 5\nEnd"))
    assert (mesh.cell, mesh.points.tolist()) == ("interval", [[0], [0.5], [1]])
    assert mesh.cell_groups[5].tolist() == [1]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.msh", MESHES / "split_1.msh", "one of 2 partitions"),
        ("a.msh", MESHES / "triangle10.msh", "order 1 or 2"),
        ("a.msh", 'SystemCall "touch ran";\n', "not a mesh of Gmsh"),
        ("a.msh", "version https://git-lfs.github.com/spec/v1\n", "LFS"),
        ("a.vtu", "", "empty"),
        ("a.mesh", "MFEM mesh v1.0\n", "MFEM"),
        ("a.xml", "<testsuite/>", "not a DOLFIN mesh"),
        ("a.inp", "*NODE\n1,0,0\n9,1,0\n*NGEN\n1,9\n", "NGEN"),
        ("a.inp", "*PART,NAME=A\n*NODE\n*PART,NAME=B\n", "several parts"),
    ],
)
def test_whole_files_that_are_refused_are_not_called_damaged(name, content, cause):
    write(name, content if isinstance(content, str) else content.read_text())
    with pytest.raises(InputError, match=cause) as refusal:
        read_mesh_file(Path(name))
    assert "damaged" not in str(refusal.value)
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    "name", ["ascii22.msh", "binary22.msh", "sides41_ghosts.msh", "freefem.vtu", "freefem.mesh"]
)
def test_a_cut_never_gives_another_mesh(name):
    data, whole = (MESHES / name).read_bytes(), read_mesh_file(MESHES / name)
    for length in [*range(1, len(data), 37), *range(len(data) - 30, len(data))]:
        path = Path(f"{length}{name}")
        path.write_bytes(data[:length])
        try:
            assert read_mesh_file(path).digest == whole.digest, length
        except InputError:
            continue
