"""Planning a season of counts."""

from collections.abc import Iterable

import numpy as np
from scipy import special, stats

from mrstudio.arrays import Floats
from mrstudio.models.counts.checks import counts_again
from mrstudio.models.counts.identifiability import log_share_slopes
from mrstudio.models.counts.problem import PLANNED_ABUNDANCE, CountProblem
from mrstudio.models.designs import Designer, Expectation, Preset, replaced, whole
from mrstudio.models.options import Number, Settings
from mrstudio.progress import Progress
from mrstudio.study import times
from mrstudio.study.changes import Changes
from mrstudio.study.contents import Contents
from mrstudio.study.table import Table


class CountDesigner(Designer[CountProblem]):
    outcome = "animals counted"
    factors = (
        whole(
            "sites",
            "Sites",
            "Each has a value of north, and each visit one of temperature, for use as terms.",
            10,
            1,
            2000,
        ),
        whole("occasions", "Weeks", "Each site is due one visit a week.", 15, 4, 60),
        Number("missed", "Share of visits missed", "They are missed at random.", "0", 0, 0.9),
        Number("abundance", "Animals at each site", "N·p, or N if detection has terms.", "128", 1, 1e5),
    )
    costs = {"site": "Setting up a site", "visit": "One visit"}  # noqa: RUF012
    presets = (
        Preset(
            "Matechou: two broods",
            {"emergence[1]": 2, "emergence[2]": 7, "spread": 1, "weight[1]": 0.4, "retention": 0.6},
            settings={"broods": "2"},
            sweep={"missed": (0, 0.2, 0.4, 0.6)},
        ),
    )

    def planned(self, layout: Contents, plan: Settings) -> Contents:
        shape = int(plan["sites"]), int(plan["occasions"])
        site, week = np.indices(shape).reshape(2, -1)
        missed, warmth = np.random.default_rng(0).random((len(site), 2)).T
        columns: dict[str, Iterable] = {
            "site": (site + 1).astype(str), "time": week + 1.0,
            "count": np.where(missed < float(plan["missed"]), np.array(None), 0.0),
            "north": site.astype(str), "temperature": (5 + 10 * warmth).round(1).astype(str),
        }  # fmt: skip
        settings = (
            Changes("").set(times.unit_setting("counts"), times.OCCASION).set(PLANNED_ABUNDANCE, plan["abundance"])
        )
        return replaced(layout, Table.new("counts", columns)).after(settings)

    def amounts(self, study: Contents, plan: Settings) -> dict[str, float]:
        return {"site": int(plan["sites"]), "visit": int(np.isfinite(study["counts"].numbers("count")).sum())}

    def expect(self, problem: CountProblem, values: Floats, progress: Progress) -> Expectation:
        """Each site's N is unknown, and takes its share of the information. A real study's counts give its size."""
        likelihood, named = problem.own_likelihood, dict(zip(problem.regression.index, values, strict=True))
        shares, found = problem.fitted(values)
        means = shares * (problem.planned_abundance or found[problem.visits.site, 0]) + 1e-100
        of_mean, between, of_extra = _count_information(means, named.get("size"), named.get("zeros"))
        slopes, extra = log_share_slopes(problem, likelihood.links_of(values)), np.eye(len(values))[-1]
        with_size = np.add.reduceat(
            of_mean[:, None] * slopes + np.outer(between, extra), likelihood.data.first_visit[:-1]
        )
        crossed = np.outer(between @ slopes, extra)
        information = (
            slopes.T @ (of_mean[:, None] * slopes) + crossed + crossed.T + of_extra.sum() * np.outer(extra, extra)
        )
        information -= with_size.T @ (with_size / np.bincount(problem.visits.site, of_mean)[:, None])
        return Expectation(float(means.sum()) * (1 - named.get("zeros", 0)), information)

    def simulate(self, study: Contents, problem: CountProblem, values: Floats, rng: np.random.Generator) -> Table:
        counts = np.array(study["counts"]["count"], dtype=object)
        counts[problem.visits.rows] = counts_again(problem, values, rng).tolist()
        return study["counts"].with_columns({"count": counts})


def _count_information(means: Floats, size: float | None, zeros: float | None) -> tuple[Floats, Floats, Floats]:
    """Of one count: about the log of its mean, between that and the family's own link, and about that link."""
    if zeros is not None:
        real = (1 - zeros) * np.exp(-means)
        doubt = zeros * real / (zeros + real)
        return (1 - zeros) * means - means**2 * doubt, -means * doubt, zeros * (1 - zeros) - doubt
    if size is None:
        return means, 0 * means, 0 * means
    grid = np.geomspace(1e-3, min(max(means.max(), 1), 1000), 40)[:, None]
    counts = np.arange(min(stats.nbinom.isf(1e-7, size, size / (size + grid.max())), 100_000) + 1)
    scores = (
        special.digamma(counts + size) - special.digamma(size) - np.log1p(grid / size) + (grid - counts) / (size + grid)
    )
    table = (stats.nbinom.pmf(counts, size, size / (size + grid)) * (size * scores) ** 2).sum(axis=1)
    return means * size / (means + size), 0 * means, np.interp(np.log(means), np.log(grid[:, 0]), table, left=0)
