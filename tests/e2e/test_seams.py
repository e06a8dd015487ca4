"""The exact engine where the map is not smooth: kinks, singular points, cuts and outlines."""
import numpy as np
import pytest
from scipy import stats

import harness
import quadrature
from quadrature import rectangle

BOUND = 1e-7
SET = "size=12x10,radius=1.3,seed=3"
LOW, HIGH = -9.5, 20.5  # the material that such an image can see


def formula(ini, u, v=0, more=""):
    return ini(f"[deformation f]\ntype = formula\nu = {u}\nv = {v}\n{more}\n")


def difference(image, cells, disks=None, **options):
    disks = quadrature.disks_of(SET) if disks is None else disks
    expected = quadrature.coverage(disks, cells, range(12), range(10), **options)
    assert np.ptp(expected) > 0.3
    return np.abs(image - expected).max()


def towards(point, move, reach=16, levels=26):
    """Squares that tile the plane round a singular point, ever smaller towards it."""
    for level in range(levels):
        side = reach / 2**(level + 1)
        for i, j in np.ndindex(4, 4):
            if not (i in (1, 2) and j in (1, 2)):
                x, y = point[0] + (i - 2) * side, point[1] + (j - 2) * side
                yield rectangle(x, y, x + side, y + side), move


def turned(cells, centre, degrees):
    """Cells whose polygons and maps are given in axes at `centre`, turned by the angle."""
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))

    def out(x, y):
        return centre[0] + c * x - s * y, centre[1] + s * x + c * y

    def wrap(move):
        return lambda x, y: out(*move(c * (x - centre[0]) + s * (y - centre[1]),
                                      c * (y - centre[1]) - s * (x - centre[0])))

    return [([out(*corner) for corner in polygon], wrap(move)) for polygon, move in cells]


def quadrants(x0, y0, move):
    """move(x, y, sign of x - x0, sign of y - y0) on the four quadrants round (x0, y0)."""
    return [(rectangle(x0, y0, x1, y1), lambda x, y, a=np.sign(x1), b=np.sign(y1): move(x, y, a, b))
            for x1 in (LOW, HIGH) for y1 in (LOW, HIGH)]


@pytest.mark.sanitize
def test_crossing_kinks(ini):
    config = formula(ini, "t*(0.2*abs(x-5) + 0.1*abs(y-4))", "t*0.15*max(x-5, 0)*sin(y/3)")
    cells = quadrants(5, 4, lambda x, y, a, b: (x + 0.2 * a * (x - 5) + 0.1 * b * (y - 4),
                                                y + 0.15 * (a > 0) * (x - 5) * np.sin(y / 3)))
    assert difference(harness.coverage(f"{SET}/f", 10, config=config), cells, scale=2) < BOUND


def test_a_kink_under_the_inverse_convention(ini):
    config = formula(ini, "t*(0.5 + 0.25*abs(x-5))", "t*0.1*abs(y-4)", "convention = inverse")
    cells = quadrants(5.5, 4, lambda x, y, a, b: (5 + (x - 5.5) / (1 + 0.25 * a),
                                                  4 + (y - 4) / (1 + 0.1 * b)))
    assert difference(harness.coverage(f"{SET}/f", 10, config=config), cells, scale=2) < BOUND


def test_a_kink_that_moves_with_t(ini):
    config = formula(ini, "0.3*t*min(x - 8*t, 0)")
    for frame in (3, 8):
        t = frame / 10
        cells = quadrants(8 * t, 0, lambda x, y, a, b: (x + 0.3 * t * (a < 0) * (x - 8 * t), y))
        assert difference(harness.coverage(f"{SET}/f", frame, config=config), cells) < BOUND


def test_a_cone(ini):
    config = formula(ini, "0.2*t*sqrt((x-5.2)^2 + (y-4.1)^2)")
    cells = towards((5.2, 4.1), lambda x, y: (x + 0.2 * np.sqrt((x - 5.2)**2 + (y - 4.1)**2), y),
                    levels=16)
    assert difference(harness.coverage(f"{SET}/f", 10, config=config), cells, scale=2) < BOUND


@pytest.mark.parametrize("u, shape", [
    ("tanh((x-5.3)/0.001)", lambda z: np.tanh(z)),
    ("0.001*exp(-((x-5.3)/0.001)^2)", lambda z: 0.001 * np.exp(-z**2))], ids=["step", "bump"])
def test_a_feature_far_narrower_than_the_nodes_are_apart(ini, u, shape):
    config = formula(ini, f"0.4*t*{u}", f"0.4*t*{u}")

    def move(x, y):
        z = (x - 5.3) / 0.001
        shift = 0.4 * shape(np.where(np.abs(z.real) < 25, z, 25 * np.sign(z.real)))
        return x + shift, y + shift

    lines = [LOW, *(5.3 + 0.001 * np.array([-25, -12, *np.arange(-6, 6.1, 0.75), 12, 25])), HIGH]
    cells = [(rectangle(a, LOW, b, HIGH), move) for a, b in zip(lines, lines[1:])]
    assert difference(harness.coverage(f"{SET}/f", 10, config=config), cells) < BOUND


