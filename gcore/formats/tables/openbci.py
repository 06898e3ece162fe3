"""The columns of OpenBCI's older exports, which have no header."""

import re

from gcore.formats.tables.layout import Layout

_BOARDS = (4, 8, 16)  # channels
_AUXILIARY = 3


def auxiliary_columns(
    layout: Layout, reasons: dict[int, str], counted: bool, notes: list[str]
) -> dict[int, str]:
    """Give a reason for each column after the EEG, if the comments say whose export it is.

    ``counted`` says whether the first column is a counter that wraps.
    """
    if layout.named:
        return {}
    width = len(layout.names)
    # The time stamps come last.
    end = next((column for column in range(1, width) if column in reasons), width)
    channels = end - 1 - _AUXILIARY
    if "openbci" not in layout.preamble.lower():
        if counted and channels in _BOARDS:
            notes.append(
                f"If this is an export of OpenBCI, '{layout.names[end - _AUXILIARY]}' to"
                f" '{layout.names[end - 1]}' are its accelerometer. Leave them out with 'drop'."
            )
        return {}
    if stated := re.search(r"(?i)number of channels\s*=\s*(\d+)", layout.preamble):
        channels = int(stated[1])
    elif channels not in _BOARDS:
        if end - 1 not in _BOARDS:
            notes.append(
                "This export of OpenBCI does not say how many of its columns are EEG. Leave out"
                " the others with 'drop'."
            )
        return {}
    return dict.fromkeys(range(1 + channels, width), "an accelerometer or auxiliary input")
