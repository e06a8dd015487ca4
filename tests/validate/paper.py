"""The measurements behind docs/validation.md. `make validate` runs them in full, `make test` small.

"The paper" is Sur, Blaysat and Grediac, Rendering deformed speckle images with a Boolean model.
"""

import collections
import functools
import resource
import subprocess

import numpy as np
from scipy.special import ndtr

import harness

AT_POINTS = harness.PROGRAM.parent / "tests" / "validate" / "at_points"
CONTRAST = {1: 0.8, 2: 0.8, 3: 0.95, 4: 0.6}  # Table 2
SIDE = 500
PLAIN, PUNCHED = "static", "paper-fig3-punch"

SMOOTH_IDS = ["static", "translate", "rotate", "rotate,angle=120", "affine", "sine", "star",
              "star-strain", "punch", "shear-band", "bend", "paper-fig3-sine", "paper-fig3-strain",
              "paper-fig3-punch", "paper-binning"]

Sampled = collections.namedtuple("Sampled", "coverage samples seconds")
Agreement = collections.namedtuple("Agreement", "seeds by_two wrong bias bias_error runs")


def sample_pixels(name, deformation, pixels, env=None):
    """The Monte Carlo engine on some pixels (x, y) of the last frame."""
    done = subprocess.run([AT_POINTS, name, deformation, "mc"], check=True,
                          input=np.asarray(pixels, float).tobytes(), stdout=subprocess.PIPE,
                          env=harness.environment(**(env or {})))
    values = np.frombuffer(done.stdout)
    return Sampled(values[:-2], *values[-2:])


