"""Each DIC tool reads a mounted folder and must find the motion that its name states."""

import json

import numpy as np
import pytest

import clients
import harness

SET = "size=160x128,radius=1.5,distribution=constant"  # no grain is larger than a subset
TRANSLATE = f"{SET}/translate,dx=0.7,dy=-0.3,frames=2"
ROTATE = f"{SET}/rotate,angle=1,frames=1"
BOUND = 0.02  # px

# The columns of x, y, u, v in each tool's file, and whether its y and its v point up.
LAYOUT = {
    "sun-dic": ((0, 1, 3, 4), False, False),
    "al-dic": ((1, 2, 3, 4), False, True),
    "mudic": ((0, 1, 2, 3), True, True),
    "pyvale": ((0, 1, 2, 3), False, False),
}


@pytest.fixture(params=clients.TOOLS)
def tool(request):
    return request.param


def measure(tool, name, out):
    """The last frame's x, y, u, v in image axes, read without `score`; and the score of all."""
    with harness.Mount() as mount:
        results = clients.correlate(tool, mount / name, out, step=16)
    columns, y_up, v_up = LAYOUT[tool]
    x, y, u, v = np.genfromtxt(results[-1], delimiter=",", skip_header=1, usecols=columns).T
    done = harness.run("score", name, *results, "--json", *clients.TOOLS[tool])
    score = json.loads(done.stdout)
    print(tool, name, {key: score[key] for key in ("points", "rmse_u", "rmse_v", "max_error")})
    assert not score["warnings"] and score["failed"] == 0 and len(x) >= 20
    assert score["rmse_u"] < BOUND and score["rmse_v"] < BOUND
    return x, 127 - y if y_up else y, u, -v if v_up else v, score


def test_translation(tool, tmp_path):
    _, _, u, v, score = measure(tool, TRANSLATE, tmp_path)
    assert np.hypot(u - 0.7, v + 0.3).max() < BOUND
    assert [frame["frame"] for frame in score["frames"]] == [1, 2]
    assert score["frames"][1]["bias_v"] == pytest.approx(v.mean() + 0.3, abs=1e-9)


def test_rotation_turns_x_towards_y(tool, tmp_path):
    x, y, u, v, _ = measure(tool, ROTATE, tmp_path)
    assert np.polyfit(x, v, 1)[0] == pytest.approx(np.sin(np.radians(1)), rel=0.02)
    assert np.polyfit(y, u, 1)[0] == pytest.approx(-np.sin(np.radians(1)), rel=0.02)
