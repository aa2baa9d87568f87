"""How the count model's parameters spread over broods, sites and occasions."""

from dataclasses import replace

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.models.counts import parameters as own
from mrstudio.models.counts.visits import MOST_CELLS, Visits
from mrstudio.models.covariates import Column, distinct
from mrstudio.models.options import Settings
from mrstudio.models.regression import Regression, Style
from mrstudio.models.terms import columns_in


class Structure:
    def __init__(self, visits: Visits, settings: Settings) -> None:
        self.regression = regression = Regression()
        self.broods, sites = int(settings["broods"]), len(visits.sites)
        numbers, first, last = range(1, self.broods + 1), visits.occasions[0], visits.occasions[-1]
        shared = own.emergence(0, first, last, visits.unit) if settings["emergence_slopes"] == "shared" else None
        self.emergence = [
            regression.add(
                own.emergence(brood, first, last, visits.unit), settings["emergence"], visits.of_site, sites,
                Style.CENTRED, slopes_of=shared,
            )
            for brood in numbers
        ]  # fmt: skip
        by_brood = settings["spread"] == "brood"
        spread = [
            regression.plain(own.spread(brood * by_brood, len(visits.occasions), visits.unit)) for brood in numbers
        ]
        only = replace(own.weight(1), name="weight") if self.broods == 2 else None
        self.shares = [
            regression.add(own.share(brood), settings["weight"], visits.of_site, sites, Style.CENTRED, slopes_of=only)
            for brood in numbers[:-1]
        ]
        schedule, retention = self._add_retention(visits, settings["retention"])
        given = None if columns_in(settings["detection"]) else 1.0
        self.detection = regression.add(
            own.DETECTION, settings["detection"], visits.of_visit, len(visits.count), Style.CENTRED, given=given
        )
        if extra := own.EXTRA.get(settings["family"]):
            regression.plain(extra)
        else:
            regression.constant(0)
        rows = np.array([each.rows for each in (*self.emergence, *self.shares)]).T
        kept, self.curve = distinct([*rows.T, schedule], sites)
        emergence, shares = (np.ascontiguousarray(each) for each in np.hsplit(rows[kept], [self.broods]))
        self.curves = emergence, np.array(spread), shares, schedule[kept], retention
        self._index = regression.index

    def _add_retention(self, visits: Visits, formula: str) -> tuple[Ints, Ints]:
        """Each site's schedule, and the predictors of each schedule, occasion and age."""
        sites, occasions = len(visits.sites), len(visits.occasions)
        grids = {name: each.values.reshape(sites, occasions) for name, each in visits.of_cell.items()}
        kept, schedule = distinct([column for grid in grids.values() for column in grid.T], sites)
        shape = (len(kept), occasions, occasions if own.AGE in columns_in(formula) else 1)
        if sites * shape[1] * shape[2] > 5 * MOST_CELLS:
            raise InputError("There are too many sites and occasions for retention to depend on age.")
        # Nobody is older than the season, and nothing follows its last occasion.
        group, occasion, age = np.nonzero(
            np.broadcast_to(np.tri(occasions - 1, shape[2]), (shape[0], occasions - 1, shape[2]))
        )
        covariates = {name: each.take(kept[group] * occasions + occasion) for name, each in visits.of_cell.items()}
        covariates |= {own.TIME: Column(visits.occasions[occasion]), own.AGE: Column(age + 1.0)}
        self.retention = self.regression.add(own.RETENTION, formula, covariates, len(group), Style.CENTRED)
        rows = np.zeros(shape, np.int64)
        rows[group, occasion, age] = self.retention.rows
        return schedule, rows

    def brood_values(self, name: str, values: Floats) -> Floats:
        """At the mean of each covariate."""
        return values[
            [self._index.get(f"{name}[{brood}]", self._index.get(name, 0)) for brood in range(1, self.broods + 1)]
        ]

    def weights(self, values: Floats) -> Floats:
        return weights_from(values[[self._index[each.template.name] for each in self.shares]])

    def draws_in_order(self, draws: Floats) -> Floats:
        if self.broods > 2 and self.shares[0].terms:
            return draws
        ordered, is_swapped = draws.copy(), (np.diff(self.brood_values("emergence", draws.T), axis=0) < 0).any(axis=0)
        for row in np.flatnonzero(is_swapped):
            ordered[row] = self.in_order(draws[row])
        return ordered

    def in_order(self, values: Floats) -> Floats:
        """With the broods in order of emergence.

        Of three or more, the slopes of the weights have no equivalent. They are dropped, to be found again.
        """
        order = np.argsort(self.brood_values("emergence", values))
        if (np.diff(order) > 0).all():
            return values
        ordered, weights = values.copy(), self.weights(values)[order]
        for name, k in self._index.items():
            for brood, source in enumerate(order + 1, 1):
                for quantity in ("emergence", "spread"):
                    if name.startswith(f"{quantity}[{brood}]"):
                        ordered[k] = values[self._index[name.replace(f"[{brood}]", f"[{source}]", 1)]]
        for brood, linear in enumerate(self.shares):
            ordered[[self._index[feature.name] for feature in linear.features]] *= -1.0 if self.broods == 2 else 0.0
            ordered[self._index[linear.template.name]] = np.clip(weights[brood] / weights[brood:].sum(), 1e-6, 1 - 1e-6)
        return ordered


def weights_from(shares: Floats) -> Floats:
    """Broods are the first axis."""
    whole = np.ones((1, *shares.shape[1:]))
    return np.asarray(np.concatenate([shares, whole]) * np.cumprod(np.concatenate([whole, 1 - shares]), axis=0))
