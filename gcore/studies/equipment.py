"""Whether hum or delays that were left in some recordings could explain a finding."""

from collections import Counter
from typing import Any

import numpy as np

from gcore.base.notes import NOTABLE_SHARE, Kind, Note
from gcore.equipment.notes import STRONG_HUM

# A recording's row in the study's table of equipment.
Row = dict[str, Any]

REMOVE_HUM, ALIGN = "'remove_hum: true'", "'align: true'"
# Sides differ in their hum from this many dB, and in their amplifiers from this share of each.
_HUM_GAP, _AMPLIFIER_GAP = 3.0, 0.25


def setting(lines: list[str]) -> str:
    """Return the advice to put these lines into the config."""
    return f"set {' and '.join(lines)} under 'preprocessing'"


def doubt_of(sides: list[list[Row]]) -> str:
    """Return the clause that a verdict on these recordings must carry, or nothing.

    Equal hum or delays on all sides are no safer, since they turn a change of the signals' spectra
    or loudness into a change of direction.
    """
    sides = [side for side in sides if side]
    rows = [row for side in sides for row in side]
    causes, lines = [], []
    is_strong = any(_share(side, "hum_left_db", STRONG_HUM) > NOTABLE_SHARE for side in sides)
    if is_strong or _hum_differs(sides):
        causes.append("mains hum")
        lines += [row["hum_remedy"] for row in rows]
    if any(_share(side, "delays_left", True) > NOTABLE_SHARE for side in sides):
        causes.append("the amplifier's delays")
        lines += [row["delays_remedy"] for row in rows]
    if not causes:
        return ""
    lines = list(dict.fromkeys(filter(None, lines)))
    remedy = setting(lines) if lines else "start from the data as it was recorded"
    return f"{' or '.join(causes)} could explain it: {remedy}"


def _share(side: list[Row], column: str, least: float) -> float:
    return float(np.mean([row[column] >= least for row in side]))


def _mean(side: list[Row], column: str) -> float:
    return float(np.mean(sorted(row[column] for row in side)))


def _hum_differs(sides: list[list[Row]]) -> bool:
    return bool(sides) and bool(np.ptp([_mean(side, "hum_left_db") for side in sides]) >= _HUM_GAP)


def summary_by_side(sides: dict[str, list[Row]]) -> dict[str, dict[str, Any]]:
    """Return each side's mean hum, and how many of its recordings each amplifier made."""
    return {
        name: {
            "hum_db": _mean(rows, "hum_db"),
            "hum_left_db": _mean(rows, "hum_left_db"),
            "amplifiers": dict(sorted(Counter(str(row["amplifier"]) for row in rows).items())),
        }
        for name, rows in sides.items()
    }


def unequal_equipment_note(sides: dict[str, list[Row]]) -> str:
    """Say if the sides differ in the hum that is left, or in their amplifiers."""
    sentences = []
    if _hum_differs(list(sides.values())):
        each = ", ".join(
            f"{_mean(rows, 'hum_left_db'):.0f} dB in '{n}'" for n, rows in sides.items()
        )
        sentences.append(f"The sides differ in their mains hum, which stands {each}.")
    # An amplifier of 0 is unknown.
    known = [[row["amplifier"] for row in rows if row["amplifier"]] for rows in sides.values()]
    known = [side for side in known if side]
    gaps = (
        np.ptp([side.count(amplifier) / len(side) for side in known])
        for amplifier in {amplifier for side in known for amplifier in side}
    )
    if max(gaps, default=0) >= _AMPLIFIER_GAP:
        sentences.append(
            "The sides differ in their channels' delays, so they seem to come from different"
            " amplifiers. Those may also differ in filters and noise, which no alignment undoes."
            " Compare within one amplifier if you can; equipment.csv gives each recording's."
        )
    return Note(" ".join(sentences), Kind.EQUIPMENT_DIFFERS) if sentences else ""
