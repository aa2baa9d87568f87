"""The stream model's parameters, before any terms are put on them."""

from mrstudio.inference.parameters import PROBABILITIES, Parameter
from mrstudio.inference.priors import Bell, HalfCauchy, Uniform
from mrstudio.inference.scales import Scale

KERNELS = {"laplace": "Laplace", "normal": "Normal", "student-t": "Student-t", "mixture": "Resident and mobile mixture"}
LIKELIHOODS = {
    "exact": "Exact",
    "published": "As published (Box 1)",
    "naive": "Naive: recaptures alone",
    "midpoint": "Sections as points (Terui et al. 2021)",
}
ESTIMATED = "prior"

_DISTANCES = {
    "laplace": ("Mean distance", "δ: the mean distance moved between surveys, counting those that left the reach."),
    "normal": ("Distance (SD)", "δ: the standard deviation of a move. The mean distance is 0.8 of it."),
    "student-t": ("Distance (scale)", "δ: the scale of the t distribution of a move."),
    "mixture": ("Residents' distance", "δ: the mean distance moved by the animals that are not mobile."),
}
DISTANCE = {
    kernel: Parameter("distance", label, "m", about, HalfCauchy(Scale.LOG, 500), (1e-3, 1e6))
    for kernel, (label, about) in _DISTANCES.items()
}
RECAPTURE = Parameter(
    "recapture", "Recapture", "", "φ: the chance of surviving and being found, for an animal that stays in the reach.",
    Uniform(Scale.LOGIT), PROBABILITIES,
)  # fmt: skip
SURVIVAL = Parameter(
    "survival", "Survival", "", "s: the chance of surviving the interval, in the reach or out of it.",
    Uniform(Scale.LOGIT), PROBABILITIES,
)  # fmt: skip
DETECTION = Parameter(
    "detection",
    "Detection",
    "",
    "ξ: the chance of finding a living animal in the reach. Only its prior says what it is.",
    Bell(Scale.LOGIT, 0.7, 0.85),
    PROBABILITIES,
)
FREEDOM = Parameter(
    "freedom", "Degrees of freedom", "", "ν: fewer give longer tails. Above 30 the kernel is nearly normal.",
    Bell(Scale.LOG, 5, 50), (0.2, 1000),
)  # fmt: skip
MOBILE_EXTRA = Parameter(
    "mobile_extra", "Mobile animals' extra distance", "× residents'",
    "A mobile animal's mean distance is the residents' times one plus this.", Bell(Scale.LOG, 5, 60), (1e-2, 1e4),
)  # fmt: skip
MOBILE_SHARE = Parameter(
    "mobile_share", "Mobile share", "", "The share of animals that are mobile.", Uniform(Scale.LOGIT), PROBABILITIES
)
