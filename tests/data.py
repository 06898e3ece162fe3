"""Inputs for tests: reference files beside the checkout, and small synthetic series."""

import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import gcore
from gcore.formats.opening import open_recording
from gcore.preprocessing.prepared import Prepared
from gcore.recordings.source import ReadOptions

CHECKOUT = Path(__file__).parent.parent
SHARED = CHECKOUT.parent / "shared"
REFERENCE_CASES = ["s1_n100_p5", "s2_n50_p5", "s3_n200_p4", "eeg17_n400_p3", "eeg44_n400_p3"]


def shared(relative):
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"needs ../shared/{relative}, which is not distributed with the project")
    return path


def reference_series(case):
    return np.loadtxt(shared(f"reference/{case}.csv"), delimiter=",", skiprows=1)


def coupled(seed, samples=120, channels=4):
    """A chain in which each channel drives the next, at lags 1, 2, 1, 2 and so on."""
    x = np.random.default_rng(seed).standard_normal((samples + 50, channels))
    for t in range(2, len(x)):
        x[t] += 0.4 * x[t - 1]
        for k in range(1, channels):
            x[t, k] += 0.5 * x[t - 2 + k % 2, k - 1]
    return x[50:]


def off_diagonal(matrix):
    return matrix[~np.eye(len(matrix), dtype=bool)]


def prepared(path, recipe):
    own = Prepared(open_recording(path, ReadOptions()), recipe)
    data = np.vstack(list(own.pieces()))
    return gcore.Recording(
        data=data, names=own.names, sfreq=own.sfreq, boundaries=tuple(own.bounds[1:-1])
    )


def bench_module(name):
    """One of the modules beside the checkout that build cases of known truth."""
    folder = str(shared(f"bench/{name}.py").parent)
    if folder not in sys.path:
        sys.path.append(folder)  # they import each other
    return import_module(name)
