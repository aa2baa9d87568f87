"""Attraction cells: a trap's disc, cut by the bisectors to the open traps near it. Integrals over them."""

import math
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Bools, Floats, Ints
from mrstudio.compiled import compiled
from mrstudio.models.brownian.basis import GAUSS, MAX_GAUSS_POINTS, basis_size, zernike

CLOSED = -1
WHOLE_DISC = 0
_LONGEST_ARC = math.pi / 2


class Cells(NamedTuple):
    """The distinct cell shapes of a study, as polygons about their trap that the disc is then cut to."""

    shape: Ints  # (patterns of open traps, traps): an index into the shapes, or CLOSED
    first_corner: Ints  # (shapes + 1,)
    corners: Floats  # (n, 2), metres from the trap, anticlockwise


def find_cells(traps: Floats, patterns: Bools, pairs: Ints, largest_radius: float) -> Cells:
    """Cells for any radius up to `largest_radius` at which only the discs of `pairs` (n, 2) overlap."""
    shape = np.where(patterns, WHOLE_DISC, CLOSED)
    polygons = [_clip_square(np.zeros((0, 2)), largest_radius)]
    both_ways = np.concatenate([pairs, pairs[:, ::-1]])
    both_ways = both_ways[np.argsort(both_ways[:, 0], kind="stable")]
    crowded, starts = np.unique(both_ways[:, 0], return_index=True)
    for trap, neighbours in zip(crowded, np.split(both_ways[:, 1], starts)[1:], strict=True):
        known: dict[bytes, int] = {}
        for pattern in np.flatnonzero(patterns[:, trap]):
            rivals = neighbours[patterns[pattern, neighbours]]
            if len(rivals):
                polygon = _clip_square(traps[rivals] - traps[trap], largest_radius)
                shape[pattern, trap] = known.setdefault(polygon.tobytes(), len(polygons))
                if shape[pattern, trap] == len(polygons):
                    polygons.append(polygon)
    return Cells(shape, np.cumsum([0, *map(len, polygons)]), np.concatenate(polygons))


@compiled
def _clip_square(rivals: Floats, radius: float) -> Floats:
    """The part of a square round the disc that is nearer to the origin than to any rival."""
    corners = np.empty((len(rivals) + 5, 2))
    kept = np.empty((len(rivals) + 5, 2))
    count = 4
    for k in range(4):
        corners[k, 0] = 2 * radius if k == 0 or k == 3 else -2 * radius
        corners[k, 1] = 2 * radius if k < 2 else -2 * radius
    for r in range(len(rivals)):
        rx, ry = rivals[r, 0], rivals[r, 1]
        limit = (rx * rx + ry * ry) / 2
        size = 0
        for k in range(count):
            ax, ay = corners[k, 0], corners[k, 1]
            bx, by = corners[(k + 1) % count, 0], corners[(k + 1) % count, 1]
            a, b = ax * rx + ay * ry - limit, bx * rx + by * ry - limit
            if a <= 0 and size < len(kept):
                kept[size, 0], kept[size, 1] = ax, ay
                size += 1
            if a * b < 0 and size < len(kept):
                kept[size, 0], kept[size, 1] = ax + (bx - ax) * a / (a - b), ay + (by - ay) * a / (a - b)
                size += 1
        corners, kept, count = kept, corners, size
    return corners[:count]


@compiled
def _add_arc(rim: Floats, size: int, ax: float, ay: float, bx: float, by: float, points: int) -> int:
    start = math.atan2(ay, ax)
    sweep = math.atan2(ax * by - ay * bx, ax * bx + ay * by)
    parts = math.ceil(sweep / _LONGEST_ARC - 1e-9)
    for part in range(parts):
        for k in range(points):
            angle = start + sweep * (part + GAUSS[points, 0, k]) / parts
            rim[size, 0], rim[size, 1] = math.cos(angle), math.sin(angle)
            rim[size, 2] = GAUSS[points, 1, k] * sweep / parts
            size += 1
    return size


@compiled
def _rim_rule(cells: Cells, shape: int, radius: float, points: int) -> Floats:
    """Rows (x, y, w) on the cell's rim, in radii: the integral of F over the cell is Σ w ∫₀¹ F(rx, ry) r dr."""
    first, count = cells.first_corner[shape], cells.first_corner[shape + 1] - cells.first_corner[shape]
    rim = np.empty(((3 * count + 4) * points, 3))
    size = 0
    for k in range(count):
        following = first + (k + 1) % count
        ax, ay = cells.corners[first + k, 0] / radius, cells.corners[first + k, 1] / radius
        bx, by = cells.corners[following, 0] / radius, cells.corners[following, 1] / radius
        length = math.hypot(bx - ax, by - ay)
        if length < 1e-12:
            continue
        dx, dy = (bx - ax) / length, (by - ay) / length
        height, along = ax * dy - ay * dx, ax * dx + ay * dy
        half_chord = math.sqrt(max(1 - height * height, 0.0))
        enters, leaves = max(-half_chord - along, 0.0), min(half_chord - along, length)
        if enters >= leaves:
            size = _add_arc(rim, size, ax, ay, bx, by, points)
            continue
        size = _add_arc(rim, size, ax, ay, ax + enters * dx, ay + enters * dy, points)
        for j in range(points):
            step = enters + (leaves - enters) * GAUSS[points, 0, j]
            rim[size, 0], rim[size, 1] = ax + step * dx, ay + step * dy
            rim[size, 2] = GAUSS[points, 1, j] * (leaves - enters) * height
            size += 1
        size = _add_arc(rim, size, ax + leaves * dx, ay + leaves * dy, bx, by, points)
    return rim[:size]


