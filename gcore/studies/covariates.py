"""Columns that describe people or recordings, as the numbers of a linear model."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError
from gcore.formats.tables.numbers import is_missing, to_number

# Whole numbers with at most so many different values may be the labels of categories.
_FEW_CODES = 6
_SMALLEST_SURE_CODE = 77
_DECLARE = "If it is a code, empty its cells, or declare it with the option 'missing'."
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


class Encoded(NamedTuple):
    matrix: Floats  # (rows, columns), NaN where a value is missing
    names: list[str]  # of the covariate behind each column


def encode(columns: Mapping[str, Sequence[Any]], rows: int) -> Encoded:
    """Turn covariates into the columns of a linear model.

    Numbers stay as they are. Words become an indicator for each category but the first.
    """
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
    """Return the column as numbers, or None if it holds categories."""
    words = list(map(_word, values))
    known = list(filter(None, words))
    # A comma in a cell is a decimal mark, unless the column's points show otherwise.
    mark = "," if any("," in w for w in known) and not any("." in w for w in known) else "."
    numbers = {word: to_number(word, mark) for word in known}
    odd = [word for word in known if not math.isfinite(numbers[word] or 0) or numbers[word] is None]
    if 2 * len(odd) > len(known):
        return None
    if odd:
        raise InputError(
            f"The column '{name}' holds numbers, but also '{odd[0]}'. Make that a number, or leave"
            " its cell empty. If all are categories, write them as words."
        )
    marked = [word for word in known if mark in word]
    large = mark == "," or any(len(word) == 3 for word in known if mark not in word)
    if marked and large and all(map(_THOUSANDS.fullmatch, marked)):
        raise InputError(
            f"In the column '{name}', '{marked[0]}' may have three decimals or a thousands"
            " separator. Write it without a separator, or with one more decimal."
        )
    return np.array([numbers.get(word, math.nan) for word in words], dtype=float)


def _word(value: Any) -> str:
    """Return a value as a category's name, without case. A missing value gives an empty string."""
    word = " ".join(str(value).casefold().split())
    return "" if value is None or (is_missing(word) and word != "none") else word


def describe(name: str, values: Sequence[Any]) -> str:
    if as_numbers(name, values) is not None:
        return name
    return f"{name} ({len(set(map(_word, values)) - {''})} categories)"


def missing_codes_note(name: str, values: Sequence[Any], remedy: str = _DECLARE) -> str:
    """Warn of numbers, such as 999, that probably stand for a missing score or covariate."""
    if not (codes := _likely_codes(as_numbers(name, values))):
        return ""
    spelt = " or ".join(f"{code:g}" for code in codes)
    return (
        f"In '{name}', {spelt} looks like a code for a missing value. Taken as a value, it hides"
        f" true effects and makes false ones. {remedy}"
    )


def without_declared_codes(name: str, values: Sequence[str], codes: Sequence[float]) -> list[str]:
    """Empty the cells that hold one of these codes.

    The codes are the signals' too, and may well be true scores. So one counts only outside the
    range of the column's other values, and a small one, such as 0 or -1, only far outside.
    """
    numbers = as_numbers(name, values)
    if numbers is None:
        return list(values)
    likely = _likely_codes(numbers)
    others = numbers[np.isfinite(numbers) & ~np.isin(numbers, codes)]
    outside = [code for code in codes if (others < code).all() or (others > code).all()]
    meant = [code for code in outside if abs(code) >= _SMALLEST_SURE_CODE or code in likely]
    return ["" if n in meant else value for value, n in zip(values, numbers.tolist(), strict=True)]


def _likely_codes(numbers: Floats | None) -> list[float]:
    if numbers is None:
        return []
    from gcore.recordings.likely_codes import codes_among  # most plans need not load the kernels

    return codes_among(numbers)


def codes_note(name: str, values: Sequence[Any]) -> str:
    """Warn where numbers may be codes, such as sites 1 to 4, since they are fitted as a trend."""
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
