"""The levels at which networks are compared: links, channels, regions and the whole."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from gcore.base.arrays import Floats
from gcore.inference.controls import Controlled, Test, tested_values, with_controls
from gcore.measures.strengths import STRENGTH_AXES, between_regions, known_mean
from gcore.recordings.labels import identity

# The levels in the order in which they are stored, each with its last axes.
PLACES = {
    "links": ["driver", "response"],
    "out_strength": ["channel"],
    "in_strength": ["channel"],
    "mean_strength": [],
    "power": ["channel"],
    "region_links": ["driver", "response"],
}


def compare_levels(
    test: Test, sides: list[Floats], paired: bool, regions: list[list[int]], balanced: bool = False
) -> dict[str, Controlled]:
    """Each side is (units, readings, ..., K, K). In a ``balanced`` measure, such as net flow, a
    link is minus its reverse."""
    if paired:
        lacking = np.isnan(sum(sides))
        sides = [np.where(lacking, np.nan, side) for side in sides]
    levels: dict[str, Callable[[Floats], Floats]] = {"links": np.asarray}
    for level, axes in STRENGTH_AXES.items():
        # Balances cancel in the mean, and a channel's inflow is minus its outflow.
        if not balanced or level == "out_strength":
            levels[level] = partial(known_mean, axis=axes)
    if regions:
        levels["region_links"] = partial(between_regions, members=regions)
    return {
        level: with_controls(test, sides, summarise, whole=level == "mean_strength")
        for level, summarise in levels.items()
    }


def strengths_beyond(network: Floats) -> Floats:
    """From (readings, K, K), what each control tests: (controls, 1 + K), the mean strength first
    and then the out-strengths."""
    whole = tested_values(network[None], partial(known_mean, axis=(-2, -1)), whole=True)
    outgoing = tested_values(network[None], partial(known_mean, axis=-1))
    return np.hstack([whole[1:], np.vstack(outgoing[1:])])


def usable_controls(sides: list[Floats]) -> tuple[list[Floats], list[str]]:
    """Drop the controls' readings if too few units have them, and say who lacks them."""
    if sides[0].shape[1] == 1:
        return sides, []
    lacking = [np.isnan(side[:, 1]).reshape(len(side), -1).all(axis=1) for side in sides]
    count = sum(map(np.count_nonzero, lacking))
    remedy = "They need two separate windows of a state, or two trials. Use shorter windows."
    if min(np.count_nonzero(~units) for units in lacking) < 2:
        note = "The data is too short for the controls, so background or mixing may explain any"
        return [side[:, :1] for side in sides], [f"{note} difference. {remedy}"]
    total = sum(map(len, sides))
    note = f"{count} of the {total} units' values are too short for the controls. {remedy}"
    return sides, [note] if count else []


def members_of(regions: Mapping[str, Sequence[str]], keys: list[str]) -> list[list[int]]:
    """The places of each region's channels, as far as they are there."""
    return [
        [keys.index(identity(name)) for name in names if identity(name) in keys]
        for names in regions.values()
    ]
