"""Animals that hop between the nodes of a mesh, die and are searched for.

It shares the mesh with the likelihood but no numerical code, so each checks the other. Each node owns a third of its
triangles. An animal leaves it for a neighbour at the rate of a finite-volume flux: k·a times the length of their
shared Voronoi border, over their distance and over the node's own k·area.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from mrstudio.arrays import Bools, Floats, Ints
from mrstudio.compiled import compiled
from mrstudio.geometry.mesh import Mesh
from mrstudio.models.habitat.rates import Rates

_GONE = -1


class Walk:
    def __init__(
        self, mesh: Mesh, types: Sequence[str], sites: Sequence[str], rates: Rates, absorbing: bool = False
    ) -> None:
        self._mesh, self._rates = mesh, rates
        self._kind = kind = np.array([types.index(name) for name in mesh.face_habitats])[mesh.face]
        self._in_site = np.array([[site in names for names in mesh.face_sites] for site in sites]).reshape(
            len(sites), -1
        )
        count, triangles = len(mesh.offsets), mesh.triangles
        # (nodes, triangles): the weight of the third of each triangle that each node owns.
        self._thirds = sparse.csr_array(
            (
                (rates.preference[kind] * mesh.areas / 3).repeat(3),
                (triangles.ravel(), np.arange(len(triangles)).repeat(3)),
            ),
            (count, len(triangles)),
        )
        weight, flux = self._thirds.sum(axis=1), sparse.csr_array((count, count))
        for corner in range(3):
            apex, one, other = (triangles[:, (corner + k) % 3] for k in range(3))
            legs = ((mesh.offsets[one] - mesh.offsets[apex]) * (mesh.offsets[other] - mesh.offsets[apex])).sum(axis=1)
            flux += sparse.csr_array(
                ((rates.preference * rates.diffusion)[kind] * legs / (4 * mesh.areas), (one, other)), flux.shape
            )
        self._hops = sparse.csr_array((flux + flux.T).maximum(0) / weight[:, None])
        self._death = self._thirds @ rates.mortality[kind] / weight
        self._is_exit = np.isin(np.arange(count), mesh.border_nodes if absorbing else [])

    def nodes_in(self, site: int, count: int, rng: np.random.Generator) -> Ints:
        """Places spread evenly over a site."""
        areas = self._mesh.areas * self._in_site[site, self._mesh.face]
        return self._mesh.triangles[rng.choice(len(areas), count, p=areas / areas.sum()), rng.integers(3, size=count)]

    def move(self, nodes: Ints, days: float, rng: np.random.Generator) -> None:
        """In place. An animal that dies or leaves gets the node −1."""
        hops = self._hops
        _move(
            nodes,
            days,
            hops.indptr.astype(np.int64),
            hops.indices.astype(np.int64),
            hops.data,
            hops.sum(axis=1),
            self._death,
            self._is_exit,
            rng,
        )

    def captures(
        self, times: Floats, effort: Floats, marks: Ints, rng: np.random.Generator, trail: Floats | None = None
    ) -> Ints:
        """Rows of (animal, occasion, site), by animal and then time.

        `marks` is each animal's first (occasion, site). `trail` (occasions, animals, 2) is filled with where the living
        ones are.
        """
        nodes, rows = np.full(len(marks), _GONE), [np.column_stack([np.arange(len(marks)), marks])]
        for occasion in range(len(times)):
            found = self._search(nodes, effort[occasion], rng)
            rows.append(np.insert(found, 1, occasion, axis=1))
            marked = np.flatnonzero(marks[:, 0] == occasion)
            animals, sites = np.vstack([found, np.column_stack([marked, marks[marked, 1]])]).T
            for site in np.unique(sites):
                nodes[animals[sites == site]] = self.nodes_in(site, (sites == site).sum(), rng)
            if trail is not None:
                trail[occasion, nodes != _GONE] = self._mesh.nodes[nodes[nodes != _GONE]]
            if occasion + 1 < len(times):
                self.move(nodes, times[occasion + 1] - times[occasion], rng)
        everything = np.concatenate(rows)
        return everything[np.lexsort((everything[:, 1], everything[:, 0]))]

    def _search(self, nodes: Ints, effort: Floats, rng: np.random.Generator) -> Ints:
        """Rows of (animal, site).

        Each searcher takes a random time to find an animal; the first has it.
        """
        alive, thirds = np.flatnonzero(nodes != _GONE), self._thirds
        running = np.concatenate([[0], np.cumsum(thirds.data)])
        first, last = thirds.indptr[nodes[alive]], thirds.indptr[nodes[alive] + 1]
        entry = np.searchsorted(running, rng.uniform(running[first], running[last]), side="right") - 1
        triangle = thirds.indices[np.clip(entry, first, last - 1)]
        hazard = (
            -np.log1p(-self._rates.capture[self._kind[triangle]])
            * effort[:, None]
            * self._in_site[:, self._mesh.face[triangle]]
        )
        waits = rng.exponential(size=hazard.shape) / np.maximum(hazard, 1e-300)
        return np.column_stack([alive, waits.argmin(axis=0)])[waits.min(axis=0) < 1]


@compiled
def _move(
    nodes: Ints, days: float, first: Ints, neighbours: Ints, rates: Floats, leaving: Floats, death: Floats,
    is_exit: Bools,
    rng: np.random.Generator,
) -> None:  # fmt: skip
    for animal in range(len(nodes)):
        node, left = nodes[animal], days
        while node != _GONE:
            if is_exit[node]:
                node = _GONE
                break
            total = leaving[node] + death[node]
            left -= rng.standard_exponential() / total
            if left <= 0:
                break
            luck, origin, node = rng.random() * total, node, _GONE
            for entry in range(first[origin], first[origin + 1]):
                luck -= rates[entry]
                if luck < 0:
                    node = neighbours[entry]
                    break
        nodes[animal] = node
