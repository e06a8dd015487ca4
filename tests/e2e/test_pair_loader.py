"""The example that feeds a training loop."""

import runpy
import subprocess
import sys

import harness
import numpy as np
from scipy import ndimage

EXAMPLE = harness.REPO / "docs/examples/pair_loader.py"


def test_the_example_runs(mount):
    done = subprocess.run([sys.executable, EXAMPLE, mount], capture_output=True, check=True)
    assert done.stdout.count(b"(8, 2, 256, 256) (8, 2, 256, 256)") == 3


def test_each_flow_maps_its_own_pair(mount):
    example = runpy.run_path(str(EXAMPLE))
    pairs = example["SpecklePairs"](mount.path, range(1, 6), size="96x64")
    images, flows = map(np.concatenate, zip(*example["batches"](pairs, size=2)))
    assert images.shape == flows.shape == (5, 2, 64, 96)
    assert images.dtype == flows.dtype == np.float32
    assert len(np.unique(images, axis=0)) == len(np.unique(flows, axis=0)) == 5
    for (reference, deformed), (u, v) in zip(images, flows):
        y, x = np.indices(u.shape)
        undone = ndimage.map_coordinates(deformed, [y + v, x + u], order=3)
        inside = np.s_[4:-4, 4:-4]
        assert (undone - reference)[inside].std() < 0.1 * (deformed - reference)[inside].std()
