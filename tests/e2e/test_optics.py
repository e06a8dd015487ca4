"""PSFs, motion blur and lighting, against closed forms."""

import json

import numpy as np
import pytest
from numpy.polynomial.legendre import leggauss
from scipy.special import j0, j1, jn_zeros, ndtr

import harness

WIDTH, HEIGHT = 44, 6
NORMAL = np.array([0.8, 0.6])  # of the edge, into the ink
ON_EDGE = np.array([21.3, 2.5])
Y, X = np.mgrid[:HEIGHT, :WIDTH]
DEPTH = (np.stack([X, Y], -1) - ON_EDGE) @ NORMAL

# The edge is the rim of a disk of 1e6 px. Well before the first frame's exposure, the field draws
# it out a hundredfold along itself, which leaves it straight to 1e-8 px.
EDGE = f"""
[deformation straight]
type = formula
frames = 2
pull = 99*min(10*t, 1)*(0.8*(y - {ON_EDGE[1]}) - 0.6*(x - {ON_EDGE[0]}))
u = -0.6*pull + MOTION
v = 0.8*pull

[set edge]
size = {WIDTH}x{HEIGHT}
disks = edge.csv
"""


@pytest.fixture
def edge(tmp_path, ini):
    """edge(keys) is the coverage of a straight edge at t = 1/2, and its stated bound."""
    centre = ON_EDGE + 1e6 * NORMAL
    (tmp_path / "edge.csv").write_text(f"x,y,radius\n{centre[0]:.9f},{centre[1]:.9f},1e6\n")

    def render(keys, motion="0", more=""):
        config = ini(EDGE.replace("MOTION", motion) + more)
        folder = f"edge,{keys}/straight"
        manifest = json.loads(harness.cat(f"{folder}/manifest.json", config=config))
        return harness.coverage(folder, 1, config=config), manifest["accuracy"]["coverage_bound"]

    return render


def assert_within(found, expected):
    coverage, bound = found
    print(f"off by {abs(coverage - expected).max():.1e}, of {bound:g} allowed")
    assert np.ptp(expected) > 0.9
    assert abs(coverage - expected).max() < bound <= 1e-4


def gauss_mean(function, low, high, nodes=40):
    places, weights = leggauss(nodes)
    return sum(w / 2 * function(low + (high - low) * (1 + p) / 2) for p, w in zip(places, weights))


def filled(profile, fill):
    """The edge's profile, averaged over the square."""
    half = np.sqrt(fill) / 2
    return gauss_mean(lambda x: gauss_mean(lambda y: profile(DEPTH + NORMAL @ (x, y)),
                                           -half, half, 10), -half, half, 10)


def test_an_edge_under_an_elliptical_gaussian(edge):
    assert_within(edge("sigma_x=0.4,sigma_y=1.5"), ndtr(DEPTH / np.hypot(*NORMAL * (0.4, 1.5))))


@pytest.mark.sanitize
@pytest.mark.parametrize("radius, sigmas, fill", [(2, (1, 1), 0), (3, (0.2, 0.2), 0),
                                                  (1.5, (0.5, 0.9), 1)])
def test_an_edge_out_of_focus(edge, radius, sigmas, fill):
    """Across the edge the disk has the semicircle's density."""
    def profile(depth):
        sigma = np.hypot(*NORMAL * sigmas)
        angles = np.pi * (np.arange(80) + 0.5) / 80
        return ndtr((depth[..., None] + radius * np.cos(angles)) / sigma) @ np.sin(angles)**2 / 40

    keys = f"psf=defocus,psf_radius={radius},sigma_x={sigmas[0]},sigma_y={sigmas[1]},fill={fill}"
    assert_within(edge(keys), filled(profile, fill) if fill else profile(DEPTH))


@pytest.mark.parametrize("radius, rings", [(2, 8), (0.6, 3), (5, 1), (1, 32)])
def test_an_edge_under_the_airy_pattern(edge, radius, rings):
    """A circle of radius v has the share arccos(d / v) / pi of its light beyond the distance d."""
    zeros = jn_zeros(1, rings)
    d = np.minimum(abs(DEPTH) * zeros[0] / radius, zeros[-1])

    def beyond(s):
        v = d + (zeros[-1] - d) * s * s
        return 2 * j1(v)**2 / v * np.arccos(np.minimum(d / v, 1)) / np.pi * 2 * s * (zeros[-1] - d)

    share = gauss_mean(beyond, 0, 1, 300) / (1 - j0(zeros[-1])**2)
    assert_within(edge(f"psf=airy,psf_radius={radius},psf_rings={rings}"),
                  np.where(DEPTH > 0, 1 - share, share))


