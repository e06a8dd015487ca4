"""Finite elements in their textbook form, which the product does not use, and meshes of them."""
import numpy as np

CORNERS = {3: 3, 6: 3, 4: 4, 8: 4, 9: 4}
SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1), (0, -1), (1, 0), (0, 1), (-1, 0), (0, 0)]
MESHIO_NAMES = {3: "triangle", 6: "triangle6", 4: "quad", 8: "quad8", 9: "quad9"}


def shape(kind, s, r):
    """The shape functions of an element of `kind` nodes, along a last axis."""
    if kind in (3, 6):
        areas = [1 - s - r, s, r]
        values = areas if kind == 3 else (
            [a * (2 * a - 1) for a in areas] + [4 * areas[k] * areas[k - 2] for k in range(3)])
    elif kind == 4:
        values = [(1 + a * s) * (1 + b * r) / 4 for a, b in SQUARE[:4]]
    elif kind == 8:
        values = [(1 + a * s) * (1 + b * r) * (a * s + b * r - 1) / 4 for a, b in SQUARE[:4]]
        values += [(1 + a * s) * (1 - r * r) / 2 if a else (1 - s * s) * (1 + b * r) / 2
                   for a, b in SQUARE[4:8]]
    else:
        values = [(s * (s + a) / 2 if a else 1 - s * s) * (r * (r + b) / 2 if b else 1 - r * r)
                  for a, b in SQUARE]
    return np.stack(values, -1)


def element_map(positions, displacements):
    """(x, y) -> (x + u, y + v) in one element, for real or complex arrays."""
    kind = len(positions)

    def move(x, y):
        goal = np.stack([x, y], -1)
        at = np.zeros_like(goal) + (1 / 3 if CORNERS[kind] == 3 else 0)
        for _ in range(12):
            s, r = at.real.T
            jacobian = np.stack([(shape(kind, s + 1e-30j, r + 0j) @ positions).imag,
                                 (shape(kind, s + 0j, r + 1e-30j) @ positions).imag], -1) * 1e30
            miss = goal - shape(kind, *at.T) @ positions
            at = at + np.einsum("nij,nj->ni", np.linalg.inv(jacobian), miss)
            if np.abs(miss.real).max() < 1e-11:
                break
        return (goal + shape(kind, *at.T) @ displacements).T

    return move


def structured(kind, xs, ys, rng=None, jitter=0.0, holes=()):
    """(positions, elements) over the lines xs and ys, with straight sides.

    Corners move by up to `jitter` px. `holes` lists the (column, row) of cells to leave out.
    """
    corners = np.stack(np.meshgrid(xs, ys), -1).reshape(-1, 2).astype(float)
    if jitter:
        corners += rng.uniform(-jitter, jitter, corners.shape)
    positions, between, elements = list(corners), {}, []

    def middle(*nodes):
        if frozenset(nodes) not in between:
            between[frozenset(nodes)] = len(positions)
            positions.append(corners[list(nodes)].mean(0))
        return between[frozenset(nodes)]

    for j, i in np.ndindex(len(ys) - 1, len(xs) - 1):
        a = j * len(xs) + i
        quad = [a, a + 1, a + len(xs) + 1, a + len(xs)]
        rings = [quad] if CORNERS[kind] == 4 else [quad[:3], quad[2:] + quad[:1]]
        for ring in [] if (i, j) in holes else rings:
            sides = zip(ring, ring[1:] + ring[:1]) if kind > 4 else []
            more = [middle(*side) for side in sides] + ([middle(*ring)] if kind == 9 else [])
            elements.append(ring + more)
    return np.array(positions), np.array(elements)


def reversed_winding(element):
    n = CORNERS[len(element)]
    return [element[0], *element[1:n][::-1], *element[n:2 * n][::-1], *element[2 * n:]]


def table(header, rows):
    lines = [",".join(f"{value:.17g}" for value in row) for row in rows]
    return "\n".join(([header] if header else []) + lines) + "\n"


def write_tables(folder, positions, displacements, elements, rng):
    """nodes.csv and elements.csv, with odd numbers, shuffled rows and both windings."""
    numbers = rng.permutation(len(positions)) * 7 + 3
    nodes = rng.permutation(np.column_stack([numbers, positions, displacements]))
    (folder / "nodes.csv").write_text(table("node,x,y,u,v", nodes))
    rows = [[10 + k, *numbers[reversed_winding(e) if rng.random() < 0.5 else e]]
            for k, e in enumerate(elements)]
    (folder / "elements.csv").write_text(table("", [rows[k] for k in rng.permutation(len(rows))]))
    return "[deformation d]\ntype = mesh\nnodes = nodes.csv\nelements = elements.csv\nscale = 1\n"
