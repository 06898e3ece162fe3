"""One set of settings that answers all of a study's notes, so that no two remedies conflict."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import yaml

from gcore.base.notes import Kind
from gcore.measures.spectral import Bands, order_for_bands, rate_for_bands

# Beyond this order, a lower rate serves the bands better than more lags do.
_MOST_LAGS = 20
# A rate leaves this much room above the highest frequency that is to be kept.
_HEADROOM = 2.5
_LOWEST_EEG_RATE = 50
_SHORTEST_FILTERED = 4  # seconds; in shorter trials, a high-pass filter is all edge


@dataclass(frozen=True, kw_only=True)
class Situation:
    """A study's settings, and what its recordings suggest for them."""

    preprocessing: dict[str, Any]  # the options that the config sets
    orders: list[int]
    is_order_chosen: bool
    bands: Bands
    rate: float | None  # the lowest of the recordings', after preprocessing
    useful_rate: float | None  # the lowest that would keep all that they hold
    whitening_order: int | None  # the lowest at which all their residuals were white
    of_equipment: dict[str, Any]  # the options that would remove their hum and delays
    has_states: bool = False  # which may be as large as artefacts, as a seizure is
    longest_stretch: float = math.inf  # unbroken, in seconds; of the recording that has least


class Remedies:
    """The options to change, given the kinds of note that need action."""

    def __init__(self, situation: Situation, kinds: Collection[str]) -> None:
        self._situation = situation
        self.preprocessing: dict[str, Any] = dict(situation.of_equipment)
        if Kind.ARTEFACTS_KEPT in kinds and not situation.has_states:
            self._change("reject", "auto")
        if Kind.WANDERING in kinds or Kind.UNSTABLE in kinds:
            self._remove_drifts(must=Kind.WANDERING in kinds)
        if rate := self._lower_rate(kinds):
            self._change("resample", rate)
        self.pmax = self._order(kinds)

    def setting(self, *options: str) -> str:
        """Return those of the options that change, as in "'resample: 80' and 'pmax: 9'"."""
        changes = self.preprocessing | ({"pmax": self.pmax} if self.pmax else {})
        lines = [f"'{_line(option, changes[option])}'" for option in options if option in changes]
        return " and ".join(lines)

    def config_lines(self) -> list[str]:
        """Return lines for the study, which replace those of the same options."""
        lines = []
        if self.preprocessing:
            merged = self._situation.preprocessing | self.preprocessing
            if merged.get("align"):
                merged.pop("delays", None)
            lines.append(_line("preprocessing", merged))
        if self.pmax:
            lines.append(_line("pmax", self.pmax))
        return lines

    def _change(self, option: str, value: Any) -> None:
        if self._situation.preprocessing.get(option) != value:
            self.preprocessing[option] = value

    def _remove_drifts(self, must: bool) -> None:
        """Add a high-pass filter where one suits. Otherwise lines or differences are left."""
        situation = self._situation
        if situation.longest_stretch < _SHORTEST_FILTERED:
            self._change("detrend", True)
        elif (
            situation.rate or 0
        ) >= _LOWEST_EEG_RATE and "highpass" not in situation.preprocessing:
            has_slow_band = any(low < 2 for low, _ in situation.bands.values())
            self._change("highpass", 0.5 if has_slow_band else 1)
        elif must:
            self._change("difference", True)

    def _lower_rate(self, kinds: Collection[str]) -> int | None:
        situation, bands = self._situation, self._situation.bands
        if not situation.rate:
            return None
        if Kind.OVERSAMPLED in kinds and situation.useful_rate:
            wanted = situation.useful_rate
        elif Kind.BLURRED_BANDS in kinds and order_for_bands(bands, situation.rate) > _MOST_LAGS:
            wanted = 0
        else:
            return None
        lowpass = (situation.preprocessing | self.preprocessing).get("lowpass", 0)
        rate = math.ceil(max(wanted, _HEADROOM * lowpass, rate_for_bands(bands) if bands else 0))
        return rate if rate < situation.rate else None

    def _order(self, kinds: Collection[str]) -> int | str | None:
        situation, needed = self._situation, [0]
        if Kind.BLURRED_BANDS in kinds:
            rate = self.preprocessing.get("resample") or situation.rate or 1
            needed.append(order_for_bands(situation.bands, rate))
        # That order was found at the old rate, and says nothing of another.
        if Kind.NOT_WHITE in kinds and "resample" not in self.preprocessing:
            needed.append(situation.whitening_order or 0)
        if max(needed) > min(situation.orders):
            return max(needed)
        if Kind.LAGS_AT_PMAX in kinds and not situation.is_order_chosen:
            return "auto"
        return None


def _line(option: str, value: Any) -> str:
    text = yaml.safe_dump([value], default_flow_style=True, width=math.inf, allow_unicode=True)
    without_zeros = re.sub(r"(?<=[ \[])(\d+)\.0(?=[,\]}])", r"\1", text.strip())
    return f"{option}: {without_zeros[1:-1]}"
