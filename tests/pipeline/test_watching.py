"""Whatever a reader opens or looks for is watched, and names the jobs that read the recording."""

import hashlib
import importlib
import shutil
import sys

import h5py
import mne
import numpy as np
import pytest

from gcore.errors import InputError
from gcore.formats import opening
from gcore.formats.hdf5_links import report_linked_files
from gcore.formats.watching import consulted, is_present, is_unchanged, watching
from gcore.pipeline.jobs.opened_file import OpenedFile
from gcore.pipeline.planning.build import plan_module
from gcore.pipeline.planning.given_up import agreed_channels
from gcore.pipeline.planning.probes import Probes
from gcore.pipeline.steps.preparing import RecordingFile
from gcore.pipeline.steps.work import OutsideFile
from gcore.preprocessing.cleaning_steps import Cleaning
from gcore.recordings.source import ReadOptions
from tests.formats.files import NAMES, write_edf

HEADER = "onset\tduration\ttrial_type\n"
EDF = "sub-1_task-a_eeg.edf"


@pytest.fixture
def recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "data/sub-1/eeg").mkdir(parents=True)
    return write_edf(folder / EDF)


def probed(path):
    """Probe as a new run does, which has only what the last one saved."""
    probes = Probes()
    probe = probes.probe(path, {})
    probes.save()
    return probe


def planned(path, sha256):
    file = OutsideFile(str(path), sha256)
    return RecordingFile(
        file=file, read=ReadOptions(), marks=[], places={}, ica=None, cleaning=Cleaning()
    )


def opened(path, probe):
    return OpenedFile(planned(path, probe.sha256))


def test_a_description_that_appears_brings_the_sidecars_above(recording, tmp_path):
    (tmp_path / "data/task-a_channels.tsv").write_text(f"name\tstatus\n{NAMES[0]}\tbad\n")
    before = probed(recording)
    assert (before.channels, list(before.sha256)) == (len(NAMES), [EDF])
    (description := tmp_path / "data/dataset_description.json").write_text("{}")
    after = probed(recording)
    assert (after.channels, list(after.sha256)) == (len(NAMES) - 1, [EDF, "task-a_channels.tsv"])
    description.write_text('{"Name": "renamed"}')
    assert probed(recording) == after
    description.unlink()
    assert probed(recording) == before


def test_an_empty_events_sheet_that_gains_rows(recording):
    (sheet := recording.with_name("sub-1_task-a_events.tsv")).touch()
    before = probed(recording)
    sheet.write_text(HEADER + "1\t2\trest\n")
    assert probed(recording).sha256 == before.sha256  # states refit nothing
    sheet.write_text("")
    probed(recording)
    sheet.write_text(HEADER + "1\t2\tBAD_move\n")
    after = probed(recording)
    assert list(after.sha256) == [EDF, sheet.name]
    assert opened(recording, after).source.events == [(1, 2, "BAD_move")]
    with pytest.raises(InputError, match="changed after the run began"):
        opened(recording, before)


@pytest.mark.parametrize("naming", ["bids", "neuromag"])
def test_every_part_of_split_epochs_is_digested(recording, naming):
    data = np.random.default_rng(0).normal(size=(30, len(NAMES), 2000)) * 1e-5
    epochs = mne.EpochsArray(data, mne.create_info(list(NAMES), 100, "eeg"), verbose="error")
    size = 2**20 + data.size * 4 // 3
    first, *later = epochs.save(
        recording.with_name("a_epo.fif"), split_size=size, split_naming=naming, verbose="error"
    )
    assert len(later) > 1
    probe = probed(first)
    parts = [first, *later]
    assert probe.sha256 == {p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in parts}
    assert probe.files == [str(part) for part in parts]


def test_sidecars_of_one_name_both_count(recording, tmp_path):
    (tmp_path / "data/dataset_description.json").write_text("{}")
    for folder in (tmp_path / "data", recording.parent):
        (folder / "task-a_eeg.json").write_text("{}")
    assert list(probed(recording).sha256) == [EDF, "task-a_eeg.json", "task-a_eeg.json (2)"]


def write_hdf5(path):
    with h5py.File(path, "w") as file:
        file["x"] = [1.0]


