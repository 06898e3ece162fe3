"""The sampling rate of a table or an array, from the user, the file's words or its clock."""

import math
import re

from gcore.errors import InputError
from gcore.formats.tables.numbers import to_number
from gcore.formats.tables.timing import Timing

_UNIT = r"k?(?:hz|s/s|sps|samples?(?:/| per )s\w*)"
# Commas part the columns, so 1,000 may arrive as "1 000".
_NUMBER = r"\d{1,3} \d{3}(?= ?hz)|(?:\d[\d.,]*)?\d(?:e[-+]?\d+)?"
_STATED = re.compile(
    rf"(?:sampl\w*[ _]*(?:rate|freq\w*)|\bfs\b|sfreq|srate|sampled (?:at|to)(?= \S+ ?{_UNIT}))"
    rf"[^\w\n]*({_UNIT})?[^\w\n]*((?>{_NUMBER})) ?(?:({_UNIT})|(?! ?[mµu]?s(?:ec\w*)?\b))",
    re.IGNORECASE,
)
_CLOCK_ERROR = 0.05


def stated_rates(preamble: str, decimal: str) -> list[float]:
    """All rates that a table's titles and comments give."""
    rates = []
    for unit_before, number, unit_after in _STATED.findall(preamble):
        rate = to_number(number, decimal) or to_number(number, "," if decimal == "." else ".")
        if rate:
            rates.append(rate * (1000 if "k" in (unit_before + unit_after).lower() else 1))
    return sorted(set(rates))


def settle_rate(stated: list[float], timing: Timing, file: str, notes: list[str]) -> float | None:
    """Settle the sampling rate from what the file says, where the user gives none."""
    if not stated:
        if timing.sfreq:
            notes.append(
                f"The rate of {timing.sfreq:g} Hz comes from column '{timing.column}'; 'sfreq'"
                " overrules it."
            )
        return timing.sfreq
    clock = timing.sfreq
    agreed = [r for r in stated if not clock or math.isclose(r, clock, rel_tol=_CLOCK_ERROR)]
    if len(agreed) != 1:
        shown = f", and column '{timing.column}' shows {clock:g} Hz" if clock else ""
        raise InputError(
            f"'{file}' states a rate of {' and '.join(f'{rate:g}' for rate in stated)} Hz{shown}."
            " Give the right one with the option 'sfreq'."
        )
    return agreed[0]
