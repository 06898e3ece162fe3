"""Open a study's recording as it was planned."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from gcore.base.file_digests import digests_of
from gcore.errors import InputError, listing
from gcore.formats.opening import open_channels, open_watched
from gcore.pipeline.steps.preparing import Marks, RecordingFile
from gcore.recordings.positions import places_of
from gcore.recordings.recording import Event
from gcore.recordings.source import Source, split_at_joins
from gcore.recordings.times import end_time


class OpenedFile:
    """``source`` has the marks and the positions of the study's sheets."""

    def __init__(self, planned: RecordingFile) -> None:
        path, ica = Path(planned.file.path), planned.ica
        source, self._watch = open_watched(path, planned.read)
        self._sha256 = planned.file.sha256
        self.source = _with_places(_with_marks(source, planned.marks), planned.places)
        self.reopen = partial(open_channels, path, planned.read)
        is_ica_changed = ica is not None and digests_of([Path(ica.path)]) != ica.sha256
        if self._watch.digests() != self._sha256 or is_ica_changed:
            raise InputError("The file changed after the run began. Run again.")

    def require_unchanged(self) -> None:
        if self._watch.is_any_file_touched() or self._watch.digests() != self._sha256:
            raise InputError("The file changed while it was read. Run again.")


def _with_marks(source: Source, marks: Marks) -> Source:
    last = end_time(source.bounds, source.onsets, source.sfreq)
    events = [
        Event(start, (last if end is None else end) - start, label) for start, end, label in marks
    ]
    bounds, onsets = split_at_joins(source.bounds, source.onsets, source.sfreq or 1, events)
    every = list(dict.fromkeys(source.events + events))  # a BIDS recording brings its own marks
    return replace(source, bounds=bounds, onsets=onsets, events=every)


def _with_places(source: Source, places: dict[str, list[float]]) -> Source:
    if not places:
        return source
    source = replace(source, places={name: np.array(at) for name, at in places.items()})
    if np.isnan(places_of(source.names, source.places)).all():
        raise InputError(
            f"The sheet of 'positions' names none of its channels, which are"
            f" {listing(source.names, 4)}."
        )
    return source
