"""`specklefs score` on results made here from closed forms, whose errors are therefore known."""

import base64
import html.parser
import json

import numpy as np
import pytest
import scipy.ndimage
import scipy.optimize

import harness

W, H = 96, 64
SET = f"size={W}x{H}"
AFFINE = f"{SET}/affine,ux=0.02,uy=-0.01,vx=0.03,vy=0.015,frames=4"
STAR = "dic-challenge/star"


def affine(x, y, t=1):
    dx, dy = x - (W - 1) / 2, y - (H - 1) / 2
    return t * (0.02 * dx - 0.01 * dy), t * (0.03 * dx + 0.015 * dy)


def points(t=1):
    """x, y, u, v of a perfect result, between the pixels."""
    y, x = (axis.ravel() for axis in np.mgrid[4.25:60:5, 3.5:90:6])
    return (x, y, *affine(x, y, t))


def save(path, *columns, header="x,y,u,v", delimiter=","):
    np.savetxt(path, np.column_stack(columns), "%.12g", delimiter, header=header, comments="")
    return path


def score(*args, **options):
    return json.loads(harness.run("score", *args, "--json", **options).stdout)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "result.csv"


@pytest.mark.sanitize
def test_statistics_are_those_of_measured_minus_true(file):
    x, y, u, v = points()
    du, dv = np.random.default_rng(1).normal([[0.02], [-0.01]], [[0.01], [0.03]], (2, len(x)))
    got = score(AFFINE, save(file, x, y, u + du, v + dv))
    worst = np.hypot(du, dv).argmax()
    expected = dict(
        points=len(x), failed=0, bias_u=du.mean(), bias_v=dv.mean(), sd_u=du.std(), sd_v=dv.std(),
        rmse_u=np.sqrt(np.mean(du**2)), rmse_v=np.sqrt(np.mean(dv**2)),
        max_error=np.hypot(du, dv)[worst], max_error_x=x[worst], max_error_y=y[worst],
    )
    assert {key: got[key] for key in expected} == pytest.approx(expected, abs=1e-10)
    assert got["warnings"] == []
    assert f"{du.mean():.3g}" in harness.run("score", AFFINE, file).stdout


# Each tool's opening lines, a good row and its failed rows.
EXPORTS = {
    "SUN-DIC": (
        "X Coord,Y Coord,Z Coord,X Disp,Y Disp,Z Disp,Disp Magnitude",
        "{x},{y},0.0,{u},{v},0.0,1.0",
        ["9.0,9.0,0.0,,,0.0,", "9.0,12.0,0.0,,,,"],
    ),
    "pyALDIC": (
        "\ufeffnode_id,x_px,y_px,disp_u,disp_v\r", "7,{x},{y},{u},{up}\r", ["8,9,9,nan,nan\r"],
    ),
    "pyALDIC with v down": ("node_id,x_px,y_px,disp_u,disp_v", "7,{x},{y},{u},{v}", []),
    "pyvale": (
        '"subset_x","subset_y","disp_u","disp_v","disp_mag","converged","cost_zncc",',
        "{x},{y},{u},{v},1,1,0.99",
        ["9,9,5,5,7,0,0.99", "9,12,nan,nan,nan,1,nan"],
    ),
    "pyvale of old": (
        "subset_x subset_y displacement_u displacement_v converged",
        "{x} {y} {u} {v} True",
        ["9 9 5 5 False"],
    ),
    "OpenCorr": (
        "x,y,u,v,u0,v0,ZNCC,iteration,",
        "{x},{y},{u},{v},0,0,0.99,3,",
        ["9,9,0.5,0.5,0,0,-4,10,", "9,12,-nan,-nan,0,0,-nan,1,"],
    ),
    "DICe": (
        "***\n*** DICe 3.0\n*** Subset size: 21\n***\n"
        "SUBSET_ID,COORDINATE_X,COORDINATE_Y,DISPLACEMENT_X,DISPLACEMENT_Y,SIGMA,GAMMA",
        "0,{x:.4E},{y:.4E},{u:.12E},{v:.12E},5.0E-03,0.02",
        ["1,9,9,0,0,-1.0000E+00,-1"],
    ),
    "DICe with spaces": (
        "*** Step size: x 5 y 5\nCOORDINATE_X COORDINATE_Y DISPLACEMENT_X DISPLACEMENT_Y SIGMA",
        "{x} {y} {u} {v} 0",
        ["9 9 0 0 -1"],
    ),
    "table": ("Trial 3\nV;U;Y;X", "{v};{u};{y};{x}", [";;9;9"]),
    "table with no header": ("", "{x} {y} {u} {v}", ["9 9 NaN NaN"]),
}


