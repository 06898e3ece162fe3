"""Finding an amplifier's delays and undoing them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import gcore
from gcore.base.series import Series, default_names
from gcore.equipment.delays import lagged_dependence, slopes_of_dependence
from gcore.equipment.phases import measure_phases
from tests.data import coupled, shared
from tests.equipment.faults import delayed, in_turn, mixed

NAMES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "T7", "T8"]


def centred(delays):
    return delays - np.mean(delays)


@settings(max_examples=8)
@given(seed=st.integers(0, 10_000))
def test_delays_in_any_order_come_back(seed):
    x, delays = mixed(seed), in_turn(seed)
    found = gcore.align([1e-5 * delayed(x, delays) + 0.1])
    assert_allclose(found.delays[0], centred(delays), atol=0.05)
    assert found.explained[0] > 0.9
    common = delayed(x, np.full(8, delays.mean()))
    assert np.std((found.data[0] - 0.1) * 1e5 - common) < 0.06 * np.std(common)


@settings(max_examples=8)
@given(seed=st.integers(0, 10_000), link=st.sampled_from([0, 0.4]))
def test_clean_recordings_come_back_unchanged(seed, link):
    recordings = [mixed([seed, number], 2000, link=link) for number in range(3)]
    found = gcore.align(recordings)
    assert_array_equal(found.data, recordings)
    assert not found.delays.any()


def test_the_lagged_dependence_and_its_slopes_agree_with_the_definition():
    names = default_names(8)
    phases = measure_phases(Series.continuous(delayed(mixed(0), in_turn(0)), names))
    delays = np.random.default_rng(0).uniform(-0.5, 0.5, 8)

    def obvious(delays):
        values = []
        for cycles, coherency in zip(phases.cycles, phases.coherency, strict=True):
            turn = np.diag(np.exp(2j * np.pi * cycles * delays))
            real = (turn @ coherency @ turn.conj()).real
            values.append(np.log(np.linalg.det(real) / np.linalg.det(coherency).real))
        return np.mean(values)

    by_name = dict(zip(names, delays, strict=True))
    assert lagged_dependence(phases, by_name) + phases.chance == pytest.approx(obvious(delays))
    steps = [(obvious(delays + step) - obvious(delays - step)) / 2e-6 for step in 1e-6 * np.eye(8)]
    assert_allclose(slopes_of_dependence(phases, by_name), steps, atol=1e-6)


def test_mere_mixing_has_no_lagged_dependence_beyond_chance():
    found = [measure_phases(Series.continuous(mixed(seed), NAMES)) for seed in range(10)]
    assert abs(np.mean([lagged_dependence(phases, {}) for phases in found])) < 0.1 * found[0].chance


@pytest.mark.parametrize("channels", [2, 4, 8])
def test_unmixed_channels_are_left_alone(channels):
    x = coupled(0, 4000, channels)
    with pytest.warns(gcore.InputWarning, match="Without mixing nothing fixes the delays"):
        found = gcore.align(x)
    assert_array_equal(found.data[0], x)
    assert (found.amplifier.tolist(), len(found.notes)) == ([-1], 1)


@pytest.mark.parametrize("count", [1, 6])
@pytest.mark.parametrize("pair", [(1, 2), (2, 6)])
def test_a_link_at_lag_1_between_mixed_channels_is_not_shifted_away(pair, count):
    distance = np.abs(np.subtract.outer(*[np.arange(8)] * 2))
    sources = np.random.default_rng(0).standard_normal((count, 4000, 8))
    sources[:, 1:, pair[1]] += 0.8 * sources[:, :-1, pair[0]]
    assert not gcore.align(list(sources @ 0.5**distance)).delays.any()


def test_a_link_between_two_groups_of_mixed_channels_stays():
    first, second = mixed(0, channels=4), mixed(1, channels=4)
    second[1:] += 0.6 * first[:-1]
    delays = np.tile([0, 0.5, 0.25, 0.75], 2)
    found = gcore.align([delayed(np.c_[first, second], delays)]).delays[0]
    assert found[:4].mean() == pytest.approx(found[4:].mean(), abs=1e-6)
    assert_allclose(found, centred(delays), atol=0.1)


def test_recordings_of_one_amplifier_share_a_set():
    sets = [in_turn(0), np.zeros(8), in_turn(1)]
    which = [0, 1, 0, 2, 1, 0, 2, 0, 1, 0]
    found = gcore.align([delayed(mixed(n, 2000), sets[k]) for n, k in enumerate(which)])
    assert found.amplifier.tolist() == which
    assert len(np.unique(found.delays, axis=0)) == 3
    assert_allclose(found.delays, [centred(sets[k]) for k in which], atol=0.04)
    assert not found.delays[1].any()


def test_channels_are_matched_by_name_and_a_short_recording_gets_the_others_delays():
    delays = in_turn(0)
    frames = [pd.DataFrame(delayed(mixed(n), delays), columns=NAMES) for n in range(3)]
    frames[1] = frames[1].iloc[:, ::-1].drop(columns="F4")
    found = gcore.align([*frames, frames[0][:200]])
    assert found.names == NAMES
    assert_allclose(found.delays[[0, 2, 3]], [centred(delays)] * 3, atol=0.03)
    assert_array_equal(found.delays[1], np.where(np.arange(8) == 3, np.nan, found.delays[0]))


@pytest.mark.parametrize("form", [np.array, list, lambda trials: [trials]])
def test_short_trials_are_measured_together(form):
    trials = delayed(mixed(0, 6000), in_turn(0)).reshape(-1, 60, 8)
    found = gcore.align(form(trials))
    assert_allclose(found.delays[-1], centred(in_turn(0)), atol=0.06)
    assert np.shape(found.data) == np.shape(form(trials))


def test_a_short_unmixed_recording_does_not_get_the_others_delays():
    short = np.random.default_rng(0).standard_normal((700, 8))
    short[1:, 5] += 0.8 * short[:-1, 0]
    with pytest.warns(gcore.InputWarning, match="not aligned in 1 of the 2 recordings"):
        found = gcore.align([delayed(mixed(0), in_turn(0)), short])
    assert_array_equal(found.data[1], short)


def test_an_unmixed_channel_beside_aligned_ones_is_named():
    x = np.c_[delayed(mixed(0), in_turn(0)), np.random.default_rng(1).standard_normal(4000)]
    with pytest.warns(gcore.InputWarning, match="No delay could be estimated for 'X9'"):
        assert_array_equal(gcore.align([x]).data[0][:, 8], x[:, 8])


def test_recordings_without_a_channel_in_common_share_no_amplifier():
    data = [delayed(mixed(0), in_turn(0)), mixed(1), mixed(2)]
    frames = [
        pd.DataFrame(x).add_prefix(shaft) for x, shaft in zip(data, ("LA", "RH", "G"), strict=True)
    ]
    found = gcore.align(frames)
    assert found.amplifier.tolist() == [0, 1, 2]
    assert_array_equal(found.data[1:], data[1:])


def test_a_copy_stays_a_copy():
    x = delayed(mixed(0), in_turn(0))
    aligned = gcore.align([np.c_[x, x[:, 2]]])
    assert aligned.delays.any()
    assert_allclose(aligned.data[0][:, 8], aligned.data[0][:, 2])


def test_delays_that_a_reference_has_remixed_are_named_and_left():
    files = sorted(shared("data/adhd").glob("ADHD*/*.mat"))[:6]
    recordings = [gcore.read_recording(file).data for file in files]
    recordings = [x - x.mean(axis=1, keepdims=True) for x in recordings]
    with pytest.warns(gcore.InputWarning, match="Start from the data as it was recorded"):
        assert not gcore.align(recordings).delays.any()


def test_a_recording_with_an_interpolated_channel_is_not_shifted_with_the_others():
    recordings = [delayed(mixed(number), in_turn(0)) for number in range(4)]
    recordings[2][:, 3] = recordings[2][:, [2, 4]].mean(axis=1)
    with pytest.warns(gcore.InputWarning, match="in 1 of the 4 recordings.* No shift can undo"):
        found = gcore.align(recordings)
    assert found.delays.any(axis=1).tolist() == [True, True, False, True]


def test_known_delays_are_undone_as_given():
    times = np.arange(600)[:, None]
    late = np.sin(0.9 * (times - [0, 0.3, -1.5]))
    for delays in ([0, 0.3, -1.5], {"X2": 0.3, "X3": -1.5}, pd.Series({"X3": -1.5, "X2": 0.3})):
        found = gcore.align([late], delays=delays)
        assert_allclose(found.data[0][40:-40], np.sin(0.9 * times[40:-40]) * np.ones(3), atol=2e-3)
        assert found.delays.tolist() == [[0, 0.3, -1.5]]


@pytest.mark.parametrize(
    ("delays", "message"),
    [
        ([0, 1], "a number for each of the 8 channels"),
        ({"X9": 1}, "a delay for 'X9', but no such channel"),
        ({"X1": 250}, "Delays count the file's samples"),
        ({"X1": np.nan}, "The delay of 'X1' is nan"),
    ],
)
def test_wrong_delays_are_refused(delays, message):
    with pytest.raises(gcore.InputError, match=message):
        gcore.align([mixed(0, 100)], delays=delays)


def test_a_contrast_warns_of_delays_and_holds_after_alignment():
    """The second side's sources are smoother, which with delays passes for a change of flow."""
    recordings = [mixed(number, 2000) for number in range(16)]
    for x in recordings[8:]:
        x[1:] += 0.8 * x[:-1]
    recordings = [delayed(x, in_turn(0)) for x in recordings]

    def compared(recordings):
        results = [gcore.sliding_granger(x, 400, 400) for x in recordings]
        return gcore.contrast(results[:8], results[8:], test="t")

    with pytest.warns(gcore.InputWarning, match="in all 16 recordings.* gcore.align"):
        assert compared(recordings).beyond_mixing.significant.any()
    assert not compared(gcore.align(recordings).data).beyond_mixing.significant.any()


def test_the_motor_task_was_sampled_in_the_order_of_its_file():
    found = gcore.align(gcore.read_recording(shared("data/eegbci_64ch.edf"))).delays[0]
    assert abs(np.corrcoef(found, np.arange(64))[0, 1]) > 0.99
    assert np.ptp(found) == pytest.approx(0.97, abs=0.05)


def test_both_groups_of_the_adhd_study_share_one_set():
    files = sorted(shared("data/adhd").glob("*/*.mat"))[::6]
    found = gcore.align([gcore.read_recording(file) for file in files])
    assert not found.amplifier.any()
    assert np.ptp(found.delays[0]) == pytest.approx(0.64, abs=0.06)


@pytest.mark.parametrize("pattern", ["arithmetic/Subject0[0-2]*.edf", "formats/eeglab_data.set"])
def test_other_real_recordings_have_none_until_some_are_planted(pattern):
    recordings = [gcore.read_recording(f).data for f in sorted(shared("data").glob(pattern))]
    assert not gcore.align(recordings).delays.any()
    planted = np.random.default_rng(0).integers(12, size=recordings[0].shape[1]) / 16
    found = gcore.align([delayed(x, planted) for x in recordings]).delays[0]
    assert_allclose(found, centred(planted), atol=0.08)
