from dataclasses import replace
from itertools import groupby, pairwise

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from gcore import InputError
from gcore.preprocessing import survey
from gcore.preprocessing.cleaning_steps import Recipe
from gcore.preprocessing.prepared import Prepared
from gcore.recordings.recording import Event
from gcore.recordings.runs import flat_runs
from gcore.recordings.source import Source
from gcore.recordings.times import time_of
from gcore.studies.windows import Windows, annotation_reasons, skip_reasons
from tests.data import coupled
from tests.formats.files import NAMES

FULL_RECIPE = Recipe(resample=200, highpass=2, lowpass=70, notch=[50])


def prepare(data, recipe, sfreq=500.0, cuts=(), names=NAMES, events=()):
    bounds = np.array([0, *cuts, len(data)])
    source = Source(
        names=names[: data.shape[1]],
        sfreq=sfreq,
        read=lambda start, stop: data[start:stop],
        bounds=bounds,
        onsets=bounds[:-1] / (sfreq or 1),
        events=list(events),
    )
    prepared = Prepared(source, recipe)
    return prepared, np.vstack(list(prepared.pieces()))


def tones(times, frequencies):
    return np.sin(2 * np.pi * np.outer(times, frequencies) + 1)


@pytest.mark.parametrize("sfreq", [500.0, 256.0, 1450.0])
def test_the_band_passes_undelayed_and_the_rest_is_removed(sfreq):
    times = np.arange(20 * sfreq) / sfreq
    wanted = [10, 20, 33, 61]
    unwanted = tones(times, [50, 125, 95, 50]) + 0.5 * tones(times, [0.01, 0.02, 0.03, 0.04])
    prepared, data = prepare(tones(times, wanted) + unwanted, FULL_RECIPE, sfreq)
    assert (prepared.sfreq, len(data)) == (200, 4000)
    assert_allclose(data[700:-700], tones(np.arange(4000) / 200, wanted)[700:-700], atol=0.02)


def test_band_pass_equals_mnes():
    x = coupled(0, samples=3000)
    expected = mne.filter.filter_data(x.T, 500, 2, 70, verbose="error").T
    assert_allclose(prepare(x, Recipe(highpass=2, lowpass=70))[1], expected, atol=1e-10)


def test_resampling_leaves_an_offset_an_offset():
    x = coupled(0, samples=3000)
    shifted = prepare(x + 1e4, Recipe(resample=200))[1]
    assert_allclose(shifted - 1e4, prepare(x, Recipe(resample=200))[1], atol=1e-9)


def test_no_filter_reaches_across_a_boundary():
    x = coupled(0, samples=6001)
    other = x.copy()
    other[:3001] *= 1000
    prepared, data = prepare(x, FULL_RECIPE, cuts=[3001])
    assert prepared.bounds.tolist() == [0, 1201, 2401]
    assert_array_equal(prepare(other, FULL_RECIPE, cuts=[3001])[1][1201:], data[1201:])


@given(
    cuts=st.sets(st.integers(1, 2999), max_size=2),
    gaps=st.lists(st.tuples(st.integers(0, 2999), st.integers(1, 300)), max_size=3),
    difference=st.booleans(),
    resample=st.sampled_from([None, 200]),
)
def test_pieces_join_exactly_and_gaps_are_reported(cuts, gaps, difference, resample):
    x = coupled(1, samples=3000)
    for channel, (start, length) in enumerate(gaps):
        x[start : start + length, channel] = np.nan
    recipe = Recipe(resample=resample, lowpass=40, difference=difference)
    prepared, whole = prepare(x, recipe, cuts=sorted(cuts))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gcore.preprocessing.prepared.PIECE_VALUES", 1000)
        patch.setattr(survey, "PIECE_VALUES", 1000)
        in_pieces, joined = prepare(x, recipe, cuts=sorted(cuts))
    assert len(whole) == prepared.bounds[-1]
    assert_allclose(joined, whole, atol=1e-10)
    assert_array_equal(in_pieces.missing, prepared.missing)
    reported = np.zeros(len(whole), dtype=bool)
    for _, start, stop in prepared.missing:
        reported[start:stop] = True
    unreported = np.isnan(whole).any(axis=1) & ~reported
    assert not unreported.any()
    assert reported.sum() <= np.isnan(whole).any(axis=1).sum() + 2 * len(gaps)


@given(
    spans=st.lists(st.tuples(st.floats(0, 11), st.floats(0, 1.5)), min_size=1, max_size=3),
    recipe=st.sampled_from(
        [
            Recipe(highpass=0.3),
            Recipe(resample=200, lowpass=70),
            Recipe(difference=True),
            Recipe(resample=100, difference=True),
        ]
    ),
)
def test_what_is_annotated_as_bad_reaches_no_fitted_sample(spans, recipe):
    x, events = coupled(0, samples=3000), [Event(*span, "BAD") for span in spans]
    times, spoilt = np.arange(3000) / 256, x.copy()
    for onset, duration in spans:
        spoilt[(times > onset - 1 / 256 + 1e-6) & (times < onset + duration - 1e-6)] += 1e3
    prepared, clean = prepare(x, recipe, 256.0, cuts=[1500], events=events)
    sample = 1 / prepared.sfreq
    samples = Windows.over(prepared.bounds, prepared.onsets, prepared.sfreq, sample, sample)
    good = np.array(annotation_reasons(samples, events)) == ""
    assert np.isfinite(clean).all()
    found = prepare(spoilt, recipe, 256.0, cuts=[1500], events=events)[1]
    assert_allclose(found[good], clean[good], atol=1e-8)


