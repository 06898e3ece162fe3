"""Readers report all that they open or look for, and nothing of another recording."""

import contextlib
import os

import h5py
import numpy as np
import pytest
import scipy.io

from gcore.formats import mne_formats, opening
from gcore.formats.opening import open_watched
from gcore.formats.watching import consulted, is_unchanged
from gcore.recordings.source import ReadOptions
from tests.data import shared
from tests.formats.files import NAMES, write_edf
from tests.formats.layouts import LAYOUTS, X, curry_7
from tests.formats.spying import unreported
from tests.formats.vendor_files import write_curry


def watch_of(path):
    return open_watched(path, ReadOptions())[1]


def files_in(folder):
    return {path for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_reader_reports_all_that_it_touches(tmp_path, layout):
    path, *_ = LAYOUTS[layout](tmp_path, "a")
    assert unreported(path, tmp_path) == []


@pytest.mark.parametrize("layout", LAYOUTS)
def test_all_is_reported_through_symbolic_links(tmp_path, layout):
    """DataLad keeps each file under another name, in a folder of its own."""
    (data := tmp_path / "data").mkdir()
    path, *_ = LAYOUTS[layout](data, "a")
    before = watch_of(path).digests()
    for number, file in enumerate(files_in(data)):
        file.symlink_to(file.rename(tmp_path / f"{number}{file.suffix}"))
    assert unreported(path, tmp_path) == []
    assert watch_of(path).digests() == before


def test_all_is_reported_of_public_files():
    folder = shared("data/formats")
    paths = [path for path in folder.iterdir() if path.suffix not in (".eeg", ".vmrk", ".fdt")]
    assert len(paths) > 10
    for path in paths:
        options = {"channels": ("ch:00",)} if path.name == "empty_streams.xdf" else {}
        assert unreported(path, folder, **options) == [], path.name


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_recording_digests_its_own_files_whatever_its_neighbours_do(tmp_path, layout):
    own = LAYOUTS[layout](tmp_path, "a")
    alone, before = files_in(tmp_path), watch_of(own[0]).digests()
    assert sorted(before) == sorted(file.name for file in own if file.is_file())
    for stem in ("a1", "b"):
        LAYOUTS[layout](tmp_path, stem)
    write_edf(own[0].with_suffix(".rec"))  # as if it were exported
    write_edf(own[0].with_name("sub-a_ses-1_task-b_eeg.edf"))
    watch = watch_of(own[0])
    assert watch.digests() == before
    for neighbour in files_in(tmp_path) - alone:
        neighbour.write_bytes(b"changed")
    assert is_unchanged(watch.stamps)
    assert watch_of(own[0]).digests() == before


def test_curry_leaves_an_older_export_of_the_same_name_alone(tmp_path):
    curry_7(tmp_path, "a")
    path = write_curry(tmp_path / "a.cdt", X, NAMES)
    assert list(watch_of(path).digests()) == ["a.cdt", "a.cdt.dpa"]
    assert unreported(path, tmp_path) == []


@pytest.mark.parametrize(
    ("touch", "how"),
    [
        (lambda path: path.read_bytes(), "opened"),
        (lambda path: h5py.File(path).close(), "opened"),
        (lambda path: scipy.io.loadmat(str(path)), "opened"),
        (np.fromfile, "opened"),
        (lambda path: path.is_file(), "looked for"),
        (os.path.getsize, "looked for"),
        (os.path.exists, "looked for"),
    ],
)
def test_the_check_finds_a_forgetful_reader(tmp_path, monkeypatch, touch, how):
    path, companion, usual = write_edf(tmp_path / "a.edf"), tmp_path / "gains.mat", opening._open

    def reader(*arguments):
        with contextlib.suppress(OSError):
            touch(consulted(companion) if reports else companion)
        return usual(*arguments)

    monkeypatch.setattr(opening, "_open", reader)
    reports = False
    assert unreported(path, tmp_path) == [f"{how} gains.mat"]
    reports = True
    assert unreported(path, tmp_path) == []


def test_the_check_finds_an_unreported_search(tmp_path, monkeypatch):
    monkeypatch.setattr("gcore.formats.bids.matching", lambda folder, glob: [*folder.glob(glob)])
    path, *_ = LAYOUTS["bids"](tmp_path, "a")
    assert "listed sub-a/ses-1" in unreported(path, tmp_path)


def test_the_check_finds_what_mne_opens(tmp_path, monkeypatch):
    monkeypatch.setattr(mne_formats, "_report_later_parts", lambda path: None)
    first, *later = LAYOUTS["split epochs of bids"](tmp_path, "a")
    assert {f"opened {part.name}" for part in later} <= set(unreported(first, tmp_path))
