"""From a model's formulas to its parameters, and to one sparse matrix that turns those into linear predictors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.errors import InputError
from mrstudio.inference.parameters import SEARCH_STEPS, Parameter
from mrstudio.inference.priors import Z_975, Bell
from mrstudio.inference.scales import Scale
from mrstudio.models.covariates import MOST_LEVELS, Column, Covariates, distinct, taken
from mrstudio.models.terms import Part, Term, read_terms
from mrstudio.wording import listed, plain_number, quoted

MOST_PARAMETERS = 400
# Predictors are held within this, so that no value is wild enough to overflow. A probability there is 0 or 1.
CERTAIN = 40.0
# Default priors on the link scale: of an intercept, and of the effect of a typical change in a covariate.
_INTERCEPT_SD, _SLOPE_SD = {Scale.LOG: 2.5, Scale.LOGIT: 1.75}, 1.5
_SPREAD_PRIOR, _EFFECT_PRIOR = Bell(Scale.LOG, 0.3, 2), Bell(Scale.LINEAR, 0, Z_975)


class Style(Enum):
    INTERCEPT = "an intercept, and slopes per unit of each column as it is given"
    CELLS = "as INTERCEPT, but one grouping alone gives a value for each group"
    CENTRED = "the value at the mean of each column, and slopes per standard deviation"


class Design(NamedTuple):
    """Predictors are offset + matrix · coefficients, with the matrix in compressed rows."""

    first: Ints
    column: Ints
    weight: Floats
    offset: Floats
    spread: Ints  # (parameters,): for a random effect, the parameter that is its standard deviation; otherwise −1


class Piece(NamedTuple):
    """One factor of a feature: being in a group, or a shifted and scaled number."""

    part: Part
    level: float | None = None
    centre: float = 0.0
    unit: float = 1.0

    def of(self, column: Column) -> Floats:
        if self.level is not None:
            return (column.values == self.level) * 1.0
        return ((column.values - self.centre) / self.unit) ** (1 + self.part.is_squared)


class Feature(NamedTuple):
    name: str  # of its parameter
    pieces: tuple[Piece, ...] = ()
    spread: str = ""  # for a random effect, the name of its standard deviation

    def of(self, covariates: Covariates, count: int) -> Floats:
        values = np.ones(count)
        for piece in self.pieces:
            values = values * piece.of(covariates[piece.part.column])
        return values


@dataclass
class Linear:
    """The predictor of one quantity, such as survival."""

    template: Parameter
    terms: list[Term]
    covariates: dict[str, Column]  # for each distinct row
    counts: Floats  # how many observations each has
    rows: Ints  # for each observation, its row among all the model's predictors
    features: list[Feature] = field(default_factory=list)

    def averaged(self, held: Mapping[str, float]) -> dict[str, float]:
        """Each fixed feature's mean over the observations, with some columns held at one value."""
        count = len(self.counts)
        columns = self.covariates | {name: Column(np.full(count, value)) for name, value in held.items()}
        return {
            each.name: float(np.average(each.of(columns, count), weights=self.counts))
            for each in self.features
            if not each.spread
        }


