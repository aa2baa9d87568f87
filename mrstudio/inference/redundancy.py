"""Which parameters no data could separate (Catchpole & Morgan 1997; Choquet & Cole 2012)."""

from collections.abc import Callable, Iterable

import numpy as np

from mrstudio.arrays import Bools, Floats

POINTS = 5
_EXACTLY = 1e-7  # a singular value that is only the error of differencing


def jacobian(function: Callable[[Floats], Floats], point: Floats, units: Floats) -> Floats:
    """(outputs…, parameters), by central differences."""
    steps = 1e-5 * units
    return np.stack([function(point + move) - function(point - move) for move in np.diag(steps)], -1) / (2 * steps)


def flat_directions(derivatives: Floats, tolerance: float = _EXACTLY) -> Floats:
    """(directions, parameters): unit vectors along which (outputs, parameters) changes by less than `tolerance`."""
    size = derivatives.shape[1]
    _, sizes, directions = np.linalg.svd(np.linalg.qr(np.vstack([derivatives, np.zeros((size, size))]), "r"))
    return np.asarray(directions[sizes <= tolerance * sizes[0]])


def involved(directions: Floats) -> Bools:
    return np.asarray((directions**2).sum(axis=0) > 1e-4)


def redundant(derivatives: Iterable[Floats]) -> Floats:
    """The flat directions at whichever of several random points has fewest, as a poor point can lose rank by chance."""
    fewest = None
    for each in derivatives:
        directions = flat_directions(each)
        fewest = directions if fewest is None or len(directions) < len(fewest) else fewest
        if not len(fewest):
            break
    assert fewest is not None
    return fewest
