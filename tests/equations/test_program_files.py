"""Nothing that a program writes is passed over, and its cells may be of several kinds."""

import base64
import math
from pathlib import Path

import lz4.block
import numpy as np
import pytest
from helpers import MESHES, run_here, write_equations

from verify.base.errors import InputError
from verify.equations.answers.files import read_files
from verify.equations.answers.output import read_answer
from verify.equations.digits import digits_of
from verify.kinds import load_cases
from verify.meshes.cellwise import nodal
from verify.meshes.formats.dispatch import read_fields
from verify.meshes.layout import lay_out

OUTPUT = Path("answer/output")
LINE = np.array([[0.0, 0, 0], [1, 0, 0]])


def vtu(points, cells, on_cells=None, is_lz4=False, **at_points):
    """Return the text of a file. `cells` are pairs of VTK's type and the nodes."""

    def array(name, values, width=1):
        values = np.ravel(values)
        kind = "Float64" if values.dtype.kind == "f" else "Int64"
        text = " ".join(map(str, values))
        if is_lz4:
            data = values.tobytes()
            parts = [data[start : start + 32] for start in range(0, len(data), 32)]
            blocks = [lz4.block.compress(part, store_size=False) for part in parts]
            header = np.array([len(blocks), 32, len(data) % 32, *map(len, blocks)], "<u4")
            text = base64.b64encode(header.tobytes() + b"".join(blocks)).decode()
        return (
            f'<DataArray type="{kind}" Name="{name}" NumberOfComponents="{width}" '
            f'format="{"binary" if is_lz4 else "ascii"}">{text}</DataArray>'
        )

    types, nodes = zip(*cells, strict=True)
    compressor = ' compressor="vtkLZ4DataCompressor"' * is_lz4
    return (
        f'<VTKFile type="UnstructuredGrid"{compressor}><UnstructuredGrid>'
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(cells)}">'
        f"<Points>{array('P', points, 3)}</Points><Cells>"
        f"{array('connectivity', np.concatenate(nodes))}{array('types', types)}"
        f"{array('offsets', np.cumsum(list(map(len, nodes))))}</Cells>"
        f"<PointData>{''.join(array(*item) for item in at_points.items())}</PointData>"
        f"<CellData>{''.join(array(*item) for item in (on_cells or {}).items())}</CellData>"
        "</Piece></UnstructuredGrid></VTKFile>"
    )


def constant(**values):
    return vtu(LINE, [(3, [0, 1])], **{name: [float(v)] * 2 for name, v in values.items()})


def xdmf(name, values_by_time):
    grids = "".join(
        f'<Grid><Time Value="{time}"/><Topology TopologyType="Polyline"><DataItem Dimensions="1 2">'
        '0 1</DataItem></Topology><Geometry><DataItem Dimensions="2 3">0 0 0 1 0 0</DataItem>'
        f'</Geometry><Attribute Name="{name}"><DataItem Dimensions="2">{v}.0 {v}.0</DataItem>'
        "</Attribute></Grid>"
        for time, v in values_by_time.items()
    )
    return f'<Xdmf><Domain><Grid CollectionType="Temporal">{grids}</Grid></Domain></Xdmf>'


def pvd(*steps):
    sets = "".join(f'<DataSet timestep="{time}" file="{file}"/>' for time, file in steps)
    return f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>'


def rows(value):
    return f"{value}\n" * 5


def answer(files):
    """Return the constant that each result has, in a case with the fields c1 and c2."""
    for name, content in files.items():
        path = OUTPUT.parent / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode("latin-1"))
    equations = {"f": "c1 + c2", "q": "dx(c1)", "total": "integral(c1)"}
    keys = {"domain": "unit_interval", "solution": {"c1": "x", "c2": "x"}, "equations": equations}
    case = write_equations(solver=None, command="true {output}", **keys)
    model = load_cases([case.absolute()])[0].model
    found = read_answer(OUTPUT, model.system, lay_out(model.domain.sample, all_facets=False))
    return {name: field.values.mean() for name, field in found.fields.items()} | found.numbers


