"""NWB files."""

import sys
from datetime import UTC, datetime

import numpy as np
import pynwb
import pytest
from pynwb.ecephys import LFP, ElectricalSeries
from pynwb.misc import IntervalSeries

from gcore.errors import InputError
from gcore.formats.opening import open_recording
from gcore.pipeline.planning.build import plan_module
from gcore.recordings.source import ReadOptions

DATA = np.random.default_rng(0).integers(-999, 999, (1000, 3)).astype("i2")


def write(path, labels=True, lfp=False, add=lambda nwb: None, **series):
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
    add(nwb)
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


def with_stimuli(nwb):
    for column in ("stim_on", "reaction_time"):
        nwb.add_trial_column(column, "", data=[np.nan, -1.0])
    for start, stimulus in ((13.0, 13.4), (15.0, 15.25)):
        nwb.add_trial(
            start, start + 1, condition="go", hand="left", stim_on=stimulus, reaction_time=0.3
        )


def test_trials_are_aligned_to_a_column_of_times(tmp_path):
    path = write(tmp_path / "a.nwb", rate=100.0, starting_time=10.0, add=with_stimuli)
    offers = " ".join(open_recording(path, ReadOptions()).notes)
    assert "'event_times' can name another column: 'stim_on'." in offers
    assert "'event_labels' can name another column: 'hand', 'reaction_time'." in offers
    source = open_recording(path, ReadOptions(event_times="Stim_On"))
    trials = [event[:2] for event in source.events if event.label == "go"]
    np.testing.assert_allclose(trials, [(3.4, 0.6), (5.25, 0.75)])
    assert (8, 1, "rest") in source.events
    assert "2 rows of 'trials' have no 'stim_on' near" in " ".join(source.notes)
    as_labels = open_recording(path, ReadOptions(event_labels="stim_on"))
    assert "set 'event_times: stim_on'" in " ".join(as_labels.notes)
    with pytest.raises(InputError, match=r"'reaction_time'.*within their rows.*'stim_on'"):
        open_recording(path, ReadOptions(event_times="reaction_time"))


def test_columns_that_hold_no_numbers_are_passed_over(tmp_path):
    def add(nwb):
        nwb.add_trial_column("where", "", data=[0, 1], table=nwb.electrodes)
        nwb.add_trial_column("nested", "", data=[[[1.0], [2.0, 3.0]], [[4.0]]], index=2)

    path = write(tmp_path / "a.nwb", rate=100.0, starting_time=10.0, add=add)
    assert (1, 1, "go") in open_recording(path, ReadOptions()).events


def test_an_interval_series_gives_events(tmp_path):
    def add(nwb):
        series = IntervalSeries(name="run", data=[1, -1, 1], timestamps=[11.0, 12.5, 19.0])
        nwb.add_acquisition(series)
        tones = IntervalSeries(
            name="tone", data=[1, 2, -1, -2], timestamps=[13.0, 14.0, 15.0, 17.0]
        )
        nwb.add_stimulus(tones)

    path = write(tmp_path / "a.nwb", rate=100.0, starting_time=10.0, add=add)
    source = open_recording(path, ReadOptions())
    expected = {(1, 1.5, "run"), (9, 0, "run"), (3, 2, "tone/1"), (4, 3, "tone/2")}
    assert expected <= set(source.events)
    assert "In the series 'run', 1 of the marks" in " ".join(source.notes)


def test_regions_come_from_the_table_of_electrodes(tmp_path, monkeypatch):
    def add(nwb):
        nwb.add_electrode_column("Lobe", "", data=["Temporal", "frontal", "n/a", "frontal"])

    monkeypatch.chdir(tmp_path)
    write(tmp_path / "a.nwb", rate=100.0, add=add)
    plan = plan_module({"studies": {"s": {"files": "a.nwb", "regions_from": "lobe"}}})
    (job,) = (job for job in plan.jobs.values() if job.step == "fit_nodes")
    assert job.work.nodes.regions == {"frontal": ["LA4", "LA2"], "temporal": ["LA1"]}
    with pytest.raises(InputError, match=r"no table of electrodes has.*'lobe'"):
        plan_module({"studies": {"s": {"files": "a.nwb", "regions_from": "lobes"}}})
