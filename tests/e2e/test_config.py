"""Configuration files and the files that they name, as people write, save and edit them."""

import json
import os

import numpy as np
import pytest
from harness import array, cat, ls, refusal, run

CLEAN = """[set café]
size = 24x16
radius = 1.5
bits = 12

[deformation wave]
type = formula
u = a*t*sin(2*pi*x/period)
a = 0.5
period = 50
"""
FRAME = "café/wave/float/frame_0010.npy"
DISKS = "x,y,radius\n4.5,5,3\n12,8.25,2\n"

SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "latin-1": CLEAN.encode("latin-1"),
    "cr": CLEAN.replace("\n", "\r").rstrip().encode(),
}
TYPED = {
    "case": CLEAN.replace("radius", "Radius").replace("[set", "[SET").replace("a = 0", "A = 0"),
    "indented": CLEAN.replace("\n", "\n    ").replace("bits", "\tbits"),
    "quotes": CLEAN.replace("24x16", '"24x16"').replace("1.5", "“1.5”").replace("12", "'12'"),
    "comments": CLEAN.replace("1.5", "1.5 # px").replace("12", "12; deep").replace("é]", "é];x=1"),
    "tight comments": CLEAN.replace("1.5", "1.5#px").replace("= 50", "= 50;px"),
    "long comment": CLEAN.replace("bits = 12", "bits = 12\n;" + " " * 198 + "seed = 2"),
    "long formula": CLEAN.replace("a*t*", "0 + " * 500 + "a*t*"),
    "continued": CLEAN.replace("*sin", "\n    ; a comment\n    *sin"),
    "title": "Lab settings: March\n==========\n\n" + CLEAN,
    "decimal comma": CLEAN.replace(".5", ",5"),
    "colons": CLEAN.replace(" =", ":").replace("24x16", "24 × 16"),
    "named formula": CLEAN.replace("2*pi*x/period", "phase") + "phase = 2*pi*x/period\n",
    "base below": "[set café]\nbase = b\n" + CLEAN.replace("café", "b"),
}


@pytest.mark.sanitize
def test_a_file_means_the_same_however_it_is_saved(ini, tmp_path):
    expected = array(FRAME, config=ini(CLEAN))
    sine = array("size=24x16,radius=1.5,bits=12/sine/float/frame_0010.npy")
    assert np.abs(expected - sine).max() < 2e-7 * 4096
    path = tmp_path / "saved.ini"
    for form, data in {**SAVED, **{k: text.encode() for k, text in TYPED.items()}}.items():
        path.write_bytes(data)
        assert np.abs(array(FRAME, config=path) - expected).max() < 1e-6, form


