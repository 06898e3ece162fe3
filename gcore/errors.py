"""The error and the warning that users see, and helpers for wording them."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class Remedy(NamedTuple):
    """The closing words of a message, where they depend on how cgci was called."""

    library: str
    command_line: str


class _Message(Exception):
    def __init__(self, *problem: object, remedy: Remedy | None = None) -> None:
        super().__init__(*problem)
        self.remedy = remedy

    def __str__(self) -> str:
        return super().__str__() + (f" {self.remedy.library}" if self.remedy else "")

    def for_command_line(self) -> str:
        return super().__str__() + (f" {self.remedy.command_line}" if self.remedy else "")


class InputError(_Message, ValueError):
    """Input that cannot be analysed. The message says what is wrong, where, and what to do."""


class InputWarning(_Message, UserWarning):
    """Input that was analysed, with a caveat that matters for reading the result.

    Attributes
    ----------
    kind : str
        What the warning is about, such as ``"mixed"``, or ``""`` if it has no kind. Its words may
        change between releases, but a kind keeps its meaning.
    """

    @property
    def kind(self) -> str:
        return str(getattr(self.args[0], "kind", "")) if self.args else ""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Quote names for a message, cutting a long list short."""
    quoted = [f"'{name}'" for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def suggest(word: object, choices: Iterable[str]) -> str:
    """Name the choice that a mistyped word resembles, or else all choices."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(str(word).lower(), by_lower_case, n=1)
    if close:
        return f"Did you mean '{by_lower_case[close[0]]}'?"
    return f"Choose from {listing(by_lower_case.values(), most=30)}."


def require_choice(what: str, word: object, choices: Iterable[str]) -> None:
    choices = list(choices)
    if word not in choices:
        raise InputError(f"Unknown {what} {word!r}. {suggest(word, choices)}")
