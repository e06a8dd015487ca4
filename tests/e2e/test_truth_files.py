"""Every form of the truth, opened with the library that its users have, against closed forms."""

import csv

import cv2
import numpy as np
import pytest
import scipy.io

WIDTH, HEIGHT = 37, 23
FOLDER = f"size={WIDTH}x{HEIGHT}/affine,ux=0.04,uy=-0.1,vx=0.06,vy=0.02,frames=4"
GRADIENT = 3 / 4 * np.array([[0.04, -0.1], [0.06, 0.02]])  # in frame 3
PIXELS = np.dstack(np.meshgrid(np.arange(WIDTH), np.arange(HEIGHT)))


def expected_truth(convention):
    """{name: (columns, H x W x C values)}"""
    forward = np.eye(2) + GRADIENT
    if convention == "inverse":
        forward = np.linalg.inv(forward)
    offsets = PIXELS - [(WIDTH - 1) / 2, (HEIGHT - 1) / 2]
    strain = (forward.T @ forward - np.eye(2)) / 2
    return {
        "displacement": (["u", "v"], offsets @ forward.T - offsets),
        "inverse": (["U", "V"], offsets @ np.linalg.inv(forward).T - offsets),
        "strain": (["Exx", "Eyy", "Exy"], np.full((HEIGHT, WIDTH, 3), strain.flat[[0, 3, 1]])),
    }


@pytest.mark.sanitize
@pytest.mark.parametrize("convention", ["direct", "inverse"])
def test_every_form_holds_the_closed_form(mount, convention):
    for name, (columns, expected) in expected_truth(convention).items():
        stem = mount / f"{FOLDER},convention={convention}/truth/{name}_0003"
        values = np.load(f"{stem}.npy")
        assert values.dtype == np.float64
        np.testing.assert_allclose(values, expected, rtol=0, atol=1e-11)
        assert np.array_equal(np.load(f"{stem}.npy", mmap_mode="r"), values)

        variables = scipy.io.loadmat(f"{stem}.mat")
        assert np.array_equal(np.dstack([variables[column] for column in columns]), values)

        with open(f"{stem}.csv", newline="") as table:
            header, *rows = csv.reader(table)
        assert header == ["x", "y", *columns]
        cells = np.array([[float(cell) for cell in row] for row in rows]).reshape(HEIGHT, WIDTH, -1)
        np.testing.assert_allclose(cells, np.dstack([PIXELS, values]), rtol=1e-12, atol=1e-12)

        if name != "strain":
            assert np.array_equal(cv2.readOpticalFlow(f"{stem}.flo"), values.astype(np.float32))


def test_an_endless_specimen_fills_the_mask(mount):
    assert np.array_equal(mount.array(f"{FOLDER}/truth/mask.png"), np.full((HEIGHT, WIDTH), 255))


def test_the_mask_is_where_the_truth_is_defined(mount):
    folder = "size=96x80/hole/truth"
    mask = mount.array(f"{folder}/mask.png")
    assert set(np.unique(mask)) == {0, 255}
    missing = np.isnan(mount.array(f"{folder}/displacement_0010.npy"))
    assert np.array_equal(missing, np.dstack([mask == 0] * 2))
    assert np.array_equal(np.isnan(mount.array(f"{folder}/displacement_0010.flo")), missing)
    table = np.loadtxt(mount / folder / "displacement_0010.csv", delimiter=",", skiprows=1)
    assert np.array_equal(np.isnan(table[:, 2:]).reshape(missing.shape), missing)
