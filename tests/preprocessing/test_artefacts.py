import numpy as np
import pytest
from scipy.signal import lfilter

from gcore.errors import InputError
from gcore.preprocessing import blinks, blocks
from gcore.preprocessing.artefacts import (
    AMPLITUDE,
    BLINK,
    MUSCLE,
    Artefacts,
    beyond_limit,
    find_artefacts,
)
from gcore.recordings.source import ReadOptions
from gcore.simulation.synthetic_eeg import synthetic_episode
from tests.preprocessing.sources import covered, eeglab_blinks, eeglab_raw, opened, source_of

NAMES = ["Fp1", "Fp2", "F3", "F4", "T7", "C3", "C4", "P3", "P4", "O1"]
ALL, RATE, NOTHING = range(len(NAMES)), 128, Artefacts([], [])
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def noise(seconds=60, rate=RATE, pole=0.9):
    white = np.random.default_rng(0).standard_normal((seconds * rate, len(NAMES)))
    return lfilter([1], [1, -pole], white, axis=0)


def add_blink(x, second, rate=RATE):
    shape = 30 * np.exp(-(((np.arange(len(x)) / rate - second) / 0.1) ** 2))
    x[:, :4] += shape[:, None] * [1, 1, 0.4, 0.4]


def add_muscle(x, start, stop, channels=(4, 5), rate=RATE):
    size = ((stop - start) * rate, len(channels))
    gain = 6 * max(rate / 500, 1)  # at a high rate, most of white noise lies above muscle's band
    x[start * rate : stop * rate, channels] += gain * np.random.default_rng(1).standard_normal(size)


def spoilt(rate=RATE):
    x = noise(rate=rate)
    add_blink(x, 10, rate)
    add_muscle(x, 20, 22, rate=rate)
    x[45 * rate :, 7] += 200
    return x


def find(x, names=NAMES, **more):
    return find_artefacts(source_of(x, names, **more), ALL)


@pytest.mark.parametrize("rate", [100, 128, 500, 2048])
def test_each_kind_is_found_in_its_place(rate):
    found = find(spoilt(rate), sfreq=rate)
    assert [kind for *_, kind in found.stretches] == [BLINK, MUSCLE, AMPLITUDE]
    seconds = np.array([stretch[:2] for stretch in found.stretches]) / rate
    np.testing.assert_allclose(seconds, [[9.7, 10.4], [19.9, 22.1], [44.9, 45.3]], atol=0.3)
    assert not found.noisy


@pytest.mark.parametrize("pole", [0, 0.9, 0.999])
@pytest.mark.parametrize("rate", [None, 10, 128, 500])
def test_nothing_is_found_in_noise(rate, pole):
    assert find(noise(200, pole=pole) * np.geomspace(10, 0.9, 10) ** 0.5, sfreq=rate) == NOTHING


def test_nothing_is_found_in_synthetic_eeg():
    for episode in range(10):
        source = synthetic_episode(0, episode, ReadOptions())
        assert find_artefacts(source, range(len(source.names))) == NOTHING


@pytest.mark.parametrize("unit", [1e-13, -1e6])
def test_unit_sign_offset_and_drift_do_not_matter(unit):
    x = spoilt()
    assert find(unit * (x + 1e6 + 3 * np.arange(len(x))[:, None])) == find(x)


def test_the_size_of_a_piece_does_not_matter(monkeypatch):
    source = source_of(spoilt(), NAMES, bounds=[0, 2, 2700, 2710, 7680])
    whole = find_artefacts(source, ALL), beyond_limit(source, ALL, 25)
    for module in (blocks, blinks):
        monkeypatch.setattr(module, "PIECE_VALUES", 700)
    assert (find_artefacts(source, ALL), beyond_limit(source, ALL, 25)) == whole


