"""The numbers in truth/, against closed forms and against the images themselves."""

import numpy as np
import pytest
from scipy import ndimage

import harness

WIDTH, HEIGHT = 131, 70
SIZE = f"size={WIDTH}x{HEIGHT}"
Y, X = np.mgrid[:HEIGHT, :WIDTH]
OFFSETS = np.stack([X - (WIDTH - 1) / 2, Y - (HEIGHT - 1) / 2], -1)
LENS = "k1=-0.8,p1=0.02"


def truth(folder, kind, frame=10, **options):
    return harness.array(f"{folder}/truth/{kind}_{frame:04d}.npy", **options)


def green_lagrange(gradient):
    """Exx, Eyy, Exy from deformation gradients (..., 2, 2)."""
    e = (np.swapaxes(gradient, -1, -2) @ gradient - np.eye(2)) / 2
    return np.stack([e[..., 0, 0], e[..., 1, 1], e[..., 0, 1]], -1)


@pytest.mark.sanitize
@pytest.mark.parametrize("convention", ["direct", "inverse"])
def test_an_affine_field(convention):
    folder = f"{SIZE}/affine,ux=0.2,uy=-0.1,vx=0.3,vy=0.05,convention={convention}"
    given = np.eye(2) + 0.7 * np.array([[0.2, -0.1], [0.3, 0.05]])
    forward = given if convention == "direct" else np.linalg.inv(given)
    for kind, matrix in (("displacement", forward), ("inverse", np.linalg.inv(forward))):
        assert abs(truth(folder, kind, 7) - OFFSETS @ (matrix - np.eye(2)).T).max() < 1e-11
    assert abs(truth(folder, "strain", 7) - green_lagrange(forward)).max() < 1e-13


def test_a_rotation_has_no_strain():
    assert abs(truth(f"{SIZE}/rotate,angle=75", "strain")).max() < 1e-15


def test_a_translation_is_exact_to_the_last_digit():
    assert (truth(f"{SIZE}/translate,dx=0.3,dy=-1e-9", "displacement") == (0.3, -1e-9)).all()


@pytest.mark.sanitize
def test_no_material_is_nan_and_masked():
    folder = f"{SIZE}/hole,radius=20.2"
    solid = np.hypot(*OFFSETS.transpose(2, 0, 1)) > 20.2
    assert (harness.array(f"{folder}/truth/mask.png") == 255 * solid).all()
    for kind in ("displacement", "strain"):
        assert (np.isfinite(truth(folder, kind)) == solid[..., None]).all()
    gap = np.isnan(truth(f"{SIZE}/slip,opening=6,sliding=1", "inverse"))
    assert (gap == (abs(OFFSETS[..., 1:]) < 3)).all()


def test_through_a_lens_the_truth_is_in_image_pixels():
    folder = f"{SIZE},{LENS},sigma=2,radius=3/translate,dx=4,dy=-3"
    direct, inverse = truth(folder, "displacement"), truth(folder, "inverse")
    assert np.ptp(direct[..., 0]) > 0.5  # the lens bends a rigid shift
    inner = np.s_[12:-12, 12:-12]

    def at_the_end(image):
        return ndimage.map_coordinates(image, [Y + direct[..., 1], X + direct[..., 0]], order=5,
                                       mode="nearest")

    for axis in (0, 1):
        assert abs(at_the_end(inverse[..., axis]) + direct[..., axis])[inner].max() < 1e-5
    before, after = (harness.coverage(folder, frame) for frame in (0, 10))
    assert abs(at_the_end(after) - before)[inner].max() < 0.02  # the PSF does not stretch
    slopes = np.stack(np.gradient(direct, axis=(1, 0)), -1)
    assert abs(truth(folder, "strain") - green_lagrange(np.eye(2) + slopes))[inner].max() < 2e-5


def test_the_bytes_do_not_depend_on_threads():
    path = "size=300x200/star/truth/inverse_0004.npy"
    assert harness.cat(path, threads=1) == harness.cat(path, threads=5)


@pytest.mark.sanitize
def test_a_stereo_pair_agrees_with_itself():
    """Where the disparity leads, the other camera sees the same material point in space."""
    folder = f"{SIZE},stereo_angle=25/bulge,amplitude=6,radius=25"
    first, second = f"{folder}/cam0", f"{folder}/cam1"
    disparity = truth(first, "disparity", 0)
    there = [Y + disparity[..., 1], X + disparity[..., 0]]
    inner = np.s_[15:-15, 20:-20]

    def seen_by_second(kind):
        planes = truth(second, kind).transpose(2, 0, 1)
        return np.stack([ndimage.map_coordinates(p, there, order=5) for p in planes], -1)

    position, motion = truth(first, "position"), truth(first, "displacement3d")
    assert abs(position - truth(first, "position", 0) - motion).max() < 1e-12
    assert position[..., 2].max() == pytest.approx(6, abs=0.01)
    assert abs(seen_by_second("position") - position)[inner].max() < 1e-4
    change = seen_by_second("displacement") - truth(first, "displacement")
    assert abs(truth(first, "disparity") - disparity - change)[inner].max() < 1e-4
