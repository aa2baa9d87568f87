"""The distributions of dispersal distance. Each result comes with its derivatives by the logs of median and spread."""

import math

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.compiled import compiled

LOGNORMAL, GAUSSIAN, EXPONENTIAL, CAUCHY = range(4)  # in the order of parameters.KERNELS


@compiled
def _log_density_of_log(kernel: int, excess: float, log_spread: float) -> tuple[float, float, float]:
    """`excess` is the log of the distance over the median."""
    if kernel == LOGNORMAL:
        z = excess * math.exp(-log_spread)
        return -z * z / 2 - log_spread - math.log(2 * math.pi) / 2, z * math.exp(-log_spread), z * z - 1
    if kernel == CAUCHY:
        return -math.log(math.pi * math.cosh(excess)), math.tanh(excess), 0.0
    power = 2.0 if kernel == GAUSSIAN else 1.0
    hazard = math.log(2) * math.exp(power * excess)
    return math.log(power * hazard) - hazard, power * (hazard - 1), 0.0


@compiled
def _within(kernel: int, excess: float, log_spread: float) -> tuple[float, float, float]:
    density = math.exp(_log_density_of_log(kernel, excess, log_spread)[0])
    if kernel == LOGNORMAL:
        return math.erfc(-excess * math.exp(-log_spread) / math.sqrt(2)) / 2, -density, -density * excess
    if kernel == CAUCHY:
        return 2 / math.pi * math.atan(math.exp(excess)), -density, 0.0
    return -math.expm1(-math.log(2) * math.exp((2 if kernel == GAUSSIAN else 1) * excess)), -density, 0.0


@compiled
def log_density(
    kernel: int, distance: float, precision: float, log_median: float, log_spread: float
) -> tuple[float, float, float]:
    """Per square metre. It is even over the disc within which a distance cannot be measured."""
    if distance < precision:
        share, by_median, by_spread = _within(kernel, math.log(precision) - log_median, log_spread)
        share = max(share, 1e-300)
        return math.log(share / (math.pi * precision**2)), by_median / share, by_spread / share
    log, by_median, by_spread = _log_density_of_log(kernel, math.log(distance) - log_median, log_spread)
    return log - math.log(2 * math.pi * distance**2), by_median, by_spread


@compiled
def log_densities(kernel: int, distances: Floats, precision: float, log_median: float, log_spread: float) -> Floats:
    return np.array([log_density(kernel, each, precision, log_median, log_spread)[0] for each in distances])


@compiled
def ring_masses(kernel: int, log_radii: Floats, log_median: float, log_spread: float) -> Floats:
    """(3, rings): the chance of settling in each ring, and its derivatives. The first ring is a disc."""
    masses, before = np.empty((3, len(log_radii))), (0.0, 0.0, 0.0)
    for ring in range(len(log_radii)):
        within = _within(kernel, log_radii[ring] - log_median, log_spread)
        masses[0, ring] = max(within[0] - before[0], 0.0)
        masses[1, ring], masses[2, ring], before = within[1] - before[1], within[2] - before[2], within
    return masses
