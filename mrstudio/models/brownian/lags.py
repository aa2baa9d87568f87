"""Panels: groups of time lags that share stored kernels, so that uneven times cost no more than even ones.

A stretch of lags that holds few distinct values gets a panel for each. Otherwise it is one panel, in which the kernel
is interpolated in the lag from a few Chebyshev nodes.
"""

from typing import NamedTuple

import numpy as np

from mrstudio.arrays import Floats, Ints
from mrstudio.compiled import compiled

NODES = 5
_PLACES = (1 - np.cos(np.pi * (np.arange(NODES) + 0.5) / NODES)) / 2
_SCALES = 1 / (_PLACES[:, None] - _PLACES + np.eye(NODES)).prod(axis=1)
_MOST_EXACT_LAGS = 8
_DECIMALS = 7
_SLACK = 10.0**-_DECIMALS


class Panels(NamedTuple):
    shortest: Floats  # (panels,), days, increasing
    longest: Floats
    node_count: Ints  # 1 or NODES
    nodes: Floats  # (panels, NODES), days


def find_panels(times: Floats, ratio: float) -> Panels:
    """Cover every lag between `times` with stretches whose ends differ by at most `ratio`."""
    spans: list[tuple[float, float]] = []
    first = np.arange(1, len(times) + 1)
    while (alive := first < len(times)).any():
        low = float((times[first[alive]] - times[alive]).min())
        stop = np.maximum(np.searchsorted(times, times + low * ratio * (1 - 1e-4)), first)
        counts = stop - first
        used = counts > 0
        distinct = None
        if counts.max() <= _MOST_EXACT_LAGS:
            lags = [times[first[counts > k] + k] - times[counts > k] for k in range(counts.max())]
            distinct = np.unique(np.concatenate(lags).round(_DECIMALS))
        if distinct is not None and len(distinct) <= _MOST_EXACT_LAGS:
            spans += [(lag, lag) for lag in distinct]
        else:
            spans.append((low, float((times[stop[used] - 1] - times[used]).max())))
        first = stop
    shortest, longest = np.array(spans).T
    node_count, longest = np.where(longest > shortest, NODES, 1), longest + _SLACK
    return Panels(shortest.copy(), longest, node_count, shortest[:, None] + (longest - shortest)[:, None] * _PLACES)


@compiled
def node_weights(share: float) -> tuple[float, float, float, float, float]:
    """The Lagrange polynomials of the nodes, at a lag that lies `share` of the way through its panel."""
    a, b, c, d, e = share - _PLACES[0], share - _PLACES[1], share - _PLACES[2], share - _PLACES[3], share - _PLACES[4]
    return (
        _SCALES[0] * b * c * d * e,
        _SCALES[1] * a * c * d * e,
        _SCALES[2] * a * b * d * e,
        _SCALES[3] * a * b * c * e,
        _SCALES[4] * a * b * c * d,
    )
