"""Formulas such as size+flow+size:flow+(1|occasion), and the option that holds one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from mrstudio.errors import InputError
from mrstudio.models.options import Option
from mrstudio.wording import did_you_mean, listed, quoted

CONSTANT = "constant"
_RANDOM, _FACTOR = re.compile(r"\(\s*1\s*\|(.*)\)", re.DOTALL), re.compile(r"factor\((.*)\)", re.DOTALL)


class Part(NamedTuple):
    column: str
    is_factor: bool = False  # its numbers are names of groups
    is_squared: bool = False

    def __str__(self) -> str:
        name = f"`{self.column}`" if re.search(r"[+:*^|]|^factor\(|^(constant|1)$", self.column) else self.column
        return f"factor({name})" if self.is_factor else name + "^2" * self.is_squared


class Term(NamedTuple):
    parts: tuple[Part, ...]
    is_random: bool = False

    def __str__(self) -> str:
        text = ":".join(map(str, self.parts))
        return f"(1|{text})" if self.is_random else text

    @property
    def columns(self) -> list[str]:
        return [part.column for part in self.parts]

    def needs(self, other: "Term") -> bool:
        """Whether it makes little sense without `other`, as a:b without a, or time^2 without time."""
        within = {*self.parts, *(Part(part.column) for part in self.parts if part.is_squared)}
        return self != other and not (self.is_random or other.is_random) and set(other.parts) <= within


def _split(text: str, sign: str) -> list[str]:
    """At each sign that is not inside backquotes."""
    return [piece.strip() for piece in re.split(re.escape(sign) + r"(?=(?:[^`]*`[^`]*`)*[^`]*$)", text)]


def _part(text: str) -> Part:
    factor, is_squared = _FACTOR.fullmatch(text), text.endswith("^2")
    return Part((factor[1] if factor else text.removesuffix("^2")).strip().strip("`"), bool(factor), is_squared)


def read_terms(text: str) -> list[Term]:
    terms: list[Term] = []
    for piece in _split(text, "+"):
        if random := _RANDOM.fullmatch(piece):
            terms.append(Term(tuple(map(_part, _split(random[1], ":"))), is_random=True))
        elif len(crossed := _split(piece, "*")) == 2:
            terms += [Term((_part(each),)) for each in crossed] + [Term(tuple(map(_part, crossed)))]
        elif piece not in (CONSTANT, "1") and text.strip():
            terms.append(Term(tuple(map(_part, _split(piece, ":")))))
    return list(dict.fromkeys(terms))


def terms_text(terms: Sequence[Term]) -> str:
    return "+".join(map(str, terms)) or CONSTANT


def terms_in_words(text: str) -> str:
    def words(part: Part) -> str:
        return part.column + "²" * part.is_squared + " as groups" * part.is_factor

    terms = ("random " * term.is_random + " × ".join(map(words, term.parts)) for term in read_terms(text))
    return " + ".join(terms) or CONSTANT


def columns_in(*texts: str) -> list[str]:
    return list(dict.fromkeys(column for text in texts for term in read_terms(text) for column in term.columns))


@dataclass(frozen=True)
class Terms(Option):
    columns: Sequence[str]
    groupings: Sequence[str] = ()  # the columns that can have a random effect
    squares: Sequence[str] = ()  # those whose square is offered in the list
    labels: Mapping[str, str] = field(default_factory=dict)  # for columns that the model provides
    unlisted: Sequence[str] = ()  # columns that can be typed, but are not worth offering
    nestings: Sequence[tuple[str, str]] = ()  # pairs of columns that are offered as one random effect
    coded: Sequence[str] = field(default=(), kw_only=True)  # numbers that are also offered as groups

    def words(self, text: str) -> str:
        return terms_in_words(text)

    def check(self, text: str) -> str:
        by_case = {name.casefold(): name for name in self.columns}
        terms = []
        for term in read_terms(text):
            parts = []
            for part in term.parts:
                name = part.column if part.column in self.columns else by_case.get(part.column.casefold())
                if name is None:
                    choices = listed([CONSTANT, *map(quoted, self.columns)], 15, "or")
                    raise InputError(
                        f"The option {self.name} names {quoted(part.column)}, which is not a column that it can use."
                        f"{did_you_mean(part.column, self.columns)} Choose {choices}, joined by +."
                    )
                parts.append(part._replace(column=name))
            if term.is_random and not self.groupings:
                raise self.refusal(text, "without random effects")
            terms.append(term._replace(parts=tuple(parts)))
        return terms_text(list(dict.fromkeys(terms)))
