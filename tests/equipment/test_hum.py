"""Finding mains hum and taking it out."""

from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import gcore
from gcore.base.series import Series, default_names
from gcore.equipment.correcting import with_delays_undone, with_hum_removed
from gcore.equipment.hum import Hum, Line, find_hum
from gcore.equipment.lines import _sharp_lines, without_sharp_lines
from tests.data import shared
from tests.equipment.faults import hum, mixed


def found_in(x, sfreq):
    return find_hum(replace(Series.continuous(x, default_names(x.shape[1])), sfreq=sfreq))


def error(cleaned, clean):
    return np.std(cleaned - clean) / np.std(clean)


@pytest.mark.parametrize(
    ("sfreq", "mains", "expected"),
    [
        (500, 50, [50, 100, 150]),
        (500, 60, [60, 120, 180]),
        (128, 50, [22, 28, 50]),
        (256, 60, [60, 76, 120]),
        (160, 60, [20, 40, 60]),
        (100, 60, [20, 40]),
    ],
)
def test_the_mains_are_found_with_their_harmonics_and_aliases(sfreq, mains, expected):
    clean = mixed(0, 30 * sfreq)
    x = clean + hum(1, clean.shape, sfreq, mains + 0.03, (5, 2, 2))
    found = found_in(x, sfreq)
    assert (found.mains, sorted(round(line.frequency) for line in found.lines)) == (mains, expected)
    assert error(gcore.remove_hum(x, sfreq), clean) < 0.25 < 2 < error(x, clean)


def test_the_height_is_that_of_theory():
    """A sine of size A stands A² T / (6 σ² Δ) above white noise, under a Hann taper of length T."""
    noise = np.random.default_rng(0).standard_normal((40_000, 4))
    height = found_in(noise + hum(0, noise.shape, 200, 50, [1]), 200).height
    assert height == pytest.approx(10 * np.log10(800 / 6), abs=0.7)


def test_harmonics_are_found_where_a_notch_took_the_fundamental():
    x = mixed(0, 10_000)
    assert round(found_in(x + hum(0, x.shape, 500, 60, (0, 2)), 500).lines[0].frequency) == 120


@given(seed=st.integers(0, 10_000), sfreq=st.sampled_from([100, 128, 250]), n=st.integers(60, 3000))
def test_a_clean_recording_comes_back_unchanged(seed, sfreq, n):
    x = mixed(seed, n, 4)
    assert_array_equal(gcore.remove_hum(x, sfreq), x)


def test_a_rhythm_stays_where_an_alias_would_fall():
    """At 250 Hz, the fourth harmonic of 60 Hz appears at 10 Hz."""
    x = mixed(0, 10_000) + hum(1, (10_000, 8), 250, 10, [8])
    assert_array_equal(gcore.remove_hum(x, 250), x)
    assert error(gcore.remove_hum(x + hum(2, x.shape, 250, 60, [3]), 250), x) < 0.05


@pytest.mark.parametrize("radius", [0.95, 0.98])
def test_a_rhythm_at_the_mains_frequency_is_no_hum(radius):
    x = lfilter(
        [1], [1, 0, radius**2], np.random.default_rng(0).standard_normal((15_000, 5)), axis=0
    )
    assert_array_equal(gcore.remove_hum(x, 200), x)


