"""The speed of spectra beside mne-connectivity, and the stability of the joint model."""

import warnings
from functools import partial

import numpy as np
from mne_connectivity import spectral_connectivity_epochs
from threadpoolctl import threadpool_limits

import gcore
from gcore.measures.stability import spectral_radius
from gcore.preprocessing.cleaning_steps import Recipe
from tests.benchmarks.timing import best_times
from tests.data import SHARED, off_diagonal, prepared
from tests.measures.test_spectra import alpha_link, gpdc_errors


def peer(x, seeds, targets, sfreq, samples):
    epochs = x[: len(x) // samples * samples].reshape(-1, samples, x.shape[1]).transpose(0, 2, 1)
    indices = ([[seed] for seed in seeds], [[target] for target in targets])
    return spectral_connectivity_epochs(
        epochs, None, "gc", indices, sfreq, fmin=0, gc_n_lags=30, verbose="error", mode="fourier"
    )


def stability(title, recordings, seconds=2):
    for selector in ("mbts", "bts", "full"):
        fits = [
            gcore.sliding_granger(x, int(seconds * x.sfreq), None, 3, selector, health=True)
            for x in recordings
        ]
        joint = np.concatenate([w.health.spectral_radius for w in fits])
        alone = [spectral_radius(c) for w in fits for c in w.coefficients if np.isfinite(c).all()]
        print(
            f"{title}, {selector}: of {len(alone)}, unstable:"
            f" {np.sum(joint >= 1)} jointly, {np.sum(np.array(alone) >= 1)} alone"
        )


def main():
    warnings.simplefilter("ignore")
    motor = prepared(SHARED / "data/eegbci_64ch.edf", Recipe())
    with threadpool_limits(1):
        for channels in (19, 64):
            x, frequencies = motor.data[:4096, :channels], np.arange(64)
            r = gcore.granger(x, 10)
            whole, again = best_times(
                lambda x=x, f=frequencies: gcore.granger(x, 10).spectral_granger(f, 128),
                partial(r.spectral_granger, frequencies, 128),
            )
            assert np.isfinite(r.spectral_granger([1], 128)[0, 0, 1])
            print(
                f"{channels} channels: {1e3 * whole:.0f} ms from the data,"
                f" {1e3 * again:.0f} ms from the joint model"
            )
        pairs = np.nonzero(~np.eye(19, dtype=bool))
        (seconds,) = best_times(partial(peer, motor.data[:4096, :19], *pairs, 128, 128), seconds=0)
        print(f"mne-connectivity, 19 channels pair by pair: {seconds:.1f} s")
    x = alpha_link(0, 200_000)[:, :2]
    theirs = peer(x, [0], [1], 100, 400)
    ours = gcore.granger(x, 10).spectral_granger(theirs.freqs, 100)[:, 0, 1]
    print(
        f"two channels: peak {ours.max():.3f}, mne-connectivity {theirs.get_data().max():.3f},"
        f" largest gap {np.abs(ours - theirs.get_data()[0]).max():.3f}"
    )
    print("GPDC's error, joint and alone:", gpdc_errors(100).round(4))
    r = gcore.granger(alpha_link(0), 10)
    print(
        "a 10 Hz link in alpha and beta:",
        [r.band_granger(*b, 100)[0, 1].round(4) for b in ((8, 13), (15, 30))],
    )
    files = sorted(SHARED.glob("data/siena/*.edf"))
    stability("Siena", [prepared(f, Recipe(200, 0.3, 70, reference="rest")) for f in files])
    for seconds in (2, 4):
        stability(f"motor task, {seconds} s", [motor], seconds)
    for rate, pmax in ((200, 3), (200, 23), (40, 5)):
        r = gcore.granger(prepared(files[0], Recipe(rate)).data[: 60 * rate], pmax)
        theta, alpha = (off_diagonal(r.band_granger(*band, rate)) for band in ((4, 8), (8, 13)))
        print(
            f"theta and alpha at {rate} Hz, pmax {pmax}: r = {np.corrcoef(theta, alpha)[0, 1]:.2f}"
        )
