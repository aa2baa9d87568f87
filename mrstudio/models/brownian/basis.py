"""Zernike polynomials, orthonormal under the uniform distribution on the unit disc, and Gauss rules.

They are ordered by degree, so a prefix of the coefficients is the best approximation of a lower degree.
"""

import math

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.compiled import compiled

MAX_GAUSS_POINTS = 32


def _gauss_table() -> Floats:
    table = np.zeros((MAX_GAUSS_POINTS + 1, 2, MAX_GAUSS_POINTS))
    for count in range(1, MAX_GAUSS_POINTS + 1):
        nodes, weights = np.polynomial.legendre.leggauss(count)
        table[count, :, :count] = (nodes + 1) / 2, weights / 2
    return table


# GAUSS[n, 0] and GAUSS[n, 1] are the nodes and weights of the n-point Gauss-Legendre rule on [0, 1].
GAUSS = _gauss_table()


@compiled
def basis_size(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


@compiled
def cosine_index(degree: int, order: int) -> int:
    """Where the polynomial with cos(order * angle) stands. Its sine partner, if order > 0, comes next."""
    return degree * (degree + 1) // 2 + max(order - 1, 0)


@compiled
def zernike(x: float, y: float, degree: int, out: Floats) -> None:
    """Write the polynomials up to `degree` at (x, y) into `out`, by the recurrence of Jacobi's P_k^(0, order)."""
    u = 2 * (x * x + y * y) - 1
    real, imaginary = 1.0, 0.0
    for order in range(degree + 1):
        before, radial = 0.0, 1.0
        for k in range((degree - order) // 2 + 1):
            n = order + 2 * k
            if k == 1:
                before, radial = radial, ((order + 2) * u - order) / 2
            elif k > 1:
                rising = (n - 1) * (n * (n - 2) * u - order * order) * radial
                falling = 2 * (k - 1) * (k + order - 1) * n * before
                before, radial = radial, (rising - falling) / (2 * k * (k + order) * (n - 2))
            index = cosine_index(n, order)
            if order == 0:
                out[index] = math.sqrt(n + 1) * radial
            else:
                scaled = math.sqrt(2 * (n + 1)) * radial
                out[index], out[index + 1] = scaled * real, scaled * imaginary
        real, imaginary = real * x - imaginary * y, real * y + imaginary * x
