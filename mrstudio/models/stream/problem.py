"""From a study's records to the stream model's data."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.inference.likelihood import Likelihood
from mrstudio.inference.parameters import Derived
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.base import FitWarning, Problem, fingerprint
from mrstudio.models.covariates import distinct, gaps_in
from mrstudio.models.doubts import few_recaptures, no_recaptures, settle_doubts, species_pooled
from mrstudio.models.effects import averaged_at
from mrstudio.models.figures import Figure, Plot
from mrstudio.models.options import Settings
from mrstudio.models.regression import CERTAIN, Regression, Style
from mrstudio.models.stream import parameters as own
from mrstudio.models.stream.moves import SURVEY, Moves, read_moves
from mrstudio.models.terms import columns_in
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents
from mrstudio.study.selection import Where
from mrstudio.wording import counted, quoted, rounded

if TYPE_CHECKING:
    from mrstudio.models.stream.likelihood import Records, StreamLikelihood


class StreamProblem(Problem):
    def __init__(self, study: Contents, where: Where, settings: Settings) -> None:
        self.settings, self.table = settings, study[settings["source"]]
        self.kernel, self.is_naive = list(own.KERNELS).index(settings["kernel"]), settings["likelihood"] == "naive"
        self.warnings = []
        self.moves = moves = self._read(study, where)
        self.facts = {"releases": len(moves), "recaptures": int(moves.is_seen.sum())}
        self.warnings += few_recaptures(self.facts["recaptures"]) + self._layout_warnings()
        intervals = self._intervals()
        self.regression = regression = Regression()
        self.distance = regression.add(
            own.DISTANCE[settings["kernel"]], settings["distance"], moves.covariates, len(moves), Style.INTERCEPT,
            np.log(intervals),
        )  # fmt: skip
        template, self.recapture = own.SURVIVAL if settings["detection"] else own.RECAPTURE, None
        if self.is_naive:
            self.recapture_rows = np.full(len(moves), regression.constant(CERTAIN))
        else:
            self.recapture = regression.add(
                template, settings["recapture"], moves.covariates, len(moves), Style.INTERCEPT
            )
            self.recapture_rows = self.recapture.rows
        self.powers = intervals if settings["detection"] else np.ones(len(moves))
        self._add_shapes()
        self.derived = self._derived()
        self._observed = [np.nan_to_num(each, nan=-1) for each in (moves.release, moves.recapture, moves.reach_length)]
        self._observed.append(moves.section_length)
        self.fingerprint = fingerprint(
            *self._observed, intervals, *(each.values for each in moves.covariates.values()), names=regression.index
        )

    @property
    def evidence(self) -> str:
        return fingerprint(*self._observed) + self.settings["likelihood"]

    def footing(self, name: str) -> Mapping[str, str]:
        footing = {
            "the standard interval": self.settings["per_days"] or "none",
            "the likelihood": self.settings["likelihood"],
        }
        if name.startswith("distance"):
            footing["the kernel"] = self.settings["kernel"]
        return footing | self.regression.footings.get(name, {})

    def check_fittable(self) -> None:
        if not self.moves.is_seen.any():
            raise no_recaptures(counted(len(self.moves), "release"))

    def records(self, releases: Ints, recaptures: Floats) -> tuple["Records", Ints]:
        """The distinct records among these outcomes of some of the releases, and the record of each outcome."""
        from mrstudio.models.stream.likelihood import Records

        moves, is_seen = self.moves, np.isfinite(recaptures)
        start, end = moves.release[releases], moves.reach_length[releases]
        first = np.where(is_seen, np.abs(recaptures - start), np.minimum(start, end - start))
        second = np.where(is_seen, moves.widths_at(releases, recaptures), np.maximum(start, end - start))
        numbers, rows = (
            [first, second, self.powers[releases]],
            [self.distance.rows[releases], self.recapture_rows[releases], is_seen],
        )
        kept, record = distinct([rows[1], numbers[2], is_seen, rows[0], first, second], len(releases))
        form = list(own.LIKELIHOODS).index(self.settings["likelihood"])
        table = np.column_stack([*(each[kept] for each in numbers), np.bincount(record) * 1.0])
        return Records(self.kernel, form, table, np.column_stack(rows)[kept].astype(np.int64)), record

    @cached_property
    def own_likelihood(self) -> "StreamLikelihood":
        from mrstudio.models.stream.likelihood import StreamLikelihood

        return StreamLikelihood(self.regression, *self.records(np.arange(len(self.moves)), self.moves.recapture))

    def likelihood(self, progress: Progress) -> Likelihood:
        return self.own_likelihood

    def starts(self, likelihood: Likelihood, rng: np.random.Generator, progress: Progress) -> Floats:
        naive = np.abs(self.moves.shifts).mean() + self.moves.section_length.mean() / 4 + 0.01
        seen = float(np.clip(self.moves.is_seen.mean() * 1.2, 0.02, 0.95))
        guesses = [{"distance": naive * factor, "recapture": seen, "survival": seen} for factor in (1.2, 0.4)]
        return np.array([self.regression.start(guess) for guess in guesses])

    def derive(self, values: Floats) -> Floats:
        named, found = dict(zip(self.regression.index, values, strict=True)), {}
        for name, link in self._typical.items():
            found[name] = (Scale.LOG if name == "distance" else Scale.LOGIT).natural(link(values)[0])
        found["mobile_distance"] = found["distance"] * (1 + named.get("mobile_extra", 0))
        found["mean_distance"] = found["distance"] * (1 + named.get("mobile_extra", 0) * named.get("mobile_share", 0))
        if "survival" in found:
            found["recapture"] = found["survival"] * named.get("detection", self.known_detection)
        return np.array([found[each.name] for each in self.derived])

    @property
    def known_detection(self) -> float:
        return 1.0 if self.settings["detection"] in ("", own.ESTIMATED) else float(self.settings["detection"])

    def review(self, likelihood: Likelihood, known: Uncertainty) -> list[FitWarning]:
        scales, warnings = np.exp(self.own_likelihood.predictors(known.centre)[self.distance.rows]), []
        named = dict(zip(self.regression.index, known.centre, strict=True))
        scales = scales * (1 + named.get("mobile_extra", 0))
        if (share := float(np.mean(scales > self.moves.reach_length / 5))) > 0.25:
            message = (
                f"The distance is more than a fifth of the reach for {share:.0%} of the releases. Many animals then "
                "leave, so the estimate leans on the kernel's shape beyond what was seen. Compare kernels, and search "
                "a longer reach if you can."
            )
            warnings.append(FitWarning("short-reach", message))
        if not self.moves.shifts.any():
            message = "No animal changed section, so the data set no scale for distance. Use shorter sections."
            warnings.append(
                FitWarning("not-identified", message, [name for name in named if name.startswith("distance")])
            )
        if self.settings["likelihood"] != "exact":
            fault = {
                "naive": "ignores the animals that left",
                "published": "counts each move twice",
                "midpoint": "takes an animal found in the same section not to have moved at all",
            }[self.settings["likelihood"]]
            message = (
                f"This likelihood {fault}, so its distance is too short. It is for comparison; report the exact one."
            )
            warnings.append(FitWarning("biased-likelihood", message))
        return warnings

    def predictive_checks(self, draws: Floats, rng: np.random.Generator, progress: Progress) -> list[Figure]:
        from mrstudio.models.stream.checks import check_figures

        return check_figures(self, draws, rng, progress)

    def plots(self) -> list[Plot]:
        from mrstudio.models.stream.plots import plots

        return plots(self)

    def _read(self, study: Contents, where: Where) -> Moves:
        settings, table = self.settings, self.table
        names = columns_in(settings["distance"], settings["recapture"])
        for name in names:
            if name not in table.columns and (name != SURVEY or table.name == "movements"):
                raise InputError(f"The {table.name} have no column {quoted(name)}.")
        moves, doubts = read_moves(study, where, settings, names)
        faults = gaps_in(moves.covariates, table, moves.rows.tolist())
        undated = (moves.days <= 0) | (np.isnan(moves.days) & moves.is_seen)
        for k in np.flatnonzero(undated & bool(settings["per_days"])).tolist():
            faults[k] = f"{table.where_is(moves.rows[k])}: a standard interval needs the days to recapture, above 0."
        self.warnings += settle_doubts([*doubts, *faults.values()], settings)
        moves = moves.take(np.setdiff1d(np.flatnonzero(moves.is_seen | (not self.is_naive)), list(faults)))
        if not len(moves):
            raise InputError(
                "There is no release that a later survey could have found. A fit needs two surveys of a reach, and "
                "some recaptures."
            )
        if "species" in table.columns and "species" not in names:
            self.warnings += species_pooled(table["species"][row] for row in moves.rows.tolist())
        return moves

    def _intervals(self) -> Floats:
        """Each release's interval, in standard intervals."""
        days = self.moves.days
        known = days[np.isfinite(days)]
        if not self.settings["per_days"]:
            if len(known) and np.quantile(known, 0.95) > 1.5 * np.quantile(known, 0.05):
                message = (
                    f"The intervals run from {rounded(known.min())} to {rounded(known.max())} days, and all counted "
                    "the same. To allow for that, give a standard interval (--set per_days=DAYS)."
                )
                self.warnings.append(FitWarning("unequal-intervals", message))
            return np.ones(len(days))
        usual = float(np.median(known)) if len(known) else float(self.settings["per_days"])
        if len(known) < len(days):
            message = (
                f"{counted(len(days) - len(known), 'animal')} not seen again had no days to the next survey, so they "
                f"were given the median, {rounded(usual)}."
            )
            self.warnings.append(FitWarning("days-assumed", message))
        return np.nan_to_num(days, nan=usual) / float(self.settings["per_days"])

    def _layout_warnings(self) -> list[FitWarning]:
        moves = self.moves
        half = moves.widths_at(np.arange(len(moves)), moves.recapture) / 2 - 1e-6
        over = np.flatnonzero((moves.recapture < half) | (moves.recapture > moves.reach_length - half))
        if self.table.name != "movements" or not len(over):
            return []
        message = (
            f"The section of {counted(len(over), 'recapture')} sticks out of the reach, as in "
            f"{self.table.where_is(moves.rows[over[0]])}. Positions should be the middles of sections, not their ends."
        )
        return [FitWarning("check-the-sections", message)]

    def _add_shapes(self) -> None:
        """The last three predictors."""
        regression, kernel, detection = self.regression, self.settings["kernel"], self.settings["detection"]
        if kernel in ("mixture", "student-t"):
            regression.plain(own.MOBILE_EXTRA if kernel == "mixture" else own.FREEDOM, self.settings["freedom"])
        else:
            regression.constant(0)
        regression.plain(own.MOBILE_SHARE, "" if kernel == "mixture" else "0.5")
        regression.plain(own.DETECTION, "" if detection == own.ESTIMATED else detection or "1")

    def _derived(self) -> list[Derived]:
        linears = [each for each in (self.distance, self.recapture) if each]
        self._typical = {each.template.name: averaged_at(each, self.regression.parameters, [{}]) for each in linears}
        derived = [
            each.template.as_derived(f"{each.template.label}, typical animal", "With each term at its average.")
            for each in linears
            if each.terms
        ]
        if self.settings["kernel"] == "mixture":
            template = self.distance.template
            derived.append(
                replace(template, name="mobile_distance").as_derived("Mobile animals' distance", "Their mean.")
            )
            derived.append(replace(template, name="mean_distance").as_derived("Mean distance", "Over both kinds."))
        if self.settings["detection"]:
            derived.append(own.RECAPTURE.as_derived("Recapture", "Survival times detection."))
        return derived
