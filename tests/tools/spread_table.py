"""Derives the tables in src/render/exact/spread.c and prints them.

A node at f (-1/2 to 1/2) within its cell gives weights to the 8 cells round it. They are the
least-squares answer to

    sum_k weight_k(f) exp(i w k) = s(w) exp(i w f),    0 < w <= pi,

weighted by the spectrum of a Gaussian of `sigma` cells, where the filter that follows will undo
s(w). s is then chosen to make the residual least, as in non-uniform FFTs.
"""
import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.optimize import least_squares

DEGREE = 9
W = np.linspace(0.002, np.pi, 200)
F = np.cos(np.pi * (np.arange(24) + 0.5) / 24) / 2


def solve(sigma, shape):
    """The weights at F, and the residual, for log s = -(a polynomial in w^2)."""
    k = np.arange(8) - 3.5
    s = np.exp(-W**2 * Polynomial(shape)(W**2 / 10))
    spectrum = np.exp(-(sigma * W)**2 / 2) * np.hypot(1, 0.5 / W)
    a = np.exp(1j * W[:, None] * k) * (spectrum / s)[:, None]
    b = np.exp(1j * W[:, None] * F) * spectrum[:, None]
    a, b = np.vstack([a.real, a.imag]), np.vstack([b.real, b.imag])
    weights = np.linalg.lstsq(a, b, rcond=None)[0]
    return weights, a @ weights - b


def best_weights(sigma):
    fits = [least_squares(lambda shape: 1e9 * solve(sigma, shape)[1].ravel(), [start, 0.03, 0, 0],
                          x_scale=0.01, max_nfev=100) for start in (0.36, 0.42, 0.5, 0.56)]
    weights = solve(sigma, min(fits, key=lambda fit: fit.cost).x)[0]
    return weights / weights.sum(0)


if __name__ == "__main__":
    for name, sigma in (("along_x", 2.5), ("along_y", 2)):
        print(f"static const double {name}[4][TERMS] = {{")
        for weight in best_weights(sigma)[:4]:
            powers = Chebyshev.fit(F, weight, DEGREE).convert(kind=Polynomial).coef
            print("{" + ", ".join(f"{c:.13e}" for c in powers) + "},")
        print("};\n")
