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
    """Unit vectors to the channels, NaN where unknown. A bipolar pair sits between its two."""
    result = np.full((len(names), 3), np.nan)
    for index, name in enumerate(names):
        pair = electrodes(name)
        if pair and all(electrode in _standard() for electrode in pair):
            middle = np.mean([_standard()[electrode] for electrode in pair], axis=0)
            # Opposite electrodes, as in FT9-FT10, meet over the top of the head.
            middle[2] += 1e-6
            result[index] = middle / np.linalg.norm(middle)
    return result


def head_map(names: list[str]) -> Floats:
    """(channels, 2) positions seen from above, nose up. Radius 1 is the line through the ears."""
    x, y, z = directions(names).T
    radius, angle = np.arccos(np.clip(z, -1, 1)) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])
