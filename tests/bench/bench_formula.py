"""What a formula costs beside the built-in that it spells, and what the fields' operations cost."""

import statistics
import subprocess
import time

import harness

SET = "size=2000x2000,radius=2"
CONFIG = """
[deformation wave]
type = formula
u = a*t*sin(2*pi*x/period)
a = 0.5
period = 50
"""
NAMES = ["sine", "wave", "sine,convention=inverse", "wave,convention=inverse"]
FIELDS = ["translate", "rotate", "sine", "star", "punch", "shear-band", "hole", "crack"]


def main():
    times = {name: [] for name in NAMES}
    with harness.Mount(CONFIG, threads=2) as mount:
        mount.read(f"{SET}/static/png/frame_0000.png")
        for frame in range(1, 8):
            for name in NAMES:
                start = time.perf_counter()
                mount.read(f"{SET}/{name}/png/frame_{frame:04d}.png")
                times[name].append(time.perf_counter() - start)

    print(f"A further frame of {SET} through the mount, 2 threads, median of 7")
    print(f"{'convention':<12}{'sine':>10}{'formula':>10}{'ratio':>8}{'target':>8}")
    for convention, names in (("direct", NAMES[:2]), ("inverse", NAMES[2:])):
        built_in, spelt = (1e3 * statistics.median(times[name]) for name in names)
        ratio = spelt / built_in
        print(f"{convention:<12}{built_in:>7.0f} ms{spelt:>7.0f} ms{ratio:>8.2f}{1.5:>8}")
    print("\nFields alone, on one core", flush=True)
    subprocess.run([harness.PROGRAM.parent / "tests/bench/fields", *FIELDS], check=True)


if __name__ == "__main__":
    main()
