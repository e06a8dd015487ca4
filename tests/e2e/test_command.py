"""The command line: usage, exit statuses, default locations, and ls, cat, check and disks."""

import io
import subprocess

import harness
import numpy as np
import pytest

FRAME = "size=40x30/translate/png/frame_0001.png"
COMMANDS = ["mount", "ls", "cat", "check", "disks", "export", "score", "fit", "cache"]


def test_help_and_version():
    overview = harness.run("--help").stdout
    for name in COMMANDS:
        assert f"\n  {name} " in overview
        text = harness.run(name, "--help").stdout
        assert text.startswith(f"Usage: specklefs {name} ")
        assert harness.run("help", name).stdout == text
    assert harness.run("--version").stdout.startswith("specklefs 1.")
    assert harness.run(status=2).stderr == overview


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "words, message",
    [
        ("exprot", 'did you mean "export"'),
        ("--config x ls", "options follow the command"),
        ("cat", "cat needs PATH"),
        ("ls a b", 'unexpected argument "b"'),
        ("ls --thread 2", "did you mean --threads"),
        ("ls -lq", "unknown option -q"),
        ("ls --long=yes", "takes no value"),
        ("ls --threads", "needs a value"),
        ("ls --threads=0", "from 1 to"),
        ("ls --config /no/such.ini", "/no/such.ini"),
        ("ls nothing", "nothing"),
        ("ls README.txt/x", "not a folder"),
        ("ls " + "x" * 256, "at most 255 bytes"),
        ("cat default", "a folder"),
        ("cat default/static/png/frame_0011.png", "from 0 to 10"),
        ("cat bits=12/static/bmp/frame_0000.bmp", "up to 8 bits"),
        ("cat default/../README.txt", ".."),
        ("check default/sine,amplitude=9", "lower amplitude"),
        ("check size=1x1/static,frames=0", "frames"),
        ("disks default/static", "the set alone"),
        ("disks default --margin -1", "--margin -1"),
    ],
)
def test_bad_usage_is_named_and_ends_with_status_2(words, message):
    done = harness.run(*words.split(), status=2)
    assert message in done.stderr and done.stdout == ""


def test_an_unknown_kernel_is_refused():
    assert "mmx" in harness.run("ls", status=2, env={"SPECKLEFS_ISA": "mmx"}).stderr


@pytest.mark.parametrize("words", [["cat", FRAME], ["ls"], ["disks", "size=40x30"]])
def test_a_full_disk_is_a_failure(words):
    with open("/dev/full", "wb") as full:
        done = subprocess.run(
            harness.command(*words), stdout=full, stderr=subprocess.PIPE, env=harness.environment()
        )
    assert done.returncode == 1 and b"No space left" in done.stderr


def test_ls_gives_sizes_and_forgives_slashes():
    assert harness.ls("/default//./translate/") == harness.ls("default/translate")
    assert harness.run("ls", "-l", FRAME).stdout.split() == [str(len(harness.cat(FRAME))), FRAME]
    assert "png/" in harness.run("ls", "-l", "default/static").stdout.split()


def test_the_configuration_is_found_in_the_xdg_folders(tmp_path):
    for folder, name in ((".config", "home"), ("xdg", "xdg")):
        (tmp_path / folder / "specklefs").mkdir(parents=True)
        (tmp_path / folder / "specklefs/specklefs.ini").write_text(f"[set {name}]\nseed = 2\n")
    assert "xdg" in harness.ls(env={"HOME": tmp_path, "XDG_CONFIG_HOME": tmp_path / "xdg"})
    assert "home" in harness.ls(env={"HOME": tmp_path, "XDG_CONFIG_HOME": ""})
    assert "xdg" in harness.ls(config="xdg/specklefs/specklefs.ini", cwd=tmp_path)


def test_cat_uses_a_cache_only_when_given_one(tmp_path):
    fresh = harness.cat(FRAME, env={"XDG_CACHE_HOME": tmp_path})
    assert not list(tmp_path.iterdir())
    for renders in (1, 0):
        output = harness.run("cat", FRAME, "status.json", cache="kept", cwd=tmp_path, text=False)
        assert output.stdout.startswith(fresh)
        assert f'"renders": {renders},'.encode() in output.stdout[len(fresh):]


def test_a_cache_that_cannot_be_written_is_a_warning(ini):
    done = harness.run("cat", FRAME, cache=ini(""), text=False)
    assert done.stdout == harness.cat(FRAME) and "warning" in done.stderr


def test_each_kernel_has_its_own_cache_entries(tmp_path):
    path = "size=40x30/sine/float/frame_0001.npy"
    harness.cat(path, cache=tmp_path)
    portable = {"SPECKLEFS_ISA": "portable"}
    assert harness.cat(path, cache=tmp_path, env=portable) == harness.cat(path, env=portable)


def test_check_reports_every_bad_section(ini):
    good = ini("[set a]\nbits = 12\n")
    assert harness.run("check", config=good).stdout == f"{good}: ok\n"
    bad = ini("[set a]\ndisks = one.csv\n[set b]\ndisks = two.csv\n")
    report = harness.run("check", config=bad, status=2).stderr
    assert "one.csv" in report and "two.csv" in report


def test_check_looks_at_every_frame(ini):
    config = ini("[deformation wobble]\ntype = formula\nu = 9*sin(pi*t)*sin(x/5)\nv = 0\n")
    harness.run("check", "size=64x8/wobble/png/frame_0001.png", config=config)
    report = harness.run("check", "size=64x8/wobble", config=config, status=2).stderr
    assert "frame 8" in report and "folds" in report
    assert "folds" in harness.refusal("size=64x8/wobble/png/frame_0008.png", config=config)


def test_a_key_without_effect_gets_a_warning():
    assert "noise_sd" in harness.run("check", "noise_sd=2").stderr


def disks(name, **options):
    text = harness.run("disks", name, **options).stdout
    assert text.startswith("x,y,radius\n")
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)


def test_disks_lists_each_disk_within_the_margin_once():
    wide = disks("size=1100x600,radius=9", margin=200)
    assert len(np.unique(wide, axis=0)) == len(wide)
    outside = np.abs(wide[:, :2] - [549.5, 299.5]) - [550 + 64, 300 + 64]
    near = wide[np.hypot(*np.maximum(outside, 0).T) <= wide[:, 2]]
    listed = disks("size=1100x600,radius=9")
    assert np.array_equal(np.unique(listed, axis=0), np.unique(near, axis=0))


def test_listed_disks_give_the_same_image(ini):
    ini(harness.run("disks", "size=600x20,radius=2").stdout, "disks.csv")
    config = ini("[set given]\nsize = 600x20\ndisks = disks.csv\n")
    given = harness.coverage("given/sine", 5, config=config)
    assert np.abs(given - harness.coverage("size=600x20,radius=2/sine", 5)).max() < 2e-7
