import io
import warnings
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import gcore
from gcore.base.series import Series
from gcore.cli import main
from gcore.fitting.blocks import white_blocks
from gcore.fitting.source_flow import default_order, fewest_trials, order_and_cycles, window_flow
from gcore.inference.sign_flips import familywise_pvalues
from gcore.measures.pairwise import group_contrasts, lagged_covariances
from gcore.measures.spectral import band_frequencies
from gcore.sources.head import template_head
from gcore.sources.inverse import sensor_covariance, spatial_filter
from tests.data import off_diagonal
from tests.sources.scalp import LINK, NAMES, as_series, scalp_eeg

LOBES = "SourceFlowResult: occipital-lh -> prefrontal-rh;"


def fit(x, **options):
    return gcore.source_flow(x, **{"band": (8, 12), "names": NAMES, "sfreq": 100} | options)


@pytest.fixture(scope="module")
def found():
    return fit(scalp_eeg())


def test_one_link_represents_a_planted_one_and_its_ghosts(found, tmp_path):
    assert LOBES in repr(found)
    assert found.significant[*map(found.names.index, LINK)]
    assert found.significant.sum() > 5 > found.representative.sum()
    assert found.lobes.significant[*map(found.lobes.names.index, ("occipital-lh", "prefrontal-rh"))]
    assert_allclose(found.flow, -found.flow.T)
    table = found.to_frame()
    assert table[table.representative].driver_lobe.tolist() == ["occipital-lh"]
    assert "prefrontal-rh" in found._repr_html_()
    found.plot(tmp_path / "brain.png")


def test_the_flow_is_the_mean_of_the_blocks_each_fitted_plainly(found):
    series = as_series(scalp_eeg())
    inverse = spatial_filter(template_head(NAMES), sensor_covariance(series))
    _, blocks = white_blocks(inverse.project(series), inverse.groups, 12, 2, 20)
    covariances = np.array([lagged_covariances(block, 12) for block in blocks])
    groups, cycles = inverse.groups[::7], band_frequencies(8, 12, 100) / 100
    expected = group_contrasts(covariances, groups, cycles).mean(axis=0)
    assert_allclose(off_diagonal(found.flow[::7, ::7]), off_diagonal(expected), atol=0.01)


def test_two_links_each_have_a_representative():
    links = [LINK, ("middletemporal-rh", "precentral-lh")]
    text = repr(fit(scalp_eeg(links, samples=12_000)))
    assert "occipital-lh -> prefrontal-rh" in text
    assert "temporal-rh -> central-lh" in text


def test_coupling_without_delay_has_no_direction():
    found = fit(scalp_eeg(delay=0))
    assert not found.significant.any()
    assert not found.lobes.significant.any()


def test_a_high_rate_with_hum_and_drift_gives_the_same_flow(found):
    x = signal.resample_poly(scalp_eeg(), 5, 1)
    times, rng = np.arange(len(x))[:, None] / 500, np.random.default_rng(0)
    x += 2e-5 * np.sin(2 * np.pi * (60 * times + rng.random(19)))
    x += 1e-3 * rng.standard_normal(19) * (1 + times / 600)
    raw = mne.io.RawArray(x.T, mne.create_info(NAMES, 500.0, "eeg"))
    with pytest.warns(gcore.InputWarning, match="Mains hum of 60 Hz"):
        fast = gcore.source_flow(raw, (8, 12))
    assert np.corrcoef(off_diagonal(fast.flow), off_diagonal(found.flow))[0, 1] > 0.9


def test_trials_with_removed_components_keep_the_link():
    x = scalp_eeg()
    kept = np.linalg.svd(x, full_matrices=False).Vh[:-3]
    assert LOBES in repr(fit((x @ kept.T @ kept).astype("f4").reshape(60, 100, 19), band=None))


