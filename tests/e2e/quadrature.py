"""Ink coverage by area quadrature: a method that shares nothing with the engine's contour integral.

The undeformed ink within a convex cell is cut into trapezoids whose left and right sides are arcs
or straight. Gauss points fill each; the map carries them to the image, weighted by its Jacobian's
determinant; the PSF is summed over them. Converged to about 1e-10.
"""
import io
import itertools

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import ndtr

import harness

NODES, WEIGHTS = leggauss(10)
# Down a trapezoid, y follows a cosine, which takes the square root out of a circle's top.
_S, _W = leggauss(16)
DOWN, DOWN_WEIGHTS = np.sin(_S * np.pi / 2), _W * np.cos(_S * np.pi / 2) * np.pi / 2


def disks_of(name, margin=16):
    """The rows (x, y, radius) of a set's disks."""
    text = harness.run("disks", name, margin=margin).stdout
    return np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1, ndmin=2)


def rectangle(x0, y0, x1, y1):
    return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


def identity(x, y):
    return x, y


def _side(side, y):
    """x along a side: ("arc", cx, cy, r, sign) or ("line", x0, y0, slope)."""
    if side[0] == "line":
        return side[1] + (y - side[2]) * side[3]
    _, cx, cy, r, sign = side
    return cx + sign * np.sqrt(np.maximum((r - (y - cy)) * (r + (y - cy)), 0))


def _levels(disks, corners):
    """Every y at which the order of the sides can change."""
    x, y, r = disks.T
    levels = [corners[:, 1], y - r, y + r]
    with np.errstate(invalid="ignore", divide="ignore"):
        dx, dy = x - x[:, None], y - y[:, None]
        d = np.hypot(dx, dy)
        along = (d + (r[:, None] - r) * (r[:, None] + r) / d) / 2
        across = np.sqrt(r[:, None]**2 - along**2)
        levels.append((y[:, None] + (along * dy + across * dx) / d).ravel())
        for a, b in zip(corners, np.roll(corners, -1, 0)):
            way = (b - a) / np.hypot(*(b - a))
            foot = (disks[:, :2] - a) @ way
            half = np.sqrt(r**2 - ((x - a[0]) * way[1] - (y - a[1]) * way[0])**2)
            levels += [a[1] + (foot - half) * way[1], a[1] + (foot + half) * way[1]]
    levels = np.unique(np.concatenate(levels))
    return levels[(levels >= corners[:, 1].min()) & (levels <= corners[:, 1].max())]


def _stretches(disks, corners, y):
    """(left side, right side, inked) of each stretch of the cell's scanline at y."""
    lines = [("line", a[0], a[1], (b[0] - a[0]) / (b[1] - a[1]))
             for a, b in zip(corners, np.roll(corners, -1, 0)) if (a[1] < y) != (b[1] < y)]
    first, last = sorted(lines, key=lambda line: _side(line, y))
    start, end = _side(first, y), _side(last, y)
    events = []
    for cx, cy, r in disks[np.abs(disks[:, 1] - y) < disks[:, 2]].tolist():
        half = ((r - (y - cy)) * (r + (y - cy)))**0.5
        events += [(cx + sign * half, sign, ("arc", cx, cy, r, sign)) for sign in (-1, 1)]
    depth, left = 0, first
    for x, sign, side in sorted(events):
        if x >= end:
            break
        if x > start and depth in (0, sign):
            yield left, side, depth > 0
            left = side
        depth -= sign
    yield left, last, depth > 0


def _trapezoids(disks, corners):
    """(left side, right side, inked, top, bottom), each as tall as its sides last."""
    tops = {}
    levels = _levels(disks, corners)
    for top, bottom in zip(levels, levels[1:]):
        if bottom - top < 1e-13:
            continue
        here = set(_stretches(disks, corners, top + 0.4321 * (bottom - top)))
        for stretch in set(tops) - here:
            yield (*stretch, tops.pop(stretch), top)
        for stretch in here:
            tops.setdefault(stretch, top)
    for stretch, top in tops.items():
        yield (*stretch, top, levels[-1])


def _rows(top, bottom):
    half = (bottom - top) / 2
    return top + half * (1 + DOWN), half * DOWN_WEIGHTS


def _fill(left, right, top, bottom, scale):
    """Points and areas (x, y, area) that fill a trapezoid, in parts of about `scale` px."""
    y, dy = _rows(top, bottom)
    x0, x1 = _side(left, y), _side(right, y)
    middle = (top + bottom) / 2
    halves = [_rows(top, middle), _rows(middle, bottom)]
    error = max(abs(_side(side, y) @ dy - sum(_side(side, v) @ dv for v, dv in halves))
                for side in (left, right))
    if bottom - top > 1e-9 and (error > 1e-11 or max(bottom - top, np.ptp(x0), np.ptp(x1)) > scale):
        return _fill(left, right, top, middle, scale) + _fill(left, right, middle, bottom, scale)
    parts = int(np.max(x1 - x0) / scale) + 1
    across = ((np.arange(parts)[:, None] + (1 + NODES) / 2) / parts).ravel()
    area = np.outer((x1 - x0) * dy, np.tile(WEIGHTS, parts) / (2 * parts))
    x = x0[:, None] + np.outer(x1 - x0, across)
    return [np.stack([x.ravel(), np.repeat(y, len(across)), area.ravel()])]


def _psf(offsets, sigma, fill):
    if fill == 0:
        return np.exp(-(offsets / sigma)**2 / 2) / (sigma * np.sqrt(2 * np.pi))
    side = np.sqrt(fill)
    return (ndtr((offsets + side / 2) / sigma) - ndtr((offsets - side / 2) / sigma)) / side


def _near(disks, corners):
    gap = np.maximum(np.maximum(corners.min(0) - disks[:, :2], disks[:, :2] - corners.max(0)), 0)
    return disks[np.hypot(*gap.T) < disks[:, 2]]


def coverage(disks, cells, columns, rows, sigma=1.0, fill=0.0, background=0.0, scale=None):
    """Darkness at the pixels `rows` x `columns`.

    `disks` has rows (x, y, radius). `cells` has pairs (convex polygon, map) that tile all the
    material that the pixels see. A map takes arrays x, y to X, Y; it is analytic on its cell and
    accepts complex numbers, by which it is differentiated. `background` is the darkness off the
    material. `scale` (2.5 sigma) is the length in px over which the mapped PSF is smooth.
    """
    disks = np.asarray(disks, float).reshape(-1, 3)
    columns, rows = np.asarray(columns, float), np.asarray(rows, float)
    image = np.full((len(rows), len(columns)), float(background))
    for polygon, move in cells:
        corners = np.asarray(polygon, float)
        parts = ([block * [[1], [1], [inked - background]]
                  for block in _fill(left, right, top, bottom, scale or 2.5 * sigma)]
                 for left, right, inked, top, bottom in _trapezoids(_near(disks, corners), corners)
                 if inked != background)
        blocks = list(itertools.chain.from_iterable(parts))
        for start in range(0, len(blocks), 64):
            x, y, area = np.concatenate(blocks[start:start + 64], axis=1)
            (xx, yx), (xy, yy) = move(x + 1e-30j, y + 0j), move(x + 0j, y + 1e-30j)
            area = area * (xx.imag * yy.imag - xy.imag * yx.imag) * 1e60
            down = _psf(rows[:, None] - yx.real, sigma, fill) * area
            image += down @ _psf(xx.real[:, None] - columns, sigma, fill)
    return image
