"""Other programs read what we write, and we read photographs as other programs write them."""
import csv
import io

import cv2
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

import harness


@pytest.mark.parametrize("size, bits", [("1x1", 8), ("37x5", 16), ("301x230", 8), ("32761x2", 16)])
def test_images_of_awkward_sizes(size, bits):
    folder = f"size={size},bits={bits}/static"
    expected = np.rint(harness.array(f"{folder}/float/frame_0000.npy"))
    for kind in ["png", "tif"] + ["bmp"] * (bits == 8):
        data = harness.cat(f"{folder}/{kind}/frame_0000.{kind}")
        assert np.array_equal(Image.open(io.BytesIO(data)), expected)
        assert np.array_equal(harness.decode(data, kind), expected)
        if kind == "tif":
            assert np.array_equal(tifffile.imread(io.BytesIO(data)), expected)


def test_truth_with_nan_in_every_format(tmp_path, ini):
    (tmp_path / "points.csv").write_text("x,y,u,v\n1,1,0.1,1e-20\n9,2,0.3,-0.2\n4,8,-0.7,0.01\n")
    config = ini("[deformation d]\ntype = mesh\nfile = points.csv\nscale = 1\n")
    for kind in ("npy", "flo", "csv", "mat"):
        path = f"size=12x11/d/truth/displacement_0010.{kind}"
        (tmp_path / kind).write_bytes(harness.cat(path, config=config))
    truth = np.load(tmp_path / "npy")
    assert np.isnan(truth).any() and np.isfinite(truth).any()

    np.testing.assert_array_equal(cv2.readOpticalFlow(str(tmp_path / "flo")), np.float32(truth))
    matrices = scipy.io.loadmat(tmp_path / "mat", appendmat=False)
    np.testing.assert_array_equal(np.stack([matrices["u"], matrices["v"]], -1), truth)
    header, *rows = csv.reader((tmp_path / "csv").read_text().splitlines())
    assert header == ["x", "y", "u", "v"]
    assert [(int(y), int(x)) for x, y, _, _ in rows] == list(np.ndindex(11, 12))
    np.testing.assert_array_equal([[float(u), float(v)] for _, _, u, v in rows],
                                  truth.reshape(-1, 2))
