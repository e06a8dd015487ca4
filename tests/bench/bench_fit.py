"""Fits 512x512 images of random sets, and prints each fit's errors and time."""

import configparser
import sys
import tempfile
import time

import numpy as np
from harness import cat, run

LAWS = ["exponential", "exponential", "uniform", "lognormal", "constant"]
TARGETS = {"radius": 0.15, "sigma": 0.10, "contrast": 0.10}
TARGET_SECONDS = 10


def random_set(index):
    rng = np.random.default_rng(index)
    return {
        "distribution": LAWS[index % len(LAWS)],
        "radius": round(0.5 * 12 ** rng.random(), 2),
        "coverage": round(rng.uniform(0.2, 0.8), 2),
        "sigma": round(0.5 * 5 ** rng.random(), 2),
        "contrast": round(rng.uniform(0.3, 0.85), 2),
        "noise_sd": round(0.5 * 10 ** rng.random(), 1),
        "seed": 100 + index,
    }


def fit(keys):
    name = ",".join(f"{key}={value}" for key, value in keys.items())
    with tempfile.NamedTemporaryFile(suffix=".png") as photo:
        photo.write(cat(f"{name},noise=gaussian/static/png/frame_0000.png"))
        photo.flush()
        start = time.perf_counter()
        return run("fit", photo.name, threads=2).stdout, time.perf_counter() - start


def main(count):
    print("fit: errors in %; targets: radius 15, sigma 10, contrast 10, or a warning; under 10 s")
    print(f"{'law':12} radius cover sigma contr noise | radius sigma contr | found law    time")
    within = warned = missed = slowest = 0
    for index in range(count):
        keys = random_set(index)
        text, seconds = fit(keys)
        ini = configparser.ConfigParser()
        ini.read_string(text)
        found = ini["set fitted"]
        errors = {key: found.getfloat(key) / keys[key] - 1 for key in TARGETS}
        good = all(abs(errors[key]) <= TARGETS[key] for key in TARGETS)
        warning = "cannot be told apart" in text
        within += good
        warned += warning and not good
        missed += not good and not warning
        slowest = max(slowest, seconds)
        law, *numbers, _ = keys.values()
        print(f"{law:13}" + "".join(f"{number:5} " for number in numbers), end="| ")
        print(" ".join(f"{100 * error:+5.1f}" for error in errors.values()), end="  | ")
        remark = " warned" * warning + " outside" * (not good)
        print(f"{found['distribution']:12} {seconds:.1f} s{remark}")
    print(f"within target: {within}; outside, with a warning: {warned}; without one: {missed}")
    print(f"slowest: {slowest / TARGET_SECONDS:.2f} x the target")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 25)
