"""The Monte Carlo engine against the exact one, with which it shares only grains and fields."""

import hashlib
import json
import pathlib

import numpy as np
import pytest

import harness

# Eq. 16 gives every pixel this standard deviation in grey levels, or less, at alpha = 0.1.
SPREAD = 0.1 * np.sqrt(np.pi / 2)

CONFIG = """
[set table]
psf_file = psf.csv
psf_oversampling = 2

[deformation step]
type = formula
convention = inverse
u = if(x > 9.3, 1e5*t, 0)
v = if(x > 9.3, -1e5*t, 0)
"""


@pytest.fixture
def config(ini, tmp_path):
    (tmp_path / "psf.csv").write_text("0,0,1,0,0,7\n0,3,9,4,0,0\n5,0,2,1,0,0\n")
    return ini(CONFIG)


def assert_agree(sampled, exact):
    errors = sampled - exact
    assert np.ptp(exact) > 50 * SPREAD
    assert 0.3 * SPREAD < errors.std() < 1.2 * SPREAD
    assert abs(errors).max() < 6 * SPREAD  # a pilot that errs low widens its pixel's spread
    assert abs(errors.mean()) < 4 * SPREAD / np.sqrt(errors.size)


def compare(keys, deformation, config, size="20x16"):
    sampled, exact = (harness.array(f"{keys},size={size},bits=5,engine={engine}/"
                                    f"{deformation},frames=1/float/frame_0001.npy", config=config)
                      for engine in ("mc", "exact"))
    assert_agree(sampled, exact)


@pytest.mark.parametrize("keys", [
    "sigma_x=0.3,sigma_y=1.4", "sigma=0.1,fill=1", "psf=airy", "psf=airy,psf_radius=1,fill=0.6",
    "psf=defocus,sigma=0.3", "table", "opacity=0.4,coverage=0.8", "shape=ellipse,aspect=4",
    "shape=polygon,sides=3,opacity=0.7", "layout=jittered,radius=2", "exposure=1,sigma=0.5",
    "k1=-0.2,p1=0.1",
    pytest.param("exposure=0.7,psf=defocus,psf_radius=1,ink=light", marks=pytest.mark.sanitize),
])
def test_each_psf_and_ink(keys, config):
    compare(keys, "rotate,angle=20", config)


@pytest.mark.parametrize("convention", ["direct", "inverse"])
@pytest.mark.parametrize("deformation", ["sine,amplitude=1.5,period=14", "affine,ux=0.7,vx=-0.4"])
def test_both_conventions(deformation, convention, config):
    compare("default", f"{deformation},convention={convention}", config)


@pytest.mark.parametrize("keys, deformation", [
    ("background=1", "crack,length=10,opening=2,angle=20"),
    ("background=0.3,sigma=0.3", "crack,length=10,opening=2,sliding=1"),
    ("background=0,sigma=0.5", "slip,sliding=3,opening=0,angle=30"),
    ("background=0.6,ink=light,exposure=0.5", "slip,sliding=-2,opening=2,angle=-70"),
    ("background=0.2,psf=defocus", "hole,radius=4,strain=0.05"),
])
def test_next_to_lips_tips_and_outlines(keys, deformation, config):
    compare(keys, deformation, config, size="12x10")


@pytest.mark.sanitize
def test_a_jump_is_sampled_on_both_its_sides(config):
    """Far from the jump each side is a translation, and the grains between them are never drawn."""
    keys = "size=20x16,bits=5,sigma=0.4"
    manifest = json.loads(harness.cat(f"{keys}/step/manifest.json", config=config))
    assert manifest["engine"] == "mc"
    sampled = harness.array(f"{keys}/step/float/frame_0010.npy", config=config)
    for columns, shift in ((slice(0, 8), 0), (slice(11, 20), 1e5)):
        exact = harness.array(f"{keys}/translate,dx={-shift},dy={shift}/float/frame_0010.npy")
        assert_agree(sampled[:, columns], exact[:, columns])


def test_pixels_in_several_parts_are_as_good():
    """At 11 bits a pixel has 41 parts, whose sum must be good to a few parts in 100,000."""
    folder = "size=4x3,bits=11,sigma=0.5,radius=0.7"
    sampled, exact = (harness.array(f"{folder},engine={engine}/static/float/frame_0000.npy")
                      for engine in ("mc", "exact"))
    assert 0 < abs(sampled - exact).max() < 4 * SPREAD


@pytest.mark.parametrize("path, digest", [
    ("size=12x9,bits=6/sine", "ec5ff7e63e39f17b"),
    ("size=3x2,bits=9/rotate", "c81d34eb4e9d11b4"),
    ("size=9x7,bits=4,psf=airy,fill=1,opacity=0.6,exposure=1/sine", "501a6c1f1dadace8"),
])
def test_the_bytes_are_the_same_everywhere_and_for_good(path, digest):
    path = f"engine=mc,{path}/float/frame_0003.npy"
    runs = [(1, ""), (2, "portable"), (8, "")]
    if "avx2" in pathlib.Path("/proc/cpuinfo").read_text():
        runs.append((2, "avx2"))
    for threads, isa in runs:
        grey = harness.array(path, threads=threads, env={"SPECKLEFS_ISA": isa})
        assert hashlib.sha256(grey.tobytes()).hexdigest()[:16] == digest


def test_no_samples_are_shared():
    """Between seeds, between frames, or between neighbouring pixels."""
    keys = "size=48x48,bits=4,sigma=2"
    exact = harness.array(f"{keys}/static/float/frame_0000.npy")
    paths = [f"{keys},engine=mc,mc_seed={seed}/static/float/frame_000{frame}.npy"
             for seed, frame in ((1, 0), (2, 0), (1, 1))]
    first, *others = (harness.array(path) - exact for path in paths)
    for other in (*others, np.roll(first, 1, 0), np.roll(first, 1, 1)):
        assert abs(np.corrcoef(first.ravel(), other.ravel())[0, 1]) < 4 / 48


def test_a_long_render_is_refused_with_its_estimate(ini):
    message = harness.refusal("paper-exp1,engine=mc,bits=16/static/png/frame_0000.png", threads=2)
    assert "days" in message and "e+15 samples" in message and "mc_time_limit" in message
    config = ini("[specklefs]\nmc_time_limit = 1\n")
    path = "paper-exp2,engine=mc/static/png/frame_0000.png"
    assert "limit of 1 second" in harness.refusal(path, config=config, threads=2)
