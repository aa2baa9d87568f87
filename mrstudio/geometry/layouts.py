"""Patterns of points, for laying out traps. Bearings are degrees clockwise from north."""

import numpy as np
import shapely

from mrstudio.arrays import Floats
from mrstudio.errors import InputError
from mrstudio.geometry.shapes import Shape, sound
from mrstudio.wording import counted

MOST_POINTS = 10_000


def _check_count(count: int) -> None:
    if not 0 < count <= MOST_POINTS:
        raise InputError(f"A layout can have from 1 to {MOST_POINTS:,} traps, and this would have {count:,}.")


def _heading(bearing: float) -> Floats:
    return np.array([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))]).round(15)


def grid(origin: Floats, rows: int, columns: int, spacing: float, bearing: float = 90.0) -> Floats:
    """Row by row. Rows run from `origin` along `bearing`, each to the left of the one before."""
    _check_count(rows * columns)
    row, column = np.divmod(np.arange(rows * columns), columns)
    return origin + spacing * (np.outer(column, _heading(bearing)) + np.outer(row, _heading(bearing - 90)))


def clusters(centres: Floats, each: int, radius: float) -> Floats:
    """A ring of points round each centre."""
    _check_count(len(centres) * each)
    ring = np.array([_heading(360 * k / each) for k in range(each)]) * (radius if each > 1 else 0)
    return (centres[:, None] + ring).reshape(-1, 2)


def _uniform(shape: Shape, count: int, rng: np.random.Generator) -> Floats:
    """By triangles, which is as quick in a thin winding shape as in a square."""
    pieces = shapely.get_parts(shapely.constrained_delaunay_triangles(sound(shape)))
    corners, areas = shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3], shapely.area(pieces)
    chosen = corners[rng.choice(len(corners), count, p=areas / areas.sum())]
    return np.asarray((rng.dirichlet(np.ones(3), count)[:, :, None] * chosen).sum(axis=1))


def random_inside(shape: Shape, count: int, least_gap: float, rng: np.random.Generator) -> Floats:
    _check_count(count)
    if least_gap <= 0:
        return _uniform(shape, count, rng)
    kept: list[tuple[float, float]] = []
    squares: dict[tuple[int, int], list[tuple[float, float]]] = {}
    for x, y in _uniform(shape, 20 * count + 1000, rng).tolist():
        i, j = int(x // least_gap), int(y // least_gap)
        near = (point for di in (-1, 0, 1) for dj in (-1, 0, 1) for point in squares.get((i + di, j + dj), ()))
        if all((x - a) ** 2 + (y - b) ** 2 >= least_gap**2 for a, b in near):
            squares.setdefault((i, j), []).append((x, y))
            kept.append((x, y))
            if len(kept) == count:
                return np.array(kept)
    raise InputError(
        f"Only {counted(len(kept), 'trap')} fitted at least {least_gap:g} m apart. Ask for fewer, or a smaller gap."
    )


def evenly_inside(shape: Shape, count: int, rng: np.random.Generator) -> Floats:
    """By Lloyd's algorithm: each point ends at the centre of the ground nearest to it. North to south."""
    from scipy.spatial import KDTree

    _check_count(count)
    ground = _uniform(shape, max(20 * count, 20_000), rng)
    # Starting from points as far apart as possible spares most of the iterations.
    gaps, chosen = np.full(min(len(ground), 6 * count + 500), np.inf), [0]
    pool = ground[: len(gaps)].T.copy()
    for _ in range(count - 1):
        np.minimum(gaps, (pool[0] - pool[0, chosen[-1]]) ** 2 + (pool[1] - pool[1, chosen[-1]]) ** 2, out=gaps)
        chosen.append(int(gaps.argmax()))
    points = ground[chosen]
    for _ in range(20 if count < 2000 else 5):
        owner = KDTree(points).query(ground)[1]
        sizes = np.bincount(owner, minlength=count)[:, None]
        sums = np.column_stack([np.bincount(owner, values, count) for values in ground.T])
        points = np.where(sizes > 0, sums / np.maximum(sizes, 1), points)
    outside = ~shapely.contains_xy(sound(shape), *points.T)
    points[outside] = ground[KDTree(ground).query(points[outside])[1]]
    return points[np.lexsort((points[:, 0], -(points[:, 1] // np.sqrt(shape.area / count))))]
