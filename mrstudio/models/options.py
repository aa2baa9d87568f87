"""A model's options. The form, the command line and the saved fit are all built from these declarations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from mrstudio.errors import InputError
from mrstudio.wording import did_you_mean, listed, quoted

# Each option's value as text, which is how it is typed and saved.
Settings = Mapping[str, str]


@dataclass(frozen=True)
class Option:
    name: str
    label: str
    explanation: str
    default: str
    bayesian_only: bool = field(default=False, kw_only=True)

    def check(self, text: str) -> str:
        """The value in its standard spelling."""
        return text.strip()

    def refusal(self, text: str, expected: str) -> InputError:
        return InputError(f"The option {self.name} ({self.label.lower()}) must be {expected}, not {quoted(text)}.")


@dataclass(frozen=True)
class Choice(Option):
    choices: Mapping[str, str]  # value -> label

    def check(self, text: str) -> str:
        for value in self.choices:
            if text.strip() == value or (text.strip().casefold() == value and text.strip() not in self.choices):
                return value
        raise self.refusal(text, listed(self.choices, 20, "or"))


@dataclass(frozen=True)
class Number(Option):
    """An empty value is allowed where the default is empty; `unset` says what it means."""

    low: float
    high: float
    whole: bool = False
    unset: str = ""

    def check(self, text: str) -> str:
        if not text.strip() and not self.default:
            return ""
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not self.low <= value <= self.high or (self.whole and value % 1):
            raise self.refusal(text, f"a {'whole ' * self.whole}number from {self.low:,g} to {self.high:,.10g}")
        return str(int(value)) if self.whole else text.strip()


def settle(options: Sequence[Option], given: Settings) -> dict[str, str]:
    """Every option's value: the one given, checked, or else its default."""
    names = [option.name for option in options]
    for name in given:
        if name not in names:
            raise InputError(
                f"There is no option {quoted(name)}.{did_you_mean(name, names)} The options are {listed(names, 30)}."
            )
    return {
        option.name: option.check(given[option.name]) if option.name in given else option.default for option in options
    }
