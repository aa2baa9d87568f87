"""The dispersal kernels along a line. Each result comes with its derivatives by the logs of what shapes it."""

import math

import numpy as np

from mrstudio.arrays import Floats
from mrstudio.compiled import compiled
from mrstudio.models.linear import logistic

# In the order of parameters.KERNELS. `shape` is the log of Student's degrees of freedom, or of how much farther the
# mobile
# fish go; `mobile` is the logit of their share.
LAPLACE, NORMAL, STUDENT, MIXTURE = range(4)
_STEP = 1e-5


@compiled
def _log_density(kernel: int, z: float, freedom: float) -> float:
    if kernel == LAPLACE:
        return -z - math.log(2)
    if kernel == NORMAL:
        return -z * z / 2 - math.log(2 * math.pi) / 2
    height = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2) - math.log(math.pi * freedom) / 2
    return height - (freedom + 1) / 2 * math.log1p(z * z / freedom)


@compiled
def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction of the incomplete beta function (DLMF 8.17.22), by Lentz's method."""
    value, above, below = 1.0, 1.0, 0.0
    for n in range(1, 400):
        m = n // 2
        term = x * (-(a + m) * (a + b + m) if n % 2 else m * (b - m)) / ((a + n - 1) * (a + n))
        below, above = 1 / (1 + term * below), 1 + term / above
        value *= above * below
        if abs(above * below - 1) < 1e-15:
            break
    return 1 / value


@compiled
def _log_tail(kernel: int, z: float, freedom: float) -> float:
    """The log of the chance of going beyond z ≥ 0, in one direction."""
    if kernel == LAPLACE or z == 0:
        return -z - math.log(2)
    if kernel == NORMAL:
        if z < 30:
            return math.log(math.erfc(z / math.sqrt(2)) / 2)
        return _log_density(kernel, z, freedom) - math.log(z) + math.log1p(-1 / z**2 + 3 / z**4)
    lead, x = _log_density(kernel, z, freedom) + math.log(z), freedom / (freedom + z * z)
    if x < (freedom + 2) / (freedom + 5):
        return lead + math.log(_beta_fraction(freedom / 2, 0.5, x) / freedom)
    return math.log(0.5 - math.exp(lead) * _beta_fraction(0.5, freedom / 2, z * z / (freedom + z * z)))


@compiled
def _stays(kernel: int, behind: float, ahead: float, freedom: float) -> tuple[float, float]:
    """The chance of going no farther than these each way, in units of the scale."""
    if kernel == LAPLACE:
        one, other = math.exp(-behind) / 2, math.exp(-ahead) / 2
        return 1 - one - other, -behind * one - ahead * other
    chance, slope = 1.0, 0.0
    for z in (behind, ahead):
        chance -= math.exp(_log_tail(kernel, z, freedom))
        slope -= z * math.exp(_log_density(kernel, z, freedom))
    return chance, slope


@compiled
def _arrives(kernel: int, gap: float, width: float, log_scale: float, freedom: float) -> tuple[float, float]:
    """The log chance of a section centred `gap` metres away; or with no width, the log density there."""
    z, half = gap * math.exp(-log_scale), width / 2 * math.exp(-log_scale)
    if half < 1e-6 * (z if kernel == STUDENT and z > 1 else 1.0):
        pull = z if kernel == LAPLACE else z * z if kernel == NORMAL else (freedom + 1) * z * z / (freedom + z * z)
        return _log_density(kernel, z, freedom) - log_scale + (math.log(width) if width else 0.0), pull - 1
    near, far = z - half, z + half
    if near < 0:
        chance, slope = _stays(kernel, -near, far, freedom)
        return math.log(chance), slope / chance
    beyond = _log_tail(kernel, near, freedom)
    log = beyond + math.log(-math.expm1(_log_tail(kernel, far, freedom) - beyond))
    entering = near * math.exp(min(_log_density(kernel, near, freedom) - log, 300.0))
    return log, entering - far * math.exp(min(_log_density(kernel, far, freedom) - log, 300.0))


@compiled
def _freedom(shape: float) -> float:
    return math.exp(min(max(shape, -3.0), 9.0))


@compiled
def arrival(
    kernel: int, gap: float, width: float, log_scale: float, shape: float, mobile: float
) -> tuple[float, float, float, float]:
    """As _arrives, with the derivatives by log_scale, shape and mobile."""
    if kernel == MIXTURE:
        near, near_slope = _arrives(LAPLACE, gap, width, log_scale, 0.0)
        far, far_slope = _arrives(LAPLACE, gap, width, log_scale + math.log1p(math.exp(shape)), 0.0)
        near, far = near + math.log(logistic(-mobile)), far + math.log(logistic(mobile))
        share = logistic(far - near)
        log, slope = (
            max(near, far) + math.log1p(math.exp(-abs(near - far))),
            near_slope + share * (far_slope - near_slope),
        )
        return log, slope, share * far_slope * logistic(shape), share - logistic(mobile)
    log, slope = _arrives(kernel, gap, width, log_scale, _freedom(shape) if kernel == STUDENT else 0.0)
    if kernel != STUDENT:
        return log, slope, 0.0, 0.0
    return log, slope, (_arrives(kernel, gap, width, log_scale, _freedom(shape + _STEP))[0] - log) / _STEP, 0.0


@compiled
def staying(
    kernel: int, behind: float, ahead: float, log_scale: float, shape: float, mobile: float
) -> tuple[float, float, float, float]:
    """The chance of ending within these many metres each way, with its derivatives."""
    per_metre = math.exp(-log_scale)
    behind, ahead = behind * per_metre, ahead * per_metre
    if kernel == MIXTURE:
        near, near_slope = _stays(LAPLACE, behind, ahead, 0.0)
        far, far_slope = _stays(LAPLACE, behind * logistic(-shape), ahead * logistic(-shape), 0.0)
        share = logistic(mobile)
        chance, slope = near + share * (far - near), near_slope + share * (far_slope - near_slope)
        return chance, slope, share * far_slope * logistic(shape), share * (1 - share) * (far - near)
    chance, slope = _stays(kernel, behind, ahead, _freedom(shape) if kernel == STUDENT else 0.0)
    if kernel != STUDENT:
        return chance, slope, 0.0, 0.0
    return chance, slope, (_stays(kernel, behind, ahead, _freedom(shape + _STEP))[0] - chance) / _STEP, 0.0


@compiled
def mean_arrival(kernel: int, gaps: Floats, width: float, log_scales: Floats, shape: float, mobile: float) -> Floats:
    """The chance of each section, averaged over fish with these scales."""
    chances = np.zeros(len(gaps))
    for k in range(len(gaps)):
        for log_scale in log_scales:
            chances[k] += math.exp(arrival(kernel, abs(gaps[k]), width, log_scale, shape, mobile)[0])
    return chances / len(log_scales)


@compiled
def mean_staying(kernel: int, places: Floats, length: float, log_scales: Floats, shape: float, mobile: float) -> Floats:
    chances = np.zeros(len(places))
    for k in range(len(places)):
        for log_scale in log_scales:
            chances[k] += staying(kernel, places[k], length - places[k], log_scale, shape, mobile)[0]
    return chances / len(log_scales)
