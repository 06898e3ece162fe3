"""Sample counters that wrap, and OpenBCI's exports without a header."""

import numpy as np
import pytest

from gcore.formats.opening import open_recording
from gcore.recordings.source import ReadOptions

ROWS = np.delete(np.arange(900), [300, 301, 302, 600])
OPENBCI = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"


def opened(tmp_path, first, heading="", width=3, last=lambda row: ""):
    values = np.random.default_rng(0).normal(size=(len(first), width))
    lines = [
        f"{count}, " + ", ".join(f"{value:.3f}" for value in values[row]) + last(row)
        for row, count in enumerate(first)
    ]
    (tmp_path / "t.txt").write_text(heading + "\n".join(lines))
    return open_recording(tmp_path / "t.txt", ReadOptions())


@pytest.mark.parametrize("heading", ["", "pkt,a,b,c\n", "sample,a,b,c\n"])
@pytest.mark.parametrize(
    "counter",
    [
        ROWS % 256,
        ROWS % 128,
        ROWS % 129,
        (ROWS + 65000) % 65536,
        2 * ROWS % 256,
        (2 * ROWS + 1) % 256,
    ],
)
def test_a_wrapping_counter_is_no_signal_and_shows_losses(tmp_path, heading, counter):
    source = opened(tmp_path, counter, heading)
    assert len(source.names) == 3
    assert source.bounds.tolist() == [0, 300, 597, 896]
    assert source.onsets.tolist() == [0, 303, 601]


@pytest.mark.parametrize("unix", [False, True])
def test_an_old_export_gives_only_its_eeg(tmp_path, unix):
    def stamps(row):
        ms = 40 * (ROWS[row] // 10)
        return f", 12:00:{ms / 1000:06.3f}" + (f", {1557936000000 + ms}" if unix else "")

    source = opened(tmp_path, ROWS % 256, OPENBCI, 11, stamps)
    assert source.names == [f"X{number}" for number in range(2, 10)]
    assert source.sfreq == 250
    assert source.bounds.tolist() == [0, 300, 597, 896]
    assert source.onsets * 250 == pytest.approx([0, 303, 601], abs=1)


def test_a_long_counter_with_many_losses(tmp_path):
    source = opened(tmp_path, np.delete(np.arange(900), np.arange(5, 900, 20)))
    assert (len(source.names), len(source.onsets)) == (3, 46)


def test_an_export_without_its_comments_gets_a_note(tmp_path):
    source = opened(tmp_path, ROWS % 256, width=11)
    assert len(source.names) == 11
    assert "accelerometer" in " ".join(source.notes)


@pytest.mark.parametrize(
    "signal",
    [
        np.abs(ROWS % 510 - 255),
        np.round(127.5 + 127.5 * np.sin(ROWS / 100)),
        np.random.default_rng(0).integers(0, 256, 900),
    ],
)
def test_signals_of_eight_bits_stay(tmp_path, signal):
    assert len(opened(tmp_path, signal).names) == 4