BOTH = constant(c1=1, c2=2)
STALE = constant(c1=9, c2=9)
LEGACY = "# vtk DataFile Version 2.0\nc\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 2 float\n0 0 0\n"
READABLE = {
    "numbered fields": {"c1.vtu": constant(c1=1), "c2.vtu": constant(c2=2)},
    "numbered fields in time": {
        **{f"c1_{t}.vtu": constant(c1=v) for t, v in [(0.5, 9), (2, 9), (10, 1)]},
        **{f"c2_{t}.vtu": constant(c2=v) for t, v in [(0.5, 9), (2, 9), (10, 2)]},
    },
    "two formats": {"a.vtu": constant(c1=1), "b.xdmf": xdmf("c2", {10: 2, 2: 9})},
    "beside a series": {"a.pvd": pvd((1, "a.vtu")), "a.vtu": constant(c1=1), "b": constant(c2=2)},
    "numbered texts": {"c1.txt": rows(1), "c2.txt": rows(2), "x.txt": rows(9)},
    "decimals": {"u_0.25.vtu": STALE, "u_0.5.vtu": BOTH, "u_1e-3.vtu": STALE},
    "whole and decimal": {"u_0.5.vtu": STALE, "u_2.vtu": STALE, "u_10.vtu": BOTH},
    "exponents": {"u_9.0e-01.vtu": STALE, "u_1.0e+00.vtu": BOTH},
    "p for a point": {"u_0p25.vtu": STALE, "u_0p5.vtu": BOTH},
    "two counts": {"u_0.9.vtu": STALE, "u_0.10.vtu": BOTH},
    "folders": {
        **{f"{t}/{name}": rows(9) for t in ("0", "0.25", "1e-05") for name in ("c1", "c2")},
        **{"0.5/c1": rows(1), "0.5/c2": rows(2)},
    },
    "steps out of order": {"u.pvd": pvd((10, "a"), (2, "b")), "a": BOTH, "b": STALE},
    "steps with one time": {"u.pvd": pvd((0, "a"), (0, "b")), "a": STALE, "b": BOTH},
    "copies": {"u.vtu": BOTH, "u.vtk": LEGACY, "u.xdmf": xdmf("c1", {0: 9})},
    "lz4": {"u.vtu": vtu(LINE, [(3, [0, 1])], is_lz4=True, c1=[1.0, 1], c2=[2.0, 2])},
}


@pytest.mark.parametrize("name", READABLE)
def test_each_field_is_found_at_its_last_time(name):
    assert answer(READABLE[name]) == {"c1": 1, "c2": 2}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"output.vtk": LEGACY, "n.txt": "total = 1"}, "no c1 that can be read: output.vtk"),
        ({"a.csv": "x,c\n0,1\n", "n.txt": "total = 1"}, "no c1 that can be read: a.csv"),
        ({"a.vtu": constant(c1=1), "b.h5": "\x89HDF\0\0\0\0\1"}, "no c2 that can be read: b.h5"),
        ({"a.vtu": BOTH, "q.vtk": LEGACY}, "no q that can be read: q.vtk"),
        ({"a.vtu": BOTH, "n.csv": "total\n1\n"}, "no total that can be read: n.csv"),
        ({"a.vtu": constant(c1=1, conc=2)}, "no field called c2, but an array 'conc'"),
        ({"a.txt": "total = 1", "b.txt": "total = 2"}, "'total' twice"),
        ({"a.txt": rows("1 2"), "b.txt": rows("3 4")}, "values with no name twice"),
    ],
)
def test_a_result_that_would_be_lost_is_refused(files, message):
    with pytest.raises(InputError, match=message):
        answer(files)


def test_logs_and_pictures_are_no_results():
    files = {"run.log": "step\n1 0.5\n", "a.out": "It took 3 steps.", "c1.png": "\x89PNG\0\0\0\1"}
    assert answer(files | {"n.txt": "total = 1"}) == {"total": 1}


@pytest.mark.parametrize("size", [1e-35, 1, 1e35])
def test_rounding_is_seen_at_any_size_and_in_any_print(size):
    exact = size * np.exp(np.linspace(0, 1, 30))
    assert digits_of(exact) is None
    assert digits_of(np.array([float(f"{value:g}") for value in exact])).count == 6
    for spelling in (str, "{:.9g}".format, "{:.11e}".format):
        printed = np.array([float(spelling(value)) for value in exact.astype(np.float32)])
        assert digits_of(printed).count == 7