FORMULA = "[deformation d]\ntype = formula\n"
REFUSED = [
    ("[set a]\n\nsigam = 1", ':3: [set a]: unknown key "sigam"; did you mean "sigma"?'),
    ("[set a]\nbits = 8\nBITS = 9", ':3: "bits" is already given on line 2'),
    ("[set a]\n[set a]", ":2: [set a]: it is already defined on line 1"),
    ("[set a]\ncount = 2,000", ':2: [set a]: count: "2,000" is ambiguous'),
    ("[set a]\ncoverage = 0.3\ndensity = 1", ":3: [set a]: coverage and density are both"),
    ("[set a]\nbits 8", ':2: expected "key = value"'),
    ("[set a]\nbits =", ":2: [set a]: bits: the value is missing"),
    ("[set a\nbits = 8", ":1: a heading must end"),
    ("bits = 8", ':1: "bits" is in no section'),
    ("set:\n  bits: 8", ':1: expected "key = value" or a [heading]'),
    ("[sett a]", 'did you mean "set"?'),
    ("[set]", ":1: a set needs a name"),
    ("[set a/b]", "cannot be a folder's name"),
    ("[set status.json]", "is a file of the tree"),
    ("[set a]\nbase = paper-exp", ':2: [set a]: unknown set "paper-exp"; did you mean'),
    ("[set a]\nbase = b\n[set b]\nbase = a", "circle"),
    ("[set a]\ncache_size = 1G", "belongs in the section [specklefs]"),
    ("[specklefs]\ncache_size = 10 gallons", ":2: [specklefs]: cache_size"),
    ("[deformation d]", ":1: [deformation d]: it has no type"),
    ("[deformation d]\ntype = translat", 'did you mean "translate"?'),
    ("[deformation d]\ntype = sine\nbase = star", "that of its base is star"),
    ("[deformation d]\ntype = grid", ":1: [deformation d]: file is missing"),
    (FORMULA + "u = t*perod\nperiod = 3", ":3: [deformation d]: u: column 3"),
    (FORMULA + "u = t\nfames = 3", ':4: [deformation d]: the constant "fames" is unused'),
    (FORMULA + "u = t\nconvetion = inverse", 'did you mean "convention"?'),
    (FORMULA + "u = t*pi\npi = 3", ':4: [deformation d]: "pi" cannot name a constant'),
    (FORMULA + "u = t*if(x < 9, 0, 1)", "convention=inverse"),
    (FORMULA + "u = t*sqrt(x - 9)", ":1: d: "),
    ("[deformation d]\ntype = compose\nsteps = rotate, d", "its own steps"),
    ("[deformation d]\ntype = compose\nsteps = rotat", ":3: [deformation d]: steps: unknown"),
    ("[set a]\ndisks = gone.csv", ":2: [set a]: disks: cannot read"),
]


@pytest.mark.sanitize
def test_a_fault_is_named_with_its_file_and_line(ini):
    for text, cause in REFUSED:
        message = run("check", config=ini(text), status=2).stderr
        assert "test.ini:" in message and cause in message, text


def test_long_and_empty_sections_are_listed(ini):
    names = ["n" * 200 + "1", "n" * 200 + "2"]
    config = ini("".join(f"[set {name}]\n" for name in names))
    assert set(names) < set(ls(config=config))
    assert cat(f"{names[1]}/params.ini", config=config) == cat("default/params.ini")


def test_likely_mistakes_are_warned_of(ini):
    config = ini("[set a]\nnoise_sd = 2\n[deformation sine]\nbase = sine\nperiod = 20\n")
    done = run("check", config=config)
    said = done.stdout + done.stderr
    assert "test.ini:2: [set a]: noise_sd has no effect: it counts only with noise=gaussian" in said
    assert "test.ini:3: [deformation sine]: it hides the built-in" in said
    path = "size=16x8/{}/float/frame_0010.npy"
    assert cat(path.format("sine"), config=config) == cat(path.format("sine,period=20"))
    assert ls("a", config=config).count("sine") == 1


@pytest.mark.parametrize("name", ["dic-challenge-noisy,size=20x12,sigma_y=0.7", "given,bits=10"])
def test_params_ini_gives_the_same_bytes(ini, tmp_path, name):
    (tmp_path / "my disks #1.csv").write_text(DISKS)
    (tmp_path / "spot.csv").write_text("0,1,0\n1,4,2\n0,1,0\n")
    config = ini('[set given]\nsize = 20x12\ndisks = "my disks #1.csv"\npsf_file = spot.csv\n')
    (tmp_path / "elsewhere").mkdir()
    params = ini(cat(f"{name}/params.ini", config=config).decode(), "elsewhere/params.ini")
    for file in ("params.ini", "rotate/png/frame_0003.png", "rotate/float/frame_0003.npy"):
        assert cat(f"params/{file}", config=params) == cat(f"{name}/{file}", config=config)


def test_a_later_key_replaces_its_inherited_rivals(ini):
    config = ini(cat("paper-exp1,sigma_x=3/params.ini").decode())
    expected = cat("size=500x500,radius=5,density=0.01,sigma=2/params.ini")
    assert cat("params,density=0.01,sigma=2/params.ini", config=config) == expected


