"""A few vectors of the mesh that carry nearly all that happens between searches.

They span the responses (A + sM)⁻¹b to each zone's load b, at a few rates s and a few parameter values. The matrices
project onto them once, after which a likelihood is a small dense eigenproblem.
"""

from itertools import pairwise

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.models.habitat.elements import Elements, Matrix, Space, factorise
from mrstudio.models.habitat.rates import Rates
from mrstudio.models.habitat.searches import Searches
from mrstudio.progress import Progress

# For each level: the rates s, per typical gap; the degree of the polynomials that weight each zone's load; and the
# share of a response, in energy, that may be left out.
LEVELS = [
    ((0.5, 6.0), 0, 3e-2),
    ((0.3, 3.0, 15.0), 0, 1e-2),
    ((0.3, 3.0, 15.0), 1, 3e-3),
    ((0.1, 1.0, 5.0, 25.0), 2, 1e-3),
    ((0.1, 1.0, 5.0, 25.0), 4, 3e-4),
]
_BLOCK = 330
MOST_VECTORS = 2600


class ReducedSpace(Space):
    def __init__(
        self, elements: Elements, data: Searches, anchors: list[Rates], level: int, progress: Progress
    ) -> None:
        basis = _basis(elements, data, anchors, level, progress)
        self.size = basis.shape[1]
        self.masses = [_project(matrix, basis) for matrix in elements.masses]
        self.stiffnesses = [_project(matrix, basis) for matrix in elements.stiffnesses]
        self.loads = _times(elements.loads, basis)
        # Within a small zone the fields that matter are nearly flat, so a few rows carry its mass matrix.
        starts = np.searchsorted(elements.sample_zone, np.arange(elements.zone_count + 1))
        degree = LEVELS[level][1] + 1
        rows = [_projected_samples(elements, slice(a, b), basis, degree) for a, b in pairwise(starts)]
        self.samples, self.sample_zone = np.concatenate(rows), np.arange(len(rows)).repeat([len(each) for each in rows])


def _times(matrix: Matrix, basis: Floats) -> Floats:
    """Given the whole basis, SciPy would first copy it into row order."""
    used = np.unique(matrix.indices)
    return np.asarray(matrix[:, used] @ basis[used])


def _project(matrix: Matrix, basis: Floats) -> Floats:
    used = np.flatnonzero(np.diff(matrix.indptr))
    total = np.zeros((basis.shape[1],) * 2)
    for rows in np.array_split(used, len(used) // 2000 + 1):
        total += basis[rows].T @ _times(matrix[rows], basis)
    return (total + total.T) / 2


def _monomials(points: Floats, degree: int) -> Floats:
    x, y = points.T
    return np.array([x ** (total - power) * y**power for total in range(degree + 1) for power in range(total + 1)]).T


def _projected_samples(elements: Elements, rows: slice, basis: Floats, degree: int) -> Floats:
    points = elements.sample_points[rows]
    if not len(points):
        return np.zeros((0, basis.shape[1]))
    polynomials = _monomials((points - points.mean(axis=0)) / np.ptp(points, axis=0).max(), degree)
    orthonormal = np.linalg.qr(polynomials * elements.sample_weights[rows, None])[0]
    return np.asarray(orthonormal.T @ _times(elements.samples[rows], basis))


def _basis(elements: Elements, data: Searches, anchors: list[Rates], level: int, progress: Progress) -> Floats:
    shifts, degree, tolerance = LEVELS[level]
    zone, points = elements.sample_zone, elements.sample_points
    counts = np.maximum(np.bincount(zone, minlength=elements.zone_count), 1)
    centres = np.column_stack([np.bincount(zone, values, elements.zone_count) for values in points.T]) / counts[:, None]
    weights = _monomials((points - centres[zone]) / np.sqrt(data.overlap.max(axis=0))[zone, None], degree)
    loads = [elements.weighted_loads(column) for column in weights.T]
    energy = elements.decay(anchors[0], 3 / data.typical_gap)
    most = min(MOST_VECTORS, len(elements.free))
    # Column-major, so that the memory of the columns that are never filled is never touched.
    basis, size = np.empty((len(elements.free), most), order="F"), 0
    for number, rates in enumerate(anchors):
        for done, shift in enumerate(shifts, number * len(shifts)):
            if elements.zone_count > _BLOCK:  # only then is it slow enough to watch
                progress.report(progress.stage, done / len(anchors) / len(shifts))
            solve = factorise(elements.decay(rates, shift / data.typical_gap)).solve
            for zones in np.array_split(np.arange(elements.zone_count), elements.zone_count // _BLOCK + 1):
                norms = None
                for load in loads:
                    progress.check()
                    block = solve(load[zones].toarray().T)
                    # Every response of a zone is measured against its response to an even load.
                    norms = np.sqrt((block * (energy @ block)).sum(axis=0)) if norms is None else norms
                    size += _extend(basis, size, block / np.maximum(norms, 1e-300), energy, tolerance)
    return basis[:, :size]


def _extend(basis: Floats, size: int, block: Floats, energy: Matrix, tolerance: float) -> int:
    """Append the directions of `block` that the first `size` columns miss. Returns how many there were."""
    block -= basis[:, :size] @ (basis[:, :size].T @ (energy @ block))
    sizes, directions = np.linalg.eigh(block.T @ (energy @ block))
    kept = np.flatnonzero(sizes > tolerance**2)[::-1][: basis.shape[1] - size]
    basis[:, size : size + len(kept)] = block @ (directions[:, kept] / np.sqrt(sizes[kept]))
    return len(kept)
