from dataclasses import replace

import mne
import numpy as np
import pytest
from scipy.io import savemat

import gcore
from gcore.errors import InputError
from gcore.preprocessing import blocks
from gcore.preprocessing.cleaning_steps import Recipe
from gcore.preprocessing.eog import without_eog
from gcore.preprocessing.ica import channels_to_give_up, read_ica, with_ica
from gcore.preprocessing.prepared import Prepared
from gcore.recordings.recording import Event
from tests.preprocessing.sources import samples_of, source_of

NAMES = ["Fp1", "Fp2", "T7", "Cz", "Pz", "O1"]
WITH_EOG = [*NAMES[:4], "VEOG", "HEOG"]
WEIGHTS = np.array([[0.8, 0.7, 0.2, 0.1], [0.3, -0.3, 0.1, 0.0]])


def with_eyes():
    rng = np.random.default_rng(0)
    brain, eyes = rng.standard_normal((8000, 4)), 20 * rng.standard_normal((8000, 2))
    return np.hstack([brain + eyes @ WEIGHTS, eyes])


def weights_of(x, **more):
    removed = x - samples_of(without_eog(source_of(x, WITH_EOG, **more), [4, 5]))
    return np.linalg.lstsq(np.c_[x[:500, 4:], np.ones(500)], removed[:500])[0][:2]


def test_the_regression_agrees_with_mne():
    x = with_eyes()
    info = mne.create_info(WITH_EOG, 128, ["eeg"] * 4 + ["eog"] * 2)
    raw = mne.io.RawArray(x.T.copy(), info, verbose="error").set_eeg_reference([], verbose="error")
    theirs = mne.preprocessing.EOGRegression().fit(raw).coef_.T
    np.testing.assert_allclose(weights_of(x), np.pad(theirs, ((0, 0), (0, 2))), atol=0.01)
    np.testing.assert_array_equal(x, with_eyes())


def test_drift_joins_gaps_and_bad_stretches_do_not_rule_the_weights(monkeypatch):
    x = with_eyes() + 1e5 + 5 * np.arange(8000)[:, None]
    x[4000:] += 1e4
    x[1280:1408] += 1e4 * np.random.default_rng(1).standard_normal((128, 1))
    x[2000:3000, 0], x[5000, 4] = np.nan, np.nan
    more = {"bounds": [0, 4000, 8000], "events": [Event(10, 1, "BAD_move")]}
    whole = weights_of(x, **more)
    np.testing.assert_allclose(whole[:, :4], WEIGHTS, atol=0.01)
    monkeypatch.setattr(blocks, "PIECE_VALUES", 500)
    np.testing.assert_allclose(weights_of(x, **more), whole, atol=1e-9)


def test_a_dead_channel_stays_dead_and_missing_eog_is_missing_everywhere():
    x = with_eyes()
    x[:, 2], x[:, 3], x[7, 4] = 0.1, np.nan, np.nan
    cleaned = samples_of(without_eog(source_of(x, WITH_EOG), [4, 5]))
    np.testing.assert_array_equal(cleaned[:, 2:], x[:, 2:])
    assert np.isnan(cleaned[:, :2]).any(axis=1).nonzero()[0].tolist() == [7]


@pytest.mark.parametrize(("value", "message"), [(0.1, "'HEOG' is flat"), (np.nan, "Too little")])
def test_an_eog_without_signal_is_refused(value, message):
    x = with_eyes()
    x[:, 5] = value
    with pytest.raises(InputError, match=message):
        without_eog(source_of(x, WITH_EOG), [4, 5])


def fitted(folder, exclude, average=False):
    rng = np.random.default_rng(0)
    x = 1e-5 * (rng.laplace(size=(3000, 6)) @ rng.standard_normal((6, 6)) + 3)
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(x.T.copy(), mne.create_info(NAMES, 128, "eeg"))
        raw.set_eeg_reference("average" if average else [])
        ica = mne.preprocessing.ICA(5, random_state=0).fit(raw)
        ica.exclude = exclude
        ica.save(path := folder / "own-ica.fif")
        return x, ica.apply(raw).get_data().T, path


