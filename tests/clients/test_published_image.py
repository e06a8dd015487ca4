"""`specklefs fit` on an image of the DIC Challenge 2.0, which the paper's authors rendered with
their own program and pyvale ships."""

import configparser
import math

import pytest

import clients
import harness


def test_fit_finds_its_published_parameters():
    home = clients.python("pyvale").parents[1]
    (photo,) = home.glob("lib/*/site-packages/pyvale/data/**/DIC_Challenge_Star_Noise_Ref.tiff")
    ini = configparser.ConfigParser()
    ini.read_string(harness.run("fit", photo).stdout)
    found = ini["set fitted"]
    coverage = 1 - math.exp(-5 / 9 * 2 * math.pi * 0.5**2)
    mean = 128 + 0.6 * 256 * (0.5 - coverage)
    truth = {"radius": 0.5, "coverage": coverage, "sigma": 1, "contrast": 0.6, "brightness": 0.5}
    truth["noise_sd"] = math.sqrt(0.0342 * mean + 0.27)
    assert (found["distribution"], found["ink"]) == ("exponential", "dark")
    assert {key: found.getfloat(key) for key in truth} == pytest.approx(truth, rel=0.03)
