"""The tree as a reader of the mount sees it: names, sizes, formats and shared renders."""

import concurrent.futures
import errno
import json
import os
import random
import subprocess

import cv2
import harness
import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage.registration import phase_cross_correlation

SMALL = "size=67x45"


def files_under(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def test_listing_the_whole_mount_renders_nothing(mount):
    listing = subprocess.run(["ls", "-lR", mount], capture_output=True, text=True, check=True)
    assert listing.stdout.count("frame_0010.png") >= 7 * 7
    with open(mount / "default/star/png/frame_0010.png", "rb"):
        assert mount.status()["renders"] == 0
    assert mount.errors() == ""


def test_the_layout(mount):
    assert {"README.txt", "status.json", "errors.log", "default"} <= set(os.listdir(mount))
    assert {"params.ini", "translate", "star"} <= set(os.listdir(mount / "default"))
    folder = mount / "default/translate,frames=2"
    kinds = {"png": "png", "tif": "tif", "bmp": "bmp", "float": "npy"}
    assert set(os.listdir(folder)) == {"manifest.json", "preview.png", "truth", *kinds}
    for kind, extension in kinds.items():
        assert os.listdir(folder / kind) == [f"frame_000{k}.{extension}" for k in range(3)]
    truth = {
        f"{name}_000{k}.{form}"
        for name in ("displacement", "inverse", "strain")
        for form in ("npy", "flo", "csv", "mat")
        for k in (1, 2)
        if (name, form) != ("strain", "flo")
    }
    assert set(os.listdir(folder / "truth")) == truth | {"mask.png"}
    assert "bmp" not in os.listdir(mount / "bits=9/translate")
    for path in ("", "default", "default/translate,frames=2", "default/translate,frames=2/truth"):
        assert harness.ls(path) == os.listdir(mount / path)


def test_a_stereo_set_has_a_folder_for_each_camera(mount, tmp_path):
    name = f"{SMALL},stereo_angle=20"
    assert "calibration_opencv.yml" in os.listdir(mount / name)
    assert not any("calibration" in entry for entry in os.listdir(mount / SMALL))
    folder = mount / name / "bulge,amplitude=2,frames=1"
    assert os.listdir(folder) == ["manifest.json", "preview.png", "cam0", "cam1"]
    assert os.listdir(folder / "cam1") == ["png", "tif", "bmp", "float", "truth"]
    for path in ("png/frame_0000.png", "truth/position_0000.npy", "truth/disparity_0001.flo"):
        assert (folder / "cam0" / path).read_bytes() != (folder / "cam1" / path).read_bytes()

    harness.run("export", folder.relative_to(mount), tmp_path)
    for path in files_under(folder):
        copy = tmp_path / path.relative_to(mount)
        assert (copy.stat().st_size, copy.read_bytes()) == (path.stat().st_size, path.read_bytes())
    assert (tmp_path / "index.csv").read_text().count("cam1/") == 3


def test_a_long_listing_is_whole(mount):
    names = os.listdir(mount / "default/static,frames=9999/png")
    assert names == [f"frame_{k:04d}.png" for k in range(10000)]
    assert len(set(os.listdir(mount / "default/static,frames=300/truth"))) == 11 * 300 + 1


@pytest.mark.sanitize
def test_unknown_names_are_silent_and_bad_ones_are_logged(mount):
    for path in (
        ".hidden",
        "default/desktop.ini",
        "bits=9/translate/bmp",
        "default/translate/png/frame_0011.png",
        "default/translate/png/frame_001.png",
        "default/translate/png/frame_00001.png",
        "default/translate/png/frame_0001.tif",
        "default/translate/png/frame_0001.png.bak",
        "default/translate/truth/strain_0001.flo",
        "default/translate/truth/displacement_0000.npy",
        "default/translate/truth/disparity_0001.npy",
    ):
        with pytest.raises(FileNotFoundError):
            os.stat(mount / path)
    assert mount.errors() == ""

    for path in ("sigam=2", "sigam=2", "default/sine,amplitude=9", b"size=1\n\x1b\xff"):
        with pytest.raises(OSError) as refusal:
            os.stat(mount / os.fsdecode(path))
        assert refusal.value.errno == errno.EINVAL
    typo, fold, binary = mount.errors().splitlines()
    assert "sigam=2" in typo and 'did you mean "sigma"' in typo
    assert "default/sine,amplitude=9" in fold and "folds" in fold
    assert binary.isprintable() and r"\x0a\x1b\xff" in binary.lower()


def test_listings_leave_out_what_is_refused_until_it_is_mended(mounted):
    mount = mounted("[set given]\ndisks = disks.csv\n[deformation wild]\ntype = sine\nperiod = 2\n")
    assert "given" not in os.listdir(mount) and "wild" not in os.listdir(mount / "default")
    assert "disks.csv" in mount.errors() and "default/wild: the map folds" in mount.errors()
    assert "wild: the map folds" in harness.run("ls", "default", config=mount.config).stderr
    (mount.folder / "disks.csv").write_text("x,y,radius\n5,5,2\n")
    assert "given" in os.listdir(mount)


def test_the_log_keeps_the_latest_lines(mount):
    for k in range(250):
        assert not os.access(mount / f"bits={100 + k}", os.F_OK)
    lines = mount.errors().splitlines()
    assert len(lines) == 200 and "bits=150" in lines[0] and "bits=349" in lines[-1]


@pytest.mark.sanitize
@pytest.mark.parametrize("name", [SMALL, "size=1x1", "size=130x3,bits=12"])
def test_cold_sizes_are_exact_and_cat_gives_the_same_bytes(mount, name):
    paths = [mount / "README.txt", *files_under(mount / name / "rotate,frames=1")]
    paths += [path for path in (mount / name).iterdir() if path.is_file()]
    sizes = [path.stat().st_size for path in paths]
    assert mount.status()["renders"] == 0
    contents = [path.read_bytes() for path in paths]
    assert [len(content) for content in contents] == sizes
    # The kernel cuts a read off at st_size, so only cat could show a longer file.
    names = [path.relative_to(mount) for path in paths]
    assert harness.run("cat", *names, text=False).stdout == b"".join(contents)


@pytest.mark.parametrize("align", ["high", "low"])
def test_three_decoders_find_the_same_pixels_at_every_depth(mount, align):
    for bits in range(1, 17):
        folder = mount / f"{SMALL},bits={bits},align={align}/sine"
        shift = -bits % 8 if align == "high" else 0
        grey = np.load(folder / "float/frame_0003.npy")
        expected = np.clip(np.rint(grey), 0, 2**bits - 1).astype(int) << shift
        assert expected.std() > 0
        kinds = ["png", "tif", "bmp"][: 3 if bits <= 8 else 2]
        random.Random(bits).shuffle(kinds)  # the first is rendered, the others converted
        for kind in kinds:
            path = str(folder / kind / f"frame_0003.{kind}")
            with Image.open(path) as image:
                assert np.array_equal(np.asarray(image), expected), path
            pixels = cv2.imread(path, cv2.IMREAD_UNCHANGED)
            assert pixels.dtype == (np.uint8 if bits <= 8 else np.uint16)
            assert np.array_equal(pixels, expected), path
        assert np.array_equal(tifffile.imread(folder / "tif/frame_0003.tif"), expected)


def test_bytes_depend_on_neither_threads_nor_order(mounted):
    folder = "size=401x331,radius=2,noise=signal/star,frames=2"
    kinds = {"png": "png", "tif": "tif", "bmp": "bmp", "float": "npy"}
    paths = [f"{kind}/frame_000{k}.{ext}" for kind, ext in kinds.items() for k in range(3)]
    paths += ["truth/inverse_0002.npy", "truth/displacement_0001.flo", "preview.png"]
    results = []
    for threads in (1, 2, 8):
        mount = mounted(threads=threads)
        random.Random(threads).shuffle(paths)
        results.append({path: mount.read(f"{folder}/{path}") for path in paths})
    assert results[0] == results[1] == results[2]


def test_spellings_share_one_entry(mounted):
    mount = mounted("[set mine]\nsize = 67x45\nradius = 0.5\n")
    spellings = [
        f"{SMALL},radius=.5/translate,dx=0.25",
        f"default,radius=0.50,{SMALL}/translate,dy=0,dx=2.5e-1",
        "mine,bits=8,sigma=1/translate,dx=.250,frames=10,convention=direct",
    ]
    for path in ("png/frame_0004.png", "manifest.json"):
        assert len({mount.read(f"{name}/{path}") for name in spellings}) == 1
    assert mount.status()["renders"] == 1
    mount.read(f"{spellings[0]},dy=0.1/png/frame_0004.png")
    assert mount.status()["renders"] == 2


def test_no_file_is_served_from_anothers_cache_entry(tmp_path):
    files = ["png/frame_0000.png", "bmp/frame_0001.bmp", "float/frame_0001.npy", "truth/mask.png"]
    files += ["truth/displacement_0001.npy", "truth/inverse_0001.npy"]
    stereo = [f"cam{i}/{file}" for i in (0, 1) for file in [*files, "truth/disparity_0000.npy"]]
    paths = [
        f"size=40x30,{key}/{deformation}/{file}"
        for key in ("bits=8", "bits=7", "stereo_angle=10", "stereo_angle=20")
        for deformation in ("sine", "sine,frames=3", "hole,radius=5", "hole,radius=6")
        for file in (stereo if "stereo" in key else files)
    ]
    # Of two files with one key, the first to be read would stand for both.
    harness.run("cat", *paths, cache=tmp_path / "a", text=False)
    one, other = (harness.run("cat", *paths[::-1], cache=tmp_path / x, text=False) for x in "ab")
    assert one.stdout == other.stdout


@pytest.mark.sanitize
@pytest.mark.threads
def test_readers_and_formats_share_one_render(mount):
    paths = [f"size=700x700/sine/{kind}/frame_0002.{kind}" for kind in ("png", "tif", "bmp")] * 4
    with concurrent.futures.ThreadPoolExecutor(len(paths)) as readers:
        images = list(readers.map(mount.array, paths))
    assert all(np.array_equal(image, images[0]) for image in images)
    assert mount.status()["renders"] == 1


def test_formats_share_a_render_through_the_disk_cache(mount):
    first = mount.array(f"{SMALL}/sine/png/frame_0002.png")
    harness.wait_for(lambda: mount.status()["cache_bytes"], "the cache to be written")
    assert mount.stop() == 0
    mount.start()
    assert np.array_equal(mount.array(f"{SMALL}/sine/tif/frame_0002.tif"), first)
    status = mount.status()
    assert (status["renders"], status["cache_hits"]) == (0, 1)


def test_opencv_and_scikit_image_measure_the_stated_shift(mount):
    folder = mount / "default/translate"
    frames = [cv2.imread(str(path), cv2.IMREAD_GRAYSCALE) for path in files_under(folder / "png")]
    for k in (3, 10):
        truth = np.load(folder / f"truth/displacement_{k:04d}.npy")
        assert np.array_equal(truth, np.full((512, 512, 2), [k / 10, 0]))

        points = np.mgrid[64:449:64, 64:449:64].reshape(2, -1).T.astype(np.float32).copy()
        found, _, _ = cv2.calcOpticalFlowPyrLK(frames[0], frames[k], points, None, winSize=(41, 41))
        assert (found - points).mean(axis=0) == pytest.approx(truth[0, 0], abs=0.01)

        window = cv2.createHanningWindow((512, 512), cv2.CV_64F)
        pair = [(frame - frame.mean()) * window for frame in (frames[k], frames[0])]
        (v, u), _, _ = phase_cross_correlation(*pair, upsample_factor=200, normalization=None)
        assert (u, v) == pytest.approx(truth[0, 0], abs=0.01)


def test_the_manifest_states_parameters_and_expectations():
    manifest = json.loads(harness.cat("paper-exp1,bits=16/sine,period=30.1/manifest.json"))
    assert manifest["version"] == harness.run("--version").stdout.split()[1]
    assert (manifest["set"]["bits"], manifest["deformation"]["period"]) == (16, 30.1)
    assert (manifest["engine"], manifest["accuracy"]["coverage_bound"]) == ("exact", 1e-7)
    swing = manifest["set"]["contrast"] * 2**16
    assert manifest["accuracy"]["grey_level_bound"] == pytest.approx(1e-7 * swing)
    assert manifest["expected_perimeter"] == pytest.approx(17883, abs=1)  # Table 2, corrected

    folder = f"coverage=0.3,engine=mc/sine,period={100 / 3}"
    manifest = json.loads(harness.cat(f"{folder}/manifest.json"))
    assert (manifest["engine"], manifest["accuracy"]["alpha"]) == ("mc", 0.1)
    assert (manifest["expected_coverage"], manifest["deformation"]["period"]) == (0.3, 100 / 3)


@pytest.mark.parametrize(
    "folder, engine, words",
    [
        ("psf=airy/sine", "exact", "ring"),
        ("default/torn", "mc", "jump"),
        ("default/model", "exact", "fit"),
    ],
)
def test_the_manifest_says_what_is_approximated(ini, folder, engine, words):
    ini("x,y,u,v\n0,0,0,0\n1,0,0.01,0\n0,1,0,0\n1,1,0.01,0\n0.4,0.5,0,0\n", "points.csv")
    config = ini(
        "[deformation torn]\ntype = formula\nconvention = inverse\nu = t*if(y > cy, 1, 0)\nv = 0\n"
        "[deformation model]\ntype = mesh\nfile = points.csv\n"
    )
    manifest = json.loads(harness.cat(f"{folder}/manifest.json", config=config))
    assert manifest["engine"] == engine and words in " ".join(manifest["notes"])
    assert manifest["accuracy"].get("coverage_bound", 0) <= 1e-4


def test_params_ini_gives_the_same_images(ini):
    name = f"dic-challenge,{SMALL},bits=10,noise=gaussian,noise_sd=3"
    config = ini(harness.cat(f"{name}/params.ini").decode())
    frame = "rotate/png/frame_0001.png"
    assert harness.cat(f"params/{frame}", config=config) == harness.cat(f"{name}/{frame}")


def test_the_examples_in_readme_txt_exist():
    lines = harness.cat("README.txt").decode().splitlines()
    examples = [line.strip() for line in lines if line.count("/") == 3 and " " not in line.strip()]
    assert len(examples) >= 3
    for path in examples:
        harness.run("check", path)
