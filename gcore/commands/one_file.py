"""Read and prepare the file of `cgci analyse`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gcore.api.caveats import warnings_of
from gcore.api.inputs import from_recording
from gcore.base.arrays import Floats
from gcore.base.notes import Note
from gcore.base.series import Series
from gcore.equipment.delays import require_known_channels
from gcore.equipment.hum import lines_left
from gcore.equipment.sampling import usable_sample
from gcore.errors import InputError
from gcore.formats.opening import open_channels, open_recording
from gcore.preprocessing.cleaned import Cleaned
from gcore.preprocessing.cleaning_steps import Cleaning, Recipe
from gcore.preprocessing.corrected import Correction
from gcore.preprocessing.prepared import Prepared
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.channels import describe_left_out
from gcore.recordings.recording import Recording, spoilt_runs
from gcore.recordings.source import ReadOptions, Source
from gcore.recordings.times import time_of
from gcore.selectors.options import MAX_COLUMNS

IN_DOUBT = "Claim no flow yet: the hum or the delays that a warning names could explain it."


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
        require_known_channels(cleaning.delays, [[*source.names, *source.left_out]])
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
    notes += correction_notes(cleaned.correction, cleaning, from_recording(recording, []))
    return OneFile(recording, columns[:, channels:] if source.exog else None, notes)


def correction_notes(correction: Correction, cleaning: Cleaning, fitted: Series) -> list[str]:
    """Say what was corrected, and warn of the hum and the delays that are left in ``fitted``."""
    notes = []
    if cleaning.remove_hum and correction.hum.lines:
        lines = ", ".join(f"{line.frequency:.0f}" for line in correction.hum.lines)
        notes.append(
            f"Mains hum of {correction.hum.mains} Hz was removed, with lines at {lines} Hz."
        )
    if cleaning.align and correction.delays:
        delays = " ".join(f"{name}={delay:.2f}" for name, delay in correction.delays.items())
        notes.append(f"The channels were aligned. Their delays, in samples: {delays}")
    left = lines_left(usable_sample(fitted), correction.hum)
    for caveat in warnings_of([left], [correction.phases]):
        notes.append(Note(caveat.for_command_line(), caveat.kind))
    return notes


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
