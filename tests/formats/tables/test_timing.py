"""Rates, gaps and order in tables and arrays."""

import numpy as np
import pandas as pd
import pytest

import gcore
from tests.data import coupled

pytestmark = pytest.mark.filterwarnings("ignore::gcore.InputWarning")

ROWS = np.arange(600)
FRAME = pd.DataFrame(coupled(0, samples=600, channels=3), columns=["Knee", "Hip", "Ankle"])
WITH_GAP = (ROWS + 1000 * (ROWS >= 250)) / 100


def read(tmp_path, columns, ending="csv", heading="", **options):
    frame, path = pd.concat([pd.DataFrame(columns), FRAME], axis=1), tmp_path / f"t.{ending}"
    if ending == "npz":
        np.savez(path, data=frame.to_numpy(), labels=list(frame))
    else:
        path.write_text(heading + frame.to_csv(index=False))
    recording = gcore.read_recording(path, **options)
    assert recording.names == list(FRAME)
    return recording


@pytest.mark.parametrize("ending", ["csv", "npz"])
@pytest.mark.parametrize(
    ("columns", "sfreq", "boundaries", "onsets"),
    [
        ({"Time (ms)": WITH_GAP * 1000}, 100, (250,), (0, 12.5)),
        ({"x": WITH_GAP}, 100, (250,), (0, 12.5)),
        ({"time": ROWS % 200 / 100, "trial": ROWS // 200}, 100, (200, 400), (0, 2, 4)),
        ({"time": ROWS / 100, "epoch": ROWS // 200}, 100, (200, 400), (0, 2, 4)),
        ({"subject": ROWS // 200, "date": 2e7 + ROWS // 200}, None, (200, 400), (0, 200, 400)),
        ({"subject": ROWS // 8, "year": 2000 + ROWS % 8}, None, (*ROWS[8::8],), ROWS[::8]),
        ({"sample": WITH_GAP * 100}, None, (250,), (0, 1250)),
        ({"sample": ROWS % 200}, None, (200, 400), (0, 200, 400)),
        ({"time": np.round(WITH_GAP / 6, 3)}, None, (250,), (0, 1250)),
        ({"time": ROWS // 60 * 0.24 + ROWS % 60 // 3 * 1e-3}, None, (), (0,)),
        ({"trial": ROWS // 200, "sample": ROWS % 200}, None, (200, 400), (0, 200, 400)),
        ({"subject": ROWS // 300, "trial": ROWS % 300}, None, (300,), (0, 300)),
        ({"time": ROWS % 24}, None, (), (0,)),
        ({"counter": ROWS % 128}, None, (), (0,)),
        ({"index": ROWS[::-1]}, None, (), (0,)),
        ({"Time (h)": ROWS / 60}, 1 / 60, (), (0,)),
        ({"Time (days)": ROWS / 24}, None, (), (0,)),
        ({"time": np.round(ROWS / 1024, 3)}, 1024, (), (0,)),
        ({"time": np.floor(WITH_GAP)}, None, (250,), (0, 1250)),
    ],
)
def test_rate_and_segments(tmp_path, ending, columns, sfreq, boundaries, onsets):
    recording = read(tmp_path, columns, ending)
    assert recording.sfreq == (sfreq and pytest.approx(sfreq, rel=1e-3))
    assert recording.boundaries == boundaries
    assert recording.onsets == pytest.approx(onsets, rel=1e-9 if sfreq else 0.2)


def test_a_dropped_column_has_no_say(tmp_path):
    assert read(tmp_path, {"epoch": ROWS // 32}, drop="epoch").boundaries == ()


@pytest.mark.parametrize(
    "heading", ["# Sampled at 10:30 on 3 May", "# Sampling rate: 40 ms", "FS1"]
)
def test_other_numbers_are_no_rate(tmp_path, heading):
    assert read(tmp_path, {}, heading=heading + "\n").sfreq is None


def test_named_subjects_are_kept_apart(tmp_path):
    with pytest.warns(gcore.InputWarning, match="'subject' names 3 subjects"):
        recording = read(tmp_path, {"subject": np.repeat(["p", "b", "q"], 200)})
    assert recording.boundaries == (200, 400)


@pytest.mark.parametrize("ending", ["csv", "npz"])
@pytest.mark.parametrize("name", ["time", "sample", "x"])
def test_rows_that_run_backwards_are_refused(tmp_path, ending, name):
    with pytest.raises(gcore.InputError, match=f"'{name}' shows .* oldest first"):
        read(tmp_path, {name: ROWS[::-1]}, ending)


@pytest.mark.parametrize(
    ("heading", "sfreq"),
    [
        ("# fs = 2.500000e+02", 250),
        ("# Sampling rate: 1,000 Hz", 1000),
        ("# Sampling rate: 250", 250),
        ("# Sampled at 1.45 kHz.", 1450),
        ("# Sampling rate: 2 kS/s", 2000),
        ("Sample rate (Hz),128", 128),
    ],
)
def test_a_stated_rate(tmp_path, heading, sfreq):
    with pytest.warns(gcore.InputWarning, match=f"rate of {sfreq} Hz comes from the heading"):
        assert read(tmp_path, {}, heading=heading + "\n").sfreq == sfreq


def test_rates_that_disagree_need_the_option(tmp_path):
    two = "# Original sampling rate 1000 Hz, downsampled to 250 Hz\n"
    assert read(tmp_path, {"time": ROWS / 250}, heading=two).sfreq == 250
    assert read(tmp_path, {}, heading=two, sfreq=250).sfreq == 250
    with pytest.raises(gcore.InputError, match=r"250 and 1000 Hz\. .* 'sfreq'"):
        read(tmp_path, {}, heading=two)
    with pytest.raises(gcore.InputError, match="'time' shows 100 Hz"):
        read(tmp_path, {"time": ROWS / 100}, heading="# fs = 250\n")
