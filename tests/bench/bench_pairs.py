"""Training pairs a second, each with a new pattern and field, against scipy's cubic warp.

A pair is two PNGs and its .flo truth, with 2 threads and an empty cache. The export's time includes
its checksums, and the loader's the decoding. The warp is timed before and after each.
"""

import runpy
import statistics
import tempfile
import time

import harness
import numpy as np
from scipy import ndimage

PAIRS = 1000
TARGET = 2  # warps a pair


def warp_seconds(image, places):
    times = []
    for _ in range(30):
        start = time.perf_counter()
        ndimage.map_coordinates(image, places, order=3)
        times.append(time.perf_counter() - start)
    return times


def export_seconds():
    with tempfile.TemporaryDirectory() as dest:
        path = f"size=256x256,seed=1..{PAIRS}/random,frames=1"
        start = time.perf_counter()
        harness.run("export", path, dest, only="png,displacement.flo", threads=2)
        return time.perf_counter() - start


def loader_seconds():
    example = runpy.run_path(str(harness.REPO / "docs/examples/pair_loader.py"))
    with harness.Mount(threads=2) as mount:
        pairs = example["SpecklePairs"](mount.path, range(1, PAIRS + 1))
        start = time.perf_counter()
        assert sum(len(images) for images, _ in example["batches"](pairs, size=20)) == PAIRS
        return time.perf_counter() - start


def main():
    folder = "size=256x256/random,frames=1"
    image = harness.array(f"{folder}/float/frame_0000.npy")
    inverse = harness.array(f"{folder}/truth/inverse_0001.npy")
    places = np.indices(image.shape) + inverse.transpose(2, 0, 1)[::-1]
    print(f"\nPairs of size=256x256,seed=1..{PAIRS}/random,frames=1 with .flo truth")
    print(f"{'':24}{'pairs/s':>9}{'ms a pair':>11}{'ms a warp':>11}{'warps':>8}{'target':>8}")
    for name, measure in (("export", export_seconds), ("mount and loader", loader_seconds)):
        before = warp_seconds(image, places)
        pair = measure() / PAIRS
        warp = statistics.median(before + warp_seconds(image, places))
        print(
            f"{name:24}{1 / pair:9.0f}{1e3 * pair:11.2f}{1e3 * warp:11.2f}"
            f"{pair / warp:8.2f}{TARGET:8}"
        )


if __name__ == "__main__":
    main()
