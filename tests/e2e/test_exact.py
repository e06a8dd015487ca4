"""The exact engine against independent answers, on smooth maps."""
import collections
import csv

import numpy as np
import pytest
from scipy import stats

import harness
import quadrature

BOUND = 1e-7
REFERENCE = harness.REPO / "tests/reference"


def kernels():
    """Those that this processor runs."""
    with open("/proc/cpuinfo") as info:
        flags = info.read().split()
    return ["portable"] + ["avx2"] * ("avx2" in flags) + ["avx512"] * ("avx512vl" in flags)


@pytest.fixture
def given(tmp_path, ini):
    """given(disks) is a configuration whose set `given` has these disks."""

    def write(disks):
        np.savetxt(tmp_path / "disks.csv", disks, "%.17g", ",", header="x,y,radius", comments="")
        return ini("[set given]\ndisks = disks.csv\n")

    return write


@pytest.mark.sanitize
@pytest.mark.parametrize("isa", kernels())
def test_every_reference_value(isa, ini):
    config = ini(f"[set reference]\nsize = 48x40\ndisks = {REFERENCE / 'disks.csv'}\n")
    frames = collections.defaultdict(list)
    with open(REFERENCE / "coverage.csv") as file:
        for row in csv.DictReader(file):
            frames[f"{row['set']}/{row['deformation']}", int(row["frame"])].append(row)
    assert sum(map(len, frames.values())) == 160
    for (folder, frame), rows in frames.items():
        image = harness.coverage(folder, frame, config=config, env={"SPECKLEFS_ISA": isa})
        for row in rows:
            assert abs(image[int(row["y"]), int(row["x"])] - float(row["coverage"])) < BOUND, row


@pytest.mark.parametrize("folder", [
    "size=300x200/star", "size=200x200,sigma=0.2,fill=0.6/rotate,angle=33",
    "size=200x150,sigma=4,distribution=poisson/sine,amplitude=3,convention=inverse",
    "size=90x70,distribution=constant/random,spacing=9"])
def test_kernels_agree(folder):
    images = [harness.coverage(folder, 7, env={"SPECKLEFS_ISA": isa}) for isa in kernels()]
    assert np.ptp(images[0]) > 0.3
    assert np.ptp(images, axis=0).max() < 1e-12


@pytest.mark.parametrize("sigma", [0.05, 0.13, 0.5, 0.51, 0.59, 0.6, 0.77, 1, 1.01, 2.5, 7.3, 20])
def test_one_disk_follows_the_noncentral_chi_square_law(sigma, given):
    rng = np.random.default_rng(int(100 * sigma))
    y, x = np.indices((140, 150))
    for radius in (rng.uniform(0.2, 2) * sigma, rng.uniform(3, min(60, 200 * sigma))):
        cx, cy = rng.uniform(90, 135, 2)  # near the corner of four tiles
        image = harness.coverage(f"given,size=150x140,sigma={sigma}/static",
                                 config=given([[cx, cy, radius]]))
        away = np.hypot(x - cx, y - cy) / sigma
        near = np.abs(away - radius / sigma) < 8
        expected = (away < radius / sigma).astype(float)
        expected[near] = stats.ncx2.cdf((radius / sigma)**2, 2, away[near]**2)
        assert np.abs(image - expected).max() < BOUND


@pytest.mark.parametrize("keys", ["sigma=1", "sigma=0.3,radius=0.4", "sigma=3.3,radius=4"])
def test_an_integer_shift_is_a_moved_crop(keys):
    still = harness.coverage(f"size=300x260,{keys}/static")
    moved = harness.coverage(f"size=300x260,{keys}/translate,dx=37,dy=-21", 10)
    assert np.abs(moved[:-21, 37:] - still[21:, :-37]).max() < BOUND


@pytest.mark.parametrize("law", ["exponential", "uniform", "poisson", "constant"])
def test_a_larger_image_contains_the_smaller(law):
    small = harness.coverage(f"size=131x77,distribution={law}/sine", 10)
    large = harness.coverage(f"size=400x300,distribution={law}/sine", 10)
    assert np.abs(large[:77, :131] - small).max() < BOUND


def rotated(x, y, angle=np.radians(130), centre=149.5):
    x, y = x - centre, y - centre
    return (centre + x * np.cos(angle) - y * np.sin(angle),
            centre + x * np.sin(angle) + y * np.cos(angle))


def star(x, y):
    return x, y + 0.5 * np.cos(2 * np.pi * (y - 149.5) / (10 + 140 * x / 299))


def star_strain(x, y):
    period = 10 + 140 * x / 299
    return x, y + 0.05 * period / (2 * np.pi) * np.sin(2 * np.pi * (y - 149.5) / period)


def undone_sine(x, y):
    """The point that X + 2 sin(2 pi X / 20) takes to x, by Newton's method."""
    k, place = 2 * np.pi / 20, x
    for _ in range(12):
        place = place - (place + 2 * np.sin(k * place) - x) / (1 + 2 * k * np.cos(k * place))
    return place, y


