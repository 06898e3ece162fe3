"""Numbers that stand for a missing value, such as -9999."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError, listing


def check_codes(missing: Any) -> list[float]:
    try:
        return np.array([] if missing is None else missing, dtype=float).ravel().tolist()
    except (TypeError, ValueError):
        raise InputError(f"missing must be numbers, such as -9999, not {missing!r}.") from None


def without_codes(values: Floats, codes: Sequence[float]) -> Floats:
    """Put NaN in their place, comparing in single precision, which may have rounded them."""
    with np.errstate(over="ignore"):
        is_code = np.isin(values.astype(np.float32), np.array(codes, dtype=np.float32))
    return np.where(is_code & np.isfinite(values), np.nan, values)


def codes_note(found: dict[float, list[int]], names: Sequence[str]) -> str:
    """Word what `gcore.recordings.likely_codes.likely_codes` found."""
    if not found:
        return ""
    codes = " and ".join(_spelt(code) for code in list(found)[:4])
    columns = sorted({column for columns in found.values() for column in columns})
    where = listing((names[c] if c < len(names) else "exog" for c in columns), 4)
    return (
        f"In {where}, {codes} looks like a code for a missing value. Taken as a value, it hides"
        " true links and makes false ones. If it is a code, declare it with the option 'missing'."
    )


def _spelt(code: float) -> str:
    """Write it briefly, but so that `without_codes` finds it."""
    spellings = (f"{code:.{digits}g}" for digits in range(6, 18))
    with np.errstate(over="ignore"):
        return next(text for text in spellings if np.float32(text) == np.float32(code))
