"""preview.png, read back panel by panel."""

import harness
import numpy as np
import pytest

FRAMES, MAPS, LEFT, RIGHT = 36, 352, 20, 296  # the panels' corners
RED, WHITE, BLUE, NO_MATERIAL = [178, 24, 43], [247] * 3, [33, 102, 172], [70] * 3


def preview(folder):
    return harness.array(f"{folder}/preview.png")[..., ::-1].astype(int)


def panel(picture, top, left):
    return picture[top:top + 256, left:left + 256]


@pytest.mark.sanitize
def test_the_frames_are_the_middle_of_the_real_ones():
    folder = "size=300x280,noise=gaussian,noise_sd=9/rotate,frames=3"
    picture = preview(folder)
    for left, k in ((LEFT, 0), (RIGHT, 3)):
        frame = harness.array(f"{folder}/png/frame_000{k}.png")[12:268, 22:278]
        assert np.abs(panel(picture, FRAMES, left) - frame[..., None]).max() <= 1


def test_the_maps_follow_the_colour_scale():
    picture = preview("size=256x256/rotate,angle=0.01")  # u = -angle (y - cy), v = angle (x - cx)
    u, v = panel(picture, MAPS, LEFT), panel(picture, MAPS, RIGHT)
    scale = picture[MAPS + 256 + 8, RIGHT:RIGHT + 256]
    assert np.abs(scale[[0, 128, 255]] - [BLUE, WHITE, RED]).max() <= 1
    assert np.abs(v - scale).max() <= 1
    assert np.abs(u - scale[::-1, None]).max() <= 1


def test_a_hole_has_no_colour():
    assert panel(preview("default/hole"), MAPS, LEFT)[128, 128].tolist() == NO_MATERIAL


@pytest.mark.parametrize("name", ["size=32768x32768,bits=16,engine=mc", "size=32768x1", "size=1x1"])
def test_a_set_of_any_size_has_one(name):
    picture = preview(f"{name}/translate,dx=-2")
    assert picture.shape == (656, 572, 3)
    assert picture[MAPS + 127, LEFT + 128].tolist() == BLUE
