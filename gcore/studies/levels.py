"""The levels at which networks are compared: links, channels, regions and the whole."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.means import known_mean
from gcore.inference.contrasts import Layout, compare
from gcore.inference.controls import Controlled, with_controls
from gcore.inference.method import Comparison, Method
from gcore.inference.model import Predictors
from gcore.measures.registry import Symmetry
from gcore.measures.strengths import STRENGTH_AXES, between_regions

# The levels in the order in which they are stored, each with its last axes.
PLACES = {
    "links": ["driver", "response"],
    "out_strength": ["channel"],
    "in_strength": ["channel"],
    "mean_strength": [],
    "power": ["channel"],
    "region_links": ["driver", "response"],
}
# A symmetry makes a channel's inflow a copy of its outflow, and balances cancel in the mean.
_REDUNDANT = {
    Symmetry.NONE: (),
    Symmetry.SYMMETRIC: ("in_strength",),
    Symmetry.ANTISYMMETRIC: ("in_strength", "mean_strength"),
}
_NOTABLE_LOSS = 0.05


@dataclass(frozen=True)
class LevelTests:
    """One design, to be tested at every level."""

    method: Method
    neighbours: int  # how many of the first axes clusters run along
    predictors: Predictors
    regions: list[list[int]] = field(default_factory=list)
    symmetry: Symmetry = Symmetry.NONE
    adjusts_for_power: bool = False

    def of(self, sides: list[Floats], power: list[Floats] | None = None) -> dict[str, Controlled]:
        """Run the tests of every level.

        Each side is (units, readings, ..., K, K), and its power (units, ..., K).
        """
        if self.method.paired:
            lacking = np.isnan(sum(sides))
            sides = [np.where(lacking, np.nan, side) for side in sides]
        summaries: dict[str, Callable[[Floats], Floats]] = {"links": np.asarray}
        for level, axes in STRENGTH_AXES.items():
            if level not in _REDUNDANT[self.symmetry]:
                summaries[level] = partial(known_mean, axis=axes)
        if self.regions:
            summaries["region_links"] = partial(between_regions, members=self.regions)
        is_score = self.predictors.score is not None
        found, lopsided = {}, is_score or _lack_different_links(sides)
        for level, summarise in summaries.items():
            local = None
            if power and self.adjusts_for_power:
                local = [self._power_at(level, side) for side in power]
            if level != "links" and lopsided:
                summarise = partial(_over_the_same_links, summarise)
            test = partial(self._test, level, local)
            found[level] = with_controls(test, sides, summarise, whole=level == "mean_strength")
        is_against_zero = len(sides) == 1 and not is_score  # which means nothing for power
        if power and not is_against_zero:
            found["power"] = Controlled(self._test("power", None, power), {})
        return {level: found[level] for level in PLACES if level in found}

    def _test(self, level: str, local: list[Floats] | None, sides: list[Floats]) -> Comparison:
        layout = Layout(
            self.neighbours, of_links=len(PLACES[level]) == 2, is_pattern=level == "power"
        )
        return compare(sides, self.method, layout, self.predictors, local)

    def _power_at(self, level: str, power: Floats) -> Floats:
        """Return the power of the channels that make up each place, along a last axis."""
        if level == "mean_strength":
            return known_mean(power, -1)[..., None]
        if level == "region_links":
            power = np.stack([known_mean(power[..., places], -1) for places in self.regions], -1)
        if len(PLACES[level]) == 1:
            return power[..., None]
        return np.stack(np.broadcast_arrays(power[..., :, None], power[..., None, :]), axis=-1)


def _lack_different_links(sides: list[Floats]) -> bool:
    """Say whether the lack of a link goes with the side, enough to give a t of 2 by itself."""
    shares = [np.isfinite(side[:, 0]).mean(axis=0) for side in sides]
    variances = [s * (1 - s) / (len(side) - 1) for s, side in zip(shares, sides, strict=True)]
    pairs = combinations(zip(shares, variances, strict=True), 2)
    return any(((a - b) ** 2 > 4 * (of_a + of_b)).any() for (a, of_a), (b, of_b) in pairs)


def _over_the_same_links(summarise: Callable[[Floats], Floats], networks: Floats) -> Floats:
    """Summarise the networks with each link counted from its mean over the units.

    Otherwise a unit that lacks a strong link would look weak.
    """
    typical = known_mean(networks, 0)
    return summarise(networks - typical) + summarise(typical)


def usable_controls(sides: list[Floats]) -> tuple[list[Floats], list[str]]:
    """Drop the controls' readings if too few units have them, and say who lacks them."""
    if sides[0].shape[1] == 1:
        return sides, []
    lacking = [np.isnan(side[:, 1]).reshape(len(side), -1).all(axis=1) for side in sides]
    remedy = "They need several separate windows of a state, or trials. Use shorter windows."
    if min(np.count_nonzero(~units) for units in lacking) < 2:
        note = "The data is too short for the controls, so background or mixing may explain any"
        return [side[:, :1] for side in sides], [f"{note} difference. {remedy}"]
    with_index, with_control = (sum(np.isfinite(s[:, n]).sum() for s in sides) for n in (0, 1))
    lost = 1 - with_control / max(with_index, 1)
    if not (any(units.any() for units in lacking) or lost > _NOTABLE_LOSS):
        return sides, []
    return sides, [
        f"The data is too short for the controls in {lost:.0%} of the units' links, so a real"
        f" difference may fail them. {remedy}"
    ]
