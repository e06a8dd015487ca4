"""The named fields against their definitions in NumPy, and formulas as users write them."""

import json

import numpy as np
import pytest

import harness

W, H = 96, 64
SET = f"size={W}x{H}"
Y, X = np.mgrid[:H, :W].astype(float)
CX, CY = (W - 1) / 2, (H - 1) / 2
T = 0.7


def period(place, last, first_value=10, last_value=150):
    linear = first_value + (last_value - first_value) * place / last
    return np.maximum(linear, min(first_value, last_value) / 2)


def wave(place, length):
    return np.sin(2 * np.pi * place / length)


def punch(z, amplitude=5, radius=60):
    return T * amplitude * z / radius * np.exp((1 - np.abs(z / radius) ** 2) / 2)


def kirsch(z, strain=0.01, a=8, nu=0.3):
    """In polar form, as Timoshenko and Goodier's stresses integrate to."""
    with np.errstate(all="ignore"):
        r, angle = np.abs(z), np.angle(z)
        radial = (1 - nu) * r + (1 + nu) * a**2 / r
        radial += ((1 + nu) * (r - a**4 / r**3) + 4 * a**2 / r) * np.cos(2 * angle)
        hoop = -((1 + nu) * (r + a**4 / r**3) + 2 * (1 - nu) * a**2 / r) * np.sin(2 * angle)
        return np.where(r < a, np.nan, T * strain / 2 * (radial + 1j * hoop) * z / r)


def williams(z, opening, sliding, length=100, nu=0.3):
    kappa, half, c = (3 - nu) / (1 + nu), np.angle(z) / 2, np.cos(np.angle(z))
    first = np.exp(1j * half) * (kappa - c)
    second = np.sin(half) * (kappa + 2 + c) - 1j * np.cos(half) * (kappa - 2 + c)
    return T * np.sqrt(np.abs(z) / length) * (opening * first + sliding * second) / (2 * kappa + 2)


def turned(field, z, degrees):
    axis = np.exp(1j * np.radians(degrees))
    return axis * field(z / axis)


# u + iv at x, y, with z the place relative to the centre.
SMOOTH = {
    "static": lambda x, y, z: 0 * z,
    "translate,dx=2.5,dy=-1": lambda x, y, z: 0 * z + T * (2.5 - 1j),
    "rotate": lambda x, y, z: z * (np.exp(1j * np.radians(5 * T)) - 1),
    "rotate,angle=260": lambda x, y, z: z * (np.exp(1j * np.radians(260 * T)) - 1),
    "affine,uy=0.2,vx=-0.3,vy=0.4":
        lambda x, y, z: T * ((0.01 - 0.3j) * z.real + (0.2 + 0.4j) * z.imag),
    "sine,amplitude=7": lambda x, y, z: T * 7 * wave(x, 50),
    "star": lambda x, y, z: 0.5j * T * np.cos(2 * np.pi * z.imag / period(x, W - 1)),
    "star-strain":
        lambda x, y, z: 0.05j * T * period(x, W - 1) / (2 * np.pi) * wave(z.imag, period(x, W - 1)),
    "punch": lambda x, y, z: punch(z),
    "shear-band": lambda x, y, z: turned(lambda z: T * np.tanh(z.imag / 5), z, 45),
    "bend": lambda x, y, z:
        T * 0.01 / (H / 2) * (z.real * z.imag - 0.5j * (z.real**2 + 0.3 * z.imag**2)),
    "bulge": lambda x, y, z: 0 * z,
}
CUT = {
    "hole,angle=25": lambda x, y, z: turned(kirsch, z, 25),
    "crack,sliding=-1,angle=160": lambda x, y, z: turned(lambda z: williams(z, 2, -1), z, 160),
    "slip,opening=1": lambda x, y, z: T * np.sign(z.imag) * (1 + 0.5j),
}
PAPER = {
    "paper-fig3-sine": lambda x, y, z: 5j * T * wave(y, 50),
    "paper-fig3-strain": lambda x, y, z:
        T * 0.5 * period(y, H - 1, 150, 30) / (2 * np.pi) * wave(z.real, period(y, H - 1, 150, 30)),
    "paper-fig3-punch": lambda x, y, z: punch(z, -20),
    "paper-binning": lambda x, y, z: T * 0.5j * wave(z.imag, period(x, W - 1)),
}


