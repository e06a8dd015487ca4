"""The keys of the ink, from a name to the pixels."""

import io

import numpy as np
import pytest
from harness import coverage, run
from scipy.stats import ncx2, norm


def test_layers_of_transparent_ink_multiply(tmp_path, ini):
    (tmp_path / "rings.csv").write_text("x,y,radius\n15,14,9\n15,14,4\n15,14,4\n")
    config = ini("[set rings]\nsize = 32x32\ndisks = rings.csv\nopacity = 0.4\n")
    y, x = np.mgrid[:32, :32]
    outer, inner = (ncx2.cdf(r * r, 2, (x - 15) ** 2 + (y - 14) ** 2 + 1e-12) for r in (9, 4))
    expected = 0.4 * outer + (0.6 - 0.6**3) * inner
    assert abs(coverage("rings/static", config=config) - expected).max() < 1e-7


@pytest.mark.sanitize
def test_squares_are_products_of_edges():
    name = "size=48x48,shape=polygon,sides=4,distribution=constant,radius=4,layout=jittered"
    name += ",coverage=0.15,jitter=0.3"  # too few to overlap
    squares = np.loadtxt(io.StringIO(run("disks", name).stdout), delimiter=",", skiprows=1)
    y, x = np.mgrid[:48, :48]
    half, expected = 2 * np.sqrt(np.pi), 0
    for cx, cy, _, corner in squares:
        turned = (x - cx + 1j * (y - cy)) * np.exp(-1j * np.radians(corner + 45))
        a, b = (norm.cdf(half - s) - norm.cdf(-half - s) for s in (turned.real, turned.imag))
        expected += a * b
    assert expected.max() > 0.9
    assert abs(coverage(f"{name}/static") - expected).max() < 1e-7


@pytest.mark.parametrize(
    "keys, darkness",
    [
        ("shape=ellipse,aspect=4", 0.7),
        ("shape=polygon,sides=3", 0.7),
        ("layout=jittered", 0.7),
        ("opacity=0.5", 1 - 0.3**0.5),
    ],
)
def test_mean_darkness(keys, darkness):
    image = coverage(f"size=200x200,distribution=uniform,coverage=0.7,{keys}/static")
    assert image.mean() == pytest.approx(darkness, abs=0.02)
