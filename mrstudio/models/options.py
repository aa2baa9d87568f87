"""A model's options. The form, the command line and the saved fit are all built from these declarations."""

import math
import re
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
    ml_only: bool = field(default=False, kw_only=True)
    # It applies only while each of these other options has one of these values.
    only_if: Mapping[str, Sequence[str]] = field(default_factory=dict, kw_only=True)
    is_compared: bool = field(default=False, kw_only=True)  # AIC can rank its choices
    prominent: bool = field(default=False, kw_only=True)  # it shapes the model, so the form does not fold it away

    def check(self, text: str) -> str:
        """The value in its standard spelling."""
        return text.strip()

    def words(self, text: str) -> str:
        """The value as the window shows it."""
        return text

    def applies(self, settings: Settings) -> bool:
        return all(settings.get(name) in values for name, values in self.only_if.items())

    def refusal(self, text: str, expected: str) -> InputError:
        return InputError(f"The option {self.name} ({self.label.lower()}) must be {expected}, not {quoted(text)}.")


@dataclass(frozen=True)
class Choice(Option):
    choices: Mapping[str, str]  # value -> label

    def words(self, text: str) -> str:
        return self.choices.get(text, text)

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


@dataclass(frozen=True)
class Several(Option):
    """Any of the members, joined by +. `unset` says what none means."""

    members: Sequence[str]
    unset: str
    labels: Mapping[str, str] = field(default_factory=dict)

    def words(self, text: str) -> str:
        return ", ".join(self.labels.get(each, each) for each in self.members if each in chosen_of(text))

    def check(self, text: str) -> str:
        if not set(chosen_of(text)) <= set(self.members):
            raise self.refusal(
                text, f"empty, or some of these joined by +: {listed(map(quoted, self.members)) or 'none'}"
            )
        return "+".join(chosen_of(text))


def chosen_of(text: str) -> list[str]:
    return [name.strip() for name in text.split("+") if name.strip()]


SHARED, EACH = "shared", "habitat"


@dataclass(frozen=True)
class Grouping(Option):
    """SHARED, EACH, or groups of members written as a+b,c. A member that is not named is a group of its own."""

    members: Sequence[str]

    def check(self, text: str) -> str:
        if text.strip().casefold() in (SHARED, EACH):
            return text.strip().casefold()
        named = [name.strip() for name in re.split("[+,;]", text)]
        if not set(named) <= set(self.members) or len(set(named)) < len(named):
            raise self.refusal(
                text, f"{SHARED}, {EACH}, or groups such as a+b,c of {listed(map(quoted, self.members))}"
            )
        return grouping_text(groups_of(text, self.members))


def groups_of(text: str, members: Sequence[str]) -> list[list[str]]:
    if text == SHARED:
        return [list(members)]
    groups = [] if text == EACH else [[name.strip() for name in group.split("+")] for group in re.split("[,;]", text)]
    return groups + [[member] for member in members if not any(member in group for group in groups)]


def grouping_text(groups: Sequence[Sequence[str]]) -> str:
    return ",".join("+".join(group) for group in groups if len(group) > 1) or EACH


def settle(options: Sequence[Option], given: Settings) -> dict[str, str]:
    """Every option's value: the one given, checked, or else its default. One that does not apply has its default."""
    names = [option.name for option in options]
    for name in given:
        if name not in names:
            raise InputError(
                f"There is no option {quoted(name)}.{did_you_mean(name, names)} The options are {listed(names, 30)}."
            )
    settings = {each.name: each.check(given[each.name]) if each.name in given else each.default for each in options}
    return {each.name: settings[each.name] if each.applies(settings) else each.default for each in options}
