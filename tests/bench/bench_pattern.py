"""Prints what drawing the grains and tracing their boundary cost, from boundary.c."""

import subprocess

from harness import PROGRAM

TARGETS = {"dic-challenge": 300, "radius=2": 300}  # ns per grain

print(f"{'pattern, ns per grain':24}{'drawing':>9}{'in all':>9}{'x target':>10}")
for line in subprocess.check_output([PROGRAM.parent / "tests/bench/boundary"]).splitlines():
    name, drawing, total = line.decode().split()
    ratio = f"{float(total) / TARGETS[name]:.2f}" if name in TARGETS else ""
    print(f"{name:24}{drawing:>9}{total:>9}{ratio:>10}")
