"""From a study's records to the Brownian model's data."""

from collections.abc import Sequence

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.inference.likelihood import Likelihood
from mrstudio.inference.parameters import Parameter
from mrstudio.inference.priors import Bell, Flat
from mrstudio.inference.sampler import Sampler
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import FitWarning, Problem, fingerprint
from mrstudio.models.brownian.trapping import Trapping
from mrstudio.models.figures import Figure, Plot
from mrstudio.models.histories import HistoryBuilder
from mrstudio.models.options import Settings
from mrstudio.progress import Progress
from mrstudio.study.checks.animals import fastest_plausible
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where
from mrstudio.wording import counted, listed, quoted, rounded

MOST_TRAPS = 1000
_AT_A_TRAP = 1.0  # metres


class BrownianProblem(Problem):
    def __init__(self, study: Contents, where: Where, settings: Settings) -> None:
        # Traps at one spot, such as a canopy and an understorey trap, attract as one.
        spots, first, spot = np.unique(study["traps"].points().round(3), axis=0, return_index=True, return_inverse=True)
        if len(spots) > MOST_TRAPS:
            raise InputError(
                f"The study has traps at {len(spots):,} places. The Brownian model takes up to {MOST_TRAPS:,}."
            )
        places = dict(zip(study["traps"]["trap"], spot.ravel().tolist(), strict=True))
        histories = HistoryBuilder(study, "trap", places, settings).build(where, _trap_names(study))

        is_open = histories.effort > 0
        used_checks, used_traps = is_open.any(axis=1), is_open.any(axis=0)
        if used_checks.sum() < 2:
            raise InputError(
                f"The traps were open on {counted(int(used_checks.sum()), 'occasion')}, so no animal could be caught "
                "again. A fit needs at least two."
            )
        check_number, trap_number = np.cumsum(used_checks) - 1, np.cumsum(used_traps) - 1
        recaptures, last_releases = histories.recaptures.copy(), histories.last_releases.copy()
        self.marks = histories.marks.copy()
        for indices in (recaptures, last_releases, self.marks):
            indices[:, ::2], indices[:, 1::2] = check_number[indices[:, ::2]], trap_number[indices[:, 1::2]]
        self.data = data = Trapping(
            histories.times[used_checks],
            study["traps"].points()[first][used_traps],
            np.ascontiguousarray(is_open[used_checks][:, used_traps]),
            recaptures,
            last_releases,
        )
        self.trap_names = np.array(study["traps"]["trap"])[first][used_traps].tolist()
        self.time_unit, self.clock = study.time_unit(), histories.clock[used_checks]
        self._captures, self._recapture_rows = study["captures"], histories.recapture_rows
        self.facts = {
            "individuals": histories.individuals,
            "recaptures": len(recaptures),
            "traps": len(data.traps),
            "occasions": len(data.times),
        }
        self.fingerprint = fingerprint(
            data.times - data.times[0], data.traps, data.is_open * 1.0, recaptures, last_releases
        )
        self.histories, self.warnings = histories, list(histories.warnings)
        if len(np.unique(histories.effort[is_open])) > 1:
            message = (
                "This model knows only open and closed: every effort above 0 counted the same. If effort varied a "
                "lot, the radius is an average."
            )
            self.warnings.append(FitWarning("effort-as-open", message))

    def captures(self) -> Ints:
        """Rows of (animal, check, trap), by animal and then time."""
        animal = np.append(np.arange(len(self.marks)), self.histories.recapture_animals)
        rows = np.column_stack([animal, np.vstack([self.marks, self.data.recaptures[:, 2:]])])
        return rows[np.lexsort((rows[:, 1], animal))]

    def check_fittable(self) -> None:
        self.histories.check_recaptures()

    def likelihood(self, progress: Progress) -> Likelihood:
        from mrstudio.models.brownian.likelihood import BrownianLikelihood

        return BrownianLikelihood(self.data)

    def starts(self, likelihood: Likelihood, rng: np.random.Generator, progress: Progress) -> Floats:
        """The best few of a coarse grid round the guess from the observed moves."""
        factors = [(a, b, a * c) for a in (0.8, 1.3, 2.5) for b in (1, 6) for c in (0.25, 0.6, 1.3)]
        grid = self.data.rough_values() * np.array(factors)
        heights = []
        for values in grid:
            progress.check()
            heights.append(likelihood(values))
        return grid[np.argsort(heights)[::-1][:2]]

    def review(self, likelihood: Likelihood, known: Uncertainty) -> list[FitWarning]:
        sigma, _, radius = known.centre
        data, warnings = self.data, []
        if not data.distances.any():
            message = "No animal moved between traps, so the data set no scale for distance. Put traps closer together."
            warnings.append(FitWarning("not-identified", message, ["sigma", "radius"]))
        squared = np.maximum(data.distances - radius, 0) ** 2 / (sigma**2 * data.gaps)
        # One data set in a thousand would hold so long a move. But in a small one, the move can inflate sigma enough to
        # hide itself, so it is also compared with the others.
        speeds = data.distances / np.sqrt(np.maximum(data.gaps, 1))
        stands_out = speeds > fastest_plausible(speeds[speeds > 0].tolist())
        wild = np.flatnonzero((squared > 2 * np.log(1000 * len(squared))) | stands_out)
        if len(wild):
            moves = [
                f"{quoted(self._captures['individual'][row])} went {rounded(data.distances[k])} m in "
                f"{data.gaps[k]:.3g} day{'s' * int(data.gaps[k] != 1)} ({self._captures.where_is(row)})"
                for k in wild[np.argsort(-squared[wild])]
                for row in [self._recapture_rows[k]]
            ]
            message = (
                f"The model can hardly explain {counted(len(wild), 'move')}: {listed(moves, 3)}. Such moves inflate "
                "the dispersal rate. Check for misread marks; if they are right, some animals move much more than "
                "others."
            )
            warnings.append(FitWarning("long-moves", message))
        return warnings

    def predictive_checks(self, draws: Floats, rng: np.random.Generator, progress: Progress) -> list[Figure]:
        from mrstudio.models.brownian.checks import check_figures

        return check_figures(self, draws, rng, progress)

    def plots(self) -> list[Plot]:
        from mrstudio.models.brownian.plots import plots

        return plots(self)

    def sampler(self, name: str, parameters: Sequence[Parameter], progress: Progress) -> Sampler:
        from mrstudio.models.brownian.gibbs import GibbsSampler

        if not all(isinstance(parameter.prior, Bell | Flat) for parameter in parameters):
            raise InputError("The Gibbs sampler takes only log-uniform and log-normal priors.")
        return GibbsSampler(self.data, [parameter.prior for parameter in parameters], progress)


def _trap_names(study: Contents) -> list[str | None]:
    """Each capture's trap: the one it names, or else the one that stands at its coordinates."""
    captures = study["captures"]
    names = list(captures["trap"])
    rows = [
        row for row, (name, x) in enumerate(zip(names, captures["x"], strict=True)) if name is None and x is not None
    ]
    if rows:
        from scipy.spatial import KDTree

        distances, nearest = KDTree(study["traps"].points()).query(captures.points()[rows])
        for row, distance, trap in zip(rows, distances, nearest, strict=True):
            names[row] = study["traps"]["trap"][trap] if distance <= _AT_A_TRAP else None
    return names
