"""Columns that describe people or recordings, as the numbers of a linear model."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError
from gcore.formats.tables.numbers import is_missing, to_number

# Whole numbers with at most so many different values may be the labels of categories.
_FEW_CODES = 6


class Encoded(NamedTuple):
    matrix: Floats  # (rows, columns), NaN where a value is missing
    names: list[str]  # of the covariate behind each column


def encode(columns: Mapping[str, Sequence[Any]], rows: int) -> Encoded:
    """Numbers stay as they are. Words become an indicator for each category but the first."""
    parts, names = [np.empty((rows, 0))], []
    for name, values in columns.items():
        numbers = as_numbers(name, values)
        if numbers is None:
            words = np.array([_word(value) for value in values])
            kinds = sorted(set(words) - {""})
            # A lone kind keeps its column, which the model then refuses by name.
            indicators = words[:, None] == np.array(kinds[1:] or kinds)
            parts.append(np.where(words[:, None] == "", np.nan, indicators))
        else:
            parts.append(numbers[:, None])
        names += [name] * parts[-1].shape[1]
    return Encoded(np.hstack(parts), names)


def as_numbers(name: str, values: Sequence[Any]) -> Floats | None:
    """None for a column of categories."""
    words = list(map(_word, values))
    # A comma in a cell is a decimal mark, unless the column's points show otherwise.
    mark = "," if any("," in w for w in words) and not any("." in w for w in words) else "."
    numbers = [to_number(word, mark) if word else math.nan for word in words]
    odd = [word for word, n in zip(words, numbers, strict=True) if n is None or math.isinf(n)]
    if not odd:
        return np.array(numbers, dtype=float)
    if len(odd) < sum(map(bool, words)) / 2 and len(set(words)) > _FEW_CODES:
        raise InputError(
            f"The column '{name}' holds numbers, but also '{odd[0]}'. Make that a number, or leave"
            " its cell empty."
        )
    return None


def _word(value: Any) -> str:
    """Empty for a missing value. Case does not matter."""
    word = " ".join(str(value).casefold().split())
    return "" if value is None or (is_missing(word) and word != "none") else word


def describe(name: str, values: Sequence[Any]) -> str:
    if as_numbers(name, values) is not None:
        return name
    return f"{name} ({len(set(map(_word, values)) - {''})} categories)"


def codes_note(name: str, values: Sequence[Any]) -> str:
    """A site numbered 1 to 4 must not be fitted as a trend without a word."""
    numbers = as_numbers(name, values)
    if numbers is None:
        return ""
    known = numbers[np.isfinite(numbers)]
    if (known % 1).any() or not 2 < len(set(known)) <= min(_FEW_CODES, len(known) / 2):
        return ""
    return (
        f"The covariate '{name}' is taken as a quantity. If its {len(set(known))} numbers only name"
        " categories, write them as words, such as A, B and C."
    )
