"""Read and prepare the file of `cgci analyse`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError
from gcore.formats.opening import open_channels, open_recording
from gcore.preprocessing.cleaned import Cleaned
from gcore.preprocessing.cleaning_steps import Cleaning
from gcore.preprocessing.prepared import Prepared, Recipe
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.channels import describe_left_out
from gcore.recordings.recording import Recording, spoilt_runs
from gcore.recordings.source import ReadOptions, Source
from gcore.recordings.times import time_of
from gcore.selectors.options import MAX_COLUMNS


class OneFile(NamedTuple):
    recording: Recording
    exog: Floats | None
    notes: list[str]


def read_file(
    file: Path, options: ReadOptions, cleaning: Cleaning, recipe: Recipe, pmax: int
) -> OneFile:
    def check_size(channels: int) -> None:
        if channels > (most := MAX_COLUMNS // (pmax + 1)):
            raise InputError(
                f"'{file.name}' is too large: at pmax {pmax} the limit is {most:,}"
                " channels, and it has more. Pick some with --channels, lower --pmax, or if the"
                " rows are channels, add --transpose."
            )

    source = open_recording(file, options, check_size)
    unused = BadLabels(cleaning.bad_labels).unused_note([event.label for event in source.events])
    # On the command line a season counts samples, as pmax does.
    rate = recipe.resample or source.sfreq or 1
    cleaning = replace(cleaning, season=[period / rate for period in cleaning.season])
    try:
        cleaned = Cleaned(source, cleaning, partial(open_channels, file, options))
        source, prepared = cleaned.source, cleaned.prepared(recipe)
        if not cleaning.missing:
            _require_whole_rows(source, prepared, bool(recipe.resample))
    except InputError as error:
        raise InputError(f"'{file.name}': {error}") from None
    columns, channels = np.vstack(list(prepared.pieces())), len(prepared.names)
    recording = Recording(
        data=columns[:, :channels],
        names=prepared.names,
        sfreq=prepared.sfreq,
        boundaries=tuple(prepared.bounds[1:-1]),
        onsets=tuple(prepared.onsets),
        events=tuple(source.events),
        conditions=tuple(trial.condition for trial in source.trials),
    )
    notes = [describe_left_out(prepared.left_out), *prepared.notes, unused]
    return OneFile(recording, columns[:, channels:] if source.exog else None, notes)


def _require_whole_rows(source: Source, prepared: Prepared, resampled: bool) -> None:
    """A row may lack all its values. One that lacks only some is more likely a mistake."""
    lacking = np.zeros((prepared.bounds[-1], len(source.names) + len(source.exog)), dtype=bool)
    for column, start, stop in prepared.missing.tolist():
        lacking[start:stop, column] = True
    lacking[lacking[:, : len(source.names)].sum(axis=1) >= len(prepared.names)] = False
    for start, stop, _ in spoilt_runs(
        source.events, prepared.bounds, prepared.onsets, prepared.sfreq
    ):
        lacking[start:stop] = False
    if not lacking.any():
        return
    sample, column = np.argwhere(lacking)[0]
    time = time_of(np.array([sample]), prepared.bounds, prepared.onsets, prepared.sfreq)[0]
    where = f"in row {sample + 1} of the data"
    if prepared.sfreq:
        where = f"near {time:g} s" if resampled else f"{where} ({time:g} s)"
    raise InputError(
        f"channel '{(source.names + source.exog)[column]}' has a missing or infinite value {where}."
        " Fill it in, leave the channel out with --drop, or add --missing nan to leave out every"
        " row that lacks a value."
    )
