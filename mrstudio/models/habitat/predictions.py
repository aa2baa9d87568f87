"""What a fitted model predicts on a landscape, which need not be the one that it was fitted on."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import cached_property

import numpy as np
import shapely
from scipy.linalg import eigh_tridiagonal

from mrstudio.arrays import Bools, Floats
from mrstudio.errors import InputError
from mrstudio.geometry.shapes import Shape, repaired
from mrstudio.inference.uncertainty import LIMITS, Uncertainty
from mrstudio.models.figures import limits_text
from mrstudio.models.habitat.elements import Elements, factorise
from mrstudio.models.habitat.problem import zones_of
from mrstudio.models.habitat.rates import Rates, rates_by_name
from mrstudio.models.maps import HECTARE, Choice, Frame, Matrix, Prediction, Predictor
from mrstudio.models.options import Settings
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents
from mrstudio.study.meshes import landscape_of, mesh_of
from mrstudio.study.places import shapes_of
from mrstudio.wording import quoted, rounded

_FRAMES, _LANCZOS_STEPS = 40, 40
_MOST_STORED = 4e7  # draws × frames × triangles


def _interval_text(samples: Floats, unit: str = "") -> str:
    return limits_text(np.quantile(samples, LIMITS), unit)


class HabitatPredictor(Predictor):
    def __init__(self, study: Contents, settings: Settings, known: Uncertainty) -> None:
        names, draws = [each.name for each in known.parameters], known.sample(80, np.random.default_rng(0))
        self._study, self._absorbing = study, settings["edge"] == "absorbing"
        self._types = sorted(set(study["habitat"]["habitat"]))
        self.draws = [
            rates_by_name(self._types, settings["reference"], dict(zip(names, values, strict=True))) for values in draws
        ]

    @cached_property
    def elements(self) -> Elements:
        self._zones, self._overlap = zones_of(landscape_of(self._study), self._study["sites"]["site"])
        mesh = mesh_of(self._study)
        if len(mesh.triangles) < 7000:  # a picture looks coarse long before a likelihood does
            mesh = mesh_of(self._study, min(self._study.mesh_fineness * np.sqrt(12_000 / len(mesh.triangles)), 8))
        return Elements(mesh, self._types, self._zones, self._absorbing)

    def surface(self, name: str, choice: Choice, pool: Executor, progress: Progress) -> Prediction:
        def over_draws(work: Callable[[Rates], Floats], most: int = 80) -> Floats:
            return self._over_draws(work, pool, progress, most)

        makers = {
            "density": self._density,
            "occupancy": self._occupancy,
            "hitting": self._hitting,
            "lifetime": self._lifetime,
        }
        assert choice.point is not None
        return makers[name](choice.point, over_draws)

    def matrix(self, pool: Executor, progress: Progress) -> Matrix:
        """The field that is 1 on a site is a sum of point responses there, so one factorisation serves every site."""
        elements, names = self.elements, self._study["sites"]["site"]
        if not len(self._zones):
            raise InputError("There are no sites. In the Map, Make sites turns patches into sites in one step.")
        areas = self._overlap.sum(axis=1)
        releases = (self._overlap > 0) / np.maximum(areas, 1e-300)[:, None] @ elements.loads.toarray()
        targets = [np.flatnonzero(row > 0) for row in releases]

        def chances(rates: Rates) -> Floats:
            solve, result = factorise(elements.decay(rates)).solve, np.full((len(names),) * 2, np.nan)
            for site, nodes in enumerate(targets):
                progress.check()
                if len(nodes):
                    charges = np.zeros((len(elements.free), len(nodes)))
                    charges[nodes, np.arange(len(nodes))] = 1
                    responses = solve(charges)
                    result[:, site] = releases @ (responses @ np.linalg.solve(responses[nodes], np.ones(len(nodes))))
            return np.where(areas[:, None] > 0, result.clip(0, 1), np.nan)

        values = np.quantile(self._over_draws(chances, pool, progress, 40), LIMITS, axis=0)
        return Matrix(
            "The chance that an animal released in the row's site reaches the column's before it dies", names, values
        )

    def density_through_time(self, rates: Rates, load: Floats, times: Floats) -> Floats:
        """(times, nodes) of u. Lanczos's method on (M + γA)⁻¹M gives every time from one factorisation."""
        mass, shift = self.elements.mass(rates), np.sqrt(times[0] * times[-1]) / 4
        solve = factorise(mass + shift * self.elements.decay(rates)).solve
        start = solve(load)
        norm = np.sqrt(start @ (mass @ start))
        basis, diagonal, beside = [start / norm], [], []
        for _ in range(min(_LANCZOS_STEPS, len(load))):
            vector = solve(mass @ basis[-1])
            diagonal.append(basis[-1] @ (mass @ vector))
            for _ in range(2):
                vector -= np.array(basis).T @ (np.array(basis) @ (mass @ vector))
            beside.append(np.sqrt(vector @ (mass @ vector)))
            if beside[-1] < 1e-10:
                break
            basis.append(vector / beside[-1])
        sizes, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside[:-1]))
        sizes = sizes.clip(1e-12)
        weights = np.exp(-np.outer(times, (1 / sizes - 1) / shift)) / sizes * vectors[0] * norm
        return np.asarray(weights @ vectors.T @ np.array(basis[: len(sizes)]))

    def point_load(self, point: Floats) -> Floats:
        mesh = self.elements.mesh
        corners = mesh.offsets[mesh.triangles] - (point - mesh.origin)
        (ax, ay), (bx, by) = np.roll(corners, -1, axis=1).T, np.roll(corners, 1, axis=1).T
        shares = (ax * by - ay * bx).T / (2 * mesh.areas[:, None])
        triangle = shares.min(axis=1).argmax()
        load = np.zeros(len(mesh.offsets))
        load[mesh.triangles[triangle]] = shares[triangle]
        if shares[triangle].min() < -1e-9 or not load[self.elements.free].any():
            raise InputError("That point is not on the landscape. Click inside it.")
        return np.asarray(load[self.elements.free])

    def _over_draws(self, work: Callable[[Rates], Floats], pool: Executor, progress: Progress, most: int) -> Floats:
        def checked(rates: Rates) -> Floats:
            progress.check()
            return work(rates)

        draws, results = self.draws[:most], []
        for result in pool.map(checked, draws):
            results.append(result)
            progress.report("Predicting", len(results) / len(draws))
        return np.array(results)

    def _on_triangles(self, field: Floats) -> Floats:
        """The mean over each triangle. Nodes are the first axis, and triangles become the last."""
        nodes, triangles = self.elements.on_nodes(field), self.elements.mesh.triangles
        return np.asarray((nodes[triangles[:, 0]] + nodes[triangles[:, 1]] + nodes[triangles[:, 2]]).T / 3)

    def _per_hectare(self, rates: Rates, field: Floats) -> Floats:
        return (self._on_triangles(field).clip(0) * rates.preference[self.elements.habitat] * HECTARE).astype(
            np.float32
        )

    def _density(self, point: Floats, over_draws: Callable[..., Floats]) -> Prediction:
        mesh, load = self.elements.mesh, self.point_load(point)
        lifetime = float(np.median([1 / rates.mortality.mean() for rates in self.draws]))
        times = lifetime * 1.5 * (np.arange(2, _FRAMES + 2) / (_FRAMES + 1)) ** 2  # closer at first, when most happens
        most = int(np.clip(_MOST_STORED / (_FRAMES * len(mesh.triangles)), 15, 60))
        values = over_draws(
            lambda rates: self._per_hectare(rates, self.density_through_time(rates, load, times).T), most
        )
        frames = [
            Frame(
                np.quantile(each, LIMITS, axis=0),
                f"After {rounded(day, 2)} days, the chance that it is alive and on the landscape is "
                f"{_interval_text(each @ mesh.areas / HECTARE)}.",
            )
            for day, each in zip(times, values.transpose(1, 0, 2), strict=True)
        ]
        return Prediction(mesh.corners, frames, is_logarithmic=True)

    def _occupancy(self, point: Floats, over_draws: Callable[..., Floats]) -> Prediction:
        elements, load = self.elements, self.point_load(point)
        values = over_draws(lambda rates: self._per_hectare(rates, factorise(elements.decay(rates)).solve(load)))
        days = [
            values @ (elements.mesh.areas * (elements.habitat == kind)) / HECTARE for kind in range(len(self._types))
        ]
        caption = "; ".join(
            f"{_interval_text(each, 'days')} in {kind}" for kind, each in zip(self._types, days, strict=True)
        )
        return Prediction(
            elements.mesh.corners,
            [Frame(np.quantile(values, LIMITS, axis=0), f"It spends {caption}.")],
            is_logarithmic=True,
        )

    def _lifetime(self, point: Floats, over_draws: Callable[..., Floats]) -> Prediction:
        elements, load = self.elements, self.point_load(point)

        def lifetimes(rates: Rates) -> Floats:
            weights = np.bincount(
                elements.mesh.triangles.ravel(),
                (rates.preference[elements.habitat] * elements.mesh.areas / 3).repeat(3),
            )
            return np.asarray(factorise(elements.decay(rates)).solve(weights[elements.free]))

        values = over_draws(lifetimes)
        caption = (
            f"From the marked point, it {'stays alive and on the landscape' if self._absorbing else 'lives'} for "
            f"{_interval_text(values @ load, 'days')}."
        )
        return Prediction(
            elements.mesh.corners,
            [Frame(np.quantile(self._on_triangles(values.T), LIMITS, axis=0), caption)],
            is_logarithmic=False,
        )

    def _hitting(self, point: Floats, over_draws: Callable[..., Floats]) -> Prediction:
        elements = self.elements
        self.point_load(point)
        name, shape = self._patch_at(point)
        is_target = self._nodes_in(shape)
        if is_target.all():
            raise InputError("That is the whole landscape. Click a patch or a site.")

        def chances(rates: Rates) -> Floats:
            rows, field = elements.decay(rates)[~is_target], is_target * 1.0
            field[~is_target] = factorise(rows[:, ~is_target]).solve(-(rows @ field))
            return field.clip(0, 1)

        values = self._on_triangles(over_draws(chances).T)
        others = (elements.zone >= 0) & ~shapely.contains_xy(
            shape, *elements.mesh.nodes[elements.mesh.triangles].mean(axis=1).T
        )
        caption = f"From each place, the chance of reaching {name} before dying."
        if others.any():
            caption += (
                " From the other sites it averages "
                f"{_interval_text(np.average(values[:, others], 1, elements.mesh.areas[others]))}."
            )
        return Prediction(
            elements.mesh.corners,
            [Frame(np.quantile(values, LIMITS, axis=0), caption)],
            is_logarithmic=False,
            outline=shape,
        )

    def _patch_at(self, point: Floats) -> tuple[str, Shape]:
        """The smallest site or habitat polygon there."""
        found = [
            (f"site {quoted(name)}" if table == "sites" else f"this {name} patch", part)
            for table in ("sites", "habitat")
            for name, shape in zip(
                self._study[table][table.removesuffix("s")], shapes_of(self._study[table]), strict=True
            )
            for part in shapely.get_parts(repaired(shape))
            if shapely.dwithin(part, shapely.Point(point), 0.1)
        ]
        return min(found, key=lambda pair: pair[1].area)

    def _nodes_in(self, shape: Shape) -> Bools:
        mesh = self.elements.mesh
        inside = shapely.contains_xy(shape, *mesh.nodes[mesh.triangles].mean(axis=1).T)
        return np.isin(self.elements.free, mesh.triangles[inside])