# Set keys, deformation, its map, the material point looked at, and the quadrature's options.
SMOOTH = [
    ("radius=0.5,density=0.5555", "static", quadrature.identity, (127, 110), {}),
    ("radius=2,distribution=poisson", "rotate,angle=130", rotated, (140, 120), {}),
    ("radius=1.5", "star", star, (1, 4), {"scale": 0.8}),
    ("radius=3,sigma=2", "star", star, (6, 290), {"sigma": 2, "scale": 0.9}),
    ("radius=2,sigma=0.7,fill=1", "star-strain", star_strain, (3, 5),
     {"sigma": 0.7, "fill": 1, "scale": 1.0}),
    ("radius=2,distribution=uniform", "sine,amplitude=2,period=20,convention=inverse", undone_sine,
     (130, 215), {"scale": 1.0}),
    ("radius=1,distribution=lognormal,radius_sd=1", "affine,ux=2,uy=0.5,vy=-0.2",
     lambda x, y: (x + 2 * (x - 149.5) + 0.5 * (y - 149.5), y - 0.2 * (y - 149.5)), (150, 120),
     {"scale": 0.9}),
]


@pytest.mark.parametrize("keys, deformation, move, point, options", SMOOTH,
                         ids=[f"{case[0]}/{case[1]}" for case in SMOOTH])
def test_random_patterns_agree_with_area_quadrature(keys, deformation, move, point, options):
    name = f"size=300x300,seed=5,{keys}"
    image = harness.coverage(f"{name}/{deformation}", 10)
    column, row = (round(float(value)) for value in move(*map(np.float64, point)))
    columns, rows = range(column - 1, column + 2), range(row - 1, row + 2)
    reach = 6.2 * options.get("sigma", 1) + (2.5 if move is not undone_sine else 5.5)
    cell = quadrature.rectangle(*(np.array(point) - reach), *(np.array(point) + reach))
    expected = quadrature.coverage(quadrature.disks_of(name), [(cell, move)], columns, rows,
                                   **options)
    assert np.ptp(expected) > 0.01
    assert np.abs(image[np.ix_(rows, columns)] - expected).max() < BOUND


@pytest.mark.sanitize
@pytest.mark.parametrize("seed", range(4))
def test_degenerate_patterns_agree_with_area_quadrature(seed, given):
    """Small whole numbers give identical, tangent and concurrent circles; the odd seeds shake them
    by a few roundings, and by just enough to tell."""
    rng = np.random.default_rng(seed)
    disks = np.c_[rng.integers(2, 14, (14, 2)), rng.choice([0, 1, 1, 1, 2, 2, 2.5], 14)]
    disks = np.vstack([disks, disks[:4], [[8, 1013, 1000]]])
    disks += seed % 2 * rng.normal(size=disks.shape) * 10.0**rng.integers(-15, -7, disks.shape)
    disks[:, 2] = np.abs(disks[:, 2])
    image = harness.coverage("given,size=16x16/static", config=given(disks))
    cell = quadrature.rectangle(-7, -7, 22, 22)
    expected = quadrature.coverage(disks, [(cell, quadrature.identity)], range(16), range(16))
    assert np.abs(image - expected).max() < BOUND


@pytest.mark.parametrize("keys, sigma, wider", [
    ("radius=0.5,density=0.5555", 1.3, 2), ("radius=0.15", 1.2, 6), ("radius=4", 1.1, 20),
    ("radius=0.3,distribution=constant,layout=jittered,jitter=0", 1.5, 2.5)])
def test_a_wider_psf_is_the_narrower_image_blurred(keys, sigma, wider):
    """Gaussians compose, and an image of sigma over 1 is sampled finely enough to be blurred more.
    This checks whole tiles of dense patterns, down which errors would add up."""
    narrow = harness.coverage(f"size=330x330,sigma={sigma},{keys}/static")
    wide = harness.coverage(f"size=330x330,sigma={wider},{keys}/static")
    more = np.sqrt(wider**2 - sigma**2)
    alias = np.exp(-2 * (np.pi * sigma * more / wider)**2)
    assert alias < 5e-9
    inner = np.arange(int(6.2 * more) + 1, 329 - int(6.2 * more))
    blur = stats.norm.pdf(inner[:, None] - np.arange(330), scale=more)
    assert np.abs(blur @ narrow @ blur.T - wide[np.ix_(inner, inner)]).max() < BOUND


@pytest.mark.parametrize("folder", [
    "default/sine,amplitude=9", "default/sine,amplitude=9,convention=inverse",
    "default/affine,ux=-1.5", "default/star,amplitude=2"])
def test_a_map_that_folds_is_refused(folder):
    assert "folds" in harness.refusal(f"{folder}/png/frame_0010.png")
