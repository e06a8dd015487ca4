"""Images and truth of grids, meshes and random fields, against answers found another way."""
import io

import numpy as np
import pytest
from scipy.interpolate import RectBivariateSpline, griddata, interpn

import elements
import harness
import quadrature

AFFINE = "affine,ux=0.03,uy=-0.05,vx=0.04,vy=-0.02"
KINDS = [3, 4, 6, 8, 9]
SMALL = "size=14x11,radius=1.5,sigma=0.8,background=0.3"
COLUMNS, ROWS = np.arange(14), np.arange(11)


def affine(points, width=48, height=40):
    return (points - [(width - 1) / 2, (height - 1) / 2]) @ [[0.03, 0.04], [-0.05, -0.02]]


def lattice(xs, ys):
    return np.stack(np.meshgrid(xs, ys), -1).astype(float)


def disks(name):
    listing = harness.run("disks", name, margin=12).stdout
    return np.loadtxt(io.StringIO(listing), delimiter=",", skiprows=1)


def assert_same_images(config, name, other, frames=(4, 10), bound=2e-7):
    for frame in frames:
        ours, theirs = (harness.coverage(f"size=48x40/{n}", frame, config=config)
                        for n in (name, other))
        assert np.abs(ours - theirs).max() < bound
    for kind in ("displacement", "inverse", "strain"):
        ours, theirs = (harness.array(f"size=48x40/{n}/truth/{kind}_0010.npy", config=config)
                        for n in (name, other))
        assert np.abs(ours - theirs).max() < 1e-9


def assert_matches_quadrature(config, name, cells, frame=10, **options):
    expected = quadrature.coverage(disks(SMALL), cells, COLUMNS, ROWS, sigma=0.8, **options)
    error = np.abs(harness.coverage(f"{SMALL}/{name}", frame, config=config) - expected).max()
    print(f"largest error {error:.1e}")
    assert error < 1e-7


@pytest.mark.parametrize("interpolation", ["linear", "cubic"])
@pytest.mark.parametrize("convention", ["direct", "inverse"])
def test_affine_grid_of_the_images_own_size(tmp_path, ini, interpolation, convention):
    np.save(tmp_path / "field.npy", affine(lattice(range(48), range(40))))
    config = ini(f"[deformation d]\ntype = grid\nfile = field.npy\ninterpolation = {interpolation}")
    assert_same_images(config, f"d,convention={convention}", f"{AFFINE},convention={convention}")


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", KINDS)
def test_affine_mesh(tmp_path, ini, kind):
    rng = np.random.default_rng(kind)
    xs, ys = np.arange(-14, 63, 7), np.arange(-14, 56, 7)
    positions, cells = elements.structured(kind, xs, ys, rng, jitter=1.2)
    middles = positions[len(xs) * len(ys):]
    middles += rng.uniform(-0.3, 0.3, middles.shape)  # curves the sides
    config = ini(elements.write_tables(tmp_path, positions, affine(positions), cells, rng))
    assert_same_images(config, "d", AFFINE)


# Eight nodes hold a full quadratic only on parallelograms; six and nine on any straight sides.
@pytest.mark.parametrize("kind, jitter", [(6, 1.5), (8, 0), (9, 1.5)])
def test_quadratic_elements_reproduce_a_quadratic(tmp_path, ini, kind, jitter):
    rng = np.random.default_rng(kind)
    positions, cells = elements.structured(kind, range(-15, 70, 9), range(-15, 60, 9), rng, jitter)
    x, y = positions.T
    moved = np.column_stack([(x * x - 2 * x * y) / 3000, (y * y + x * y - x * x) / 4000])
    config = ini(elements.write_tables(tmp_path, positions, moved, cells, rng) +
                 "[deformation f]\ntype = formula\n"
                 "u = t*(x*x - 2*x*y)/3000\nv = t*(y*y + x*y - x*x)/4000\n")
    assert_same_images(config, "d", "f")


@pytest.mark.parametrize("kind", KINDS)
def test_random_mesh_with_an_outline_and_a_hole(tmp_path, ini, kind):
    rng = np.random.default_rng(kind)
    positions, cells = elements.structured(kind, [1, 4.5, 8, 12], [-1, 3, 6, 9.5], rng, 0.6,
                                           holes=[(1, 1)])
    moved = rng.uniform(-1, 1, positions.shape) * (0.4 if kind < 6 else 0.1) + [0.7, -0.4]
    config = ini(elements.write_tables(tmp_path, positions, moved, cells, rng))
    parts = [(positions[e[:elements.CORNERS[kind]]], elements.element_map(positions[e], moved[e]))
             for e in cells]
    assert_matches_quadrature(config, "d", parts, background=0.3)


