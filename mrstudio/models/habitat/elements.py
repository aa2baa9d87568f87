"""Linear finite elements for the landscape.

The density is k·u with u continuous, and M u′ = −A u, where M = Σ kₕMₕ and A = Σ kₕ(aₕKₕ + cₕMₕ) over the habitat
types. A zone is the ground that has one habitat type and one set of sites.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from mrstudio.arrays import Floats
from mrstudio.geometry.mesh import Mesh
from mrstudio.models.habitat.rates import Rates

Matrix = Any  # sparse or dense
_LOCAL_MASS = (np.ones((3, 3)) + np.eye(3)) / 12
# The midpoints of a triangle's edges integrate a product of two linear functions exactly.
_MIDPOINTS = (np.ones((3, 3)) - np.eye(3)) / 2


def combine(weights: Floats, matrices: Sequence[Matrix]) -> Matrix:
    return sum(
        (weight * matrix for weight, matrix in zip(weights[1:], matrices[1:], strict=True)), weights[0] * matrices[0]
    )


def factorise(matrix: Matrix) -> Any:
    """Of a symmetric positive-definite matrix, which needs no pivoting."""
    return splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})


class Space:
    """The matrices of the model in some basis: the mesh's nodes, or a few vectors of them."""

    masses: list[Matrix]  # for each habitat type
    stiffnesses: list[Matrix]
    loads: Matrix  # (zones, basis): the integral of each basis function over each zone
    # A zone's mass matrix is the sum of the outer products of its rows here.
    samples: Matrix  # (rows, basis)
    sample_zone: np.ndarray

    def mass(self, rates: Rates) -> Matrix:
        return combine(rates.preference, self.masses)

    def decay(self, rates: Rates, shift: float = 0.0) -> Matrix:
        """A + shift · M"""
        weights = np.concatenate([rates.diffusion, rates.mortality + shift]) * np.tile(rates.preference, 2)
        return combine(weights, [*self.stiffnesses, *self.masses])


class Elements(Space):
    """With an absorbing edge, the nodes on it are left out."""

    def __init__(
        self, mesh: Mesh, types: Sequence[str], zones: Sequence[tuple[str, tuple[str, ...]]], absorbing: bool
    ) -> None:
        self.mesh = mesh
        self.habitat = np.array([types.index(kind) for kind in mesh.face_habitats])[mesh.face]
        number = {zone: index for index, zone in enumerate(zones)}
        self.zone = np.array([number.get(key, -1) for key in zip(mesh.face_habitats, mesh.face_sites, strict=True)])[
            mesh.face
        ]
        self.free = np.setdiff1d(np.arange(len(mesh.offsets)), mesh.border_nodes if absorbing else [])

        corners, areas = mesh.offsets[mesh.triangles], mesh.areas[:, None, None]
        sides = np.roll(corners, 1, axis=1) - np.roll(corners, -1, axis=1)
        stiffness = sides @ sides.transpose(0, 2, 1) / (4 * areas)
        self.masses = [self._assemble(areas * _LOCAL_MASS, self.habitat == kind) for kind in range(len(types))]
        self.stiffnesses = [self._assemble(stiffness, self.habitat == kind) for kind in range(len(types))]

        inside = np.flatnonzero(self.zone >= 0)
        inside = inside[np.argsort(self.zone[inside], kind="stable")]
        weights = np.sqrt(areas[inside] / 3)
        self.sample_zone = self.zone[inside].repeat(3)
        self.sample_weights = weights.ravel().repeat(3)
        self.sample_points = (_MIDPOINTS @ corners[inside]).reshape(-1, 2)
        rows = np.arange(3 * len(inside)).repeat(3)
        self.samples = self._matrix(
            (weights * _MIDPOINTS).ravel(), rows, np.tile(mesh.triangles[inside], 3).ravel(), len(rows) // 3
        )
        self.zone_count = len(zones)
        self.loads = self.weighted_loads(np.ones(len(self.sample_zone)))

    def weighted_loads(self, weights: Floats) -> Matrix:
        """(zones, basis): the integrals over each zone, times a function given at the sample points."""
        rows = np.arange(len(weights))
        return (
            sparse.csr_array((weights * self.sample_weights, (self.sample_zone, rows)), (self.zone_count, len(rows)))
            @ self.samples
        )

    def on_nodes(self, field: Floats) -> Floats:
        """With the zeros of an absorbing edge put back."""
        whole = np.zeros((len(self.mesh.offsets), *field.shape[1:]), field.dtype)
        whole[self.free] = field
        return whole

    def _matrix(self, values: Floats, rows: np.ndarray, columns: np.ndarray, height: int) -> Matrix:
        return sparse.csr_array((values, (rows, columns)), (height, len(self.mesh.offsets)))[:, self.free]

    def _assemble(self, local: Floats, chosen: np.ndarray) -> Matrix:
        nodes = self.mesh.triangles[chosen]
        return self._matrix(local[chosen].ravel(), nodes.repeat(3), np.tile(nodes, 3).ravel(), len(self.mesh.offsets))[
            self.free
        ]