@pytest.mark.sanitize
@pytest.mark.parametrize("name", EXPORTS)
def test_exports_are_recognised_and_failed_points_left_out(name, file):
    header, row, failed = EXPORTS[name]
    rows = [row.format(x=x, y=y, u=u, v=v, up=-v) for x, y, u, v in zip(*points())]
    file.write_bytes("\n".join([header, *failed, *rows]).encode())
    got = score(AFFINE, file)
    assert got["frames"][0]["tool"] == name.split()[0]
    assert (got["points"], got["failed"]) == (len(rows), len(failed))
    assert got["max_error"] < 1e-9 and not got["warnings"]
    assert len(got["notes"]) == name.startswith("pyALDIC")


def test_a_spreadsheet_s_copy_scores_the_same(file):
    expected = score(AFFINE, save(file, *points(0.9)))
    file.write_text(file.read_text().replace(",", ";").replace(".", ","), encoding="utf-16")
    assert score(AFFINE, file) == expected


@pytest.mark.sanitize
@pytest.mark.parametrize("form", ["npy", "planes", "rows", "flo"])
def test_arrays(form, tmp_path):
    y, x = np.mgrid[:H, :W]
    field = np.dstack(affine(x, y)) + [0.25, 0]
    field[3, 5] = np.nan
    path = tmp_path / "field.npy"
    if form == "flo":
        path = tmp_path / "field.flo"
        path.write_bytes(b"PIEH" + np.int32([W, H]).tobytes() + field.astype("<f4").tobytes())
    else:
        rows = np.dstack([x, y, field]).reshape(-1, 4)
        np.save(path, {"npy": field, "planes": field.transpose(2, 0, 1)[None], "rows": rows}[form])
    got = score(AFFINE, path, border=2)
    assert (got["points"], got["failed"]) == ((W - 4) * (H - 4) - 1, 1)
    assert got["ignored"] == W * H - (W - 4) * (H - 4)
    assert got["bias_u"] == pytest.approx(0.25) and got["sd_u"] < 1e-6 and got["rmse_v"] < 1e-6


@pytest.mark.parametrize(
    "change, warning, options",
    [
        (lambda x, y, u, v: (x, y, u, -v), "sign of v flipped", ["--v-up"]),
        (lambda x, y, u, v: (x, y, -u, v), "sign of u flipped", None),
        (lambda x, y, u, v: (x, y, -u, -v), "signs of u and v", None),
        (lambda x, y, u, v: (x, y, v, u), "u and v swapped", ["--columns", "x,y,v,u"]),
        (lambda x, y, u, v: (y, x, v, u), "x and y swapped", ["--columns", "2,1,4,3"]),
        (lambda x, y, u, v: (x, H - 1 - y, u, -v), "--y-up", ["--y-up"]),
        (lambda x, y, u, v: (x, H - 1 - y, u, v), "but not v", ["--y-up", "--v-down"]),
        (lambda x, y, u, v: (x + 1, y + 1, u, v), "--one-based", ["--one-based"]),
        (lambda x, y, u, v: (x, y, u * 0.75, v * 0.75), "as frame 3", ["--frame", "3"]),
    ],
)
def test_other_axes_are_noticed_and_can_be_declared(change, warning, options, file):
    x, y, u, v = change(*points())
    noise = np.random.default_rng(2).normal(0, 0.001, (2, len(x)))
    save(file, x, y, u + noise[0], v + noise[1])
    assert warning in harness.run("score", AFFINE, file).stderr
    if options:
        got = score(AFFINE, file, *options)
        assert got["max_error"] < 0.005 and not got["warnings"]