@pytest.mark.sanitize
def test_the_map_need_be_finite_only_where_the_image_looks(ini):
    config = formula(ini, "0.1*t*sqrt(x + 7.5)", "0.1*t*log(17.5 - y)")
    cells = [(rectangle(x0, y0, x1, y1),
              lambda x, y: (x + 0.1 * np.sqrt(x + 7.5), y + 0.1 * np.log(17.5 - y)))
             for x0, x1 in ((-6.5, -5), (-5, HIGH)) for y0, y1 in ((LOW, 14), (14, 16))]
    assert difference(harness.coverage(f"{SET}/f", 10, config=config), cells) < BOUND
    nearer = formula(ini, "0.1*t*sqrt(x + 3)")
    assert "finite" in harness.refusal(f"{SET}/f/png/frame_0010.png", config=nearer)


def williams(opening, sliding, length=100, poisson=0.3):
    """Round a crack along the negative x axis, in plane stress."""
    kappa = (3 - poisson) / (1 + poisson)
    one, two = np.array([opening, sliding]) / (2 * np.sqrt(length) * (kappa + 1))

    def move(x, y):
        r = np.sqrt(x * x + y * y)
        ahead, side = x.real > 0, np.sign(y.real)
        large = np.sqrt((r + np.where(ahead, x, -x)) / 2)
        small = side * y / (2 * large)
        cos, sin = np.where(ahead, large, small), side * np.where(ahead, small, large)
        return (x + one * cos * (kappa - x / r) + two * sin * (kappa + 2 + x / r),
                y + one * sin * (kappa - x / r) - two * cos * (kappa - 2 + x / r))

    return move


@pytest.mark.parametrize("tip, angle, opening, sliding, background", [
    ((6, 4), 0, 5, 0, 0), ((5.3, 4.4), 35, 4, 1, 0.7), ((7.1, 3.3), 200, 3, -1, 1)])
def test_a_crack_at_its_lips_and_tip(tip, angle, opening, sliding, background):
    image = harness.coverage(f"{SET},background={background}/crack,tip={tip[0]}:{tip[1]},"
                             f"angle={angle},opening={opening},sliding={sliding}", 10)
    cells = turned(towards((0, 0), williams(opening, sliding)), tip, angle)
    assert difference(image, cells, background=background, scale=2) < BOUND


def halves(opening, sliding):
    return [(rectangle(-17, 0, 17, 17 * side),
             lambda x, y, side=side: (x + side * sliding / 2, y + side * opening / 2))
            for side in (-1, 1)]


@pytest.mark.sanitize
@pytest.mark.parametrize("angle, opening, background", [(0, 0, 0), (117, 1.5, 0.4)])
def test_a_slip_cuts_grains(angle, opening, background):
    image = harness.coverage(f"{SET},background={background}/slip,centre=5:4,sliding=2.6,"
                             f"angle={angle},opening={opening}", 10)
    cells = turned(halves(opening, 2.6), (5, 4), angle)
    assert difference(image, cells, background=background) < BOUND


def test_disks_that_touch_a_cut_or_meet_on_it(ini, tmp_path):
    disks = [[2, 2, 2], [2, 6, 2], [7, 4, 1], [9, 4, 1], [8, 5, 1], [11, 1, 3], [3, 8, 5]]
    np.savetxt(tmp_path / "d.csv", disks, delimiter=",", header="x,y,radius", comments="")
    config = ini("[set given]\nsize = 12x10\ndisks = d.csv\n")
    image = harness.coverage("given/slip,centre=5:4,sliding=1,opening=1", 10, config=config)
    assert difference(image, turned(halves(1, 1), (5, 4), 0), disks, background=1) < BOUND


def test_a_rigid_motion_on_top_of_a_cut_and_a_kink(ini):
    config = formula(ini, "0.2*t*abs(x - 5)", more="""
        [deformation cut]\ntype = slip\ncentre = 5:4\nsliding = 2\nopening = 1
        [deformation all]\ntype = compose\nsteps = cut, f, rotate,angle=20""")
    c, s = np.cos(np.radians(20)), np.sin(np.radians(20))

    def move(x, y, a, b):
        x, y = x + b + 0.2 * a * (x + b - 5) - 5.5, y + b / 2 - 4.5
        return 5.5 + c * x - s * y, 4.5 + s * x + c * y

    cells = [(rectangle(5 - b, 4, 5 + 20 * a, 4 + 16 * b), lambda x, y, a=a, b=b: move(x, y, a, b))
             for a in (-1, 1) for b in (-1, 1)]
    image = harness.coverage(f"{SET}/all", 10, config=config)
    assert difference(image, cells, background=1, scale=2) < BOUND


def test_a_hole_in_solid_ink_follows_the_noncentral_chi_square_law(ini, tmp_path):
    (tmp_path / "d.csv").write_text("x,y,radius\n0,0,900\n")
    config = ini("[set solid]\nsize = 260x230\ndisks = d.csv\nbackground = 0.25\n")
    image = harness.coverage("solid/hole,radius=41.3,centre=120:101", config=config)
    y, x = np.indices(image.shape)
    away = np.clip(np.hypot(x - 120, y - 101), 33, 50)
    assert np.abs(image - (1 - 0.75 * stats.ncx2.cdf(41.3**2, 2, away**2))).max() < BOUND


@pytest.mark.parametrize("deformation", ["crack,angle=20", "slip,angle=45"])
def test_a_closed_cut_leaves_no_trace_across_tiles(deformation):
    still = harness.coverage("size=300x260,background=0.5/static")
    closed = harness.coverage(f"size=300x260,background=0.5/{deformation}")
    assert np.abs(closed - still).max() < BOUND
