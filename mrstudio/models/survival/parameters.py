"""The survival model's parameters, before any terms are put on them, and the columns that it provides."""

from mrstudio.inference.parameters import PROBABILITIES, Parameter
from mrstudio.inference.priors import Bell, Uniform
from mrstudio.inference.scales import Scale
from mrstudio.models.options import Settings
from mrstudio.models.terms import columns_in

NONE, PUBLISHED, JOINT = "none", "published", "joint"
EMIGRATION = {
    NONE: "Ignored: apparent survival",
    PUBLISHED: "As published: a fixed kernel",
    JOINT: "Joint: estimate the kernel",
}
KERNELS = {"lognormal": "Lognormal", "gaussian": "Gaussian", "exponential": "Exponential", "cauchy": "Cauchy"}
AGE, STATE, YEAR, OCCASION, TIME = PROVIDED = ("age", "state", "year", "occasion", "time")

SURVIVAL = Parameter(
    "survival", "Survival", "", "S: the chance of surviving one period, in the plots or out of them.",
    Uniform(Scale.LOGIT), PROBABILITIES,
)  # fmt: skip
APPARENT = Parameter(
    "survival", "Apparent survival", "", "φ: the chance of surviving one period and not leaving for good.",
    Uniform(Scale.LOGIT), PROBABILITIES,
)  # fmt: skip
DETECTION = Parameter(
    "detection", "Detection", "", "p: the chance of finding a living resident on one occasion.", Uniform(Scale.LOGIT),
    PROBABILITIES,
)  # fmt: skip
DISTANCE = Parameter(
    "distance", "Median dispersal", "m", "Half of the dispersers settle farther away than this.",
    Bell(Scale.LOG, 300, 30_000), (1e-2, 1e7),
)  # fmt: skip
SPREAD = Parameter(
    "spread", "Spread of dispersal", "SD of log", "σ: the standard deviation of the log of the distance.",
    Bell(Scale.LOG, 1, 4), (0.05, 20),
)  # fmt: skip
RESIDENCE = Parameter(
    "residence", "Residence", "", "r: the chance that a surviving disperser settles in the plots.",
    Uniform(Scale.LOGIT), PROBABILITIES,
)  # fmt: skip
RESIDENCE_SD = Parameter(
    "residence_sd", "Residence: SD between captures", "", "How much r differs between the places of capture.",
    Bell(Scale.LOG, 0.05, 1), (1e-6, 10),
)  # fmt: skip


def transition(origin: str, target: str, is_only_move: bool) -> Parameter:
    if is_only_move:
        about = "ψ: the chance that a survivor changes state between two occasions."
        return Parameter(
            f"transition[{origin}>{target}]",
            f"Transition, {origin} to {target}",
            "",
            about,
            Uniform(Scale.LOGIT),
            PROBABILITIES,
        )
    about = "The chance of this change of state, over that of staying in the same one."
    return Parameter(
        f"odds[{origin}>{target}]", f"Odds of {origin} to {target}", "", about, Bell(Scale.LOG, 0.5, 20), (1e-6, 1e6)
    )


def _formulas(settings: Settings) -> list[str]:
    return [settings[name] for name in ("survival", "detection", "transition")]


def uses(settings: Settings, column: str) -> bool:
    return column in columns_in(*_formulas(settings))


def animal_columns(settings: Settings) -> list[str]:
    return [name for name in columns_in(*_formulas(settings)) if name not in PROVIDED]


def age_names(count: int) -> list[str]:
    return ["juvenile", *(f"age {number}" for number in range(1, count - 1)), "adult"]
