"""Synthetic scalp EEG from the template itself, with links between given regions."""

import numpy as np
from scipy import signal

from gcore.base.series import Series
from gcore.sources.head import template_head

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
LINK = ("lateraloccipital-lh", "rostralmiddlefrontal-rh")


def scalp_eeg(links=(LINK,), delay=3, samples=6000, seed=0):
    """At 100 Hz. Each response holds its driver's rhythm of about 10 Hz, that much later."""
    head, rng = template_head(NAMES), np.random.default_rng(seed)
    x = rng.standard_normal((samples, 200)) @ head.gain[:, ::23, 2][:, :200].T
    x = x / x.std() + 0.2 * rng.standard_normal(x.shape)
    for link in links:
        driver, own = signal.lfilter([1], [1, -1.5, 0.86], rng.standard_normal((2, samples)))
        for region, source in zip(link, (driver, np.roll(driver, delay) + own / 2), strict=True):
            field = head.gain[:, head.regions == head.brain.names.index(region)].mean(axis=1)
            field = field @ [1, 1, 1]
            x += 0.7 * np.outer(source / source.std(), field / field.std())
    return 1e-5 * x


def as_series(x, sfreq=100.0):
    return Series(np.ascontiguousarray(x), NAMES[: x.shape[1]], np.array([0, len(x)]), sfreq=sfreq)
