"""SET/quality.json against NumPy, closed forms and a Gauss-Newton matcher written here."""

import json

import numpy as np
import pytest
from harness import array, cat
from scipy import ndimage


def quality(name):
    return json.loads(cat(f"{name}/quality.json"))


@pytest.mark.sanitize
def test_gradient_and_levels_are_the_images():
    name = "size=120x90,radius=2,bits=12"
    grey, found = array(f"{name}/static/float/frame_0000.npy"), quality(name)
    gradient = np.hypot(*np.gradient(grey))[1:-1, 1:-1].mean()
    assert [found["mean"], found["standard_deviation"], found["mean_intensity_gradient"]] == (
        pytest.approx([grey.mean(), grey.std(), gradient], rel=1e-3)
    )


def test_speckles_of_tiny_grains_have_the_size_of_the_psf():
    # The autocorrelation is then a Gaussian of standard deviation sigma sqrt 2.
    found = quality("distribution=constant,radius=0.3,coverage=0.1,sigma_x=1.5,sigma_y=2.5")
    sizes = [found["speckle_size_x"], found["speckle_size_y"]]
    assert sizes == pytest.approx(4 * np.sqrt(np.log(2)) * np.array([1.5, 2.5]), rel=0.04)


def matched_u(first, second, size):
    """One step of Gauss-Newton from zero, for subsets side by side, with an affine shape."""
    middle = (first + second) / 2
    slope = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
    fx, fy = (ndimage.correlate1d(middle, slope, axis) for axis in (1, 0))
    y, x = np.mgrid[:size, :size] - size // 2
    for top in range(4, len(first) - size - 4, size):
        for left in range(4, len(first) - size - 4, size):
            at = slice(top, top + size), slice(left, left + size)
            terms = [g[at] * w for g in (fx, fy) for w in (1, x, y)] + [middle[at], 1 + 0 * x]
            matrix = np.reshape(terms, (8, -1)).T
            yield np.linalg.lstsq(matrix, (first - second)[at].ravel(), rcond=None)[0][0]


@pytest.mark.parametrize("noise", ["gaussian,noise_sd=2", "signal,gain=0.05"])
def test_predicted_noise_is_a_matchers(noise):
    name = f"distribution=constant,radius=1.5,noise={noise}"
    pair = [array(f"{name}/static/png/frame_000{k}.png").astype(float) for k in (0, 1)]
    for row in quality(name)["displacement_noise"][1:3]:
        measured = np.std(list(matched_u(*pair, row["subset"])))
        assert row["affine"]["u"] == pytest.approx(measured, rel=0.1)
        assert row["translation"]["u"] < row["affine"]["u"] and row["lost"] == 0


@pytest.mark.sanitize
def test_what_cannot_be_measured_is_null():
    blank = quality("size=40x40,contrast=0")
    assert blank["speckle_size"] is None
    assert [row["lost"] for row in blank["displacement_noise"]] == [1, 1, 1, 1, None, None]
    assert quality("size=1x1")["mean_intensity_gradient"] is None


def test_size_is_known_before_the_render(mount):
    size = (mount / "size=64x64/quality.json").stat().st_size
    assert mount.status()["renders"] == 0
    assert len(mount.read("size=64x64/quality.json")) == size