class Regression:
    """Add each of the model's quantities, and then read `parameters` and `design`."""

    def __init__(self) -> None:
        self._parameters: dict[str, Parameter] = {}
        self._bases: dict[str, Parameter] = {}  # for an intercept or a group's value, its quantity
        self._reach: dict[str, float] = {}  # the largest value by which each parameter is multiplied
        self._entries: list[tuple[str, Ints, Floats]] = []
        self._offsets: list[Floats] = []
        self.footings: dict[str, dict[str, str]] = {}  # by parameter, as in Problem.footing

    @property
    def parameters(self) -> list[Parameter]:
        return sorted(self._parameters.values(), key=lambda each: each.is_effect)

    @property
    def index(self) -> dict[str, int]:
        return {each.name: k for k, each in enumerate(self.parameters)}

    @property
    def size(self) -> int:
        return sum(map(len, self._offsets))

    @property
    def units(self) -> Floats:
        return np.array([each.unit_step for each in self.parameters])

    def start(self, guesses: Mapping[str, float]) -> Floats:
        """Values with no slopes or effects. A quantity has its guess, or else the median of its prior."""
        values = []
        for each in self.parameters:
            template = self._bases.get(each.name)
            guess = guesses.get(each.name, guesses.get(template.name) if template else None)
            value = each.prior.value(0.0) if guess is None else guess
            values.append(template.scale.link(value) if template and guess and each.scale is Scale.LINEAR else value)
        return np.array(values, dtype=float)

    def random_links(self, rng: np.random.Generator, count: int) -> Floats:
        """(count, parameters): points at which the predictors are moderate, wherever the covariates lie."""
        reach = np.array([self._reach.get(each.name, 1.0) for each in self.parameters])
        return rng.uniform(-1, 1, (count, len(reach))) / reach

    def design(self) -> Design:
        index = self.index
        none = np.zeros(0, np.int64)
        rows = np.concatenate([none, *(rows for _, rows, _ in self._entries)])
        columns = np.concatenate([none, *(np.full(len(rows), index[name]) for name, rows, _ in self._entries)])
        weights = np.concatenate([none * 1.0, *(weights for _, _, weights in self._entries)])
        order = np.argsort(rows, kind="stable")
        spread = np.array([index.get(each.effect_of, -1) for each in self.parameters], np.int64)
        first = np.searchsorted(rows[order], np.arange(self.size + 1))
        return Design(first, columns[order], weights[order], np.concatenate(self._offsets), spread)

    def constant(self, link: float) -> int:
        self._offsets.append(np.array([link], dtype=float))
        return self.size - 1

    def plain(self, template: Parameter, given: str = "") -> int:
        """The row of a parameter with no terms. If a value is `given`, it is that and not a parameter."""
        return int(self.add(template, "", {}, 1, Style.CELLS, given=float(given) if given else None).rows[0])

    def add(
        self, template: Parameter, formula: str, covariates: Covariates, count: int, style: Style,
        offset: Floats | None = None, slopes_of: Parameter | None = None, given: float | None = None,
    ) -> Linear:  # fmt: skip
        """A predictor for `count` observations. Quantities with the same `slopes_of` share their slopes.

        One whose value is `given` has no parameter.
        """
        terms, offset = read_terms(formula), np.zeros(count) if offset is None else offset
        used = {name: covariates[name] for term in terms for name in term.columns}
        first, codes = distinct([*(column.values for column in used.values()), offset], count)
        linear = Linear(template, terms, taken(used, first), np.bincount(codes) * 1.0, self.size + codes)
        fixed = [term for term in terms if not term.is_random]
        is_grouping = len(fixed) == 1 and all(_is_group(part, linear) for part in fixed[0].parts)
        if given is not None:
            offset = offset + template.scale.link(np.float64(given))
        elif style is Style.CELLS and is_grouping:
            for pieces, names in _combinations(fixed[0], linear, all_groups=True):
                named = replace(
                    template, name=f"{template.name}[{','.join(names)}]", label=f"{template.label}, {', '.join(names)}"
                )
                self._include(linear, named, pieces)
                self._bases[named.name] = template
        else:
            has_intercept = bool(terms if style is Style.INTERCEPT else fixed and style is Style.CELLS)
            self._add_slopes(linear, fixed, style, has_intercept, slopes_of or template)
        for term in terms:
            if term.is_random:
                self._add_effects(linear, term)
        for feature in linear.features:
            values = feature.of(linear.covariates, len(first))
            self._reach[feature.name] = float(np.abs(values).max()) or 1.0
            self._entries.append((feature.name, self.size + np.flatnonzero(values), values[values != 0]))
        self._offsets.append(offset[first].clip(-CERTAIN, CERTAIN))
        return linear

    def _include(self, linear: Linear, parameter: Parameter, pieces: Sequence[Piece] = ()) -> None:
        self._parameters[parameter.name] = parameter
        linear.features.append(Feature(parameter.name, tuple(pieces), parameter.effect_of))
        if len(self._parameters) > MOST_PARAMETERS:
            raise InputError(f"These terms give more than {MOST_PARAMETERS} parameters, the most that a fit takes.")

    def _add_slopes(
        self, linear: Linear, terms: list[Term], style: Style, has_intercept: bool, owner: Parameter
    ) -> None:
        """A column that repeats the earlier ones is left out, which makes each grouping's first level the baseline."""
        count, template, slopes = len(linear.counts), linear.template, []
        basis, leverage = [np.full(count, count**-0.5)], 0.0
        for term in sorted(terms, key=lambda term: len(term.parts)):
            known = len(basis)
            for pieces, names in _combinations(term, linear, standardised=style is Style.CENTRED, first_last=True):
                rest = values = Feature("", pieces).of(linear.covariates, count)
                for _ in range(2):
                    rest = rest - np.array(basis).T @ (np.array(basis) @ rest)
                is_new = np.linalg.norm(rest) > 1e-9 * np.linalg.norm(values)
                # A standardised number is kept even so, for the model's test of redundancy to name.
                if is_new or (style is Style.CENTRED and not names):
                    basis.append(rest / np.linalg.norm(rest) if is_new else 0 * rest)
                    mean, sd = _moments(values, linear.counts)
                    typical = 1.0 if all(piece.level is not None for piece in pieces) else sd if is_new else 1.0
                    slopes.append((term, _slope(owner, term, names, typical, style), pieces))
                    leverage += (mean / typical) ** 2
            if len(basis) == known:
                raise InputError(
                    f"The term {quoted(term)} of {owner.name} does not vary in these data, or only repeats the other "
                    "terms. Leave it out."
                )
        if style is Style.CENTRED and any(not _is_group(part, linear) for term in terms for part in term.parts):
            template = replace(template, explanation=f"{template.explanation} This is at the mean of each covariate.")
        self._include(linear, _intercept(template, leverage) if has_intercept else template)
        self._bases[linear.features[-1].name] = template
        for _, parameter, pieces in sorted(slopes, key=lambda slope: terms.index(slope[0])):
            self._include(linear, parameter, pieces)
        footing = dict(_origin(part, linear, style) for term in terms for part in term.parts)
        self.footings |= {feature.name: footing for feature in linear.features}

    def _add_effects(self, linear: Linear, term: Term) -> None:
        template, groups, by = linear.template, _combinations(term, linear, all_groups=True), ":".join(term.columns)
        if len(groups) < 3:
            raise InputError(
                f"A random effect of {quoted(by)} on {template.name} needs at least three groups, and there are "
                f"{len(groups)}. Make it an ordinary term."
            )
        spread = Parameter(
            f"{template.name}:sd[{by}]", f"{template.label}: SD by {listed(term.columns)}", str(template.scale),
            f"The standard deviation of the random effect, on the {template.scale} scale.", _SPREAD_PRIOR, (1e-3, 20),
        )  # fmt: skip
        self._parameters[spread.name] = spread
        for pieces, names in groups:
            name = f"{template.name}:z[{by}={','.join(names)}]"
            label = f"{template.label}: effect of {', '.join(names)}"
            effect = Parameter(name, label, "SDs", "One group's random effect.", _EFFECT_PRIOR, (-30, 30), spread.name)
            self._include(linear, effect, pieces)