def test_trials_keep_their_own_levels_and_stretches():
    x, bounds = noise(), np.arange(0, 7681, RATE)
    x += np.repeat(np.random.default_rng(2).normal(0, 1e3, (60, 10)), RATE, axis=0)
    assert find(x, bounds=bounds) == NOTHING
    add_blink(x, 10.5)
    add_muscle(x, 20, 22)
    blink, *bursts = find(x, bounds=bounds).stretches
    assert 1280 <= blink[0] < 1344 < blink[1] <= 1408
    assert bursts == [(2560, 2688, MUSCLE), (2688, 2816, MUSCLE)]


def test_missing_and_flat_data_are_no_artefacts_and_hide_none():
    x = spoilt()
    x[:, 1], x[:, 8], x[100:200], x[3000:5500], x[300, 0] = np.nan, 0, np.nan, 0, np.inf
    assert [kind for *_, kind in find(x).stretches if kind != AMPLITUDE] == [BLINK, MUSCLE]
    for empty in (x[:0], x[:3], np.full_like(x, np.nan), np.zeros_like(x)):
        assert find(empty) == NOTHING


def test_artefacts_may_take_a_third_of_the_recording():
    x = noise(120)
    add_muscle(x, 40, 80, channels=list(ALL))
    np.testing.assert_allclose(covered(find(x).stretches, len(x), MUSCLE).mean(), 1 / 3, atol=0.01)
    x, seconds = noise(), np.arange(1, 60, 1.25)
    for second in seconds:
        add_blink(x, second)
    assert covered(find(x).stretches, len(x), BLINK)[(seconds * RATE).astype(int)].all()


@pytest.mark.parametrize(
    ("names", "blinks"),
    [
        (["FP1-F7", "F8-FP2", "F7-T7", "F8-T8", *NAMES[4:]], 1),
        (["F7", "F8", *NAMES[2:]], 1),
        (["O2", "Oz", "Pz", "Cz", *NAMES[4:]], 0),
        (["F1", "F2", *(f"LA{k}" for k in range(8))], 0),
    ],
)
def test_blinks_need_a_frontal_scalp_channel(names, blinks):
    assert sum(kind == BLINK for *_, kind in find(spoilt(), names).stretches) == blinks


def test_only_the_given_columns_are_judged():
    assert find_artefacts(source_of(spoilt(), NAMES), [9, 6, 8]) == NOTHING


def test_noisy_channels_are_named_and_cost_no_stretch():
    x = noise(120)
    x[:, 6] *= 8
    add_muscle(x, 0, 60, channels=[4])
    assert find(x) == Artefacts([], ["T7", "C4"])


def test_the_blinks_of_eeglabs_sample():
    raw, source = eeglab_raw(), opened("formats/eeglab_data.set")
    blinks, found = eeglab_blinks(raw), find_artefacts(source, range(len(source.names)))
    assert len(blinks) == 16
    assert covered(found.stretches, raw.n_times, BLINK)[blinks].sum() >= 14
    assert covered(found.stretches, raw.n_times).mean() < 0.1


def test_a_limit_applies_within_a_second_and_a_segment():
    x = np.zeros((1280, 3)) + np.arange(1280)[:, None] * 0.05 + 1e4
    x[640:] += 500
    x[300, 0], x[301, 0], x[900, 2] = 1e4 + 50, np.nan, 0
    source = source_of(x, NAMES[:3], bounds=[0, 640, 1280])
    assert beyond_limit(source, [0, 1], 20) == [(192, 416, AMPLITUDE)]
    assert beyond_limit(source, [0, 1], 60) == []
    assert beyond_limit(source, [1], 6) == [(0, 640, AMPLITUDE), (640, 1280, AMPLITUDE)]


def test_a_limit_needs_a_rate_and_a_size():
    with pytest.raises(InputError, match="Set 'sfreq'"):
        beyond_limit(source_of(noise(1), NAMES, None), ALL, 1)
    with pytest.raises(InputError, match="above 0"):
        beyond_limit(source_of(noise(1), NAMES), ALL, 0)