def test_windows_and_packs_of_trials_average_to_the_recordings_flow(found):
    series, cycles = as_series(scalp_eeg()), band_frequencies(8, 12, 100) / 100
    inverse = spatial_filter(template_head(NAMES), sensor_covariance(series))
    regions, settings = inverse.project(series), (inverse.groups, default_order(100), cycles)
    windows = [window_flow(regions.part(n, n + 200), *settings) for n in range(0, 3000, 200)]
    pack = window_flow(replace(regions, bounds=np.arange(0, 6001, 50)), *settings)
    for flow in (np.mean(windows, axis=0), pack):
        assert np.corrcoef(off_diagonal(flow), off_diagonal(found.flow))[0, 1] > 0.7
    with pytest.raises(gcore.InputError, match="longer windows"):
        window_flow(regions.part(0, 100), *settings)


@pytest.mark.parametrize(
    ("sfreq", "samples", "lags", "band"),
    [
        (100, 20, None, None),
        (256, 51, None, (8, 12)),
        (500, 100, None, (60, 90)),
        (100, 20, 3, None),
    ],
)
def test_the_fewest_trials_are_just_enough(sfreq, samples, lags, band):
    settings = ([[0, 1, 2], [3, 4, 5]], *order_and_cycles(sfreq, lags, band))

    def flow(trials):
        x = np.random.default_rng(0).standard_normal((trials * samples, 6))
        series = Series.of_columns(x, list("abcdef"), samples * np.arange(trials + 1))
        return window_flow(replace(series, sfreq=sfreq), *settings)

    fewest = fewest_trials(samples, sfreq, *settings)
    assert np.isfinite(flow(fewest)[0, 1])
    with pytest.raises(gcore.InputError, match="more trials"):
        flow(fewest - 1)


def test_flipped_signs_hold_the_level_for_dependent_pairs_of_unequal_spread():
    rng = np.random.default_rng(0)
    nulls = (rng.standard_normal((300, 20, 5, 5)) + rng.standard_normal((300, 20, 1, 5))) ** 3
    nulls *= np.arange(1, 6)
    smallest = [np.nanmin(familywise_pvalues(null - null.mT, 0)) for null in nulls]
    assert 0.13 < np.mean(np.less_equal(smallest, 0.2)) < 0.27


def test_channels_that_were_sampled_in_turn_get_a_warning():
    spectrum = np.fft.rfft(scalp_eeg([]), axis=0)
    turns = np.exp(2j * np.pi * np.outer(np.fft.rfftfreq(6000), np.arange(19) / 19))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit(np.fft.irfft(spectrum * turns, axis=0))
    assert "one after another" in str(caught[0].message)


@pytest.mark.parametrize(
    ("samples", "options", "message"),
    [
        (50, {}, "Too little data"),
        (1500, {}, r"26\.5 s at 100 Hz"),
        (6000, {"sfreq": None}, "sampling rate"),
        (6000, {"names": None}, "position"),
        (6000, {"band": "alpha"}, "band must be"),
        (6000, {"band": (40, 60)}, "half the sampling rate"),
        (6000, {"pmax": "auto"}, "pmax must be"),
        (6000, {"forward": "own-fwd.fif"}, "both forward and labels"),
    ],
)
def test_bad_input_is_refused(samples, options, message):
    with pytest.raises(gcore.InputError, match=message):
        fit(scalp_eeg(samples=samples), **options)


def test_the_command_prints_lobes_and_then_regions(found, tmp_path, capsys):
    x = scalp_eeg()
    # Under the average reference, none of the 19 channels may be dropped as dependent.
    table = pd.DataFrame(x - x.mean(axis=1, keepdims=True), columns=NAMES)
    table.to_csv(tmp_path / "x.csv", index=False)
    command = ["analyse", str(tmp_path / "x.csv"), "--sfreq", "100", "--sources", "8", "12"]
    assert main(command) == 0
    out, err = capsys.readouterr()
    printed = pd.read_csv(io.StringIO(out))
    assert printed.level.tolist() == ["lobe"] * 90 + ["region"] * 68 * 67
    assert_allclose(printed.flow[90:], off_diagonal(found.flow), atol=1e-6)
    assert "occipital-lh -> prefrontal-rh" in err
    assert main([*command, "--selector", "full"]) == 2
    assert "--selector does not apply" in capsys.readouterr().err
