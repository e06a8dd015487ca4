#!/usr/bin/python3
"""Runs a DIC tool on a deformation's frames, and prints the paths of its results, one for each
frame after the first. The tool is installed on first use, unmodified and at the versions of
pins.txt, into a virtual environment under $XDG_CACHE_HOME/specklefs-clients."""

import argparse
import fcntl
import hashlib
import json
import os
import pathlib
import struct
import subprocess
import sys

HERE = pathlib.Path(__file__).resolve().parent
PINS = HERE / "pins.txt"

# By their names on PyPI, each with the options that `specklefs score` needs for its results.
TOOLS = {"sun-dic": [], "al-dic": [], "mudic": ["--y-up"], "pyvale": []}


def python(tool):
    """The interpreter of the tool's own environment, which is made if it is missing."""
    cache = pathlib.Path(os.environ.get("XDG_CACHE_HOME") or pathlib.Path.home() / ".cache")
    key = hashlib.sha256(PINS.read_bytes() + str(sys.version_info[:2]).encode()).hexdigest()[:12]
    home = cache / "specklefs-clients" / f"{tool}-{key}"
    home.parent.mkdir(parents=True, exist_ok=True)
    with open(f"{home}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (home / "complete").exists():
            print(f"Installing {tool} into {home}", file=sys.stderr)
            subprocess.run([sys.executable, "-m", "venv", "--clear", home], check=True)
            pip = [home / "bin/python", "-m", "pip", "install", "--quiet", "--no-compile"]
            subprocess.run([*pip, "--constraint", PINS, tool], check=True, stdout=sys.stderr)
            (home / "complete").touch()
    return home / "bin/python"


def correlate(tool, folder, out, subset=21, step=8, box=None):
    """Correlates frame 0 of MOUNT/SET/DEFORMATION with each later one. Returns the results.

    `subset` is the side of a subset, or of one of muDIC's elements. `box` is x0, y0, x1, y1, round
    the points to measure; by default, all that lie a subset's side from the image's edges.
    """
    folder, out = pathlib.Path(folder).absolute(), pathlib.Path(out).absolute()
    out.mkdir(parents=True, exist_ok=True)
    if any(out.rglob("*.csv")):
        raise FileExistsError(f"{out} holds results already; name a new folder")
    with open(folder / "png/frame_0000.png", "rb") as first:
        width, height = struct.unpack(">II", first.read(24)[16:])
    box = box or (subset, subset, width - 1 - subset, height - 1 - subset)
    job = dict(folder=str(folder), width=width, height=height, subset=subset, step=step, box=box)
    driver = HERE / "drivers" / f"run_{tool.replace('-', '_')}.py"
    done = subprocess.run(
        [python(tool), "-I", driver, json.dumps(job)],
        cwd=out,
        env={**os.environ, "MPLBACKEND": "agg", "QT_QPA_PLATFORM": "offscreen"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    if done.returncode:
        raise RuntimeError(f"{tool} failed:\n{done.stdout.decode(errors='replace')[-4000:]}")
    return sorted(out.rglob("*.csv"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tool", choices=TOOLS)
    parser.add_argument("folder", help="MOUNT/SET/DEFORMATION")
    parser.add_argument("out", help="a new folder for the results")
    parser.add_argument("--subset", type=int, default=21, help="px; odd")
    parser.add_argument("--step", type=int, default=8, help="px; a power of 2 for al-dic")
    parser.add_argument("--box", type=int, nargs=4, metavar=("X0", "Y0", "X1", "Y1"))
    try:
        print(*correlate(**vars(parser.parse_args())), sep="\n")
    except (OSError, RuntimeError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
