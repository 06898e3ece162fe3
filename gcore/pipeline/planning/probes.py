"""What planning needs to know of each recording, remembered while the file is unchanged."""

import sys
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from gcore.base.code_digests import code_digest
from gcore.formats.watching import Stamps
from gcore.pipeline.planning.plan import CACHE, digest
from gcore.pipeline.planning.remembered import Remembered
from gcore.recordings.bad_labels import BadLabels

_PROBE_FILE = CACHE / "recordings.json"


@dataclass(frozen=True)
class Probe:
    """An unreadable recording has no channels; its own job will say what is wrong with it."""

    sha256: dict[str, str]
    channels: int = 0
    samples: int = 0
    sfreq: float | None = None
    names: list[str] = field(default_factory=list)  # also of the channels that are left out
    files: list[str] = field(default_factory=list)  # its own, and then all that were opened
    fingerprints: list[str] = field(default_factory=list)  # of a stretch of each channel
    has_events: bool = False  # that could become states
    conditions: list[str] = field(default_factory=list)  # of a file of trials
    longest_trial: float = 0.0
    before_event: float = 0.0  # the seconds that every trial has before its event
    labels: dict[str, int] = field(default_factory=dict)  # how many of its events have each
    lasting_labels: dict[str, int] = field(default_factory=dict)  # and a duration too
    durations: dict[str, float] = field(default_factory=dict)  # the median of each label
    electrode_rows: list[dict[str, str]] = field(default_factory=list)  # of the file's own table

    @property
    def duration(self) -> float:
        return self.samples / (self.sfreq or 1)

    def samples_at(self, rate: float | None) -> float:
        """Return the number of samples after any resampling to this rate."""
        return self.duration * rate if rate else self.samples


class Probes:
    def __init__(self) -> None:
        self._remembered = Remembered(_PROBE_FILE)
        self._examining = False

    def probe(self, path: Path, read: dict[str, Any]) -> Probe:
        key = digest([str(path), read, code_digest(__name__)])
        found = self._remembered.get(key, partial(self._announce_and_examine, path, read))
        return Probe(**found) if found else Probe({})

    def save(self) -> None:
        self._remembered.save()

    def _announce_and_examine(self, path: Path, read: dict[str, Any]) -> tuple[Any, Stamps]:
        if not self._examining:
            print("Examining new recordings, once each.", file=sys.stderr)
        self._examining = True
        return _examine(path, read)


def _examine(path: Path, read: dict[str, Any]) -> tuple[dict[str, Any], Stamps]:
    # Imported here because a run that knows all its recordings needs no reader.
    from gcore.formats.opening import open_watched
    from gcore.recordings.source import ReadOptions

    source, watch = open_watched(path, ReadOptions(**read))
    opened = dict.fromkeys(str(file.resolve()) for file in dict.fromkeys([path, *watch.opened]))
    durations = defaultdict(list)
    for event in source.events:
        durations[event.label].append(float(event.duration))
    probe = Probe(
        watch.digests(),
        len(source.names),
        int(source.bounds[-1]),
        source.sfreq,
        [*source.names, *source.left_out],
        list(opened),
        _fingerprints(source),
        any(not BadLabels().is_mark(event.label) for event in source.events),
        list(dict.fromkeys(trial.condition for trial in source.trials)),
        max((trial.end - trial.start for trial in source.trials), default=0.0),
        min((trial.zero - trial.start for trial in source.trials), default=0.0),
        dict(Counter(event.label for event in source.events)),
        dict(Counter(event.label for event in source.events if event.duration)),
        {label: median(seconds) for label, seconds in durations.items()},
        source.electrode_rows,
    )
    return vars(probe), watch.stamps


def _fingerprints(source: Any) -> list[str]:
    """Where each channel rises in the middle, which no header, unit or format alters."""
    middle = int(source.bounds[-1]) // 2
    piece = source.read(max(middle - 200, 0), min(middle + 200, int(source.bounds[-1])))
    rises = piece[1:] > piece[:-1]
    lively = [channel for channel in rises.T if (channel[1:] != channel[:-1]).sum() > 20]
    return sorted({digest(channel.tobytes().hex())[:12] for channel in lively})