def _moments(values: Floats, counts: Floats) -> tuple[float, float]:
    mean = np.average(values, weights=counts)
    return float(mean), float(np.sqrt(np.average((values - mean) ** 2, weights=counts)))


def _origin(part: Part, linear: Linear, style: Style) -> tuple[str, str]:
    column = linear.covariates[part.column]
    if _is_group(part, linear):
        return f"the baseline of {part.column}", level_name(column, column.values.min())
    mean, sd = (
        _moments(column.values, linear.counts) if style is Style.CENTRED and np.ptp(column.values) else (0.0, 1.0)
    )
    digits = 2 - int(np.floor(np.log10(sd)))
    return f"the mean and SD of {part.column}", f"{round(mean, digits) + 0.0:.10g} and {round(sd, digits):.10g}"


def _is_group(part: Part, linear: Linear) -> bool:
    return part.is_factor or linear.covariates[part.column].levels is not None


def level_name(column: Column, value: float) -> str:
    return column.levels[int(value)] if column.levels else plain_number(value)


def _combinations(
    term: Term, linear: Linear, all_groups: bool = False, standardised: bool = False, first_last: bool = False
) -> list[tuple[tuple[Piece, ...], list[str]]]:
    """The pieces and the names of the levels, for each combination of the term's groups that occurs."""
    columns = linear.covariates
    groups = [part for part in term.parts if all_groups or _is_group(part, linear)]
    if squared := [part.column for part in groups if part.is_squared]:
        raise InputError(f"{quoted(squared[0])} holds groups, not numbers, so it has no square.")
    numbers = [
        Piece(part, None, mean, sd if sd > 1e-12 * abs(mean) else 1.0) if standardised else Piece(part)
        for part in term.parts
        if part not in groups
        for mean, sd in [_moments(columns[part.column].values, linear.counts)]
    ]
    rows = distinct([columns[part.column].values for part in groups], len(linear.counts))[0].tolist()
    if len(rows) > MOST_LEVELS:
        raise InputError(f"The term {quoted(term)} has {len(rows):,} groups. A term can have up to {MOST_LEVELS}.")
    if first_last:
        lowest = [columns[part.column].values == columns[part.column].values.min() for part in groups]
        rows.sort(key=lambda row: sum(int(each[row]) for each in lowest))
    return [
        (
            (*(Piece(part, columns[part.column].values[row]) for part in groups), *numbers),
            [level_name(columns[part.column], columns[part.column].values[row]) for part in groups],
        )
        for row in rows
    ]


