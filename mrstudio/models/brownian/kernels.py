"""The Gaussian kernel between traps' discs, projected on the Zernike basis.

With discs of radius v whose centres are d apart, and a spread s = σ√τ, a block is

    K[a, b] = πv² · mean over x and y in the discs of Z_a(x) N₂(d + x − y; s²) Z_b(y).

It is computed for d along the x axis, where all but one factor is common to every pair of traps, and then rotated.
"""

import math
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.compiled import compiled
from mrstudio.models.brownian.basis import GAUSS, basis_size, cosine_index, zernike
from mrstudio.models.brownian.lags import Panels


class Pairs(NamedTuple):
    """Each pair of traps once, and each trap with itself, nearest first."""

    traps: Ints  # (pairs, 2)
    distance: Floats
    direction: Floats  # (pairs, 2): the unit vector from the first to the second
    lags: Floats  # (pairs, 2): the shortest and longest lag that their seasons allow


class Kernels(NamedTuple):
    """A banded matrix for each panel.

    Trap p has B + 1 rows: one for each basis function, then one for the point at its centre. A row starts at
    offset[panel, p] + its number × its length, and runs over (trap in low..high, basis function, node).
    """

    size: Ints  # (panels,): B
    low: Ints  # (panels, traps)
    high: Ints
    offset: Ints
    values: Floats


def find_pairs(traps: Floats, first_open: Floats, last_open: Floats) -> Pairs:
    one, other = np.triu_indices(len(traps))
    step = traps[other] - traps[one]
    distance = np.hypot(*step.T)
    order = np.argsort(distance, kind="stable")
    one, other, step, distance = one[order], other[order], step[order], distance[order]
    angle = np.arctan2(step[:, 1], step[:, 0])
    shortest = np.maximum(first_open[one] - last_open[other], first_open[other] - last_open[one])
    longest = np.maximum(last_open[one] - first_open[other], last_open[other] - first_open[one])
    direction = np.column_stack([np.cos(angle), np.sin(angle)])
    return Pairs(np.column_stack([one, other]), distance, direction, np.column_stack([shortest, longest + 1e-6]))


@compiled
def find_bands(pairs: Pairs, panels: Panels, pairs_in_reach: Ints, trap_count: int) -> tuple[Ints, Ints]:
    """For each panel and trap, the range of traps that it exchanges animals with."""
    low = np.zeros((len(pairs_in_reach), trap_count), np.int64)
    high = np.zeros((len(pairs_in_reach), trap_count), np.int64)
    for panel in range(len(pairs_in_reach)):
        for pair in range(pairs_in_reach[panel]):
            if pairs.lags[pair, 0] <= panels.longest[panel] and pairs.lags[pair, 1] >= panels.shortest[panel]:
                for side in range(2):
                    p, q = pairs.traps[pair, side], pairs.traps[pair, 1 - side]
                    low[panel, p] = min(low[panel, p], q) if high[panel, p] else q
                    high[panel, p] = max(high[panel, p], q + 1)
    return low, high


