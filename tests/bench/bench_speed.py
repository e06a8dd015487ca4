"""Exact images through the mount, against the interpolating warps that people use instead.

Every time is the median of several rounds, in which the methods take turns. A read opens the PNG
through a new mount with an empty cache and reads it to its end: look-ups, pattern, boundary,
rendering and encoding included. A warp's time is that of the one call, its coordinates given.
"""
import json
import statistics
import subprocess
import time

import cv2
import numpy as np
from scipy import ndimage

import harness

ROUNDS = 7
# The targets, as ratios to scipy: for the first read, and for another frame.
CASES = {
    "paper-exp1,bits=16/translate": (0.15, 0.1),
    "size=2000x2000,radius=2/sine": (0.17, 0.09),
    "dic-challenge/star": (1.2, 0.6),
    "paper-exp2/translate": None,
    "paper-exp3/translate": None,
    "paper-exp4/translate": None,
}
FRAME = 5  # of 10: translate has then moved by half a pixel
WARPS = {
    "scipy cubic": lambda image, places: ndimage.map_coordinates(image, places, order=3),
    "OpenCV cubic": lambda image, x, y: cv2.remap(image, x, y, cv2.INTER_CUBIC),
    "OpenCV Lanczos": lambda image, x, y: cv2.remap(image, x, y, cv2.INTER_LANCZOS4),
}


def timed(action, *args):
    start = time.perf_counter()
    result = action(*args)
    return time.perf_counter() - start, result


def read_times(folder, threads):
    """Seconds for the first read, and for another frame."""
    with harness.Mount(threads=threads) as mount:
        times = []
        for frame in (FRAME, FRAME + 1, FRAME + 2, FRAME + 3):
            times.append(timed(mount.read, f"{folder}/png/frame_{frame:04d}.png")[0])
        assert mount.status()["renders"] == len(times)
        return times[0], statistics.median(times[1:])


def warp_inputs(folder):
    """The unrounded reference, where each pixel of the frame comes from, and the exact frame."""
    reference = harness.array(f"{folder}/float/frame_0000.npy")
    inverse = harness.array(f"{folder}/truth/inverse_{FRAME:04d}.npy")
    y, x = np.indices(reference.shape)
    exact = harness.array(f"{folder}/float/frame_{FRAME:04d}.npy")
    return (reference, x + inverse[..., 0], y + inverse[..., 1]), exact


def measure(folder):
    """Median seconds by method, and each warp's (rms, largest) error in grey levels."""
    (reference, x, y), exact = warp_inputs(folder)
    for_scipy = reference, np.stack([y, x])
    for_opencv = [array.astype(np.float32) for array in (reference, x, y)]  # its fastest
    rounds, errors = [], {}
    for _ in range(ROUNDS):
        row = dict(zip(("first", "another"), read_times(folder, 2)))
        row["one thread"] = read_times(folder, 1)[1]
        for name, warp in WARPS.items():
            row[name], image = timed(warp, *(for_scipy if "scipy" in name else for_opencv))
            error = (image - exact)[16:-16, 16:-16]
            errors[name] = np.sqrt(np.mean(error**2)), np.abs(error).max()
        rounds.append(row)
    return {name: statistics.median(row[name] for row in rounds) for name in rounds[0]}, errors


def stages(folder, isa):
    """What stages.c measures, or None if this processor lacks the instruction set."""
    program = harness.PROGRAM.parent / "tests/bench/stages"
    done = subprocess.run([program, *folder.split("/")], capture_output=True, text=True,
                          env=harness.environment(SPECKLEFS_ISA=isa))
    if "lacks" in done.stderr:
        return None
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def table(title, header, rows):
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")


def speed_row(folder, times):
    def ratio(name, target=None):
        value = times[name] / times["scipy cubic"]
        text = f"{1e3 * times[name]:.1f} ms, {value:.3f} x"
        return text + (f" ({'met' if value <= target else 'MISSED'}: {target})" if target else "")

    first, another = CASES[folder] or (None, None)
    return [f"`{folder}`", f"{1e3 * times['scipy cubic']:.0f} ms", ratio("first", first),
            ratio("another", another), ratio("OpenCV cubic"), ratio("OpenCV Lanczos"),
            f"{times['one thread'] / times['another']:.2f}"]


def stage_rows(folder):
    for isa in ("avx512", "avx2", "portable"):
        if s := stages(folder, isa):
            parts = [f"{1e3 * s[name]:.1f}" for name in ("boundary", "nodes", "filter", "sensor")]
            yield [f"`{folder}`", isa, *parts, f"{s['node_count'] / 1e6:.2f} M",
                   f"{1e9 * s['nodes'] / s['node_count']:.1f}", f"{s['share_of_peak']:.0%}"]


def accuracy_row(folder):
    """Gaussians compose, so the image at sigma 1.4, blurred, is the image at sigma 2.2. The two
    share no grid, tile or node; their difference is the sum of their errors."""
    name, deformation = folder.split("/")
    sharp, soft = (harness.coverage(f"{name},sigma={sigma}/{deformation}", FRAME)
                   for sigma in (1.4, 2.2))
    blurred = ndimage.gaussian_filter(sharp, np.sqrt(2.2**2 - 1.4**2), truncate=7)
    error = (blurred - soft)[12:-12, 12:-12]
    return [f"`{folder}`", f"{np.sqrt(np.mean(error**2)):.1e}", f"{np.abs(error).max():.1e}"]


def main():
    cv2.setNumThreads(2)
    results = {folder: measure(folder) for folder in CASES}
    table("Reading a PNG through the mount, 2 threads, as ratios to scipy's cubic warp",
          ["image", "scipy cubic", "first read", "another frame", "OpenCV cubic", "OpenCV Lanczos",
           "speed-up on 2 threads"], [speed_row(folder, results[folder][0]) for folder in CASES])
    table("Each warp's error against the exact image, in grey levels: rms, largest",
          ["image", *WARPS],
          [[f"`{folder}`", *("{:.3g}, {:.3g}".format(*results[folder][1][name]) for name in WARPS)]
           for folder in CASES])
    table("Our own error in coverage, as the difference between two routes to one image",
          ["pattern and field", "rms", "largest"], [accuracy_row(folder) for folder in CASES])
    table("The stages of one frame on one thread, in ms of CPU",
          ["image", "kernel", "boundary", "nodes", "filter", "sensor", "node count", "ns a node",
           "share of multiply-add peak"], [row for folder in CASES for row in stage_rows(folder)])


if __name__ == "__main__":
    main()