def test_curved_outline_and_seam(tmp_path, ini):
    """The quadrature takes polygons: narrow strips, whose chords meet each parabola at its two
    Gauss points."""
    rng = np.random.default_rng(1)
    positions, cells = elements.structured(9, [3, 9], [2, 5, 8])
    positions[:, 1] += 0.03 * (positions[:, 0] - 5)**2
    moved = rng.uniform(-0.12, 0.12, positions.shape)
    config = ini(elements.write_tables(tmp_path, positions, moved, cells, rng))
    lines, parts = np.linspace(3, 9, 81), []
    for element, top in zip(cells, (2, 5)):
        move = elements.element_map(positions[element], moved[element])
        for a, b in zip(lines, lines[1:]):
            ya, yb = top + 0.03 * ((np.array([a, b]) - 5)**2 - (b - a)**2 / 6)
            parts.append(([(a, ya), (b, yb), (b, yb + 3), (a, ya + 3)], move))
    assert_matches_quadrature(config, "d", parts, background=0.3)


def polynomial_cells(sample, xs, ys, degree):
    """Cells over the lines xs and ys, each with the polynomial through samples of the field."""
    inner = np.linspace(0.1, 0.9, degree + 1)
    fit = np.linalg.inv(np.vander(inner, increasing=True))
    for x0, x1 in zip(xs, xs[1:]):
        for y0, y1 in zip(ys, ys[1:]):
            values = sample(x0 + (x1 - x0) * inner, y0 + (y1 - y0) * inner)
            terms = np.einsum("ai,bj,jic->abc", fit, fit, values)

            def move(x, y, x0=x0, x1=x1, y0=y0, y1=y1, terms=terms):
                s, r = (x - x0) / (x1 - x0), (y - y0) / (y1 - y0)
                return [x, y] + np.polynomial.polynomial.polyval2d(s, r, terms)

            yield quadrature.rectangle(x0, y0, x1, y1), move


def scipy_spline(xs, ys, values, degree):
    """The grid's field as docs/meshes.md defines it, inside and beyond its border."""
    splines = [RectBivariateSpline(ys, xs, values[..., c], kx=degree, ky=degree) for c in (0, 1)]
    by_x = (values[:, -1] - values[:, 0]).mean(0) / np.ptp(xs)
    by_y = (values[-1] - values[0]).mean(0) / np.ptp(ys)

    def sample(x, y):
        near_x, near_y = np.clip(x, xs[0], xs[-1]), np.clip(y, ys[0], ys[-1])
        inside = np.stack([spline(near_y, near_x) for spline in splines], -1)
        return inside + np.outer(x - near_x, by_x) + np.outer(y - near_y, by_y)[:, None]

    return sample


@pytest.mark.parametrize("interpolation, degree, spacing", [
    ("linear", 1, 2.5), ("cubic", 3, 2.5), ("cubic", 3, 1.25)])
def test_random_grid_inside_and_beyond_its_border(tmp_path, ini, interpolation, degree, spacing):
    xs, ys = np.arange(0.5, 13.1, spacing), np.arange(-1, 9.1, spacing)
    values = np.random.default_rng(degree).uniform(-1, 1, (len(ys), len(xs), 2)) * spacing
    values *= 0.2 if degree == 1 else 0.06
    np.save(tmp_path / "field.npy", values)
    config = ini(f"[deformation d]\ntype = grid\nfile = field.npy\nspacing = {spacing}\n"
                 f"origin = 0.5, -1\ninterpolation = {interpolation}\n")
    sample = scipy_spline(xs, ys, values, degree)
    truth = harness.array(f"{SMALL}/d/truth/displacement_0010.npy", config=config)
    assert np.abs(truth - sample(COLUMNS, ROWS)).max() < 1e-12
    cells = polynomial_cells(sample, [-7, *xs, 20], [-7, *ys, 17], degree)
    assert_matches_quadrature(config, "d", cells)


def keys_kernel(distance):
    d = np.abs(distance)
    far = np.where(d < 2, -0.5 * d**3 + 2.5 * d**2 - 4 * d + 2, 0)
    return np.where(d <= 1, 1.5 * d**3 - 2.5 * d**2 + 1, far)


@pytest.mark.parametrize("interpolation, degree, kernel", [
    ("linear", 1, lambda d: np.maximum(1 - np.abs(d), 0)), ("cubic", 3, keys_kernel)])
def test_random_field_is_exact(ini, interpolation, degree, kernel):
    """The values at the nodes are read from the truth of a larger image."""
    name = f"random,spacing=6,amplitude=0.7,interpolation={interpolation}"
    truth = harness.array(f"size=61x61/{name}/truth/displacement_0010.npy")
    nodes = np.arange(0, 61, 6)

    def sample(x, y):
        return np.einsum("xi,yj,jic->yxc", kernel((x[:, None] - nodes) / 6),
                         kernel((y[:, None] - nodes) / 6), truth[::6, ::6])

    inner = np.arange(6.0, 55)
    assert np.abs(truth[6:55, 6:55] - sample(inner, inner)).max() < 1e-12
    lines = np.arange(12, 43, 6)
    expected = quadrature.coverage(disks("size=40x40,radius=2"),
                                   polynomial_cells(sample, lines, lines, degree),
                                   np.arange(20, 35), np.arange(20, 35))
    image = harness.coverage(f"size=40x40,radius=2/{name}", 10)
    assert np.abs(image[20:35, 20:35] - expected).max() < 1e-7


