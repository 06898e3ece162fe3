"""XDF files, and the gaps that their time stamps show."""

import gzip
import struct

import numpy as np
import pytest

from gcore.errors import InputError
from gcore.formats.clocks import stamped_clock
from gcore.formats.opening import open_recording
from gcore.recordings.source import ReadOptions

DATA = np.random.default_rng(0).normal(size=(1000, 3)).astype("<f4")
STAMPS = 50 + np.delete(np.arange(1005), range(400, 405)) / 100
CHANNELS = "".join(
    f"<channel><label>{label}</label><type>{kind}</type><unit>{unit}</unit></channel>"
    for label, kind, unit in [("Cz", "EEG", "microvolts"), ("Pz", "EEG", "mV"), ("x", "ACC", "g")]
)


def chunk(tag, number, content):
    return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content


def stream(number, name, kind, rate, stamps, values, offset=0.0):
    text = isinstance(values, list)
    header = (
        f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
        f"<channel_count>{1 if text else 3}</channel_count>"
        f"<channel_format>{'string' if text else 'float32'}</channel_format>"
        f"<desc><channels>{CHANNELS}</channels></desc></info>"
    )
    rows = [
        struct.pack("<Bd", 8, stamp - offset)
        + (bytes([1, len(row)]) + row.encode() if text else row.tobytes())
        for stamp, row in zip(stamps, values, strict=True)
    ]
    parts = [chunk(2, number, header.encode())]
    parts += [chunk(4, number, struct.pack("<dd", t - offset, offset)) for t in (50, 55, 60)]
    for start in range(0, len(rows), 100):
        some = rows[start : start + 100]
        parts.append(chunk(3, number, bytes([1, len(some)]) + b"".join(some)))
    footer = f"<info><sample_count>{len(rows)}</sample_count></info>"
    return b"".join(parts) + chunk(6, number, footer.encode())


def opened(path, *streams, **options):
    content = b"XDF:" + b"".join(streams)
    path.write_bytes(gzip.compress(content) if path.suffix == ".xdfz" else content)
    return open_recording(path, ReadOptions(**options))


EEG = stream(1, "amp", "EEG", 100, STAMPS, DATA)


@pytest.mark.parametrize("name", ["a.xdf", "a.xdfz"])
def test_units_markers_and_a_short_gap(tmp_path, name):
    markers = stream(2, "cues", "Markers", 0, [51, 57], ["go", "stop"], offset=20.0)
    motion = stream(3, "head", "Mocap", 100, STAMPS, DATA)
    source = opened(
        tmp_path / name, EEG, markers, motion, stream(4, "off", "EEG", 100, [], DATA[:0])
    )
    assert (source.names, source.sfreq, source.unit) == (["Cz", "Pz"], 100, "V")
    np.testing.assert_allclose(source.read(0, 1000), DATA[:, :2] * [1e-6, 1e-3])
    assert source.bounds.tolist() == [0, 400, 1000]
    assert source.onsets == pytest.approx([0, 4.05])
    assert [event.onset for event in source.events] == pytest.approx([1, 7], abs=1e-3)
    assert "'head' passed over" in " ".join(source.notes)


def test_two_amplifiers_need_a_choice(tmp_path):
    other = stream(2, "other", "EEG", 100, STAMPS, DATA)
    with pytest.raises(InputError, match=r"'amp', 'other'.*'variable'"):
        opened(tmp_path / "a.xdf", EEG, other)
    assert opened(tmp_path / "a.xdf", EEG, other, variable="other").sfreq == 100


def test_an_irregular_stream_gets_no_rate(tmp_path):
    stamps = 50 + np.random.default_rng(0).exponential(0.01, 1000).cumsum()
    with pytest.raises(InputError, match="unevenly"):
        opened(tmp_path / "a.xdf", stream(1, "amp", "EEG", 0, stamps, DATA))


def test_damage(tmp_path):
    source = opened(tmp_path / "a.xdf", EEG[:-1000])
    assert source.bounds[-1] == 899
    assert "truncated" in " ".join(source.notes)
    with pytest.raises(InputError, match="damaged"):
        opened(tmp_path / "a.xdf", EEG[:100])


@pytest.mark.parametrize("lost", [0, 10, 100, 5000])
@pytest.mark.parametrize("kind", ["noise", "packets", "backdated"])
def test_jitter_neither_hides_nor_makes_a_gap(kind, lost):
    rng, rows = np.random.default_rng(1), np.arange(30_000)
    late = rng.exponential(0.004, 3000)[rows // 10]
    delays = {
        "noise": rng.normal(0, 0.002, len(rows)),
        "packets": late + (9 - rows % 10) / 250,
        "backdated": late,
    }
    stamps = (rows + lost * (rows >= 12_000)) / 250 + delays[kind]
    clock = stamped_clock(stamps, 250.0, None, "it", [])
    assert clock.bounds.tolist() == ([0, 12_000, 30_000] if lost else [0, 30_000])
    assert clock.onsets[-1] == pytest.approx((12_000 + lost) / 250 if lost else 0, abs=0.004)


def test_a_wrong_rate_is_named_and_can_be_overruled():
    notes, stamps = [], np.arange(1000) / 90
    assert stamped_clock(stamps, 100.0, None, "it", notes).sfreq == 100
    assert "90 Hz" in notes[0]
    assert stamped_clock(stamps, 100.0, 90.0, "it", []).sfreq == 90
