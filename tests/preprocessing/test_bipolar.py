from dataclasses import replace

import numpy as np
import pytest

from gcore.preprocessing.bipolar import bipolar_reference
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.labels import members_of
from gcore.recordings.recording import Event
from tests.data import shared
from tests.preprocessing.sources import source_of


def unpaired(places, missing=()):
    """The numbers of the contacts that are not paired with the next."""
    names = [f"G{n}" for n in range(1, len(places) + 1)]
    source = replace(
        source_of(np.zeros((9, 2)), ["a", "b"]), places=dict(zip(names, places, strict=True))
    )
    pairs = bipolar_reference([name for name in names if name not in missing], source).names
    return [n for n in range(1, len(places)) if f"G{n}-G{n + 1}" not in pairs]


@pytest.mark.parametrize(("rows", "columns"), [(8, 8), (8, 2), (2, 8), (4, 5), (1, 12)])
def test_a_curved_and_roughly_located_grid_is_paired_along_its_rows(rows, columns):
    rng = np.random.default_rng(0)
    down, along = 10 * np.array(np.divmod(np.arange(rows * columns), columns))
    places = np.c_[70 * np.cos(along / 70), 70 * np.sin(along / 70), down]
    places += rng.normal(0, 0.2, places.shape)
    assert unpaired(places) == list(range(columns, rows * columns, columns))


def test_a_shaft_with_wider_gaps_and_a_missing_contact():
    depth = np.cumsum([0, 3.5, 3.5, 3.5, 9, 3.5, 3.5, 3.5])
    assert unpaired(np.outer(depth, [1, 0.2, 0]), missing=["G7"]) == [6, 7]


def test_the_real_grid_and_its_two_strips():
    places = np.loadtxt(
        shared("data/ecog/positions.csv"), delimiter=",", skiprows=1, usecols=(1, 2, 3)
    )
    assert unpaired(places) == [8, 16, 24, 32, 40, 48, 56, 64, 70]


def test_a_pair_belongs_to_the_region_that_names_it_or_both_its_contacts():
    regions = {"a": ["POL LA01-Ref", "LA2", "LA3"], "b": ["la2-la3", "LA4"], "c": ["LA9"]}
    assert members_of(regions, ["la1-la2", "la2-la3", "la3-la4"]) == [[0], [1], []]


def test_an_artefact_lasts_from_its_start_marker_to_its_end():
    events = [Event(2, 0, "Artifact start"), Event(3, 0, "go"), Event(5, 0, "artifact END")]
    assert BadLabels().marked(events)[0] == (2, 3, "BAD_Artifact start")


def test_roughly_located_shafts_keep_their_pairs():
    rng = np.random.default_rng(0)
    shafts = np.outer(3.5 * np.arange(12), [1, 0, 0]) + rng.normal(0, 0.5, (50, 12, 3))
    assert sum(bool(unpaired(places)) for places in shafts) <= 1


def test_scalp_channels_in_a_row_are_no_shaft():
    names = [f"LA{n}" for n in range(1, 9)] + ["T3", "T4", "T5", "T6"]
    assert len(bipolar_reference(names, source_of(np.zeros((9, 2)), ["a", "b"])).names) == 7


def test_pairs_of_hyphenated_contacts_find_their_region():
    assert members_of({"a": ["LA-1", "LA-2", "LA-3"]}, ["la-1-la-2", "la2-3", "la3-4"]) == [[0, 1]]