def test_inverse_results(file):
    x, y, u, v = points()
    got = score(AFFINE, save(file, x + u, y + v, -u, -v), "--inverse")
    assert got["max_error"] < 1e-8


def ramp(folder, name="run2_frame_{}_subset21.csv", header="x,y,u,v", first=1):
    """Results with the S-shaped bias of an interpolation."""
    x, y, u, _ = points()
    shifts = np.arange(1, 11) / 10
    bias = 0.01 * np.sin(2 * np.pi * shifts)
    paths = [
        save(folder / name.format(k), x, y, 0 * u + shift, 0 * u, header=header)
        for k, shift in enumerate(shifts + bias, first)
    ]
    return sorted(paths), shifts, bias


@pytest.mark.sanitize
def test_bias_against_shift(tmp_path):
    paths, shifts, bias = ramp(tmp_path)
    got = score(f"{SET}/translate", *paths)
    assert [frame["shift_u"] for frame in got["frames"]] == pytest.approx(shifts)
    assert [frame["bias_u"] for frame in got["frames"]] == pytest.approx(bias, abs=1e-10)
    assert got["sd_u"] == pytest.approx(bias.std()) and not got["warnings"]
    assert "shift_u" in harness.run("score", f"{SET}/translate", *paths).stdout


def test_files_that_count_from_elsewhere(tmp_path):
    paths, _, _ = ramp(tmp_path, "frame_{:02d}.csv", "x_px,y_px,disp_u,disp_v", first=2)
    assert score(f"{SET}/translate", *paths)["max_error"] < 0.01
    paths, _, _ = ramp(tmp_path, "solution_{}.txt", first=0)
    assert "as frame 1" in score(f"{SET}/translate", *paths)["warnings"][0]
    assert score(f"{SET}/translate", *paths, frame_offset=1)["max_error"] < 0.01


def filtered_star(path, size=17, rows=(250,), step=1):
    """What a first-order subset measures in theory: the mean of the truth over it."""
    y, x = np.mgrid[220:281, :2000]
    v = 0.5 * np.cos(2 * np.pi * (y - 250) / (10 + 140 * x / 1999))
    v = scipy.ndimage.uniform_filter(v, size)
    keep = np.isin(y, rows) & (x >= size) & (x < 2000 - size) & (x % step == 0)
    return save(path, x[keep], y[keep], 0 * v[keep], v[keep])


@pytest.mark.parametrize(
    "size, rows, step", [(17, (249, 250, 251), 1), (9, (250,), 4), (29, (247, 257), 10)]
)
def test_spatial_resolution_of_a_box_filter(size, rows, step, file):
    def shortfall(period):
        return np.sin(np.pi * size / period) / (size * np.sin(np.pi / period)) - 0.9

    got = score(STAR, filtered_star(file, size, rows, step))
    theory = scipy.optimize.brentq(shortfall, size, 150)
    assert got["spatial_resolution"] == pytest.approx(theory, rel=0.01)
    assert got["measurement_resolution"] is None and got["mei"] is None
    assert ["misses the centre row" in text for text in got["warnings"]] == [True] * (size == 29)


@pytest.mark.sanitize
def test_measurement_resolution_is_the_scatter_along_the_centre_row(file, tmp_path):
    y, x = np.mgrid[249:252, 20:1980:2]
    v = np.random.default_rng(3).normal(0.004, [[0.1], [0.01], [0.1]], x.shape)
    floor = save(tmp_path / "floor.csv", x.ravel(), y.ravel(), 0 * v.ravel(), v.ravel())
    got = score(STAR, filtered_star(file), noise_floor=floor)
    assert got["measurement_resolution"] == pytest.approx(v[1].std())
    assert got["mei"] == pytest.approx(v[1].std() * got["spatial_resolution"])


