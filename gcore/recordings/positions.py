"""Where channels sit on the scalp."""

from functools import cache

import numpy as np

from gcore.arrays import Floats
from gcore.recordings.labels import electrodes


@cache
def _standard() -> dict[str, Floats]:
    """The 10-05 electrodes on a unit sphere: x to the right, y to the nose, z up."""
    from mne.channels import make_standard_montage

    found = make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    places = {name.upper(): place / np.linalg.norm(place) for name, place in found.items()}
    return places | {
        "A1": places["T9"],
        "A2": places["T10"],
        "M1": places["TP9"],
        "M2": places["TP10"],
    }


def directions(names: list[str]) -> Floats:
    """Unit vectors to the electrodes of these standard names, NaN where unknown."""
    return np.reshape([_standard().get(name, [np.nan] * 3) for name in names], (-1, 3))


def head_map(names: list[str]) -> Floats:
    """(channels, 2) positions seen from above, nose up. Radius 1 is the line through the ears.

    A bipolar pair lies halfway between its two electrodes.
    """
    positions = np.full((len(names), 2), np.nan)
    for index, pair in enumerate(map(electrodes, names)):
        if pair:
            x, y, z = directions(list(pair)).T
            radius, angle = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2), np.arctan2(y, x)
            positions[index] = np.mean(radius * np.cos(angle)), np.mean(radius * np.sin(angle))
    return positions
