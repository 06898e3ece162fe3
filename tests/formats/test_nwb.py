"""NWB files."""

import sys
from datetime import UTC, datetime

import numpy as np
import pynwb
import pytest
from pynwb.ecephys import LFP, ElectricalSeries

from gcore.errors import InputError
from gcore.formats.opening import open_recording
from gcore.recordings.source import ReadOptions

DATA = np.random.default_rng(0).integers(-999, 999, (1000, 3)).astype("i2")


def write(path, labels=True, lfp=False, **series):
    nwb = pynwb.NWBFile("test", "test", datetime(2020, 1, 1, tzinfo=UTC))
    device = nwb.create_device(name="amplifier")
    group = nwb.create_electrode_group("LH", description="", location="brain", device=device)
    nwb.add_electrode_column("good", "")
    if labels:
        nwb.add_electrode_column("label", "")
    for row in range(4):
        label = {"label": f"LA{row + 1}"} if labels else {}
        place = {"x": row + 1.0, "y": 2.0, "z": 3.0}
        nwb.add_electrode(group=group, location="brain", good=row != 1, **place, **label)

    def electrical(name):
        region = nwb.create_electrode_table_region([3, 1, 0], "")
        return ElectricalSeries(name=name, data=DATA, electrodes=region, **series)

    nwb.add_acquisition(electrical("raw"))
    if lfp:
        container = LFP()
        nwb.create_processing_module("ecephys", "").add(container)
        container.add_electrical_series(electrical("slow"))
    nwb.add_trial_column("condition", "")
    nwb.add_trial_column("hand", "")
    nwb.add_trial(11.0, 12.0, condition="go", hand="left")
    nwb.add_trial(500.0, 501.0, condition="late", hand="left")
    nwb.add_epoch(18.0, 19.0, ["rest", "dark"])
    nwb.add_invalid_time_interval(9.0, 10.5)
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(nwb)
    return path


def test_volts_electrodes_and_events(tmp_path):
    scaling = {"conversion": 1e-6, "channel_conversion": [1.0, 2.0, 4.0], "offset": 0.5}
    path = write(tmp_path / "a.nwb", rate=100.0, starting_time=10.0, **scaling)
    source = open_recording(path, ReadOptions())
    assert source.names == ["LA4", "LA1"]
    assert source.left_out == {"LA2": "marked bad in the file"}
    assert source.places["LA4"].tolist() == [4, 2, 3]
    np.testing.assert_allclose(source.read(5, 9), DATA[5:9, [0, 2]] * [1e-6, 4e-6] + 0.5)
    assert source.events == [
        (-1, 1.5, "BAD_invalid_times"),
        (1, 1, "go"),
        (8, 1, "dark"),
        (8, 1, "rest"),
    ]
    assert "'late'" in " ".join(source.notes)
    assert (1, 1, "left") in open_recording(path, ReadOptions(event_labels="hand")).events


def test_a_gap_keeps_its_length(tmp_path):
    stamps = 10 + np.arange(1000) / 100 + 2 * (np.arange(1000) >= 400)
    path = write(tmp_path / "a.nwb", labels=False, timestamps=stamps)
    source = open_recording(path, ReadOptions())
    assert (source.names, source.sfreq) == (["LH4", "LH1"], 100)
    assert source.bounds.tolist() == [0, 400, 1000]
    assert source.onsets == pytest.approx([0, 6])
    assert (8, 1, "rest") in source.events


def test_several_series_need_a_choice(tmp_path):
    path = write(tmp_path / "a.nwb", lfp=True, rate=100.0)
    with pytest.raises(InputError, match=r"'ecephys/LFP/slow', 'raw'.*'variable'"):
        open_recording(path, ReadOptions())
    assert open_recording(path, ReadOptions(variable="slow")).sfreq == 100


def test_damage_and_a_missing_package(tmp_path, monkeypatch):
    path = write(tmp_path / "a.nwb", rate=100.0)
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.raises(InputError, match="damaged"):
        open_recording(path, ReadOptions())
    monkeypatch.setitem(sys.modules, "pynwb", None)
    with pytest.raises(InputError, match="pip install pynwb"):
        open_recording(path, ReadOptions())