def test_random_field_is_uniform_and_follows_both_seeds():
    def nodes(name="seed=1", keys=""):
        path = f"size=200x200,{name}/random,spacing=2,amplitude=0.1{keys}/truth"
        return harness.array(f"{path}/displacement_0010.npy")[::2, ::2].ravel() / 0.1

    first = nodes()
    assert np.abs(np.sort(first) - np.linspace(-1, 1, first.size)).max() < 0.03
    assert abs(np.corrcoef(first[::2], first[1::2])[0, 1]) < 0.04
    for other in (nodes("seed=2"), nodes(keys=",field_seed=2")):
        assert abs(np.corrcoef(first, other)[0, 1]) < 0.03
    assert np.abs(nodes("radius=3", ",interpolation=linear") - first).max() < 1e-12


def test_random_inverse_undoes_direct():
    folder = "size=41x33/random,spacing=8,interpolation=linear/truth"
    direct, inverse = (harness.array(f"{folder}/{kind}_0010.npy")
                       for kind in ("displacement", "inverse"))
    sources = (lattice(range(41), range(33)) + inverse)[2:-2, 2:-2]
    there = interpn((range(0, 33, 8), range(0, 41, 8)), direct[::8, ::8], sources[..., ::-1])
    assert np.abs(there + inverse[2:-2, 2:-2]).max() < 1e-9


def test_scattered_points_are_triangulated(tmp_path, ini):
    rng = np.random.default_rng(3)
    points = rng.uniform(2, 40, (60, 2))
    moved = np.sin(points / 15)
    (tmp_path / "points.csv").write_text(elements.table("x,y,u,v", np.hstack([points, moved])))
    config = ini("[deformation d]\ntype = mesh\nfile = points.csv\nscale = 1\n")
    truth = harness.array("size=48x40/d/truth/displacement_0010.npy", config=config)
    expected = griddata(points, moved, lattice(range(48), range(40)))
    np.testing.assert_allclose(truth, expected, atol=1e-12)
    mask = harness.array("size=48x40/d/truth/mask.png", config=config)
    assert np.array_equal(mask > 0, np.isfinite(expected[..., 0]))


def test_rounded_points_on_a_slanted_border_do_not_fold(tmp_path, ini):
    turn = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])
    points = lattice(range(20), range(15)).reshape(-1, 2) @ turn
    rows = np.round(np.hstack([points, 0.3 * np.sin(points / 4)]), 3)
    (tmp_path / "points.csv").write_text(elements.table("x,y,u,v", rows))
    config = ini("[deformation d]\ntype = mesh\nfile = points.csv\n")
    strain = harness.array("size=48x40/d/truth/strain_0010.npy", config=config)
    assert np.nanmax(np.abs(strain)) < 0.1
    assert harness.array("size=48x40/d/png/frame_0010.png", config=config).std() > 10


def test_unmerged_nodes_open_a_crack(tmp_path, ini):
    rng = np.random.default_rng(5)
    positions = np.array([(0, 1), (12, 1), (12, 5), (0, 5), (0, 5), (12, 9), (0, 9)], float)
    moved = np.zeros_like(positions)
    moved[3, 1], moved[4, 1] = -0.8, 0.6
    cells = np.array([[0, 1, 2, 3], [4, 2, 5, 6]])
    config = ini(elements.write_tables(tmp_path, positions, moved, cells, rng))
    parts = [(positions[e], elements.element_map(positions[e], moved[e])) for e in cells]
    assert_matches_quadrature(config, "d", parts, background=0.3)
    elements.write_tables(tmp_path, positions, -moved, cells, rng)
    assert "overlaps" in harness.refusal(f"{SMALL}/d/png/frame_0010.png", config=config)


def test_steps_are_the_frames_and_linear_between(tmp_path, ini):
    rng = np.random.default_rng(6)
    steps = rng.uniform(-0.2, 0.2, (3, 5, 6, 2))
    np.save(tmp_path / "all.npy", steps)
    np.save(tmp_path / "between.npy", (steps[1] + steps[2]) / 2)
    config = ini("[deformation d]\ntype = grid\nfile = all.npy\nspacing = 3\n"
                 "[deformation between]\ntype = grid\nfile = between.npy\nspacing = 3\n")
    assert harness.ls("size=16x13/d/png", config=config)[-1] == "frame_0003.png"
    for k, step in enumerate(steps, 1):
        truth = harness.array(f"size=16x13/d/truth/displacement_000{k}.npy", config=config)
        assert np.abs(truth[::3, ::3] - step).max() < 1e-14
    halfway = harness.coverage("size=16x13/d,frames=6", 5, config=config)
    assert np.abs(halfway - harness.coverage("size=16x13/between", 10, config=config)).max() < 2e-7