@pytest.mark.parametrize("shape, oversampling", [((3, 5), 1), ((6, 9), 4)])
def test_an_edge_under_a_lopsided_table(edge, tmp_path, shape, oversampling):
    table = np.random.default_rng(3).uniform(0, 1, shape)**3
    np.save(tmp_path / "psf.npy", table)
    rows, columns = (np.arange(n) - (n - 1) / 2 for n in shape)
    shifts = (NORMAL[0] * columns + NORMAL[1] * rows[:, None]).ravel() / oversampling
    expected = ndtr((DEPTH[..., None] - shifts) * 2 * oversampling) @ table.ravel() / table.sum()
    assert_within(edge(f"psf_oversampling={oversampling}", more="psf_file = psf.npy\n"), expected)


def swept(start, end):
    """The mean of ndtr between two arguments."""
    def integral(z):
        return z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi)

    return (integral(end) - integral(start)) / (end - start)


@pytest.mark.sanitize
@pytest.mark.parametrize("dx, exposure, sigma", [(1, 0.5, 1), (6, 1, 1), (8, 0.8, 0.3)])
def test_a_moving_edge(edge, dx, exposure, sigma):
    """It moves by dx a frame."""
    start, end = ((DEPTH - NORMAL[0] * dx * (1 + side * exposure / 2)) / sigma for side in (1, -1))
    assert_within(edge(f"exposure={exposure},sigma={sigma}", f"2*{dx}*t"), swept(start, end))


def test_an_edge_that_turns_back_during_the_exposure(edge):
    """The shutter is open from t = 0.25 to 0.75, and the kink at 0.6 is on no panel's end."""
    turn = DEPTH - NORMAL[0] * 6
    expected = 0.7 * swept(turn, turn + NORMAL[0] * 3.5) + 0.3 * swept(turn, turn + NORMAL[0] * 1.5)
    assert_within(edge("exposure=1", "10*min(t, 1.2 - t)"), expected)


def test_frame_0_is_sharp():
    file = "translate,dx=30/float/frame_0000.npy"
    assert harness.cat(f"size=30x20,exposure=1/{file}") == harness.cat(f"size=30x20/{file}")


def test_a_blur_too_long_to_integrate_is_refused():
    path = "size=8x8,exposure=1,sigma=0.1/translate,dx=5000,frames=1/png/frame_0001.png"
    assert "lower exposure" in harness.refusal(path)


def test_bands_join_and_threads_do_not_matter():
    """This lattice has 8 points a pixel, so a band is 128 pixels wide."""
    keys = "psf=defocus,sigma=0.24,psf_radius=1,radius=3"
    path = f"size=140x9,{keys}/translate,dx=10,dy=2/float/frame_0010.npy"
    assert harness.cat(path, threads=1) == harness.cat(path, threads=3)
    still = harness.coverage(f"size=128x7,{keys}/static")
    moved = harness.coverage(f"size=140x9,{keys}/translate,dx=10,dy=2", 10)
    assert abs(moved[2:, 10:138] - still).max() < 2e-6


@pytest.mark.parametrize("keys, words", [("psf=airy", "truncated at dark ring 8, beyond which lies "
                                          "2.5%"), ("psf=defocus", "sum of Gaussians"),
                                         ("exposure=0.5", "Gauss-Kronrod")])
def test_the_manifest_states_each_approximation(keys, words):
    assert words in " ".join(json.loads(harness.cat(f"{keys}/sine/manifest.json"))["notes"])


@pytest.mark.sanitize
def test_lighting_follows_its_formula():
    ink = harness.coverage("size=70x41/translate", 5)
    keys = "brightness=0.4,contrast=0.5,ink=light,vignetting=0.3,gain_drift=-0.2,offset_drift=90"
    folder = f"size=70x41,bits=10,{keys}/translate"
    y, x = np.mgrid[:41, :70]
    corner_angle = np.arccos(0.7**0.25)
    angle = np.arctan(np.tan(corner_angle) * np.hypot(x - 34.5, y - 20) / np.hypot(34.5, 20))
    expected = 1024 * (0.4 + 0.5 * (ink - 0.5)) * np.cos(angle)**4 * 0.9 + 45
    assert abs(harness.array(f"{folder}/float/frame_0005.npy") - expected).max() < 1e-9
    assert (harness.array(f"{folder}/png/frame_0005.png") == 64 * np.rint(expected)).all()


def test_the_defaults_change_nothing():
    keys = ("psf=gaussian,sigma_x=1,sigma_y=1,exposure=0,vignetting=0,gain_drift=0,offset_drift=0,"
            "brightness=0.5,ink=dark")
    file = "sine/float/frame_0007.npy"
    assert harness.cat(f"size=40x30,{keys}/{file}") == harness.cat(f"size=40x30/{file}")
