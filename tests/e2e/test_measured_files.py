"""The files that grids and meshes are read from: as solvers save them, broken, and edited."""
import json
import re

import cv2
import meshio
import numpy as np
import pytest

import elements
import harness

SET = "size=13x9"
PIXELS = np.stack(np.meshgrid(np.arange(13.0), np.arange(9.0)), -1)


def field(points):
    return points @ [[1 / 64, -1 / 32], [1 / 16, 1 / 128]] + [0.25, -0.5]


@pytest.fixture
def case(tmp_path, ini):
    """case(kind, keys, name=contents...) saves the files and configures the deformation `d`."""

    def configure(kind, keys="", **files):
        for name, contents in files.items():
            data = contents if isinstance(contents, bytes) else contents.encode()
            (tmp_path / name).write_bytes(data)
        named = "".join(f"{name} = {name}\n" for name in files)
        return ini(f"[deformation d]\ntype = {kind}\n{named}{keys}\n")

    return configure


def truth(config, frame=10, name="d"):
    return harness.array(f"{SET}/{name}/truth/displacement_{frame:04d}.npy", config=config)


def assert_is_field(config, frame=10, factor=1):
    assert np.abs(truth(config, frame) - factor * field(PIXELS)).max() < 1e-12


@pytest.mark.parametrize("dtype, order", [("<f8", "C"), ("<f4", "F"), (">f8", "F"), (">f4", "C")])
def test_npy_of_any_layout(tmp_path, case, dtype, order):
    np.save(tmp_path / "a.npy", np.array([field(PIXELS), 3 * field(PIXELS)], dtype, order=order))
    assert_is_field(case("grid", "file = a.npy"), frame=2, factor=3)


def test_a_series_of_flo_files_in_natural_order(tmp_path, case):
    for k in (1, 2, 10):
        values = k * field(PIXELS[::4, ::4] + [-2, 1])
        cv2.writeOpticalFlow(str(tmp_path / f"step{k}.flo"), values.astype(np.float32))
    assert_is_field(case("grid", "file = step*.flo\nspacing = 4\norigin = -2, 1"), 3, factor=10)


@pytest.mark.sanitize
def test_table_in_any_row_order_with_rounded_coordinates(case):
    points = np.stack(np.meshgrid(np.arange(37) / 3, [0, 4, 8]), -1).reshape(-1, 2)
    rows = np.random.default_rng(1).permutation(np.hstack([field(points), points.round(3)]))
    text = elements.table("U [px],V [px],X,Y", rows).replace(",", ";").replace(".", ",")
    assert_is_field(case("grid", file=text.replace("\n", "\r\n").encode("utf-16")))


def test_our_own_truth_is_a_grid(case):
    folder = f"{SET}/sine,period=9/truth/displacement_0010"
    values = truth(case("grid", file=harness.cat(f"{folder}.csv")))
    assert np.abs(values - harness.array(f"{folder}.npy")).max() < 1e-14


# One quadrilateral and two triangles over the image, and a reference point that is no part of it.
NODES = {11: (0, 0), 12: (6, 0), 30: (12, 0), 4: (0, 8), 5: (7, 8), 6: (12, 8), 99: (500, 500)}


def rows(pattern):
    return "".join(pattern.format(n=n, x=x, y=y, u=field(np.array([x, y]))[0],
                                  v=field(np.array([x, y]))[1]) + "\n"
                   for n, (x, y) in NODES.items())


PLAIN_NODES = "node,x,y,u,v\n" + rows("{n},{x},{y},{u},{v}")
PLAIN_ELEMENTS = "element,n1,n2,n3,n4\n1,11,12,5,4\n2,12,30,6\n3,12,6,5\n"
ABAQUS_INPUT = ("*Heading\n** Job name: plate\n*Part, name=Plate\n*Node\n" +
                rows("{n:7d}, {x:10d}., {y:10d}.") +
                "*Element, type=CPS4R\n1, 11, 12, 5, 4\n*ELEMENT, TYPE=T2D2\n9, 11, 99\n"
                "*Element, type=CPS3\n2, 12, 30, 6\n3, 12, 6, 5\n*Nset, nset=All, generate\n"
                " 1, 6, 1\n*End Part\n*Node Output\nU,\n")