# The corners of cells that fill a unit square or cube, with VTK's linear and quadratic type.
TRIANGLES = [(5, 22, "000 100 110"), (5, 22, "110 010 000")]
SQUARE = [(9, 23, "000 100 110 010")]
CUBE = [(12, 25, "000 100 110 010 001 101 111 011")]
PRISMS = [(13, 26, "000 100 110 001 101 111"), (13, 26, "000 110 010 001 111 011")]
PYRAMIDS = [(14, 27, "000 100 110 010 111"), (14, 27, "000 010 011 001 111")]
TETRAHEDRA = [(10, 24, "000 100 101 111"), (10, 24, "000 101 001 111")]
# The edges of each quadratic type, from VTK's documentation.
EDGES = {
    22: "01 12 20",
    23: "01 12 23 30",
    24: "01 12 20 03 13 23",
    25: "01 12 23 30 45 56 67 74 04 15 26 37",
    26: "01 12 20 34 45 53 03 14 25",
    27: "01 12 23 30 04 14 24 34",
}


def write_layers(path, layers, degree):
    """Write a quadratic, a linear and a cellwise field on layers of cells along x."""
    points = []
    cells = []
    for shift, layer in enumerate(layers):
        for *types, places in layer:
            nodes = np.array([list(map(int, place)) for place in places.split()], dtype=float)
            if degree == 2:
                edges = [list(map(int, edge)) for edge in EDGES[types[1]].split()]
                nodes = np.vstack([nodes, nodes[edges].mean(axis=1)])
            nodes[:, 0] = (nodes[:, 0] + shift) / len(layers)
            cells.append((types[degree - 1], len(points) + np.arange(len(nodes))))
            points += list(nodes)
    x, y, z = np.transpose(points)
    on_cells = {"layer": [float(k) for k, layer in enumerate(layers) for _ in layer]}
    Path(path).write_text(vtu(points, cells, on_cells, u=x**2 + y * (x + z), p=x + y))
    return len(cells)


def test_mixed_cells_give_the_known_errors_on_two_ranks():
    flat = [TRIANGLES, SQUARE, TRIANGLES]
    solid = [PRISMS, CUBE, PYRAMIDS + TETRAHEDRA]
    solution = {"u": "x^2 + y * (x + z)", "p": "x + y", "layer": "3 * x - 1 / 2"}
    counts = {}
    for name, layers, degree in [("flat", flat, 2), ("solid", solid, 2), ("linear", solid, 1)]:
        counts[name] = write_layers(f"{name}.vtu", layers, degree)
        write_equations(
            name,
            solver=None,
            command=f"cp {name}.vtu {{output}}",
            domain="unit_square" if layers is flat else "unit_cube",
            solution=solution | ({"u": "x^2 + y * x"} if layers is flat else {}),
            equations={"f": "u"},
            divisions=[1],
        )
    for name, study in run_here(ranks=2).items():
        level = study["levels"][0]
        assert level["cells"] == counts[name]
        assert max(level["L2_p"], level["H1_p"]) < 1e-12
        assert (level["H1_u"] < 1e-12) == (name != "linear")
        assert level["L2_layer"] == pytest.approx(1 / math.sqrt(12))


def test_one_straight_quadratic_mesh_is_refined_and_an_unread_file_is_named():
    Path("count.sh").write_text(
        'echo "nodes = $(head -1 $1/cells | cut -d" " -f2)" > $2.txt; echo "lift,1" > $2.csv\n'
        'echo "area = 1.5" >> $2.txt\n'
    )
    keys = {"domain": None, "solution": None, "equations": None, "levels": 3}
    command = "sh count.sh {tables} {output}"
    write_equations(solver=None, command=command, mesh=f"{MESHES}/curved.msh", **keys)
    (study,) = run_here().values()
    assert [level["nodes"] for level in study["levels"]] == [6, 6, 6]
    assert study["levels"][2]["cells"] == 16 * study["levels"][0]["cells"]
    assert "also writes output.csv" in str(study)


def test_points_that_rounding_has_merged_are_named_as_the_cause():
    points = (np.array([[0, 0, 0], [1, 0, 0], [0, 0.1, 0]]) + 4e6).astype(np.float32)
    Path("far.vtu").write_text(vtu(points, [(5, [0, 1, 2])], u=[1.0, 2, 3]))
    with pytest.raises(InputError, match="write the points with 17 digits"):
        nodal(read_fields(Path("far.vtu"), "VTU")["u"], 2, 0)


def test_an_empty_last_step_is_not_passed_over():
    points = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]], float)
    Path("out").mkdir()
    Path("out/a_1.vtu").write_text(vtu(points, [(5, [0, 1, 2])], u=[1.0, 2, 3]))
    Path("out/a_2.vtu").touch()
    with pytest.raises(InputError, match=r"a_2\.vtu"):
        read_files(Path("out/output"), ["u"])