def _coefficient(name: str, label: str, unit: str, about: str, middle: float, sd: float, step: float) -> Parameter:
    prior = Bell(Scale.LINEAR, middle, middle + float(f"{Z_975 * sd:.2g}"))
    return Parameter(name, label, unit, about, prior, (-SEARCH_STEPS * step, SEARCH_STEPS * step))


def _intercept(template: Parameter, leverage: float) -> Parameter:
    """Its prior widens with the distance from zero to the data, so that it does not hold the slopes back."""
    return _coefficient(
        f"{template.name}:intercept", f"{template.label}: intercept", f"{template.scale} {template.unit}".strip(),
        f"The {template.scale} of {template.label.lower()} where every number is 0, and in each grouping's first "
        "level.",
        round(float(template.scale.link(template.prior.value(0.0))), 1),
        float(np.sqrt(_INTERCEPT_SD[template.scale] ** 2 + _SLOPE_SD**2 * leverage)), 1 + leverage**0.5,
    )  # fmt: skip


def _slope(owner: Parameter, term: Term, levels: list[str], typical: float, style: Style) -> Parameter:
    name = ":".join(part.column + "^2" * part.is_squared for part in term.parts)
    words = " × ".join(part.column + "²" * part.is_squared for part in term.parts)
    step = "for this group" if len(levels) == len(term.parts) else "per SD" if style is Style.CENTRED else "per unit"
    return _coefficient(
        f"{owner.name}:{name}" + f"[{','.join(levels)}]" * bool(levels),
        f"{owner.label}: {words}" + f" = {', '.join(levels)}" * bool(levels),
        f"{owner.scale} {step}".removesuffix(" for this group"),
        f"The change in the {owner.scale} of {owner.label.lower()}, {step}.", 0.0, _SLOPE_SD / typical, 1 / typical,
    )  # fmt: skip
