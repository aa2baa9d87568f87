"""The count model's parameters, before any terms are put on them."""

from mrstudio.inference.parameters import PROBABILITIES, Parameter
from mrstudio.inference.priors import Bell, Uniform
from mrstudio.inference.scales import Scale

FAMILIES = {"poisson": "Poisson", "negative-binomial": "Negative binomial", "zero-inflated": "Zero-inflated Poisson"}
TIME, AGE = "time", "age"
MOST_BROODS = 4

RETENTION = Parameter(
    "retention", "Retention", "", "φ: the chance that an animal present on one occasion is still there on the next.",
    Uniform(Scale.LOGIT), PROBABILITIES,
)  # fmt: skip
DETECTION = Parameter(
    "detection", "Detection", "", "p: the chance that an animal that is present is counted.", Uniform(Scale.LOGIT),
    PROBABILITIES,
)  # fmt: skip
EXTRA = {
    "negative-binomial": Parameter(
        "size", "Negative binomial size", "", "k: a count with mean λ has variance λ + λ²/k.", Bell(Scale.LOG, 2, 100),
        (1e-3, 1e5),
    ),
    "zero-inflated": Parameter(
        "zeros", "Extra zeros", "", "The share of visits that count nothing, whatever is there.", Uniform(Scale.LOGIT),
        PROBABILITIES,
    ),
}  # fmt: skip


def _named(name: str, label: str, brood: int) -> tuple[str, str]:
    return (f"{name}[{brood}]", f"{label}, brood {brood}") if brood else (name, label)


def emergence(brood: int, first: float, last: float, unit: str) -> Parameter:
    """Brood 0 stands for them all."""
    about = "μ: the mean time of emergence. Those emerging after j − 1 and by j are first present on occasion j."
    prior = Bell(Scale.LOG, round((first + last) / 2), 3 * last)
    return Parameter(*_named("emergence", "Emergence", brood), unit, about, prior, (0.02, 5 * last))


def spread(brood: int, occasions: int, unit: str) -> Parameter:
    about = "σ: the standard deviation of the time of emergence."
    prior = Bell(Scale.LOG, round(occasions / 12, 1), occasions)
    return Parameter(*_named("spread", "Spread", brood), f"{unit}s", about, prior, (0.05, 5 * occasions))


def weight(brood: int) -> Parameter:
    about = "w: this brood's share of the season's animals."
    return Parameter(*_named("weight", "Weight", brood), "", about, Uniform(Scale.LOGIT), PROBABILITIES)


def share(brood: int) -> Parameter:
    """Each brood takes a share of what the earlier ones leave, so that the weights always sum to 1."""
    about = "This brood's share of the animals that are in no earlier one."
    rest = Parameter(*_named("share", "Share of the rest", brood), "", about, Uniform(Scale.LOGIT), PROBABILITIES)
    return rest if brood > 1 else weight(brood)