@compiled
def mass_matrices(cells: Cells, radius: float, degree: int) -> Floats:
    """(shapes, B, B): products of the basis integrated over each cell, over the disc's area. [:, 0, 0] is its share."""
    size, shapes = basis_size(degree), len(cells.first_corner) - 1
    masses = np.zeros((shapes, size, size))
    rings = degree + 1
    for shape in range(shapes):
        rim = _rim_rule(cells, shape, radius, degree + 4)
        values = np.empty((len(rim) * rings, size))
        for k in range(len(rim)):
            for ring in range(rings):
                r = GAUSS[rings, 0, ring]
                zernike(r * rim[k, 0], r * rim[k, 1], degree, values[k * rings + ring])
                root = math.sqrt(max(rim[k, 2] * GAUSS[rings, 1, ring] * r / math.pi, 0.0))
                for a in range(size):
                    values[k * rings + ring, a] *= root
        np.dot(values.T, values, masses[shape])
    return masses


@compiled
def log_chance_inside(cells: Cells, shape: int, radius: float, x: float, y: float, spread: float) -> float:
    """Log probability that a circular normal centred at (x, y) from the trap falls in the cell. Never underflows."""
    sharpness = radius / spread
    x, y = x / radius, y / radius
    tilt = sharpness * sharpness * math.hypot(x, y)
    points = int(min(4 + 2 * sharpness + 2 * math.sqrt(tilt), MAX_GAUSS_POINTS))
    rim = _rim_rule(cells, shape, radius, points)
    peak, total = -np.inf, 0.0
    for k in range(len(rim)):
        for ring in range(points):
            r = GAUSS[points, 0, ring]
            exponent = -0.5 * sharpness * sharpness * ((r * rim[k, 0] - x) ** 2 + (r * rim[k, 1] - y) ** 2)
            if exponent > peak + 100:
                peak, total = exponent, total * math.exp(peak - exponent)
            total += rim[k, 2] * GAUSS[points, 1, ring] * r * math.exp(exponent - peak)
    return min(peak + math.log(max(total, 1e-300) * sharpness * sharpness / (2 * math.pi)), 0.0)


@compiled
def log_free_moves(
    cells: Cells, pattern: Ints, times: Floats, traps: Floats, moves: Ints, sigma: float, radius: float
) -> Floats:
    """For each move, the log chance of ending in the recapture's cell were there no checks on the way."""
    result = np.empty(len(moves))
    for k in range(len(moves)):
        start, origin, end, trap = moves[k, 0], moves[k, 1], moves[k, 2], moves[k, 3]
        x, y = traps[origin, 0] - traps[trap, 0], traps[origin, 1] - traps[trap, 1]
        spread = sigma * math.sqrt(times[end] - times[start])
        result[k] = log_chance_inside(cells, cells.shape[pattern[end], trap], radius, x, y, spread)
    return result


@compiled
def bridges_unseen(
    cells: Cells, pattern: Ints, times: Floats, traps: Floats, moves: Ints, sigma: float, radius: float
) -> Floats:
    """For each move, the chance that its Brownian bridge misses every trap, taking the checks as independent.

    That suits a very long move: it is a dash that passes each trap once, and ends at the near edge of its cell.
    """
    result = np.ones(len(moves))
    for k in range(len(moves)):
        start, origin, end, trap = moves[k, 0], moves[k, 1], moves[k, 2], moves[k, 3]
        dx, dy = traps[trap, 0] - traps[origin, 0], traps[trap, 1] - traps[origin, 1]
        duration, distance = times[end] - times[start], math.hypot(dx, dy)
        depth = min(1.5 * sigma * sigma * duration / distance, radius)
        shortened = 1 - (radius - depth) / distance
        for check in range(start + 1, end):
            share = (times[check] - times[start]) / duration
            spread = math.sqrt(sigma * sigma * duration * share * (1 - share) + (share * depth) ** 2 / 2)
            caught = 0.0
            for other in range(len(traps)):
                x = traps[origin, 0] + share * shortened * dx - traps[other, 0]
                y = traps[origin, 1] + share * shortened * dy - traps[other, 1]
                shape = cells.shape[pattern[check], other]
                if shape != CLOSED and math.hypot(x, y) < radius + 4 * spread:
                    caught += math.exp(log_chance_inside(cells, shape, radius, x, y, spread))
            result[k] *= max(1 - caught, 0.0)
    return result
