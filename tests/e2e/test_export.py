"""specklefs export."""

import csv
import os
import pty
import signal
import subprocess

import harness
import pytest

PAIRS = "size=48x32,seed=1..12/translate,frames=2"


def contents(folder):
    """{relative path: bytes} of all files, hidden ones too."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def stamps(folder):
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.rglob("*.*")}


def index(folder):
    with open(folder / "index.csv", newline="") as table:
        return list(csv.DictReader(table))


def planned(*words):
    return harness.run("export", "--dry-run", *words, "nowhere").stdout.splitlines()


def verify(folder):
    """Checks SHA256SUMS with coreutils, and that it lists all files but the two lists."""
    done = subprocess.run(
        ["sha256sum", "--strict", "-c", "SHA256SUMS"],
        cwd=folder, check=True, capture_output=True, text=True,
    )
    listed = {line.rsplit(": ", 1)[0] for line in done.stdout.splitlines()}
    assert listed == set(contents(folder)) - {"SHA256SUMS", "index.csv"}


@pytest.mark.sanitize
def test_the_files_are_the_mounts_own(mount, tmp_path):
    name, dest = "size=48x32/rotate,frames=2", tmp_path / "new/folder"
    harness.run("export", name, "README.txt", dest)
    verify(dest)
    assert contents(dest / name) == contents(mount / name)
    for path in ("README.txt", "size=48x32/params.ini"):
        assert (dest / path).read_bytes() == mount.read(path)
    assert index(dest) == [
        {
            "reference": f"{name}/png/frame_0000.png",
            "deformed": f"{name}/png/frame_000{k}.png",
            "truth": f"{name}/truth/displacement_000{k}.npy",
        }
        for k in (1, 2)
    ]


@pytest.mark.parametrize(
    "values, expected",
    [
        ("9..11", ["9", "10", "11"]),
        ("-2..3..2", ["-2", "0", "2"]),
        ("008..010", ["008", "009", "010"]),
        ("0.1..0.3..0.1", ["0.1", "0.2", "0.3"]),
        ("-0.5..0.5..0.25", ["-0.50", "-0.25", "0.00", "0.25", "0.50"]),
        ("5..5", ["5"]),
    ],
)
def test_ranges(values, expected):
    paths = planned(f"seed=1..2/translate,dx={values},dy=1/preview.png")
    assert sorted(path for path in paths if path.endswith(".png")) == sorted(
        f"seed={seed}/translate,dx={dx},dy=1/preview.png" for seed in (1, 2) for dx in expected
    )


@pytest.mark.parametrize(
    "only, expected",
    [
        ("png,flo", "frame_0000.png frame_0001.png displacement_0001.flo inverse_0001.flo"),
        ("TIF, displacement.npy", "frame_0000.tif frame_0001.tif displacement_0001.npy"),
        ("strain,mask", "strain_0001.npy strain_0001.csv strain_0001.mat mask.png"),
        ("float,preview", "frame_0000.npy frame_0001.npy preview.png"),
    ],
)
def test_only_selects_kinds(only, expected):
    names = [os.path.basename(path) for path in planned("default/sine,frames=1", "--only", only)]
    assert sorted(names) == sorted(["params.ini", "manifest.json", *expected.split()])


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "words, message",
    [
        ("seed=3..1", "upwards"),
        ("seed=1..", "FIRST..LAST"),
        ("seed=1..5..0", "above 0"),
        ("radius=0.5..2", "needs a step"),
        ("seed=1..2000/static,frames=1..2000", "more than"),
        ("seed=1..99999999999999999999", "digits"),
        ("bits=15..17/static", "bits=17"),
        ("default/static --only pgn", 'did you mean "png"'),
        ("bits=12/static --only png,bmp", "--only bmp"),
        ("default/static --shard 0/4", "from 1 to N"),
        ("default/static --shard 5/4", "from 1 to N"),
        ("default/static --shard 2", "I/N"),
        ("status.json", "not exported"),
    ],
)
def test_bad_requests_write_nothing(tmp_path, words, message):
    assert message in harness.run("export", *words.split(), tmp_path / "out", status=2).stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.sanitize
def test_a_rerun_keeps_what_is_whole_and_mends_the_rest(tmp_path):
    harness.run("export", PAIRS, tmp_path, only="png,flo")
    whole, before = contents(tmp_path), stamps(tmp_path)
    assert " 0 written" in harness.run("export", PAIRS, tmp_path, only="png,flo").stdout
    assert stamps(tmp_path) == before

    lost, cut, flipped = sorted(tmp_path.rglob("frame_0001.png"))[:3]
    lost.unlink()
    cut.write_bytes(cut.read_bytes()[:100])
    flipped.write_bytes(flipped.read_bytes()[:-1] + b"?")
    done = harness.run("export", PAIRS, tmp_path, only="png,flo")
    assert " 3 written" in done.stdout and done.stderr.count("damaged") == 2
    assert contents(tmp_path) == whole


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_lists_that_an_editor_has_saved_again_are_still_ours(tmp_path, encoding):
    harness.run("export", "size=8x8/static/png", tmp_path)
    whole = contents(tmp_path)
    for name in ("index.csv", "SHA256SUMS"):
        (tmp_path / name).write_text(whole[name].decode() + " \n", encoding, newline="\r\n")
    assert " 0 written" in harness.run("export", "size=8x8/static/png", tmp_path).stdout
    assert contents(tmp_path) == whole


def test_a_killed_export_leaves_whole_files_and_resumes(tmp_path):
    words = ["export", "size=64x64,seed=1..40/sine,frames=2", "--only", "png,tif"]
    line = harness.command(*words, tmp_path / "a")
    with subprocess.Popen(line, env=harness.environment()) as job:
        harness.wait_for(lambda: (tmp_path / "a/size=64x64,seed=3/sine,frames=2/tif").exists())
        job.send_signal(signal.SIGKILL)
    harness.run(*words, tmp_path / "b")
    whole = contents(tmp_path / "b")
    assert all(whole[path] == data for path, data in contents(tmp_path / "a").items()
               if not os.path.basename(path).startswith((".", "SHA256SUMS.part")))
    harness.run(*words, tmp_path / "a")
    assert contents(tmp_path / "a") == whole


def test_other_parameters_are_neither_mixed_nor_overwritten(ini, tmp_path):
    def export(seed=1, dx=1, x=5, only="png", **options):
        ini(f"x,y,radius\n{x},5,2\n", "disks.csv")
        config = ini(
            f"[set s]\nsize = 16x16\nseed = {seed}\nnoise = gaussian\ndisks = disks.csv\n"
            f"[deformation d]\ntype = translate\ndx = {dx}\n"
        )
        return harness.run("export", "s/d", dest, config=config, only=only, **options)

    dest = tmp_path / "out"
    export()
    before = contents(dest)
    for change in ({"seed": 2}, {"dx": 2}, {"x": 6}, {"dx": 2, "only": "tif", "shard": "2/2"}):
        assert "other parameters" in export(**change, status=2).stderr
        assert contents(dest) == before


@pytest.mark.parametrize("name", ["index.csv", "SHA256SUMS", "size=8x8/static/png/frame_0000.png"])
def test_a_users_own_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text("mine\n")
    assert "another folder" in harness.run("export", "size=8x8/static", tmp_path, status=2).stderr
    assert contents(tmp_path) == {name: b"mine\n"}


def test_a_users_own_readme_is_not_overwritten(tmp_path):
    (tmp_path / "README.txt").write_text("mine\n")
    assert "another folder" in harness.run("export", "README.txt", tmp_path, status=2).stderr
    assert contents(tmp_path) == {"README.txt": b"mine\n"}


def test_exports_add_up(tmp_path):
    harness.run("export", "size=48x32,seed=1..5/translate,frames=2", tmp_path / "a", only="png")
    assert {row["truth"] for row in index(tmp_path / "a")} == {""}
    harness.run("export", PAIRS, tmp_path / "a", only="flo")
    harness.run("export", PAIRS, PAIRS, tmp_path / "a", only="png")
    harness.run("export", PAIRS, tmp_path / "b", only="png,flo", threads=1)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    rows = index(tmp_path / "a")
    assert [row["truth"] for row in rows[::2]] == [
        f"size=48x32,seed={seed}/translate,frames=2/truth/displacement_0001.flo"
        for seed in range(1, 13)
    ]


@pytest.mark.threads
@pytest.mark.parametrize("path, count", [(PAIRS, 5), ("size=48x32/sine,frames=2", 7)])
def test_shards_make_what_one_export_makes(tmp_path, path, count):
    words = ["export", path, "--only", "png,bmp,flo"]
    harness.run(*words, tmp_path / "one")
    shards = [["--shard", f"{i}/{count}"] for i in range(1, count + 1)]
    assert sum((planned(*words[1:], *shard) for shard in shards), []) == planned(*words[1:])

    lines = [harness.command(*words, *shard, tmp_path / "many") for shard in shards]
    jobs = [subprocess.Popen(line, env=harness.environment()) for line in lines]
    assert [job.wait() for job in jobs] == [0] * count
    assert contents(tmp_path / "many") == contents(tmp_path / "one")
    harness.run(*words, *shards[1], tmp_path / "many")  # requeued after the end
    assert contents(tmp_path / "many") == contents(tmp_path / "one")


def test_shards_in_separate_folders_can_be_joined(tmp_path):
    words = ["export", PAIRS, "--only", "png"]
    harness.run(*words, tmp_path / "one")
    for i in (1, 2):
        harness.run(*words, tmp_path / "part", shard=f"{i}/2")
        assert not (tmp_path / "part/index.csv").exists()
        subprocess.run("rsync -a part/ all/ && rm -r part", shell=True, cwd=tmp_path, check=True)
    assert " 0 written" in harness.run(*words, tmp_path / "all").stdout
    assert contents(tmp_path / "all") == contents(tmp_path / "one")


def test_an_export_that_cannot_fit_is_refused_at_once(tmp_path):
    huge = "size=32768x32768,seed=1..3/static,frames=999/truth"
    assert "are free" in harness.run("export", huge, tmp_path, status=1).stderr
    assert not list(tmp_path.iterdir())


def test_a_refused_frame_ends_the_export(ini, tmp_path):
    config = ini("[deformation wobble]\ntype = formula\nu = 9*sin(pi*t)*sin(x/5)\nv = 0\n")
    done = harness.run("export", "size=64x8/wobble", tmp_path / "out", config=config, status=2)
    assert "folds" in done.stderr and not (tmp_path / "out/SHA256SUMS").exists()


@pytest.mark.parametrize("command", ["cat", "export"])
def test_a_terminal_shows_progress(tmp_path, command):
    slow = "size=600x600,engine=mc/static/png/frame_0000.png"
    line = harness.command(command, slow, *[tmp_path] * (command == "export"), threads=1)
    ours, theirs = pty.openpty()
    with subprocess.Popen(line, stderr=theirs, env=harness.environment()) as job:
        os.close(theirs)
        try:
            shown = b""
            while b" left" not in shown:
                shown += os.read(ours, 1000)
        finally:
            job.kill()
            os.close(ours)
    assert b"%" in shown
