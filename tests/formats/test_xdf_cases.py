"""XDF files as real recorders write them, against the truth and against pyxdf."""

import numpy as np
import pytest
import pyxdf

import gcore
from tests.cases import make_case
from tests.formats.test_xdf import EEG, opened, stream

pytestmark = pytest.mark.filterwarnings("ignore::gcore.InputWarning")


@pytest.mark.parametrize(
    ("case", "events", "seconds"),
    [("timer-stamps", 29, 0.017), ("packet-stamps", 14, 0.03), ("stray-stamp", 29, 1e-6)],
)
def test_stamps_make_no_join_and_events_keep_their_samples(tmp_path, case, events, seconds):
    make_case(case, tmp_path)
    recording = gcore.read_recording(tmp_path / "recording.xdf")
    onsets = np.array([event.onset for event in recording.events])
    assert recording.boundaries == ()
    assert onsets == pytest.approx(2 + 4 * np.arange(events), abs=seconds)
    if case != "stray-stamp":  # which pyxdf takes for two breaks
        (signal, cues), _ = pyxdf.load_xdf(tmp_path / "recording.xdf")
        places = np.interp(cues["time_stamps"], signal["time_stamps"], range(len(recording.data)))
        assert onsets * recording.sfreq == pytest.approx(places, abs=1)


def test_sparse_markers_that_state_a_rate_are_all_kept(tmp_path):
    make_case("sparse-markers", tmp_path)
    events = gcore.read_recording(tmp_path / "recording.xdf").events
    (signal, markers), _ = pyxdf.load_xdf(tmp_path / "recording.xdf", dejitter_timestamps=False)
    assert [event.label for event in events] == list(map(str, markers["time_series"][:, 0]))
    times = markers["time_stamps"] - signal["time_stamps"][0]
    assert [event.onset for event in events] == pytest.approx(times)
    assert len(events) == 50


@pytest.mark.parametrize(
    ("rate", "times", "codes", "expected"),
    [
        (10, np.arange(12) / 10, [0, 1, 1, 1, 0, 1, 2, 2, 2, 2, 2, 2], [0.1, 0.5, 0.6]),
        (10, np.repeat([0.3, 0.7, 1.1], 4), [1] * 8 + [2] * 4, [0.3, 1.1]),
        (1000, [0, 0.001, 0.002, 1, 1.001, 1.002], [7] * 6, [0, 1]),
        (1, [0, 0.9, 2.2, 3.3], [7] * 4, [0, 0.9, 2.2, 3.3]),
        (10_000, [0, 1, 2, 3], [0, 0, 0, 1], [0, 1, 2, 3]),
        (100, np.r_[:60, 400:460] / 60, [1] * 90 + [2] * 30, [0, 430 / 60]),
    ],
    ids=["regular", "regular, in packets", "pulses", "slow", "sparse zeros", "a dropout"],
)
def test_a_held_code_is_one_marker_and_a_repeated_one_is_two(
    tmp_path, rate, times, codes, expected
):
    values = np.repeat(np.array(codes, "<f4")[:, None], 3, axis=1)
    markers = stream(2, "cues", "Markers", rate, 51 + np.array(times), values)
    events = opened(tmp_path / "a.xdf", EEG, markers).events
    assert [event.onset - 1 for event in events] == pytest.approx(expected, abs=1e-3)