def test_a_dropout_spoils_no_neighbouring_window():
    x = coupled(0, samples=5000) + 1e3
    x[2100:2400, 1] = 0.0
    prepared, data = prepare(x, Recipe(resample=200, highpass=0.3))
    windows = Windows.over(prepared.bounds, prepared.onsets, 200.0, 2, 1)
    dropouts = [(NAMES[channel], start, stop) for channel, start, stop in prepared.dropouts]
    reasons = skip_reasons(windows.starts, windows.length, dropouts=dropouts)
    assert [index for index, reason in enumerate(reasons) if "'Cz' has dropped" in reason] == [3, 4]
    assert np.abs(np.r_[data[:840], data[960:]]).max() < 20
    assert not len(prepare(x, Recipe(dropout=0.7))[0].dropouts)
    assert not len(prepare(x, Recipe(), sfreq=None)[0].dropouts)


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 30)), min_size=1), st.integers(10, 25))
def test_flat_runs_equal_counting_them(levels, shortest):
    column = np.repeat(*zip(*levels, strict=True)).astype(float)
    edges = np.cumsum([0, *(len(list(group)) for _, group in groupby(column))])
    expected = [[1, a, b] for a, b in pairwise(edges) if b - a >= shortest]
    assert flat_runs(np.c_[np.arange(len(column)), column], shortest).tolist() == expected


def test_differences_keep_their_times():
    x = coupled(0, samples=100)
    prepared, data = prepare(x, Recipe(difference=True), sfreq=10.0, cuts=[40])
    assert_allclose(data, np.vstack([np.diff(x[:40], axis=0), np.diff(x[40:], axis=0)]))
    times = time_of(np.array([0, 38, 39]), prepared.bounds, prepared.onsets, 10.0)
    assert_allclose(times, [0.1, 3.9, 4.1])


def test_a_flat_stretch_is_found_though_filters_hide_it():
    x = coupled(0, samples=5000)
    x[2000:3000, 1] = 7.0
    prepared, data = prepare(x, replace(FULL_RECIPE, dropout=3))  # so the filters run across it
    assert data[800:1200, 1].std() > 0
    windows = Windows.over(prepared.bounds, prepared.onsets, 200.0, 2, 1)
    flat = [(NAMES[channel], start, stop) for channel, start, stop in prepared.flat]
    reasons = skip_reasons(windows.starts, windows.length, [("Fz", 399, 400)], flat)
    assert [index for index, reason in enumerate(reasons) if "'Cz' is flat" in reason] == [3, 4, 5]
    assert [index for index, reason in enumerate(reasons) if "missing" in reason] == [0, 1]


def test_bad_annotations_mark_the_windows_they_touch():
    windows = Windows.over(np.array([0, 1000]), np.zeros(1), 100.0, 2, 1)
    events = [Event(3, 1, "BAD_blink"), Event(8.5, 0, "Comment/badblink"), Event(0, 9, "not bad")]
    marked = [index for index, reason in enumerate(annotation_reasons(windows, events)) if reason]
    assert marked == [2, 3, 7, 8]


@pytest.mark.parametrize(
    ("recipe", "sfreq", "message"),
    [
        (Recipe(resample=200), 128.0, "from 128 Hz up to 200 Hz"),
        (Recipe(resample=100, lowpass=70), 500.0, "70 Hz is not below half"),
        (Recipe(lowpass=70), None, "need a sampling rate"),
    ],
)
def test_refusals(recipe, sfreq, message):
    with pytest.raises(InputError, match=message):
        prepare(coupled(0), recipe, sfreq)


@pytest.mark.parametrize(("sfreq", "hum"), [(500.0, 50), (256.0, 50), (250.0, 51)])
def test_hum_at_the_new_nyquist_frequency_is_removed_before_it_aliases(sfreq, hum):
    t = np.arange(int(30 * sfreq)) / sfreq
    x = np.column_stack([np.cos(2 * np.pi * hum * t), np.cos(2 * np.pi * 10 * t)])
    kept, removed = (
        prepare(x, Recipe(resample=100, notch=own), sfreq)[1][500:-500] for own in ([], [hum])
    )
    assert np.abs(removed[:, 0]).max() < 0.01 < 0.3 < np.abs(kept[:, 0]).max()
    assert_allclose(removed[:, 1], np.cos(np.pi * np.arange(500, 2500) / 5), atol=0.01)
