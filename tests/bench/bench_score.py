"""Scoring a table of a million points, against numpy.loadtxt reading it and no more."""

import pathlib
import tempfile
import time

import numpy as np

import harness


def best_time(action):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    y, x = np.mgrid[:1000, :1000].reshape(2, -1)
    u, v = np.random.default_rng(1).normal([[1], [0]], 0.01, (2, len(x)))
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "result.csv")
        np.savetxt(path, np.column_stack([x, y, u, v]), "%.17g", ",", header="x,y,u,v", comments="")
        ours = best_time(lambda: harness.run("score", "size=1000x1000/translate", path, threads=2))
        numpy = best_time(lambda: np.loadtxt(path, delimiter=",", skiprows=1))
    print("\nA table of a million points")
    print(f"  specklefs score, all of it  {ours:6.2f} s  {ours / numpy:.2f} x (no target)")
    print(f"  numpy.loadtxt alone         {numpy:6.2f} s")


if __name__ == "__main__":
    main()
