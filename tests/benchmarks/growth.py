"""Whole recordings, larger problems, and the cost of ill-conditioning."""

from functools import partial
from unittest import mock

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import gcore
from gcore.formats.opening import open_recording
from gcore.preprocessing.cleaning_steps import Recipe
from gcore.preprocessing.prepared import Prepared
from gcore.recordings.source import ReadOptions
from gcore.simulation.realisations import realise
from gcore.simulation.systems import System
from tests.benchmarks.timing import best_times
from tests.data import reference_series, shared


def whole_recording():
    """Real 64-channel EEG, repeated to an hour of 200 samples a second."""
    real = gcore.read_recording(shared("data/eegbci_64ch.edf")).data[:-64]  # it ends flat
    x = np.resize(real, (3600 * 200, 64))
    fit = partial(gcore.sliding_granger, window=400, step=200, pmax=3)
    one, two, tenth = best_times(
        partial(fit, x, threads=1),
        partial(fit, x, threads=2),
        partial(fit, x[:72_200], threads=1),
        seconds=20,
    )
    print(f"1 h of 64 channels: {one:.1f} s on one thread, {two:.1f} s on two = {one / two:.2f} ×")
    print(f"ten times the windows: {one / tenth:.1f} × the time")


def larger():
    def series(channels, samples):
        system = System(
            "random", channels, coupling=0.25, density=2 / channels, order=3, mixed_signs=True
        )
        return next(realise(system, samples, 0, range(1)))

    sizes = [(44, 400), (44, 4000), (440, 4000)]
    base, long, wide = best_times(*(partial(gcore.granger, series(*size), 3) for size in sizes))
    print(
        f"ten times N (K 44, N 400 to 4000): {1e3 * base:.2f} to {1e3 * long:.2f} ms"
        f" = {long / base:.1f} ×"
    )
    print(f"ten times K (N 4000, K 44 to 440): {1e3 * wide:.0f} ms = {wide / long:.0f} ×")


def fallback():
    x = reference_series("eeg44_n400_p3")
    (fast,) = best_times(partial(gcore.granger, x, 3))
    with (
        mock.patch(
            "gcore.selectors.linear.least_squares._check_dependence", return_value=["forced"]
        ),
        pytest.warns(gcore.InputWarning),
    ):
        (exact,) = best_times(partial(gcore.granger, x, 3))
    print(
        f"orthogonal fallback for all responses, eeg44: {1e3 * exact:.0f} ms = {exact / fast:.0f} ×"
    )

    recipes = {
        "200 Hz": Recipe(200),
        "200 Hz, 0.3-70 Hz, REST": Recipe(200, 0.3, 70, reference="rest"),
        "200 Hz, 30 Hz low-pass": Recipe(200, lowpass=30),
        "500 Hz, 30 Hz low-pass": Recipe(lowpass=30),
    }
    sources = [
        open_recording(path, ReadOptions()) for path in sorted(shared("data/siena").glob("*.edf"))
    ]
    for name, recipe in recipes.items():
        windows = []
        for prepared in (Prepared(source, recipe) for source in sources):
            data, length = np.vstack(list(prepared.pieces())), int(2 * prepared.sfreq)
            windows += [
                data[start : start + length] for start in range(0, len(data) - length, length)
            ]
        shares = []
        for pmax in (3, 10):
            with mock.patch.object(np.linalg, "qr", wraps=np.linalg.qr) as qr:
                for window in windows:
                    gcore.granger(window, pmax)
            shares.append(f"{qr.call_count / len(windows):.0%} at pmax {pmax}")
        print(f"Siena, {name}: of {len(windows)} windows, the fallback serves {', '.join(shares)}")


def main():
    whole_recording()
    with threadpool_limits(1):
        larger()
        fallback()
