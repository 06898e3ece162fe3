"""What the formats that hold several signals in one file have in common."""

from importlib import import_module
from typing import Any

from gcore.errors import InputError, listing, suggest
from gcore.recordings.evidence import Declared, declared_for


def import_extra(package: str, extra: str, file: str) -> Any:
    try:
        return import_module(package)
    except ImportError as error:
        raise InputError(
            f"Reading '{file}' needs the package {package} ({error}). Install it with:"
            f" pip install {package}. It is also in cgci's extra '{extra}'."
        ) from None


def choose_signal(
    names: list[str], plausible: list[str], variable: str | None, file: str, notes: list[str]
) -> str:
    """Take the signal that the user names, or else the only plausible one."""
    if not names:
        raise InputError(f"'{file}' holds no continuous signal with samples.")
    if variable:
        plausible = [name for name in names if name == variable] or [
            name for name in names if name.endswith(f"/{variable}")
        ]
        if not plausible:
            raise InputError(
                f"'{file}' has no signal '{variable}' with samples. {suggest(variable, names)}"
            )
    if len(plausible) != 1:
        raise InputError(
            f"It is not clear which signal of '{file}' to read: {listing(plausible or names, 30)}."
            " Name one with the option 'variable'."
        )
    if not variable and (others := [name for name in names if name != plausible[0]]):
        notes.append(
            f"Of '{file}', '{plausible[0]}' was read and {listing(others)} passed over. The option"
            " 'variable' names another."
        )
    return plausible[0]


def with_sheet(
    names: list[str], declared: list[Declared], beside: dict[str, Declared], notes: list[str]
) -> list[Declared]:
    """Let channels.tsv overrule the file. Their names differ where the file stores no labels."""
    rows = [declared_for(name, beside) for name in names]
    if beside and (missing := [n for n, row in zip(names, rows, strict=True) if row is None]):
        notes.append(
            f"channels.tsv has no row for {listing(missing)}, so it gives them no type or status."
            " Leave out bad ones with 'drop'."
        )
    return [channel.overruled_by(row) for channel, row in zip(declared, rows, strict=True)]
