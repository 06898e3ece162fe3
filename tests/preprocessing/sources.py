"""Sources for the tests and the benchmark of artefacts."""

import mne
import numpy as np

from gcore.formats.opening import open_recording
from gcore.recordings.source import ReadOptions, Source
from tests.data import shared


def source_of(x, names, sfreq=128.0, bounds=None, unit="V", **more):
    bounds = np.array([0, len(x)] if bounds is None else bounds)
    return Source(
        names=list(names),
        sfreq=sfreq,
        read=lambda start, stop: x[start:stop],
        bounds=bounds,
        onsets=bounds[:-1] / (sfreq or 1),
        unit=unit,
        **more,
    )


def opened(relative):
    return open_recording(shared(f"data/{relative}"), ReadOptions())


def samples_of(source):
    return source.read(0, int(source.bounds[-1]))


def covered(stretches, samples, kind=None):
    mask = np.zeros(samples, dtype=bool)
    for start, stop, own_kind in stretches:
        mask[start:stop] |= kind in (None, own_kind)
    return mask


def eeglab_raw():
    return mne.io.read_raw(shared("data/formats/eeglab_data.set"), preload=True, verbose="error")


def eeglab_blinks(raw):
    """The samples of the 16 blinks that MNE finds in the EOG, with its defaults."""
    return mne.preprocessing.find_eog_events(raw, ch_name="EOG1", verbose="error")[:, 0]