EXPORTS = {
    "plain": dict(nodes=PLAIN_NODES, elements=PLAIN_ELEMENTS),
    "no headers": dict(nodes=rows("{n} {x} {y} 0 {u} {v} 0"),
                       elements="1,11,12,5,4\n2,12,30,6,0\n3,12,6,5,0\n"),
    "no numbers, from 0": dict(nodes="x,y,u,v\n" + rows("{x},{y},{u},{v}"),
                               elements="n1,n2,n3,n4\n0,1,4,3\n1,2,5,\n1,5,4,\n"),
    "columns out of order": dict(
        nodes=PLAIN_NODES,
        elements="n2,n1,m,element,n4,n3\n12,11,7,1,4,5\n30,12,7,2,,6\n6,12,7,3,,5\n"),
    "Abaqus CSV report": dict(
        nodes="ODB Name,Step,Frame,Part Instance Name,    Node Label,X,Y,Z,Section Name,"
              "Material Name,Section Point,          U-U1,          U-U2\n" +
              rows('C:/t/a.odb,Step-1,Increment      1: Step Time =    1.000,P-1,{n:14d},{x}.,{y}.,'
                   '0.,"","","",{u:14.9E},{v:14.9E}'),
        elements=ABAQUS_INPUT),
    "Abaqus input and report": dict(
        file=ABAQUS_INPUT,
        displacements="*" * 80 + "\nField Output Report, written Mon Mar  3 10:11:12 2025\n\n"
        "Source 1\n---------\n\n   ODB: C:/t/a.odb\n   Step: Step-1\n"
        "   Frame: Increment      1: Step Time =    1.000\n\nLoc 1 : Nodal values from source 1\n\n"
        'Output sorted by column "Node Label".\n\nField Output reported at nodes for part: P-1\n\n'
        "            Node Label            U.U1            U.U2\n"
        "                                @Loc 1          @Loc 1\n" + "-" * 54 + "\n" +
        rows("{n:22d}{u:16.9f}{v:16.9f}") +
        "\n\n  Minimum                         0.25           -0.875\n"
        "         At Node                    11              30\n\n"
        "  Maximum                       0.9375         -0.4375\n"
        "         At Node                     6               4\n\n"
        "           Total                  3.57            -3.9\n"),
    "CalculiX": dict(
        file=ABAQUS_INPUT,
        displacements="\n displacements (vx,vy,vz) for set NALL and time  0.1000000E+01\n\n" +
        rows("{n:10d} {u:16.9E} {v:16.9E}  0.000000E+00")),
    "Ansys listings": dict(
        nodes=" LIST ALL SELECTED NODES.   DSYS=      0\n\n"
              "    NODE        X             Y             Z           THXY     THYZ     THZX\n" +
              rows("{n:9d} {x:13.4f} {y:13.4f}        0.0000         0.00     0.00     0.00"),
        elements=" LIST ALL SELECTED ELEMENTS.  (LIST NODES)\n\n"
                 "    ELEM MAT TYP REL ESY SEC        NODES\n\n"
                 "       1   1   1   1   0   1     11    12     5     4\n"
                 "       2   1   1   1   0   1     12    30     6     6\n"
                 "       3   1   1   1   0   1     12     6     5     5\n",
        displacements=" PRINT U    NODAL SOLUTION PER NODE\n\n"
        "  ***** POST1 NODAL DEGREE OF FREEDOM LISTING *****\n\n"
        "  LOAD STEP=     1  SUBSTEP=     1\n   TIME=    1.0000      LOAD CASE=   0\n\n"
        "  THE FOLLOWING DEGREE OF FREEDOM RESULTS ARE IN THE GLOBAL COORDINATE SYSTEM\n\n"
        "    NODE       UX           UY           UZ           USUM\n" +
        rows("{n:8d} {u: .9E}{v: .9E}  0.0000       1.0000") +
        "\n MAXIMUM ABSOLUTE VALUES\n NODE          6           30            0            6\n"
        " VALUE   0.93750     -0.87500       0.0000       1.2000\n"),
    "Ansys Workbench": dict(
        nodes="Node Number\tX Location (mm)\tY Location (mm)\tZ Location (mm)\tUX (mm)\tUY (mm)\n" +
              rows("{n}\t{x}\t{y}\t2.5\t{u}\t{v}"),
        elements="Element Number\tElement Type\tNodes\n1\tQuad4\t11\t12\t5\t4\n"
                 "2\tTri3\t12\t30\t6\n3\tTri3\t12\t6\t5\n"),
}


@pytest.mark.sanitize
@pytest.mark.parametrize("export", EXPORTS)
def test_tables_as_solvers_lay_them_out(case, export):
    assert_is_field(case("mesh", "scale = 1", **EXPORTS[export]))