def test_a_sparse_sensor_and_a_trigger_stay_as_they_are_and_hinder_nothing():
    x = mixed(0) + hum(1, (4000, 8), 200)
    others = np.c_[np.where(np.arange(4000) % 4, np.nan, x[:, 0]), np.arange(4000) // 500 % 2]
    assert_allclose(
        gcore.remove_hum(np.c_[x, others], 200), np.c_[gcore.remove_hum(x, 200), others]
    )


def test_many_channels_at_a_high_rate():
    x = np.random.default_rng(0).standard_normal((50_000, 64))
    assert error(gcore.remove_hum(x + hum(1, x.shape, 25_000), 25_000), x) < 0.1


@pytest.mark.parametrize("length", [50, 100, 400])
def test_trials_lose_their_hum_despite_offsets(length):
    rng = np.random.default_rng(0)
    clean = mixed(0, 40 * length).reshape(40, length, 8)
    offsets = 1e4 * rng.standard_normal((40, 1, 8))
    x = clean + offsets + [hum(seed, (length, 8), 200) for seed in range(40)]
    cleaned = gcore.remove_hum(x, 200)
    assert error(cleaned - offsets, clean) < 0.25
    assert_allclose(gcore.remove_hum(list(x), 200), cleaned)


def test_nothing_reaches_across_a_gap_a_boundary_or_bad_data():
    x = mixed(0, 8000) + hum(1, (8000, 8), 200)
    x[1000:1010, 2], x[6000:6300, 4] = np.nan, 7.0
    layout = {"names": default_names(8), "sfreq": 200, "boundaries": (3000,)}
    recording = gcore.Recording(data=x, events=((20, 1, "BAD_cough"),), **layout)
    cleaned = gcore.remove_hum(recording).data
    assert_array_equal(np.isnan(cleaned), np.isnan(x))
    assert_array_equal(cleaned[6000:6300, 4], 7.0)
    changed = x.copy()
    changed[4000:4200] *= 1000
    changed[1010:3000] += 50
    again = gcore.remove_hum(replace(recording, data=changed)).data
    kept = np.r_[:1000, 3000:4000, 4200:8000]
    assert_allclose(again[kept], cleaned[kept], atol=1e-6)


@given(edges=st.lists(st.integers(0, 3000), max_size=5), cut=st.integers(1, 2999))
def test_pieces_join_exactly(edges, cut):
    x, cuts = mixed(0, 3000, 3), np.array([0, cut, 3000])
    read = with_hum_removed(lambda a, b: x[a:b], cuts, Hum(50, (Line(50, 1, 20),)), 200)
    read = with_delays_undone(read, cuts, np.array([0.3, 0, -1.2]))
    edges = sorted([0, *edges, 3000])
    assert_allclose(np.vstack(list(map(read, edges, edges[1:]))), read(0, 3000), atol=1e-10)


def test_it_comes_back_in_the_form_that_it_had():
    x = mixed(0, 3000, 4) + hum(1, (3000, 4), 200)
    expected, names = gcore.remove_hum(x, 200), ["F3", "F4", "C3", "C4"]
    frame = pd.DataFrame(x, columns=names).assign(time=np.arange(3000) / 200)
    cleaned = gcore.remove_hum(frame)
    assert_allclose(cleaned[names], expected, atol=1e-6)
    assert cleaned["time"].equals(frame["time"])

    info = mne.create_info([*names, "STI"], 200, ["eeg"] * 4 + ["stim"])
    raw = mne.io.RawArray(np.c_[x, np.zeros(3000)].T, info, verbose="error")
    assert_allclose(gcore.remove_hum(raw).get_data(names).T, expected)
    assert_array_equal(raw.get_data(names).T, x)
    trials = x.reshape(10, 300, 4)
    epochs = mne.EpochsArray(trials.mT, mne.create_info(names, 200, "eeg"), verbose="error")
    assert_allclose(gcore.remove_hum(epochs).get_data().mT, gcore.remove_hum(trials, 200))


def test_it_says_when_it_cannot_look():
    with pytest.raises(gcore.InputError, match="Pass sfreq"):
        gcore.remove_hum(mixed(0))
    with pytest.warns(gcore.InputWarning, match="No hum was removed"):
        gcore.remove_hum(mixed(0), sfreq=60)


def test_net_flow_warns_of_hum():
    x = mixed(0) + hum(1, (4000, 8), 200)
    with pytest.warns(gcore.InputWarning, match="Mains hum of 50 Hz .* gcore.remove_hum") as caught:
        gcore.net_flow(x, sfreq=200)
    assert caught[0].message.kind == "hum"
    gcore.net_flow(gcore.remove_hum(x, 200), sfreq=200)


def test_sharp_lines_go_as_if_their_bins_were_set_to_zero():
    noise = np.random.default_rng(0).standard_normal((10_000, 2))
    x = noise + np.sin(0.2 * np.pi * np.arange(10_000)[:, None] + [0, 1]) * [1, 0.02]
    x += np.cos(np.pi * np.arange(10_000))[:, None] + hum(0, x.shape, 450, 7, [1] * 20)
    cleaned = without_sharp_lines(Series(x, ["a", "b"], np.array([0, 9000, 10_000])), x).data
    for piece in (slice(4500), slice(4500, 9000)):
        spectrum = np.fft.rfft(x[piece], axis=0)
        spectrum[_sharp_lines(x[piece])] = 0
        assert_allclose(cleaned[piece], np.fft.irfft(spectrum, axis=0), atol=1e-9)
    assert np.std(cleaned[:9000] - noise[:9000]) < 0.2
    assert_array_equal(cleaned[9000:], x[9000:])


@pytest.mark.parametrize(
    ("file", "sfreq", "mains"),
    [
        ("adhd/ADHD_part1/v1p.mat", 128, 50),
        ("eegbci_64ch.edf", None, 60),
        ("formats/eeglab_data.set", None, 60),
        ("arithmetic/Subject00_1.edf", None, 0),
    ],
)
def test_real_recordings(file, sfreq, mains):
    recording = gcore.read_recording(shared(f"data/{file}"), sfreq=sfreq)
    assert found_in(recording.data, recording.sfreq).mains == mains
    assert found_in(gcore.remove_hum(recording).data, recording.sfreq).lines == ()