@compiled
def _column_integrals(sharpness: float, degree: int, points: int) -> tuple[Floats, Floats, Floats]:
    """Cut the disc into columns, and integrate the kernel at d = 0 along them.

    Returns the columns' x, the integrals between two columns (B², points²), and from the centre to one (points, B).
    """
    size = basis_size(degree)
    x, y = np.empty(points), np.empty((points, points))
    weighted = np.empty((points, points, size))
    from_centre = np.zeros((points, size))
    rate = sharpness * sharpness / 2
    for i in range(points):
        angle = math.pi * (i + 1) / (points + 1)
        x[i] = math.cos(angle)
        for j in range(points):
            y[i, j] = math.sin(angle) * (2 * GAUSS[points, 0, j] - 1)
            zernike(x[i], y[i, j], degree, weighted[i, j])
            kernel = rate * math.exp(-rate * (x[i] ** 2 + y[i, j] ** 2))
            for a in range(size):
                weighted[i, j, a] *= 2 / (points + 1) * math.sin(angle) ** 2 * GAUSS[points, 1, j]
                from_centre[i, a] += kernel * weighted[i, j, a]
    between = np.empty((size * size, points * points))
    kernels = np.empty((points, points))
    for i in range(points):
        for k in range(i + 1):
            for j in range((points + 1) // 2):
                for other in range(points):
                    kernel = rate * math.exp(-rate * ((x[i] - x[k]) ** 2 + (y[i, j] - y[k, other]) ** 2))
                    kernels[j, other] = kernels[points - 1 - j, points - 1 - other] = kernel
            block = weighted[i].T @ (kernels @ weighted[k])
            for a in range(size):
                for b in range(a + 1):
                    between[a * size + b, i * points + k] = block[a, b]
                    between[a * size + b, k * points + i] = block[b, a]
    return x, between, from_centre


@compiled
def _fill_node(
    kernels: Kernels, pairs: Pairs, pair_count: int, panels: Panels, panel: int, node: int,
    sharpness: float, radius: float, degree: int, points: int,
) -> None:  # fmt: skip
    size, nodes, values = basis_size(degree), panels.node_count[panel], kernels.values
    x, between, from_centre = _column_integrals(sharpness, degree, points)
    block, point, tilt, tilts = np.empty(size * size), np.empty(size), np.empty(points), np.empty(points * points)
    # Turning the axes mixes each polynomial with its partner: Z[a] = own[a] Z'[a] + mixed[a] Z'[partner[a]].
    own, mixed, partner = np.empty(size), np.empty(size), np.empty(size, np.int64)
    # Half a turn multiplies a polynomial by its parity.
    parity, is_sine = np.empty(size), np.zeros(size)
    for order in range(degree + 1):
        for n in range(order, degree + 1, 2):
            a = cosine_index(n, order)
            b = a + 1 if order else a
            partner[a], partner[b], is_sine[b] = b, a, b - a
            parity[a] = parity[b] = 1 - 2 * (order % 2)
    computed_for = -1.0
    for pair in range(pair_count):
        if pairs.lags[pair, 0] > panels.longest[panel] or pairs.lags[pair, 1] < panels.shortest[panel]:
            continue
        apart = pairs.distance[pair] / radius
        if abs(apart - computed_for) > 1e-10:
            computed_for = apart
            scale = math.exp(-0.5 * (sharpness * apart) ** 2)
            for i in range((points + 1) // 2):
                tilt[i] = math.exp(-sharpness * sharpness * apart * x[i])
                tilt[points - 1 - i] = 1 / tilt[i]
            for i in range(points):
                for k in range(points):
                    tilts[i * points + k] = tilt[i] * tilt[points - 1 - k]
            for a in range(size):
                total = 0.0
                for i in range(points):
                    total += tilt[i] * from_centre[i, a]
                point[a] = scale * total
                for b in range(a + 1):
                    total = 0.0
                    if is_sine[a] == is_sine[b]:  # the others vanish, as the x axis is a mirror
                        for i in range(points * points):
                            total += tilts[i] * between[a * size + b, i]
                    block[a * size + b] = scale * total
                    block[b * size + a] = scale * total * parity[a] * parity[b]
        cosine, sine = 1.0, 0.0
        ux, uy = pairs.direction[pair, 0], pairs.direction[pair, 1]
        for order in range(degree + 1):
            for n in range(order, degree + 1, 2):
                a = cosine_index(n, order)
                own[a], mixed[a], own[partner[a]], mixed[partner[a]] = cosine, -sine, cosine, sine
            cosine, sine = cosine * ux - sine * uy, cosine * uy + sine * ux
        q, p = pairs.traps[pair, 0], pairs.traps[pair, 1]
        p_length = (kernels.high[panel, p] - kernels.low[panel, p]) * nodes * size
        q_length = (kernels.high[panel, q] - kernels.low[panel, q]) * nodes * size
        p_start = kernels.offset[panel, p] + (q - kernels.low[panel, p]) * size * nodes + node
        q_start = kernels.offset[panel, q] + (p - kernels.low[panel, q]) * size * nodes + node
        for a in range(size):
            here, there = a * size, partner[a] * size
            for b in range(size):
                value = own[a] * (own[b] * block[here + b] + mixed[b] * block[here + partner[b]])
                value += mixed[a] * (own[b] * block[there + b] + mixed[b] * block[there + partner[b]])
                values[p_start + a * p_length + b * nodes] = value
                values[q_start + b * q_length + a * nodes] = value
            value = own[a] * point[a] + mixed[a] * point[partner[a]]
            values[q_start + size * q_length + a * nodes] = value
            values[p_start + size * p_length + a * nodes] = parity[a] * value


@compiled
def fill_kernels(
    kernels: Kernels, pairs: Pairs, pairs_in_reach: Ints, panels: Panels,
    sharpness: Floats, radius: float, degrees: Ints, points: Ints,
) -> None:  # fmt: skip
    """Compute the blocks. `sharpness` (panels, nodes) is radius / spread; `points` is the quadrature's order."""
    for panel in range(len(degrees)):
        for node in range(panels.node_count[panel]):
            _fill_node(
                kernels, pairs, pairs_in_reach[panel], panels, panel, node,
                sharpness[panel, node], radius, degrees[panel], points[panel],
            )  # fmt: skip
