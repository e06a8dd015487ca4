"""`specklefs fit` on images whose parameters are known, and on what it should complain of."""

import configparser

import numpy as np
import pytest
import tifffile
from harness import array, run
from PIL import Image

PLAIN = ["--distribution", "exponential", "--ink", "dark"]  # one model in place of eight


def image(keys):
    return array(f"{keys}/static/png/frame_0000.png")


def saved(path, pixels):
    Image.fromarray(pixels).save(path)
    return path


def fit(path, *options):
    """The output, and its keys."""
    text = run("fit", path, *options).stdout
    ini = configparser.ConfigParser()
    ini.read_string(text)
    return text, ini[ini.sections()[0]]


def assert_found(keys, **truth):
    tolerances = {"radius": 0.15, "noise_sd": 0.05, "brightness": 0.05}
    for key, value in truth.items():
        assert keys.getfloat(key) == pytest.approx(value, rel=tolerances.get(key, 0.1)), key


@pytest.mark.parametrize(
    "law, ink, radius, coverage, sigma, contrast, brightness, noise_sd",
    [
        ("exponential", "dark", 0.5, 0.58, 1, 0.6, 0.5, 2),
        ("exponential", "dark", 3, 0.35, 2, 0.4, 0.3, 4),
        ("constant", "light", 2, 0.3, 0.6, 0.7, 0.55, 1),
    ],
)
def test_finds_the_parameters(
    tmp_path, law, ink, radius, coverage, sigma, contrast, brightness, noise_sd
):
    truth = {"radius": radius, "coverage": coverage, "sigma": sigma, "contrast": contrast}
    truth |= {"brightness": brightness, "noise_sd": noise_sd}
    name = ",".join(f"{key}={value}" for key, value in truth.items())
    photo = image(f"{name},distribution={law},ink={ink},noise=gaussian,seed=77")
    text, keys = fit(saved(tmp_path / "photo.png", photo))
    assert (keys["distribution"], keys["ink"]) == (law, ink)
    assert_found(keys, **truth)
    assert "The match is good" in text


def statistics(pixels):
    centred = pixels - pixels.mean()
    lags = [np.mean(centred[:, lag:] * centred[:, :-lag]) / centred.var() for lag in (1, 2, 3)]
    return [pixels.mean(), pixels.std(), *lags]


def test_grains_lost_in_the_blur_are_reported_and_the_image_still_matches(tmp_path):
    photo = image("distribution=lognormal,radius=0.6,sigma=2,noise=gaussian,seed=77")
    text, _ = fit(saved(tmp_path / "photo.png", photo), "--name", "bench")
    assert "cannot be told apart" in text
    (tmp_path / "lab.ini").write_text(text)
    model = array("bench/static/png/frame_0000.png", config=tmp_path / "lab.ini")
    assert statistics(model) == pytest.approx(statistics(photo), rel=0.03)
    shown = next(line for line in text.splitlines() if "standard deviation" in line).split()
    assert [float(x) for x in shown[3:5]] == pytest.approx([photo.std(), model.std()], abs=0.01)


def test_formats_colour_and_crop_give_the_same_set(tmp_path):
    grey = image("size=160x128,noise=gaussian,seed=77")
    framed = np.pad(grey, ((7, 30), (20, 3)), constant_values=255)
    expected, _ = fit(saved(tmp_path / "grey.png", grey), *PLAIN)
    colour = saved(tmp_path / "colour.bmp", np.dstack([framed] * 3))
    assert fit(colour, "--crop", "20,7,160,128", "--threads", "1", *PLAIN)[0] == expected


@pytest.mark.parametrize("align", ["high", "low"])
def test_finds_twelve_bits_in_sixteen(tmp_path, align):
    photo = image(f"size=256x256,bits=12,align={align},noise=gaussian,noise_sd=20,seed=77")
    tifffile.imwrite(tmp_path / "photo.tif", photo)
    _, keys = fit(tmp_path / "photo.tif", *PLAIN)
    assert (keys["bits"], keys.get("align", "high")) == ("12", align)
    assert_found(keys, radius=1, sigma=1, contrast=0.8, noise_sd=20)


@pytest.mark.sanitize
def test_divides_out_uneven_lighting(tmp_path):
    photo = image("size=256x256,radius=0.7,vignetting=0.6,seed=77")
    text, keys = fit(saved(tmp_path / "photo.png", photo), *PLAIN)
    assert "lighting varies" in text
    assert_found(keys, radius=0.7, sigma=1)


@pytest.mark.parametrize(
    "keys, warning",
    [
        ("distribution=constant,radius=3,layout=jittered,jitter=0.2", "the match is poor"),
        ("sigma_x=2.5,sigma_y=0.7", "differs along x and y"),
        ("radius=2,brightness=0.8", "black or saturated"),
    ],
)
def test_warns_of_what_the_model_lacks(tmp_path, keys, warning):
    text, _ = fit(saved(tmp_path / "photo.png", image(f"size=200x200,{keys}")), *PLAIN)
    assert warning in text


@pytest.mark.sanitize
def test_refuses_with_the_cause(tmp_path):
    flat = saved(tmp_path / "flat.png", np.full((80, 100), 9, np.uint8))
    (tmp_path / "notes.png").write_text("not a picture")
    for arguments, cause in [
        ([flat], "every pixel has the level 9"),
        ([flat, "--crop", "50,0,64,64"], "leaves the photograph, which is 100x80"),
        ([flat, "--crop", "0,0,20,64"], "at least 64x64"),
        ([flat, "--crop", "1,2,3"], "X,Y,WIDTH,HEIGHT"),
        ([flat, "--distribution", "normal"], "exponential, uniform"),
        ([flat, "--name", "a/b"], "--name"),
        ([tmp_path / "notes.png"], "notes.png"),
        ([tmp_path / "absent.png"], "absent.png"),
    ]:
        done = run("fit", *arguments, status=2)
        assert cause in done.stderr and not done.stdout
