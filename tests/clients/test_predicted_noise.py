"""The displacement noise that quality.json predicts, against what pyvale measures on `static`."""

import json

import numpy as np
import pytest

import clients
import harness


@pytest.mark.parametrize(
    "name, subset",
    [
        ("distribution=constant,radius=1.5,noise=gaussian,noise_sd=2", 21),
        ("distribution=uniform,radius=1,sigma=0.7,noise=signal,gain=0.05", 15),
        ("dic-challenge-noisy,size=512x512", 31),
        ("noise=gaussian", 21),
    ],
)
def test_within_a_fifth(name, subset, tmp_path):
    with harness.Mount() as mount:
        rows = json.loads(mount.read(f"{name}/quality.json"))["displacement_noise"]
        folder = mount / name / "static,frames=1"
        (result,) = clients.correlate("pyvale", folder, tmp_path, subset, step=min(subset, 16))
    predicted = next(row["affine"] for row in rows if row["subset"] == subset)
    score = json.loads(harness.run("score", f"{name}/static,frames=1", result, "--json").stdout)
    ratios = np.array([predicted[axis] / score[f"rmse_{axis}"] for axis in "uv"])
    print(name, subset, predicted, "predicted over measured:", ratios.round(3))
    assert score["points"] > 500 and abs(ratios - 1).max() < 0.2