def random_pixels(count):
    """The same ones each time, by rows."""
    chosen = np.sort(np.random.default_rng(1).choice(SIDE * SIDE, count, replace=False))
    return np.stack([chosen % SIDE, chosen // SIDE], 1)


@functools.cache
def exact_coverage(experiment, deformation):
    return harness.coverage(f"paper-exp{experiment}/{deformation}", 10)


def grey_level(experiment, coverage, bits=8):
    return 2**bits * (0.5 + CONTRAST[experiment] * (0.5 - coverage))


def differ_rounded_down(experiment, runs):
    """Table 4 with the integer part of Algorithm 1 in place of our rounding."""
    first, second = (np.floor(grey_level(experiment, run.coverage)) for run in runs)
    return np.mean(first != second)


def predicted_difference(experiment, seed, offset, alpha=0.1):
    """Table 4 for a whole image, from its exact values and the spread that Eq. 16 gives them.

    A level is the integer part of grey + offset.
    """
    coverage = harness.coverage(f"paper-exp{experiment},seed={seed}/static")
    variance = np.maximum(coverage * (1 - coverage), 1e-30)
    spread = alpha * np.sqrt(np.pi / 2 * np.minimum(512 * variance, 1))
    grey = grey_level(experiment, coverage) + offset
    crosses = ndtr(-abs(grey - np.rint(grey)) / spread)
    return np.mean(2 * crosses * (1 - crosses))


def agreement(experiment, deformation, alpha, count, bits=8):
    """Table 4, and the same two runs against the exact engine. The bias is in grey levels."""
    pixels = random_pixels(count)
    name = f"paper-exp{experiment},engine=mc,bits={bits},alpha={alpha}"
    runs = [sample_pixels(f"{name},mc_seed={seed}", deformation, pixels) for seed in (1, 2)]
    sampled = grey_level(experiment, np.array([run.coverage for run in runs]), bits)
    exact = grey_level(experiment, exact_coverage(experiment, deformation), bits)
    exact = exact[pixels[:, 1], pixels[:, 0]]
    levels, errors = np.floor(sampled + 0.5), sampled - exact
    return Agreement(seeds=np.mean(levels[0] != levels[1]),
                     by_two=np.sum(abs(levels[0] - levels[1]) > 1),
                     wrong=np.mean(levels != np.floor(exact + 0.5)),
                     bias=errors.mean(), bias_error=errors.std() / np.sqrt(errors.size), runs=runs)


def processor_seconds(path, repeats=5, **options):
    """The least processor time that `specklefs cat` takes for a file, start-up included."""
    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    times = []
    for _ in range(repeats):
        before = spent()
        harness.cat(path, threads=1, **options)
        times.append(spent() - before)
    return min(times)


def _linear(offsets):
    return np.maximum(1 - abs(offsets), 0)


def _keys_cubic(offsets):
    """Cubic convolution with a = -1/2."""
    d = abs(offsets)
    return np.where(d < 1, (1.5 * d - 2.5) * d * d + 1, ((2.5 - 0.5 * d) * d - 4) * d + 2)


def binning_errors(binning, side):
    """Section 3.3.6: |interpolated - ours| in grey levels after binning, for each scheme.

    The field moves points along y by under 1 px, so four rows hold every scheme's support. The
    outer rows, where they would leave the image, are left out.
    """
    period = 10 + 140 * (side - 1) / 1023  # a smaller image is the corner of the paper's
    folder = f"size={side}x{side},radius={binning}/paper-binning,frames=1,period_max={period}"
    reference, ours = (harness.array(f"{folder}/png/frame_000{k}.png") * 1.0 for k in (0, 1))
    inverse = harness.array(f"{folder}/truth/inverse_0001.npy")
    assert not inverse[..., 0].any()
    source = np.arange(side)[:, None] + inverse[..., 1]
    rows = np.floor(source).astype(int) + np.arange(-1, 3)[:, None, None]
    taps = reference[np.clip(rows, 0, side - 1), np.arange(side)]

    def binned(image):
        blocks = image.reshape(side // binning, binning, side // binning, binning)
        return np.floor(blocks.mean((1, 3)) + 0.5)[2:-2]

    warped = {"linear": _linear(source - rows) * taps, "cubic": _keys_cubic(source - rows) * taps}
    return {scheme: abs(binned(np.floor(terms.sum(0) + 0.5)) - binned(ours))
            for scheme, terms in warped.items()}


NoiseFit = collections.namedtuple("NoiseFit", "gain intercept correlation levels variances")


def noise_fit(name, frames):
    """A straight line through the variance of the 8-bit PNGs about the noise-free level.

    Rounding adds 1/12, which is taken off. `correlation` is the largest between successive frames,
    in standard errors.
    """
    folder = f"{name}/static,frames={frames - 1}"
    grey = harness.array(f"{folder}/float/frame_0000.npy").ravel()
    squares, before, correlation = 0, np.zeros_like(grey), 0
    for k in range(frames):
        noise = harness.array(f"{folder}/png/frame_{k:04d}.png").ravel() - grey
        if k:
            products = noise * before
            correlation = max(correlation, abs(products.sum()) / np.linalg.norm(products))
        squares, before = squares + noise**2, noise
    variance = squares / frames - 1 / 12
    line = np.polyfit(grey, variance, 1)
    line = np.polyfit(grey, variance, 1, w=1 / np.polyval(line, grey))
    bins = (grey // 8).astype(int)
    counts = np.bincount(bins)
    levels, variances = (np.bincount(bins, v)[counts > 0] / counts[counts > 0]
                         for v in (grey, variance))
    return NoiseFit(*line, correlation, levels, variances)


def round_trip(name, deformation, count):
    """The largest |U(p + u(p)) + u(p)| over some pixels p, and the same the other way round."""
    folder = f"{name}/{deformation}/truth"
    direct, inverse = (harness.array(f"{folder}/{kind}_0010.npy")
                       for kind in ("displacement", "inverse"))
    rows, columns = np.random.default_rng(2).integers(0, direct.shape[:2], (count, 2)).T
    pixels = np.stack([columns, rows], 1)
    errors = []
    for field, other in ((direct, "inverse"), (inverse, "displacement")):
        there = field[rows, columns]
        solid = np.isfinite(there[:, 0]) | (not deformation.startswith("hole"))
        there = there[solid]
        done = subprocess.run([AT_POINTS, name, deformation, other], check=True,
                              input=(pixels[solid] + there).tobytes(), stdout=subprocess.PIPE)
        errors.append(abs(np.frombuffer(done.stdout).reshape(-1, 2) + there).max())
    return np.max(errors)