@pytest.mark.parametrize("size, cause", [(1, "is finer"), (45, "never reaches")])
def test_a_resolution_beyond_the_star_is_not_invented(size, cause, file):
    got = score(STAR, filtered_star(file, size))
    assert got["spatial_resolution"] is None and cause in got["warnings"][0]


def test_points_off_the_specimen_are_left_out(file, ini, tmp_path):
    (tmp_path / "nodes.csv").write_text(
        "node,x,y,u,v\n1,0,0,0.5,0\n2,40,0,0.5,0\n3,40,63,0.5,0\n4,0,63,0.5,0\n"
    )
    (tmp_path / "elements.csv").write_text("1,1,2,3,4\n")
    config = ini(
        "[deformation half]\ntype = mesh\nnodes = nodes.csv\nelements = elements.csv\n"
        "scale = 1\norigin = 0, 0\n"
    )
    x, y, u, _ = points()
    got = score(f"{SET}/half", save(file, x, y, np.where(x < 40, 0.5, 9), 0 * u), config=config)
    assert (got["points"], got["outside"]) == ((x < 40).sum(), (x > 40).sum())
    assert got["max_error"] < 1e-9


class Page(html.parser.HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.sanitize
def test_the_report_s_maps_show_where_the_error_is(tmp_path):
    x, y, u, v = points()
    u = u + np.where(x < 30, 0.09, 0)
    v[0] = np.nan
    result = save(tmp_path / "<script>.csv", x, y, u, v)
    score(AFFINE, result, report=tmp_path / "page.html")
    page = Page(tmp_path / "page.html")
    assert "<script>.csv" in page.text and "script" not in page.tags
    assert all(link.startswith("data:image/png;base64,") for link in page.links)
    blue, green, red = harness.decode(base64.b64decode(page.links[0][22:]), "map.png").T.astype(int)
    assert red.shape == (len(set(x)), len(set(y)))
    assert np.array_equal((red - blue > 100).T.ravel()[1:], (x < 30)[1:])
    assert red[0, 0] == green[0, 0] == blue[0, 0] < 200


@pytest.mark.sanitize
def test_the_report_has_the_curves(file, tmp_path):
    report = tmp_path / "page.html"
    score(STAR, filtered_star(file), report=report)
    assert "measured / true amplitude" in Page(report).text
    score(f"{SET}/translate", *ramp(tmp_path)[0], report=report)
    assert "true u, px" in Page(report).text


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "text, args, message",
    [
        ("a,b,c,d\n1,2,3,4\n", [], 'result.csv:1: the header has no column "x"'),
        ("x,y,u,v\n1,2,3,4\n1,2,oops,4\n", [], 'result.csv:3: "oops"'),
        ("x,y,u,v\n1,2,,\n", [], "no point can be scored: 1 failed"),
        ("1,2,3,4\n", ["--frame", "5"], "has frames 0 to 4"),
        ("1,2,3,4\n", ["--columns", "1,2,3"], "give four"),
        ("1,2,3,4\n", ["--columns", "1,2,3,5"], 'no column "5"'),
        ("1,2,3,4\n", ["--report", "result.csv"], "must end in .html"),
        ("1,2,3,4\n", ["result.csv"], "no number in the name"),
        ("1,2,3,4\n", ["--noise-floor", "result.csv"], "is for a star"),
        ("MATLAB 7.3 MAT-file", [], "a MAT file is not read"),
    ],
)
def test_refusals(text, args, message, file):
    file.write_text(text)
    done = harness.run("score", AFFINE, file.name, *args, status=2, cwd=file.parent)
    assert message in done.stderr
    assert file.read_text() == text


def test_an_array_of_another_size_is_refused(tmp_path):
    np.save(tmp_path / "field.npy", np.zeros((W, H, 2)))
    done = harness.run("score", AFFINE, tmp_path / "field.npy", status=2)
    assert "the array is 96 x 64 x 2; for these images give 64 x 96 x 2" in done.stderr