@pytest.mark.parametrize("name", ["gains.mat", "../extra/gains.mat"])
@pytest.mark.parametrize("report", [consulted, is_present])
def test_what_a_new_reader_reports_is_watched(recording, monkeypatch, report, name):
    companion, usual = recording.parent / name, opening._open

    def reader(*arguments):
        report(companion)
        return usual(*arguments)

    monkeypatch.setattr(opening, "_open", reader)
    companion.parent.mkdir(exist_ok=True)
    assert list(probed(recording).sha256) == [EDF]
    write_hdf5(companion)
    assert list(probed(recording).sha256) == [EDF, "gains.mat"]


def test_the_files_that_hdf5_links_to_are_digested(tmp_path):
    for name in ("linked.h5", "virtual.h5"):
        write_hdf5(tmp_path / name)
    np.ones(1).tofile(tmp_path / "values.bin")
    layout = h5py.VirtualLayout((1,), float)
    layout[:] = h5py.VirtualSource("virtual.h5", "x", (1,))
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["x"] = h5py.ExternalLink("linked.h5", "x")
        file.create_dataset("y", (1,), float, external=[("values.bin", 0, 8)])
        file.create_virtual_dataset("z", layout)
    with watching() as watch:
        report_linked_files(consulted(path))
    assert list(watch.digests()) == ["a.h5", "linked.h5", "values.bin", "virtual.h5"]
    assert watch.opened == [path]  # a linked recording stays one of its own


def test_modules_and_settings_are_not_a_recordings_files(recording, tmp_path, monkeypatch):
    (tmp_path / "beside_the_data.py").write_text("")
    (settings := tmp_path / ".mne/settings.json").parent.mkdir()
    settings.write_text("{}")
    monkeypatch.syspath_prepend(tmp_path)
    with watching() as watch:
        importlib.import_module("beside_the_data")
        settings.read_text()
        mne.channels.make_standard_montage("biosemi16")
    del sys.modules["beside_the_data"]
    assert watch.digests() == {}


def test_a_neighbour_has_nothing_examined_again(tmp_path):
    (table := tmp_path / "a.csv").write_text("a,b\n" + "1.5,2.5\n0.5,3.5\n" * 30)
    _, watch = opening.open_watched(table, opening.ReadOptions())
    (tmp_path / "b.csv").write_text("")
    assert is_unchanged(watch.stamps)
    table.write_text("")
    assert not is_unchanged(watch.stamps)


def test_only_a_recordings_own_files_stop_its_job(recording):
    file = opened(recording, probed(recording))
    recording.with_name("notes.txt").write_text("")
    file.require_unchanged()
    recording.unlink()
    with pytest.raises(InputError, match="changed while it was read"):
        file.require_unchanged()


def test_a_moved_dataset_has_the_same_jobs(recording, tmp_path, monkeypatch):
    (tmp_path / "data/dataset_description.json").write_text("{}")
    (tmp_path / "data/task-a_eeg.json").write_text("{}")
    config = {"studies": {"s": {"files": [f"sub-1/eeg/{EDF}"]}}}
    monkeypatch.chdir(tmp_path / "data")
    before = plan_module(config)
    monkeypatch.chdir(shutil.copytree(tmp_path / "data", tmp_path / "deeper/moved"))
    after = plan_module(config)
    assert list(after.jobs) == list(before.jobs)
    (ingest,) = (job for job in after.jobs.values() if job.step == "ingest")
    assert list(ingest.work.recording.file.sha256) == [EDF, "task-a_eeg.json"]


def test_the_choice_of_channels_is_remembered_only_while_it_holds(recording, monkeypatch):
    paths = {"a": recording, "b": write_edf(recording.with_name("b.edf"), seed=1)}
    files = {name: planned(path, {name: name}) for name, path in paths.items()}
    usual, examined = opening.open_recording, []

    def counting(path, options):
        examined.append(path.name)
        if len(examined) == 1:
            raise OSError("the network is down")
        return usual(path, options)

    monkeypatch.setattr(opening, "open_recording", counting)
    for _ in range(3):
        agreed_channels(files, None, None)
    assert examined == [EDF, "b.edf", EDF]
    write_edf(paths["b"], seed=2)
    agreed_channels(files, None, None)
    assert examined[3:] == ["b.edf"]
