"""Files of every released format version must open whole. They are synthetic, and never remade."""

import json
from dataclasses import is_dataclass
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from gcore.store.files import create_file, save
from gcore.store.parts import Realisations
from gcore.store.published import open_result
from gcore.store.schema import Blocks, Stack
from viewer.window import MainWindow


def assert_whole(group, record):
    """Everything in the group, as plain h5py reads it, is in the record."""
    for name, stored in group.attrs.items():
        if name == "note_kinds":  # each note carries its own
            assert [note.kind for note in record.notes] == json.loads(stored)
        elif name not in ("format", "format_version", "kind"):
            value = getattr(record, name)
            assert value == (json.loads(stored) if isinstance(value, dict | list) else stored)
    for name, stored in group.items():
        if name in getattr(record, "measures", {}):
            value = record.measures[name].values
        else:
            value = record[name] if isinstance(record, dict) else getattr(record, name)
        if isinstance(stored, h5py.Dataset):
            assert_array_equal(
                np.asarray(value), (stored.asstr() if stored.dtype.kind == "O" else stored)[()]
            )
        elif isinstance(value, dict) or is_dataclass(value):
            assert_whole(stored, value)
        else:
            for child, part in zip(stored.values(), value, strict=True):
                assert_whole(child, part)


@pytest.mark.parametrize("kind", ["recording", "simulation", "study"])
def test_version_1_opens_whole_and_in_the_viewer(kind, qtbot):
    path = Path(__file__).parent / f"format_1/{kind}.h5"
    file, result = open_result(path)
    with file:
        assert (result.KIND, file.attrs["format_version"]) == (kind, 1)
        assert_whole(file, result)
    window = MainWindow(None)
    qtbot.addWidget(window)
    window.open_path(path)
    assert window.page.result.name == result.name


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), create_file(tmp_path / "a.h5", "fits"):
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


@given(lengths=st.lists(st.sampled_from([0, 1, 63, 64, 128, 150]), min_size=1, max_size=4))
def test_parts_join_whether_or_not_their_chunks_line_up(tmp_path_factory, lengths):
    folder, rng = tmp_path_factory.mktemp("parts"), np.random.default_rng(0)
    arrays = [rng.random((length, 2, 3)) for length in lengths]
    for number, array in enumerate(arrays):
        save(
            folder / f"{number}", Realisations(series=Blocks((2, 3), float, [array]), provenance={})
        )
    parts = (h5py.File(folder / f"{number}")["series"] for number in range(len(arrays)))
    save(folder / "all", Realisations(series=Stack(parts), provenance={}))
    with h5py.File(folder / "all") as file:
        assert_array_equal(file["series"][()], np.concatenate(arrays))
