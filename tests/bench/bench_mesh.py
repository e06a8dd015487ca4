"""Frames on finite-element meshes: against the `sine` frame, and beside two interpolating tools.

A read opens the PNG through a new mount with 2 threads and an empty cache. The first includes
reading and indexing the mesh; "a frame" is the median of the later ones.
"""
import pathlib
import statistics
import subprocess
import sys
import tempfile

import numpy as np

import elements
import harness
from bench_speed import table, timed

sys.path.insert(0, str(harness.REPO / "tests/clients"))
import clients  # noqa: E402

LARGE, TARGET, ROUNDS = "size=2000x2000,radius=2", 3, 3
# Nodes of an element, and cells along a side for at least 100,000 elements.
MESHES = {"3-node triangles": (3, 224), "4-node quadrilaterals": (4, 317),
          "curved 8-node quadrilaterals": (8, 317)}
RIVALS = {"muDIC's virtual lab (quartic spline)": ("mudic", "mudic"),
          "Riley, of pyvale (Catmull-Rom)": ("pyvale", "riley")}


def sine_mesh(folder, side, kind, cells, jitter):
    """Saves a mesh that holds the `sine` field and reaches past the image."""
    rng = np.random.default_rng(1)
    lines = np.linspace(-12, side + 11, cells + 1)
    shake = jitter * (lines[1] - lines[0])
    positions, connectivity = elements.structured(kind, lines, lines, rng, shake)
    middles = positions[len(lines)**2:]
    middles += rng.uniform(-shake / 10, shake / 10, middles.shape)
    moved = np.column_stack([0.5 * np.sin(2 * np.pi * positions[:, 0] / 50), 0 * positions[:, 0]])
    folder.mkdir()
    config = folder / "mesh.ini"
    config.write_text(elements.write_tables(folder, positions, moved, connectivity, rng))
    return config, dict(positions=positions, displacements=moved, elements=connectivity)


def read_times(config, folder):
    with harness.Mount(config) as mount:
        times = [timed(mount.read, f"{folder}/png/frame_{k:04d}.png")[0] for k in range(6, 11)]
    return times[0], statistics.median(times[1:])


def against_sine(scratch):
    cases = {"`sine`": (None, f"{LARGE}/sine")}
    for name, (kind, cells) in MESHES.items():
        cases[name] = sine_mesh(scratch / str(kind), 2000, kind, cells, 0.15)[0], f"{LARGE}/d"
    rounds = [[read_times(*case) for case in cases.values()] for _ in range(ROUNDS)]
    times = np.median(rounds, axis=0)
    ratios = times[:, 1] / times[0, 1]
    verdicts = [""] + [f" ({'met' if r <= TARGET else 'MISSED'}: {TARGET})" for r in ratios[1:]]
    table(f"`{LARGE}` on meshes of 100,000 elements", ["field", "first read", "a frame", "ratio"],
          [[name, f"{1e3 * first:.0f} ms", f"{1e3 * later:.0f} ms", f"{ratio:.2f} x{verdict}"]
           for name, (first, later), ratio, verdict in zip(cases, times, ratios, verdicts)])


def beside_rivals(scratch):
    """They deform our unrounded reference image; the error leaves out a border of 16 px."""
    folder, name = scratch / "rivals", "size=1000x1000,radius=2/d"
    config, mesh = sine_mesh(folder, 1000, 4, 158, 0)
    reference, exact = (harness.array(f"{name}/float/frame_{k:04d}.npy", config=config)
                        for k in (0, 10))
    np.savez(folder / "job.npz", reference=reference, **mesh)
    rows = [["specklefs", f"{1e3 * read_times(config, name)[1]:.0f} ms", "", "(bound: 2e-5)"]]
    for label, (package, tool) in RIVALS.items():
        script = pathlib.Path(__file__).with_name("mesh_rivals.py")
        output = subprocess.check_output([clients.python(package), "-I", script, tool, folder])
        error = (np.load(folder / "image.npy") - exact)[16:-16, 16:-16]
        rows.append([label, f"{1e3 * float(output.split()[-1]):.0f} ms",
                     f"{np.sqrt(np.mean(error**2)):.3f}", f"{np.abs(error).max():.3f}"])
    table("One 1000x1000 frame on 24,964 quadrilaterals; errors in grey levels of 256",
          ["method", "a frame", "rms error", "largest error"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        against_sine(pathlib.Path(temporary))
        beside_rivals(pathlib.Path(temporary))
