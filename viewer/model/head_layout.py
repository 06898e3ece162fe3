"""Where the head map draws each channel, and which links."""

import re

import numpy as np

from gcore.arrays import Bools, Floats, Ints

_CLOSEST = 0.12


def node_positions(scalp: Floats) -> tuple[Floats, bool]:
    """Return the positions and whether they lie on a head; if most are unknown, on a circle."""
    known = ~np.isnan(scalp[:, 0])
    if 2 * known.sum() <= len(scalp):
        angle = 2 * np.pi * np.arange(len(scalp)) / len(scalp)
        return np.column_stack([np.sin(angle), np.cos(angle)]), False
    positions = scalp.copy()
    # The others line up below the head, where nobody takes them for electrodes.
    positions[~known, 0] = np.linspace(-1, 1, (~known).sum() + 2)[1:-1]
    positions[~known, 1] = -1.18
    for index in np.flatnonzero(known)[1:]:
        if (np.hypot(*(positions[:index] - positions[index]).T) < 0.01).any():
            positions[index, 1] -= _CLOSEST
    return positions, True


def short_label(name: str) -> str:
    return re.sub(r"(?i)^EEG[\s_-]+|[\s_-]+ref$|\.+$", "", name) or name


def strongest_links(values: Floats, allowed: Bools, channel: int | None) -> Ints:
    """(driver, response) rows, weakest first so that the strongest is drawn on top."""
    size = np.where(allowed, np.nan_to_num(np.abs(values)), 0)
    if channel is not None:
        own = np.arange(len(size)) == channel
        size *= own[:, None] | own
    links = np.argwhere(size > 0)
    return links[np.argsort(size[size > 0], kind="stable")]