def write_vtk(path, kind=4, factor=1, binary=False, version="vtk", **more_data):
    positions, cells = elements.structured(kind, [0, 5, 12], [0, 3, 8])
    meshio.Mesh(
        np.pad(positions, ((0, 0), (0, 1))),
        [("line", [[0, 1]]), (elements.MESHIO_NAMES[kind], cells)],
        point_data={"T": positions[:, 0], "Displacement": factor * field(positions),
                    **{name: positions for name in more_data}},
        cell_data={"U": [np.zeros((1, 3)), np.zeros((len(cells), 3))]},
    ).write(path, version, binary=binary)


@pytest.mark.parametrize("kind, version", [(3, "vtk42"), (4, "vtk"), (6, "vtk"), (8, "vtk42"),
                                           (9, "vtk")])
def test_series_of_vtk_files_from_meshio(tmp_path, case, kind, version):
    for k in (1, 2):
        write_vtk(tmp_path / f"step{k}.vtk", kind, k, version=version, force=True)
    config = case("mesh", "file = step*.vtk\nscale = 1")
    assert_is_field(config, frame=1)
    assert_is_field(config, frame=2, factor=2)


VTK = """# vtk DataFile Version 3.0
by hand
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 4 float
0 0 0
12 0 0
0 8 0
12 8 0
METADATA
INFORMATION 0

CELLS 1 5
4 0 1 2 3
CELL_TYPES 1
8
POINT_DATA 4
SCALARS t float
LOOKUP_TABLE default
1 2 3 4
VECTORS force float
1 1 1 1 1 1 1 1 1 1 1 1
VECTORS moved float
0.25 -0.5 0
0.4375 -0.875 0
0.75 -0.4375 0
0.9375 -0.8125 0
"""


@pytest.mark.sanitize
def test_vtk_array_by_name(case):
    assert_is_field(case("mesh", "array = moved\nscale = 1", file=VTK))


def test_scale_origin_and_y_up(case):
    nodes = "x,y,u,v\n" + "".join(f"{x},{y},{0.01 * x},{0.02 * y + 0.1}\n"
                                  for x in (-1, 5) for y in (0, 3))
    values = truth(case("mesh", "scale = 2\norigin = 3, 7\ny_up = yes\nmagnify = 3", file=nodes))
    x, y = (PIXELS[..., 0] - 3) / 2, (7 - PIXELS[..., 1]) / 2
    expected = 6 * np.stack([0.01 * x, -0.02 * y - 0.1], -1)
    expected[(x < -1) | (y < 0) | (y > 3)] = np.nan
    np.testing.assert_allclose(values, expected, atol=1e-14)


def test_the_manifest_says_how_a_model_was_fitted(case):
    config = case("mesh", "y_up = yes", nodes=PLAIN_NODES, elements=PLAIN_ELEMENTS)
    manifest = json.dumps(json.loads(harness.cat(f"{SET}/d/manifest.json", config=config)))
    scale, x, y = re.search(r"fitted.* scale = (\S+) and origin = (\S+), (\S+):", manifest).groups()
    assert [float(scale), float(x), float(y)] == pytest.approx([0.975, 0.15, 7.9])
    assert np.array_equal(truth(config), truth(config, name=f"d,scale={scale},origin={x}:{y}"),
                          equal_nan=True)


GRID = "x,y,u,v\n" + "".join(f"{x},{y},0,0\n" for y in (0, 5, 10) for x in (0, 5, 10, 15))


def tables(nodes=("", ""), cells=("", "")):
    return dict(nodes=PLAIN_NODES.replace(*nodes), elements=PLAIN_ELEMENTS.replace(*cells))