def truth(name, kind, frame=7, **options):
    return harness.array(f"{SET}/{name}/truth/{kind}_{frame:04d}.npy", **options) @ [1, 1j]


def value(field, shift=0):
    place = X + 1j * Y + shift
    return field(place.real, place.imag, place - (CX + 1j * CY))


def assert_both_ways(name, field, given, solved):
    np.testing.assert_allclose(truth(name, given), value(field), rtol=0, atol=1e-12)
    back = truth(name, solved)
    found = ~np.isnan(back)
    assert found.all() or (name in CUT and found.mean() > 0.9)
    assert np.abs(value(field, back) + back)[found].max() < 1e-9


@pytest.mark.parametrize("name", [*SMOOTH, *CUT])
def test_truth_is_the_definition_and_its_inverse(name):
    assert_both_ways(name, {**SMOOTH, **CUT}[name], "displacement", "inverse")


@pytest.mark.parametrize("name", [*(f"{name},convention=inverse" for name in SMOOTH), *PAPER])
def test_the_inverse_convention_swaps_them(name):
    field = {**SMOOTH, **PAPER}[name.removesuffix(",convention=inverse")]
    assert_both_ways(name, field, "inverse", "displacement")


CONFIG = """
[deformation wave]
type = formula
u = a*t*sin(2*pi*x/period)
a = 0.5
period = 50

[deformation step]
type = formula
u = t*if(x > cx, 1.5, 0)

[deformation root]
type = formula
v = t*sqrt(x - 40)

[deformation turned-stretch]
type = compose
steps = affine,ux=0.1, rotate,angle=30

[deformation spelt-out]
type = formula
u = (1 + 0.1*t)*(x - cx)*cos(a) - (y - cy)*sin(a) - (x - cx)
v = (1 + 0.1*t)*(x - cx)*sin(a) + (y - cy)*cos(a) - (y - cy)
a = t*pi/6

[deformation there-and-back]
type = compose
steps = star, star,convention=inverse

[deformation moved-crack]
type = compose
steps = crack, translate,dx=3,dy=-2
"""


@pytest.mark.sanitize
@pytest.mark.parametrize("first, second", [
    ("wave,period=30", "sine,period=30"),
    ("turned-stretch", "spelt-out"),
    ("turned-stretch,convention=inverse", "spelt-out,convention=inverse"),
    ("there-and-back", "static"),
])
def test_equal_maps_give_equal_images(ini, first, second):
    config = ini(CONFIG)
    images = [harness.coverage(f"{SET}/{name}", 10, config=config) for name in (first, second)]
    assert np.abs(images[0] - images[1]).max() < 2e-7
    fields = [truth(name, "inverse", config=config) for name in (first, second)]
    assert np.abs(fields[0] - fields[1]).max() < 1e-9


def test_a_crack_can_be_moved(ini):
    moved = harness.coverage(f"{SET}/moved-crack", 10, config=ini(CONFIG))
    assert np.abs(moved[:-2, 3:] - harness.coverage(f"{SET}/crack", 10)[2:, :-3]).max() < 2e-7


def test_a_jump_is_sampled_under_the_inverse_convention(ini):
    config = ini(CONFIG)
    manifest = harness.cat(f"{SET}/step,convention=inverse/manifest.json", config=config)
    assert json.loads(manifest)["engine"] == "mc"
    forth = truth("step,convention=inverse", "displacement", 10, config=config)
    np.testing.assert_allclose(forth[0, 46:51].real, [0, 0, np.nan, np.nan, -1.5], atol=1e-12)


@pytest.mark.sanitize
@pytest.mark.parametrize("name, words", [
    ("sine,amplitude=9", ["the map folds near x=", "lower amplitude or raise period"]),
    ("sine,amplitude=9,convention=inverse", ["the map folds near x="]),
    ("step", ["convention=inverse"]),
    ("root", ["not finite near x=40,"]),
    ("crack,opening=-1", ["interpenetrate"]),
])
def test_refusals_say_why(ini, name, words):
    message = harness.refusal(f"{SET}/{name}/png/frame_0010.png", config=ini(CONFIG))
    assert all(word in message for word in words), message


def test_a_typo_is_pointed_at(ini):
    config = ini("[deformation typo]\ntype = formula\nu = t*sin(x/perod)\nperiod = 9\n")
    message = harness.refusal(f"{SET}/typo/png/frame_0010.png", config=config)
    assert all(word in message for word in ["test.ini:3", "column 9", 'mean "period"?']), message
