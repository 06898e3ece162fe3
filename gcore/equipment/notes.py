"""What users are told of hum and delays. Each caller adds the remedy in its own terms."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from gcore.base.notes import NOTABLE_SHARE, Kind, Note
from gcore.base.series import Series
from gcore.equipment.amplifiers import Amplifier
from gcore.equipment.delays import Delays, by_channel
from gcore.equipment.hum import LOWEST_RATE, SHORTEST_SECONDS, Hum
from gcore.equipment.phases import TOO_SHORT, TOO_WIDE, UNMIXED, independent_channels
from gcore.errors import listing

# In dB. A lower line holds too little of a channel's unpredictable part to move a fit.
STRONG_HUM = 6.0

_WHY_NOT_ALIGNED = {
    UNMIXED: "Fewer than four channels are mixed. Without mixing nothing fixes the delays, and a"
    " shift could erase a real link.",
    TOO_SHORT: "There is too little usable, unbroken signal to estimate the delays from.",
    TOO_WIDE: "There are too many channels to estimate their delays.",
}


def is_humming(hums: Sequence[Hum]) -> bool:
    """Whether more than a few of these recordings have strong hum."""
    return sum(hum.height >= STRONG_HUM for hum in hums) > NOTABLE_SHARE * len(hums)


def hum_note(hums: Sequence[Hum]) -> str:
    """Describe the hum of some recordings, if it is strong."""
    if not is_humming(hums):
        return ""
    strong = [hum for hum in hums if hum.height >= STRONG_HUM]
    mains = " and ".join(map(str, sorted({hum.mains for hum in strong})))
    height = np.median([hum.height for hum in strong])
    return Note(
        f"Mains hum of {mains} Hz stands about {height:.0f} dB above the signal"
        f"{_where(len(strong), len(hums))}. It fakes links and directions, and hides real ones.",
        Kind.HUM,
    )


def hum_not_sought_note(sfreq: float | None) -> str:
    needs = f"a rate above {LOWEST_RATE:g} Hz, and usable stretches of {SHORTEST_SECONDS:g} s"
    needs = needs if sfreq else "the sampling rate: give it with the option 'sfreq'"
    return Note(f"No hum was removed. Finding it takes {needs}.", Kind.NOT_CORRECTED)


def unknown_delays_note(delays: Delays, sample: Series) -> str:
    """Name the channels of an aligned recording for which nothing gave a delay."""
    names = independent_channels(sample)[0].names  # a copy is shifted with its original
    is_unknown = np.isnan(by_channel(delays, names, absent=np.nan))
    if not is_unknown.any():
        return ""
    return Note(
        f"No delay could be estimated for {listing(np.array(names)[is_unknown])}, which is mixed"
        " with no other channel. Its timing against the aligned channels may be off by up to a"
        " sample, so do not trust the direction of its links at lag 1. Drop it, or give the"
        " amplifier's delays.",
        Kind.UNKNOWN_DELAY,
    )


def delays_note(amplifier: Amplifier, recordings: int) -> str:
    """Describe the delays of one amplifier among that many recordings."""
    text = (
        f"The channels seem to have been sampled one after another"
        f"{_where(len(amplifier.recordings), recordings)}. Their delays span {amplifier.span:.2f}"
        f" samples, and explain {amplifier.explained:.0%} of the lagged dependence. That fakes"
        " directions, also beyond mixing and in net flow."
    )
    if amplifier.is_remixed:
        text += (
            " No shift can undo it, since some channels are combinations of others, as after a new"
            " reference, an interpolation or ICA. Start from the data as it was recorded."
        )
    return Note(text, Kind.SKEWED)


def not_aligned_notes(outcomes: Sequence[str], amplifiers: Sequence[Amplifier]) -> list[str]:
    """Say why recordings got no delays, given the outcome of each one's `Phases`."""
    placed = {number for amplifier in amplifiers for number in amplifier.recordings}
    counts = Counter(outcome for number, outcome in enumerate(outcomes) if number not in placed)
    return [
        Note(
            f"The channels were not aligned{_where(count, len(outcomes))}."
            f" {_WHY_NOT_ALIGNED[outcome]} If you know the amplifier's delays, give them.",
            Kind.NOT_CORRECTED,
        )
        for outcome, count in counts.items()
    ]


def _where(count: int, recordings: int) -> str:
    if recordings == 1:
        return ""
    if count == recordings:
        return f" in all {count} recordings"
    return f" in {count} of the {recordings} recordings"
