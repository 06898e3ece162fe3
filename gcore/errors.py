"""The error and the warning that users see, and helpers for wording them."""

from collections import Counter
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be analysed. The message says what is wrong, where, and what to do."""


class InputWarning(UserWarning):
    """Input that was analysed, with a caveat that matters for reading the result."""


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


def summarise_notes(notes: Counter[str], total: int, unit: str, most: int = 3) -> list[str]:
    """Word the commonest notes of many fits, each with the number of fits it concerns."""
    ranked = sorted(notes.items(), key=lambda item: (-item[1], item[0]))
    lines = [f"In {count} of {total} {unit}: {note}" for note, count in ranked[:most]]
    if len(ranked) > most:
        lines.append(f"{len(ranked) - most} rarer warnings are not shown.")
    return lines