@pytest.mark.sanitize
@pytest.mark.parametrize("kind, files, message", [
    ("grid", dict(file=GRID.replace("5,5,0,0\n", "", 1)), "file:6: .*ragged.*x = 5, y = 5"),
    ("grid", dict(file=GRID.replace("10,5,", "11,5,")), "file:8: x = 11 is off the regular"),
    ("grid", dict(file=GRID.replace("10,5,", "9,5,")), "file:8: x = 9 is off the regular"),
    ("grid", dict(file=GRID + "5,5,1,1\n"), "file:14: the same x and y as line 7"),
    ("grid", dict(file=GRID.replace("10,5,0", "10,5,nan")), "file:8: .*NaN"),
    ("grid", dict(file="x,y,u,v\n0,0,0,0\n1,0,0,0\n"), "file:2: .*two values of y"),
    ("mesh", tables(cells=("30,6", "31,6")), "elements:3: element 2 names node 31, .*missing"),
    ("mesh", tables(cells=("12,5,4", "12,4,5")), "elements:2: element 1 is inverted"),
    ("mesh", tables(cells=("12,30,6", "11,12,30")), "elements:3: element 2 has no area"),
    ("mesh", tables(cells=("12,30,6", "12,30")), "elements:3: element 2 has 2 nodes"),
    ("mesh", tables(cells=("3,12,6", "2,12,6")), "elements:4: element 2 is also on line 3"),
    ("mesh", tables(nodes=("30,12,0", "30,8,6")), "elements:4: element 3 overlaps element 2"),
    ("mesh", tables(cells=("12,6,5", "11,30,6")), r"elements:\d: element \d overlaps element"),
    ("mesh", tables(nodes=("99,", "12,")), "nodes:8: node 12 is also on line 3"),
    ("mesh", tables(nodes=("0.25,", "NaN,")), "nodes:2: .*NaN"),
    ("mesh", dict(file=ABAQUS_INPUT), "file: it has no displacements"),
    ("mesh", dict(file=ABAQUS_INPUT.replace("CPS4R", "C3D4")), "file:12: .*solids"),
    ("mesh", dict(file=ABAQUS_INPUT, displacements="node,u,v\n4,0,0\n"),
     "file:9: node 5 is missing from .*displacements"),
    ("mesh", dict(file="x,y,u,v\n0,0,0,0\n1,1,0,0\n2,2,0,0\n"), "file: the points span no area"),
    ("mesh", dict(file=GRID + "5,5,1,1\n"), "file:(7|14): this point lies on another"),
    ("mesh", dict(file=VTK), 'set array to .*"force", "moved"'),
    ("mesh", dict(file=VTK[:VTK.index("0.75")]), "file:23: the file ends after 6 of these 12"),
    ("mesh", dict(file=VTK.replace("moved", "u").replace("0.75", "nan")), 'file:26: "nan"'),
    ("mesh", dict(file=VTK.replace("moved", "u").replace("1 2 3\n", "1 2 7\n")),
     "file:14: cell 0 names point 7, which is missing"),
    ("mesh", dict(file=VTK.replace("moved", "u").replace("\n8\n", "\n10\n")), "file:14: .*type 10"),
    ("mesh", dict(file=VTK.replace("moved", "u").replace("0 8 0", "0 8 1")), "file:8: .*flat"),
    ("mesh", {}, "needs either the key file, or the key nodes"),
], ids=lambda value: re.sub(r"\W+", " ", value)[:32] if isinstance(value, str) else "")
def test_bad_input_is_named(case, kind, files, message):
    assert re.search(message, harness.refusal(f"{SET}/d/manifest.json", config=case(kind, **files)))


def test_bad_arrays_and_binary_vtk_are_named(tmp_path, case):
    def refusal(kind, keys):
        return harness.refusal(f"{SET}/d/manifest.json", config=case(kind, keys))

    np.save(tmp_path / "planes.npy", np.zeros((2, 5, 6)))
    assert "planes.npy: the array's shape is (2, 5, 6)" in refusal("grid", "file = planes.npy")
    np.save(tmp_path / "gap.npy", np.where(PIXELS == [7, 3], np.nan, 0)[1:, 1:])
    assert "step 0, row 0, column 6 (from 0) is NaN" in refusal("grid", "file = gap.npy")
    write_vtk(tmp_path / "a.vtk", binary=True)
    assert "a.vtk:3: only ASCII" in refusal("mesh", "file = a.vtk")
    write_vtk(tmp_path / "a.vtk")
    assert "outside the 13x9 image" in refusal("mesh", "file = a.vtk\norigin = 100, 0")


@pytest.mark.parametrize("kind, name, before, after", [
    ("grid", "file", "5,5,0,0", "5,5,1,0"),
    ("mesh", "nodes", "0.25,", "0.75,"),
    ("mesh", "elements", "30,6\n3,12,6", "30,5\n3,30,6"),
])
def test_an_edited_file_is_never_served_stale(tmp_path, case, mounted, kind, name, before, after):
    """The edits keep each file's size, and come within the same second."""
    files = dict(file=GRID) if kind == "grid" else tables(nodes=("30,12,0,0.4", "30,12,0,0.9"))
    config = case(kind, **files)
    path = f"{SET}/d/float/frame_0010.npy"
    mount = mounted(config)
    old = mount.read(path)
    (tmp_path / name).write_text(files[name].replace(before, after, 1))
    new = harness.cat(path, config=config)
    assert new != old
    assert mount.read(path) == new
    mount.stop()
    (tmp_path / name).write_text(files[name])
    assert mount.start().read(path) == old
