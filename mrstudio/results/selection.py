"""Fitting every combination of some candidate terms, and ranking them by AIC."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mrstudio.errors import InputError
from mrstudio.inference.workers import worker_threads
from mrstudio.models.base import FitWarning
from mrstudio.models.options import Option, settle
from mrstudio.models.registry import find_model
from mrstudio.models.terms import Terms, read_terms, terms_text
from mrstudio.progress import Progress
from mrstudio.results.cautions import SERIOUS, heading
from mrstudio.results.comparing import Rows
from mrstudio.results.ranking import aic_weights
from mrstudio.results.request import ML, Request
from mrstudio.study.contents import Contents
from mrstudio.wording import listed, quoted, without_flags

if TYPE_CHECKING:
    from mrstudio.results.fitting import Score

MOST_MODELS = 1000
_MOST_TERMS, _PROFILED = 12, 4
_UNFAIR = FitWarning(
    "different-records", "These models were fitted to different records, so their AICs do not compare."
)


class Candidate(NamedTuple):
    request: Request
    score: "Score | str"  # or why it could not be fitted

    @property
    def remarks(self) -> list[str]:
        return [self.score] if isinstance(self.score, str) else [each.message for each in self.score.warnings]

    def to_json(self) -> dict[str, Any]:
        score = self.score
        if isinstance(score, str):
            return {"options": dict(self.request.settings), "error": score}
        numbers = {key: getattr(score, key) for key in ("log_likelihood", "parameter_count", "aic")}
        return {
            "options": dict(self.request.settings),
            **numbers,
            "warnings": [each.to_json() for each in score.warnings],
        }


def comparable_options(model: str, study: Contents) -> list[Option]:
    return [each for each in find_model(model).options(study) if isinstance(each, Terms) or each.is_compared]


def _alternatives(option: Option, candidates: Sequence[str]) -> list[str]:
    """For terms, every subset that keeps what its terms need."""
    if not isinstance(option, Terms):
        return [option.check(each) for each in candidates]
    terms = read_terms(option.check("+".join(candidates)))
    if len(terms) > _MOST_TERMS:
        raise InputError(f"That is {len(terms)} candidate terms for {option.name}. The most is {_MOST_TERMS}.")
    subsets = (subset for size in range(len(terms) + 1) for subset in itertools.combinations(terms, size))
    return [
        terms_text(subset)
        for subset in subsets
        if all(other in subset for term in subset for other in terms if term.needs(other))
    ]


def combinations_of(study: Contents, base: Request, candidates: Mapping[str, Sequence[str]]) -> list[Request]:
    options = {each.name: each for each in comparable_options(base.model, study)}
    for name in (name for name in candidates if name not in options):
        raise InputError(
            f"AIC cannot choose the option {quoted(name)}. It can choose {listed(options, 20) or 'none of this model'}."
        )
    alternatives = {name: _alternatives(options[name], values) for name, values in candidates.items() if values}
    if (count := math.prod(map(len, alternatives.values()))) > MOST_MODELS:
        raise InputError(f"That is {count:,} models, and the most is {MOST_MODELS:,}. Tick fewer terms.")
    requests, model_options = {}, find_model(base.model).options(study)
    for chosen in itertools.product(*alternatives.values()):
        given = {**base.settings, **dict(zip(alternatives, chosen, strict=True))}
        # Without what does not apply, such as the weights of a single brood, some combinations are the same.
        settings = settle(model_options, {each.name: given[each.name] for each in model_options if each.name in given})
        own = {each.name: settings[each.name] for each in model_options if settings[each.name] != each.default}
        requests[tuple(own.items())] = replace(base, method=ML, settings=own, priors={})
    return list(requests.values())


def rank(study: Contents, requests: Sequence[Request], progress: Progress) -> list[Candidate]:
    """Best first. Those so far are the progress's partial result."""
    from mrstudio.results.fitting import score_fit

    def score(request: Request, profiled: bool = False) -> Candidate:
        try:
            return Candidate(request, score_fit(study, request, progress.quiet(), profiled))
        except InputError as error:
            return Candidate(request, without_flags(str(error)))

    done: list[Candidate] = []
    with worker_threads() as pool:
        for found in progress.through("Fitting each model", pool.map(score, requests), len(requests)):
            done.append(found)
            progress.partial = _in_order(done)
        best = [each.request for each in _in_order(done)[:_PROFILED]]
        profiled = list(
            progress.through("Checking the best", pool.map(lambda each: score(each, True), best), len(best))
        )
    return _in_order([*profiled, *(each for each in done if each.request not in best)])


def _in_order(candidates: list[Candidate]) -> list[Candidate]:
    fitted = [(each.request, each.score) for each in candidates if not isinstance(each.score, str)]
    # Leaving out the records that lack a covariate changes the data, and then no two AICs compare.
    unfair = [_UNFAIR] * (len({score.evidence for _, score in fitted}) > 1)
    ranked = [
        Candidate(request, score._replace(warnings=score.warnings + unfair))
        for request, score in sorted(fitted, key=lambda pair: pair[1].aic)
    ]
    return ranked + [each for each in candidates if isinstance(each.score, str)]


def ranking_rows(ranked: Sequence[Candidate], options: Sequence[Option], in_words: bool = False) -> Rows:
    """A column for each of the options."""
    scores = [each.score for each in ranked if not isinstance(each.score, str)]
    is_fair, rows = not any(_UNFAIR in each.warnings for each in scores), []
    weights = aic_weights(np.array([each.aic for each in scores])) if scores else np.zeros(0)
    for index, (request, score) in enumerate(ranked):
        texts = ((each, request.settings.get(each.name, each.default)) for each in options)
        chosen = [each.words(text) if in_words else text for each, text in texts]
        if isinstance(score, str):
            rows.append([*chosen, "", "", "", "", "", score])
            continue
        notes = dict.fromkeys(map(heading, sorted(score.warnings, key=lambda each: each.code not in SERIOUS)))
        relative = [f"{score.aic - scores[0].aic:,.2f}", f"{weights[index]:.3f}"] if is_fair else ["", ""]
        rows.append(
            [
                *chosen,
                f"{score.log_likelihood:,.2f}",
                str(score.parameter_count),
                f"{score.aic:,.2f}",
                *relative,
                "; ".join(notes),
            ]
        )
    headings = [each.label if in_words else each.name for each in options]
    return [[*headings, "Log-likelihood", "Parameters", "AIC", "ΔAIC", "Weight", "Notes"], *rows]
