"""How a quantity changes with each of its terms."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.inference.parameters import Parameter, links_of
from mrstudio.inference.scales import Scale
from mrstudio.inference.uncertainty import Uncertainty
from mrstudio.models.figures import Figure, Mark, banded
from mrstudio.models.regression import Linear, level_name

_FEW_VALUES = 4


def averaged_at(
    linear: Linear, parameters: Sequence[Parameter], points: Sequence[Mapping[str, float]]
) -> Callable[[Floats], Floats]:
    """From parameter values to the quantity's link at each point. Columns that a point leaves out are averaged over."""
    rows = [linear.averaged(held) for held in points]
    matrix = np.array([[row.get(each.name, 0.0) for each in parameters] for row in rows])
    used = np.flatnonzero(matrix.any(axis=0)).tolist()
    return lambda values: matrix[:, used] @ links_of([parameters[k] for k in used], values[used])


def effect_figures(linear: Linear, known: Uncertainty) -> list[Figure]:
    columns = dict.fromkeys(name for term in linear.terms if not term.is_random for name in term.columns)
    spreads = dict.fromkeys(feature.spread for feature in linear.features if feature.spread)
    return [*(_along(linear, name, known) for name in columns), *(_by_group(linear, name, known) for name in spreads)]


def axis_values(linear: Linear, name: str) -> tuple[Floats, list[str]]:
    """The values of a column to plot at, and their names if they are groups or very few."""
    column = linear.covariates[name]
    values = np.unique(column.values)
    is_grouped = any(
        piece.level is not None and piece.part.column == name for each in linear.features for piece in each.pieces
    )
    if is_grouped or len(values) <= 2:
        return values, [level_name(column, value) for value in values]
    return np.linspace(values[0], values[-1], 40), []


def _figure(linear: Linear, by: str, series: list, names: list[str], note: str) -> Figure:
    template = linear.template
    top = 1 if template.scale is Scale.LOGIT else None
    return Figure(f"{template.label} by {by}", by, template.title, series, note, x_names=names, y_range=(0, top))


def _along(linear: Linear, name: str, known: Uncertainty) -> Figure:
    """A line for each level of a column that it interacts with, if that has few."""
    scale, (values, names) = linear.template.scale, axis_values(linear, name)
    partners = [other for term in linear.terms if name in term.columns and not term.is_random for other in term.columns]
    other = next(
        (each for each in partners if each != name and 0 < len(axis_values(linear, each)[1]) <= _FEW_VALUES), ""
    )
    levels = list(zip(*axis_values(linear, other), strict=True)) if other else [(0.0, "")]
    series = []
    for index, (level, label) in enumerate(levels):
        link = averaged_at(linear, known.parameters, [{name: x} | ({other: level} if other else {}) for x in values])
        band = known.band(lambda point, link=link: scale.natural(link(point)), scale)  # type: ignore[misc]
        x = np.arange(len(values)) + 0.12 * (index - (len(levels) - 1) / 2) if names else values
        series.append(banded(f"{other} = {label}" if other else "", x, band, index, Mark.DOTS if names else Mark.LINE))
    return _figure(linear, name, series, names, "With 95% limits. Other terms are at their average.")


def _by_group(linear: Linear, spread: str, known: Uncertainty) -> Figure:
    scale, order = linear.template.scale, [each.name for each in known.parameters]
    features = [feature for feature in linear.features if feature.spread == spread]
    points = [{piece.part.column: piece.level or 0.0 for piece in feature.pieces} for feature in features]
    link, effects = averaged_at(linear, known.parameters, points), [order.index(each.name) for each in features]
    band = known.band(lambda values: scale.natural(link(values) + values[order.index(spread)] * values[effects]), scale)
    names = [", ".join(level_name(linear.covariates[name], value) for name, value in each.items()) for each in points]
    series = [banded("", np.arange(len(names)) * 1.0, band, 0, Mark.DOTS)]
    return _figure(linear, " and ".join(points[0]), series, names, "A random effect, with 95% limits.")
