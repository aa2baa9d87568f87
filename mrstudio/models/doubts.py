"""Records that a model cannot use, and warnings that several models give."""

from collections.abc import Iterable, Sequence

from mrstudio.errors import InputError
from mrstudio.models.base import FitWarning
from mrstudio.models.options import Choice, Settings
from mrstudio.wording import counted

_FEW_RECAPTURES = 10

DOUBTFUL = Choice(
    "doubtful", "Doubtful records",
    "What to do with a record that the model cannot use, such as a capture after death, or one that lacks a covariate.",
    "refuse", {"refuse": "Stop and name them", "leave-out": "Leave them out, with a warning"},
)  # fmt: skip


def settle_doubts(doubts: Sequence[str], settings: Settings) -> list[FitWarning]:
    """Refuse, or warn that the records were left out."""
    if not doubts:
        return []
    if settings["doubtful"] == "refuse":
        others = f" ({counted(len(doubts) - 1, 'more record')} in doubt.)" if len(doubts) > 1 else ""
        raise InputError(
            f"{doubts[0]}{others} Correct the data, or set Doubtful records to leave them out "
            "(--set doubtful=leave-out)."
        )
    return [
        FitWarning("records-left-out", f"Left out {counted(len(doubts), 'doubtful record')}. {' '.join(doubts[:3])}")
    ]


def few_recaptures(count: int) -> list[FitWarning]:
    message = (
        f"The estimates rest on {counted(count, 'recapture')}, so they depend on the priors and on single records. "
        "Treat them as rough, or collect more data."
    )
    return [FitWarning("few-recaptures", message)] if count < _FEW_RECAPTURES else []


def species_pooled(species: Iterable[str | None]) -> list[FitWarning]:
    count = len(set(species) - {None})
    message = f"This fit pools {count} species, as if they all moved and survived alike. Fit each on its own."
    return [FitWarning("species-pooled", message)] if count > 1 else []


def no_recaptures(among: str) -> InputError:
    return InputError(
        f"There are no recaptures among the {among}, so nothing shows how far they move or how long they live. Check "
        "that a recapture has exactly the mark of the first capture."
    )
