"""Studies of trials, whose steps run in this process."""

import contextlib

import numpy as np
from scipy import signal

import gcore
from gcore.pipeline.planning.build import plan_module
from tests.pipeline.running import run_jobs

RATE, LENGTH, ZERO = 100, 200, 100
STUDY = {"files": "trials.npy", "axes": "trials,samples,channels", "sfreq": RATE, "window": 0.2}
STUDY |= {"step": 0.1, "trials": {"zero": 1, "baseline": [-1, -0.1], "single_windows": False}}


def run_steps(folder, study, report=False):
    """Returns the path of each result by its public name."""
    with contextlib.chdir(folder):
        plan = plan_module({"studies": {"s": study}})
        run_jobs(job for job in plan.jobs.values() if report or job.step != "report")
    return {name: folder / cached for name, cached in plan.published.items()}


def contrasts_of(folder, trials, /, **settings):
    """By their names."""
    np.save(folder / "trials.npy", trials)
    study = gcore.load(run_steps(folder, STUDY | settings)["studies/s.h5"])
    return {contrast.name: contrast for contrast in study.contrasts.values()}


def with_artefact(trials, sample):
    """A spike of 40 ms that spreads over the channels, alike in all trials."""
    spike = np.zeros(trials.shape[1:])
    for channel in range(trials.shape[2]):
        spike[sample + channel % 2 :, channel][:4] = [8, -12, 6, -3]
    return trials + spike


def with_evoked(trials):
    """A response that reaches each channel 10 ms after the one before."""
    since = np.arange(LENGTH)[:, None] - ZERO - 10 - np.arange(trials.shape[2])
    return trials + 4 * np.sin(0.6 * since) * np.exp(-((since - 15) ** 2) / 150)


def switching_on(rng, hertz, count=80, onset=ZERO + 40):
    """The first channel has rhythms of 10 and 30 Hz. From the onset, one reaches the second."""
    x = rng.standard_normal((count, LENGTH + 50, 3))
    rhythms = {
        own: signal.lfilter(
            [0.5],
            [1, -1.8 * np.cos(2 * np.pi * own / RATE), 0.81],
            rng.standard_normal(x.shape[:2]),
        )
        for own in (10, 30)
    }
    x[:, :, 0] = 0.3 * x[:, :, 0] + sum(rhythms.values())
    x[:, 50 + onset :, 1] += rhythms[hertz][:, 48 + onset : -2]
    return x[:, 50:]