def test_a_name_overrides_constants_but_writes_no_formula(ini):
    config = ini(CLEAN)
    truth = array("café/wave,period=8,a=0.25/truth/displacement_0010.npy", config=config)
    assert np.allclose(truth[3, :, 0], 0.25 * np.sin(2 * np.pi * np.arange(24) / 8), atol=1e-14)
    for keys, cause in [("perod=8", '"period"?'), ("a=x", "a number"), ("u=1", "configuration")]:
        assert cause in refusal(f"café/wave,{keys}/manifest.json", config=config)


def test_a_formula_that_jumps_is_sampled_under_the_inverse_convention(ini):
    config = ini(FORMULA + "u = t*if(x < 9, 0, 1)\nconvention = inverse\n")
    assert '"mc"' in cat("size=16x8/d/manifest.json", config=config).decode()
    assert "jump" in refusal("size=16x8,engine=exact/d/manifest.json", config=config)


def test_steps_are_applied_in_order(ini):
    steps = "affine,ux=0.1, rotate, angle = 90,\n  translate,dx=2,convention=inverse"
    config = ini(f"[deformation both]\ntype = compose\nsteps = {steps}\n")
    y, x = np.mgrid[:9, :9] - 4.0
    expected = np.dstack([-y - 2 - x, 1.1 * x - y])
    truth = array("size=9x9/both/truth/displacement_0010.npy", config=config)
    assert np.allclose(truth, expected, atol=1e-10)
    shown = json.loads(cat("size=9x9/both/manifest.json", config=config))["deformation"]
    assert [step["type"] for step in shown["steps"]] == ["affine", "rotate", "translate"]


def test_disks_are_read_as_spreadsheets_save_them(ini, tmp_path):
    config = ini("[set given]\nsize = 16x12\ndisks = sub\\disks.csv\n")
    (tmp_path / "sub").mkdir()
    path = tmp_path / "sub" / "disks.csv"
    saved = "Mes disques\r\n\r\nRadius;X;Y\r\n3;4,5;5\r\n;;\r\n2;12;8,25\r\n".encode("utf-16")
    for data in (DISKS.encode(), saved):
        path.write_bytes(data)
        rows = run("disks", "given", config=config).stdout.splitlines()[1:]
        assert sorted(tuple(map(float, row.split(","))) for row in rows) == [
            (4.5, 5, 3),
            (12, 8.25, 2),
        ]
    path.write_text(DISKS + "1,1,-1\n")
    assert "disks.csv:4: the radius is negative" in refusal("given/params.ini", config=config)


def test_a_series_of_files_comes_in_natural_order(ini, tmp_path):
    for step in (1, 2, 10):
        rows = [f"{x},{y},{step / 10},0" for x in (-20, 30) for y in (-20, 30)]
        (tmp_path / f"step{step}.csv").write_text("\n".join(["x,y,u,v", *rows]))
    config = ini("[deformation d]\ntype = grid\nfile = step*.csv\ninterpolation = linear\n")
    for frame, shift in enumerate((0.1, 0.2, 1), 1):
        truth = array(f"size=8x8/d/truth/displacement_{frame:04d}.npy", config=config)
        assert np.allclose(truth, (shift, 0), atol=1e-12)
    assert len(ls("size=8x8/d/png", config=config)) == 4


def test_an_edit_that_keeps_size_and_mtime_is_seen(ini, tmp_path, mounted):
    disks = tmp_path / "disks.csv"
    disks.write_text(DISKS)
    config = ini("[set given]\nsize = 16x12\ndisks = disks.csv\n")
    mount, path = mounted(config), "given/static/png/frame_0000.png"
    before, stamp = mount.read(path), disks.stat()
    disks.write_text(DISKS.replace("4.5", "6.5"))
    os.utime(disks, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert mount.read(path) == cat(path, config=config) != before
