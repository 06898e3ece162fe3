"""Synthetic mixed channels, and what equipment adds to them."""

import numpy as np
from scipy.signal import lfilter, resample

FINE = 16  # delays are whole sixteenths of a sample


def mixed(seed, samples=4000, channels=8, link=0.0):
    """Unrelated sources leak into their neighbours. The second may drive the sixth, at lag 2."""
    rng = np.random.default_rng(seed)
    sources = lfilter([1], [1, -0.7], rng.standard_normal((samples, channels)), axis=0)
    if link:
        sources[2:, 5] += link * sources[:-2, 1]
    distance = np.abs(np.subtract.outer(*[np.arange(channels)] * 2))
    return sources @ 0.5**distance + 0.2 * rng.standard_normal(sources.shape)


def in_turn(seed, channels=8):
    """Return the delays of an amplifier that serves its channels in a random order."""
    return np.random.default_rng(seed).permutation(channels) * (FINE // channels) / FINE


def delayed(x, delays):
    """Sample each channel of a finely interpolated signal that much earlier."""
    fine = resample(x, FINE * len(x))
    steps = np.round(FINE * np.asarray(delays)).astype(int)
    return np.column_stack([np.roll(v, n)[::FINE] for v, n in zip(fine.T, steps, strict=True)])


def hum(seed, shape, sfreq, mains=50.03, sizes=(5,)):
    """Return hum in each channel's own phase. ``sizes`` are those of its harmonics."""
    rng, times = np.random.default_rng(seed), np.arange(shape[0])[:, None] / sfreq
    return sum(
        size * np.sin(2 * np.pi * multiple * mains * times + rng.normal(0, 0.7, shape[1]))
        for multiple, size in enumerate(sizes, 1)
    )
