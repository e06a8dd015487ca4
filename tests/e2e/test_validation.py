"""`make validate`, small. docs/validation.md explains each measurement."""

import sys

import numpy as np
import pytest

import harness

sys.path.append(str(harness.REPO / "tests" / "validate"))

import paper  # noqa: E402


@pytest.mark.parametrize("deformation", [paper.PLAIN, paper.PUNCHED])
@pytest.mark.parametrize("experiment", [1, 2, 3, 4])
def test_monte_carlo_keeps_its_promise(experiment, deformation):
    for alpha, count, bits in ((0.1, 150, 8), (0.05, 600, 5)):
        found = paper.agreement(experiment, deformation, alpha, count, bits)
        assert 0 < found.seeds < 2 * alpha + 3 * np.sqrt(2 * alpha / count)
        assert found.by_two == 0
        assert found.wrong < alpha + 3 * np.sqrt(alpha / (2 * count))
        assert abs(found.bias) < 4 * found.bias_error


def test_binning_hides_the_error_of_interpolation():
    """This corner has the field's shortest periods, and twice the whole image's errors."""
    plain, binned = (paper.binning_errors(binning, 256) for binning in (1, 8))
    for errors in (plain, binned):
        assert 0 < errors["cubic"].mean() < errors["linear"].mean()
    assert np.mean(plain["linear"] > 0) > 0.4
    assert binned["cubic"].mean() < plain["cubic"].mean() / 4


@pytest.mark.parametrize("noise", ["signal", "poisson"])
def test_the_variance_gives_back_gain_and_intercept(noise):
    name = f"size=640x640,radius=4,contrast=0.7,noise={noise},gain=0.1,read_noise=3,offset=10"
    fit = paper.noise_fit(name, 4)
    assert fit.gain == pytest.approx(0.1, rel=0.03)
    assert fit.intercept == pytest.approx(3**2 - 0.1 * 10, rel=0.03)
    assert fit.correlation < 4


@pytest.mark.parametrize("deformation", paper.SMOOTH_IDS)
def test_the_inverse_undoes_the_displacement(deformation):
    assert paper.round_trip("size=200x90", deformation, 300) < 1e-9
