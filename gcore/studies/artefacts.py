"""How much of each recording, and of each side of a contrast, is artefact."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gcore.base.arrays import Floats
from gcore.base.columns import Columns, from_rows, to_rows
from gcore.base.notes import Kind, Note
from gcore.recordings.intervals import Interval
from gcore.recordings.recording import Event
from gcore.recordings.spoilt import KINDS, Stretch, seconds_within
from gcore.store.parts import PreparedSeries
from gcore.store.recording import RecordingResult
from gcore.store.schema import text

OF_RECORDING, OF_STATE, OF_TRIALS = "recording", "state", "trials"
SHARES = [*KINDS, "artefact", "left_out"]
# The sides differ if one has this many times the other's share, and this much more.
_RATIO, _MARGIN = 1.5, 0.02


def _marked_bad(series: PreparedSeries) -> list[Stretch]:
    events = (Event(*event) for event in series.events)
    return [Stretch(e.onset, e.onset + e.duration, e.label) for e in events if e.spoils_data()]


def spoilt_table(series: PreparedSeries) -> Columns:
    """List what was left out as bad, and the artefacts that were found but kept."""
    bad = _marked_bad(series)
    kept = [
        found
        for found in map(Stretch._make, series.artefacts or [])
        if not any(other.start <= found.start and found.end <= other.end + 1e-9 for other in bad)
    ]
    return {
        "start": np.array([stretch.start for stretch in bad + kept], dtype=float),
        "end": np.array([stretch.end for stretch in bad + kept], dtype=float),
        "kind": text(stretch.kind for stretch in bad + kept),
        "left_out": np.arange(len(bad + kept)) < len(bad),
    }


def share_table(
    series: PreparedSeries, intervals: list[Interval], trials: dict[str, Floats]
) -> Columns:
    """Give the shares of the whole recording, of each state, and of each condition's trials.

    The share ``artefact`` is of all that was found or annotated as bad. The kinds are NaN in a
    recording that is no EEG.
    """
    ends = series.onsets + np.diff(series.bounds) / (series.sfreq or 1)
    spans: dict[tuple[str, str], ArrayLike] = {(OF_RECORDING, ""): np.c_[series.onsets, ends]}
    for state in dict.fromkeys(interval.state for interval in intervals):
        spans[OF_STATE, state] = [(i.start, i.end) for i in intervals if i.state == state]
    spans |= {(OF_TRIALS, condition): times for condition, times in trials.items()}
    found, bad = list(map(Stretch._make, series.artefacts or [])), _marked_bad(series)
    groups = [[stretch for stretch in found if stretch.kind == kind] for kind in KINDS]
    rows = []
    for (of, label), times in spans.items():
        if seconds := float(np.diff(np.reshape(times, (-1, 2))).sum()):
            shares = [
                seconds_within(group, times) / seconds for group in (*groups, found + bad, bad)
            ]
            if series.artefacts is None:
                shares[: len(KINDS)] = [np.nan] * len(KINDS)
            rows.append([of, label, seconds, *shares])
    return from_rows(["of", "label", "seconds", *SHARES], rows)


def artefact_rows(recording: RecordingResult) -> list[dict[str, Any]]:
    """Return the recording's rows of the study's table."""
    noisy = {"noisy_channels": "; ".join(recording.noisy or [])}
    rows = to_rows(recording.artefact_shares or {})
    return [{"recording": recording.name} | row | noisy for row in rows]


def shares_by_label(table: Columns | None, of_trials: bool) -> dict[str, float]:
    """Read `share_table`. The whole recording's share stands under an empty label."""
    wanted = (OF_RECORDING, OF_TRIALS if of_trials else OF_STATE)
    return {row["label"]: row["artefact"] for row in to_rows(table or {}) if row["of"] in wanted}


def unequal_shares_note(shares: dict[str, float]) -> str:
    if not shares or max(shares.values()) < _RATIO * min(shares.values()) + _MARGIN:
        return ""
    each = ", ".join(f"{share:.0%} of '{side}'" for side, share in shares.items())
    text = (
        f"The sides differ in their artefacts, which take {each}. What is left of them can fake a"
        " difference."
    )
    return Note(f"{text} See whether the answer holds without them.", Kind.ARTEFACTS_DIFFER)
