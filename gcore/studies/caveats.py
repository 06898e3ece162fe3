"""What the stored checks say of the fits behind a number."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from gcore.base.arrays import Ints
from gcore.measures.signals import MIXED, OVERSAMPLED, SKEWED, WANDERS
from gcore.recordings.channels import NOT_PICKED
from gcore.recordings.spoilt import ARTEFACTS_KEPT, NOISY
from gcore.selectors.estimate import MIXED_BELOW, WHITENESS_LEVEL
from gcore.store.recording import Networks, RecordingResult
from gcore.studies.trials import SHARED_TRIALS

_FITS = "fits"
_NOT_WHITE, _UNSTABLE = "failed the whiteness test", "were unstable"
_CHECKS = {
    _NOT_WHITE: ("whiteness_pvalue", lambda p: p < WHITENESS_LEVEL),
    _UNSTABLE: ("spectral_radius", lambda radius: radius >= 1),
    "had chains that did not mix": ("disagreement", lambda gap: gap >= MIXED_BELOW),
}
_TRAITS = {
    MIXED: "the channels seem mixed, which fakes links and directions",
    SKEWED: "the channels seem sampled one after another, which fakes directions beyond mixing",
    WANDERS: "channels wander, which fakes links",
    OVERSAMPLED: "the data is oversampled",
    ARTEFACTS_KEPT: "blinks, muscle or other artefacts were kept; see 'reject'",
    NOISY: "some channel is much noisier than the others",
    SHARED_TRIALS: "some conditions share trials, and must not be compared with each other",
}
# Fewer fail by chance, or hardly move a mean.
_NOTABLE_SHARE = 0.1


def count_troubles(stored: Networks, rows: Ints) -> Counter[str]:
    troubles = Counter({_FITS: len(rows)})
    for trouble, (name, fails) in _CHECKS.items():
        if (values := getattr(stored, name)) is not None:
            troubles[trouble] = int(np.count_nonzero(fails(values[()][rows])))
    return troubles


def check_rows(recording: RecordingResult) -> list[dict[str, Any]]:
    """For each analysis: what was left out, and how many windows failed; NaN if not checked."""
    rows = []
    for number, own in enumerate(recording.checked):
        troubles = count_troubles(own, np.arange(len(own.skipped)))
        rows.append(
            {
                "recording": recording.name,
                "analysis": number,
                "selector": own.selector,
                "pmax": own.pmax,
                "window": own.window,
                "channels": len(recording.names),
                "sfreq": recording.sfreq or np.nan,
                "windows": len(own.skipped),
                "skipped": sum(map(bool, own.skipped)),
                "unstable": float(troubles.get(_UNSTABLE, np.nan)),
                "not_white": float(troubles.get(_NOT_WHITE, np.nan)),
                "left_out": "; ".join(
                    f"{name} ({why})"
                    for name, why in recording.left_out.items()
                    if why != NOT_PICKED
                ),
                "steps": "\n".join(recording.steps),
            }
        )
    return rows


def describe_troubles(troubles: Counter[str], which: str = "behind it") -> list[str]:
    fits = troubles[_FITS]
    return [
        f"{troubles[trouble]} of the {fits} fits {which} {trouble}."
        for trouble in _CHECKS
        if troubles[trouble] > _NOTABLE_SHARE * fits
    ]


def describe_traits(
    notes_of_each: Sequence[list[str]], withstands_mixing: bool = False
) -> list[str]:
    """What the notes of many recordings say of their signals."""
    total = len(notes_of_each)
    counts = {
        wording: sum(any(mark in note for note in notes) for notes in notes_of_each)
        for mark, wording in _TRAITS.items()
        if not (withstands_mixing and mark == MIXED)
    }
    return [
        f"In {f'{count} of the {total} recordings' if total > 1 else 'the recording'}, {wording}."
        for wording, count in counts.items()
        if count > _NOTABLE_SHARE * total
    ]
