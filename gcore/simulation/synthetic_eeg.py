"""Synthetic EEG with planted changes of network. No person was recorded."""

import numpy as np

from gcore.base.arrays import Floats
from gcore.recordings.channels import choose_channels
from gcore.recordings.recording import Event
from gcore.recordings.source import ReadOptions, Source
from gcore.simulation.synthetic_layout import GROUPS, TASKS
from gcore.simulation.var import run_var

NAMES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()  # noqa: SIM905
SFREQ = 200.0
RESTING_LINKS = [("O1", "P3"), ("O2", "P4"), ("Pz", "Cz"), ("P7", "T7"), ("P8", "T8")]
DISCHARGE_LINKS = [
    *[("F3", response) for response in ("Fp1", "F7", "Fz", "C3", "Cz")],
    *[("Fz", response) for response in ("Fp2", "F4", "C4")],
    ("C3", "P3"),
    ("F4", "F8"),
]
# Their responses drive nothing: a driver that gains power would raise the index of its own links.
GROUP_LINK, TASK_LINK = ("T7", "F7"), ("Fz", "C4")
_QUIET_SECONDS = 20
_BURN_IN = 1000
_VOLTS = 5e-6


def synthetic_episode(seed: int, episode: int, options: ReadOptions) -> Source:
    """20 s of rest, a discharge of 6 to 10 s that spreads from F3, and 20 s of rest."""
    rng = np.random.default_rng([seed, episode])
    duration = int(rng.integers(6, 11))
    onset, end, stop = (
        _BURN_IN + int(seconds * SFREQ)
        for seconds in np.cumsum([_QUIET_SECONDS, duration, _QUIET_SECONDS])
    )
    resting = _network(RESTING_LINKS, 0.12)
    discharge = resting + _links(DISCHARGE_LINKS, rng.uniform(0.15, 0.25))
    series = rng.standard_normal((stop, len(NAMES)))
    run_var(resting, series[:onset], 0)
    run_var(discharge, series[:end], onset)
    run_var(resting, series, end)
    return _source(
        series, {}, [Event(float(_QUIET_SECONDS), float(duration), "discharge")], options
    )


def synthetic_subject(
    seed: int, subject: int, group: str, task: str, options: ReadOptions
) -> Source:
    """20 s in which patients have one more link, and counting another. One channel is bad."""
    person = np.random.default_rng([seed, 0, subject])
    resting, illness, effort = person.uniform([0.08, 0.1, 0.1], [0.16, 0.13, 0.13])
    network = _network(RESTING_LINKS, resting)
    network += _links([GROUP_LINK], illness * (group == GROUPS[1]))
    network += _links([TASK_LINK], effort * (task == TASKS[1]))
    rng = np.random.default_rng([seed, 1 + TASKS.index(task), subject])
    series = rng.standard_normal((_BURN_IN + int(_QUIET_SECONDS * SFREQ), len(NAMES)))
    run_var(network, series, 0)
    return _source(series, {subject % len(NAMES): "marked bad"}, [], options)


def _source(
    series: Floats, bad: dict[int, str], events: list[Event], options: ReadOptions
) -> Source:
    kept, left_out = choose_channels(NAMES, bad, options, "the synthetic study")
    data = series[_BURN_IN:, kept] * _VOLTS
    return Source(
        names=[NAMES[index] for index in kept],
        sfreq=SFREQ,
        read=lambda start, stop: data[start:stop],
        bounds=np.array([0, len(data)]),
        onsets=np.zeros(1),
        unit="V",
        events=events,
        left_out=left_out,
    )


def _links(links: list[tuple[str, str]], weight: float) -> Floats:
    coefficients = np.zeros((len(NAMES), len(NAMES), 2))
    for index, (driver, response) in enumerate(links):
        coefficients[NAMES.index(driver), NAMES.index(response), index % 2] = weight
    return coefficients


def _network(links: list[tuple[str, str]], weight: float) -> Floats:
    """Each channel is a damped 10 Hz oscillator. The links form no loop, so it stays stable."""
    damping, angle = 0.7, 2 * np.pi * 10 / SFREQ
    own_lags = np.eye(len(NAMES))[:, :, None] * [2 * damping * np.cos(angle), -(damping**2)]
    return own_lags + _links(links, weight)