def test_a_stored_ica_agrees_with_mne_whatever_the_order_and_spelling(tmp_path):
    x, theirs, path = fitted(tmp_path, [0, 3])
    names = ["ECG", "EEG O1-Ref", "PZ", "Cz.", "T3", "FP2", "Fp1"]
    data = np.c_[np.arange(3000), x[:, ::-1]]
    ica = read_ica(path)
    cleaned = with_ica(source_of(data, names), ica)
    assert (ica.removed, ica.names, cleaned.names, cleaned.notes) == (2, NAMES, names, [])
    np.testing.assert_allclose(cleaned.read(9, 99)[:, :0:-1], theirs[9:99], atol=1e-12)
    np.testing.assert_array_equal(samples_of(cleaned)[:, 0], np.arange(3000))


def test_the_lost_rank_is_dropped_and_the_selectors_run(tmp_path):
    x, _, path = fitted(tmp_path, [0, 3])
    source, ica = source_of(x, NAMES), read_ica(path)
    prepared = Prepared(with_ica(source, ica), Recipe())
    assert prepared.names == ["Fp1", "Cz", "Pz", "O1"]
    for selector in ("full", "robust"):
        assert np.isfinite(gcore.granger(np.vstack([*prepared.pieces()]), 2, selector).cgci[0, 1])
    assert [len(channels_to_give_up(source, ica, range(n))) for n in (6, 5, 4)] == [2, 1, 0]


def test_another_reference_than_the_icas_is_noted(tmp_path):
    x, _, path = fitted(tmp_path, [0], average=True)
    ica = read_ica(path)
    assert "average reference" in with_ica(source_of(x, NAMES), ica).notes[0]
    assert not with_ica(source_of(x - x.mean(axis=1, keepdims=True), NAMES), ica).notes


def eeglab_set(path, mixing, flags, nested=False):
    content = {
        "nbchan": 6.0,
        "srate": 128.0,
        "trials": 1.0,
        "pnts": 10.0,
        "data": np.zeros((6, 10)),
        "chanlocs": np.array([(name,) for name in NAMES], dtype=[("labels", object)]),
        "icachansind": np.arange(1.0, 7),
        "icasphere": np.eye(6),
        "icaweights": np.linalg.pinv(mixing),
        "icawinv": mixing,
        "reject": {"gcompreject": np.array(flags, dtype=float)},
    }
    savemat(path, {"EEG": content} if nested else content, appendmat=False)
    return path


@pytest.mark.parametrize("nested", [False, True])
def test_eeglabs_flags_are_read(tmp_path, nested):
    mixing = np.eye(6) + 0.1
    ica = read_ica(eeglab_set(tmp_path / "own.set", mixing, [0, 1, 0, 0, 0, 0], nested))
    components = 1e-5 * np.random.default_rng(0).standard_normal((100, 6))
    source = source_of(components @ mixing.T, NAMES)
    cleaned = with_ica(source, ica)
    components[:, 1] = 0
    np.testing.assert_allclose(samples_of(cleaned), components @ mixing.T, atol=1e-15)
    assert (ica.removed, channels_to_give_up(source, ica, range(6))) == (1, [1])


def test_bad_input_is_refused_with_a_remedy(tmp_path):
    x, _, path = fitted(tmp_path, [0])
    source = source_of(x, NAMES)
    (tmp_path / "text-ica.fif").write_text("no ICA")
    (tmp_path / "other").mkdir()
    for own_source, own_path, message in [
        (source, tmp_path / "absent-ica.fif", "does not exist"),
        (source, tmp_path / "text-ica.fif", "No ICA could be read"),
        (source, fitted(tmp_path / "other", [])[2], "ica.exclude"),
        (source, eeglab_set(tmp_path / "own.set", np.eye(6), []), "removed already"),
        (replace(source, unit=""), path, "in volts"),
        (replace(source, names=[*NAMES[:5], "O2"]), path, "needs 'O1'"),
    ]:
        with pytest.raises(InputError, match=message):
            with_ica(own_source, read_ica(own_path))
