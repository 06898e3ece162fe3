"""Studies in which nothing differs, held in memory and answered by the workflow's own code."""

from contextlib import nullcontext
from functools import cache
from types import SimpleNamespace

import numpy as np

import gcore
from gcore.fitting.batch import estimate_batch
from gcore.recordings.intervals import Interval
from gcore.selectors.options import Options
from gcore.studies.contrasting import Answer, Study, Title
from gcore.studies.layout_settings import TrialRule
from gcore.studies.questions import Question
from gcore.studies.trials import Trials
from tests.data import coupled, shared

NAMES = [f"E{n}" for n in range(8)]
UNCHECKED = dict.fromkeys(["whiteness_pvalue", "spectral_radius", "disagreement"])


def recording(name, cgci, interval=None, states=(), names=NAMES, measures=None, **stored):
    count = len(cgci)
    stored |= {"cgci": cgci, "power": np.ones(cgci.shape[:2]), "skipped": [""] * count, "pmax": 3}
    stored |= {"nodes": [], "selector": "mbts", "measure": "CGCI", "measures": measures or {}}
    stored |= dict.fromkeys(["whiteness_remedy", "pvalue", "significant", "reversal_suspect"])
    interval = np.full(count, -1) if interval is None else interval
    fits = SimpleNamespace(**stored, **UNCHECKED, interval=interval, first_sample=np.zeros(count))
    return SimpleNamespace(
        name=name,
        names=names,
        positions=np.zeros((len(names), 2)),
        sfreq=100,
        bounds=np.array([0, 1]),
        flows=[],
        is_mixed=False,
        artefact_shares=None,
        notes=[],
        bands={"band": np.array([])},
        intervals={"state": np.array(states), "episode": np.array([name] * len(states))},
        analyses=[fits],
        event_locked=[fits],
    )


def answer(recordings, attributes, by, **question):
    study = Study(lambda number: nullcontext(recordings[number]), attributes, {}, 0.05, 0)
    question = Question("c", by, **{"first": ["a"], "second": ["b"]} | question)
    return Answer(study, question, 0).contrasts(Title("CGCI", "mbts", 3, 2))[0]


def windows(x, length=200):
    return gcore.sliding_granger(x, length, length // 2, threads=1).cgci


@cache
def synthetic_series():
    return coupled(0, 200_000, 8)


@cache
def synthetic_windows(bad):
    return windows(np.delete(synthetic_series(), bad, axis=1))


@cache
def motor_task():
    return gcore.read_recording(shared("data/eegbci_64ch.edf")).data[:, ::8]


@cache
def real_windows():
    """Ten stretches of different character: each seizure's recording, before and during."""
    files = sorted(shared("data/siena").glob("*.edf"))
    parts = [p for f in files for p in np.split(gcore.read_recording(f).data[:, :16:2], [30_000])]
    return [windows(part, 500) for part in parts]


def run_of(pool, count, rng):
    start = rng.integers(len(pool) - count)
    return pool[start : start + count]


def paired_subjects(rng):
    """Synthetic: 12 subjects, with 2 windows in one task and 30 in the other."""
    sides = [(f"{n}", task, count) for n in range(12) for task, count in (("a", 2), ("b", 30))]
    made = [recording(s + t, run_of(synthetic_windows(()), count, rng)) for s, t, count in sides]
    return answer(made, [{"subject": s, "task": task} for s, task, _ in sides], "task")


def unequal_groups(rng):
    """Synthetic: 6 subjects with few windows against 14 with many, each with a bad channel."""
    groups, made = ["a"] * 6 + ["b"] * 14, []
    for number, group in enumerate(groups):
        bad, count = int(rng.integers(8)), rng.integers(*((2, 6) if group == "a" else (10, 40)))
        names = NAMES[:bad] + NAMES[bad + 1 :]
        made.append(recording(f"{number}", run_of(synthetic_windows(bad), count, rng), names=names))
    return answer(made, [{"subject": f"{n}", "group": g} for n, g in enumerate(groups)], "group")


def real_episodes(rng):
    """Siena: in each of ten episodes, a short and a long state follow in either order."""
    made = []
    for number, pool in enumerate(real_windows()):
        interval = np.repeat([0, -1, 1], [5, 1, 25])[:: rng.choice([1, -1])]
        made.append(recording(f"{number}", run_of(pool, 31, rng), interval, ["a", "b"]))
    return answer(made, [{}] * len(made), "state")


@cache
def motor_windows():
    return windows(motor_task(), 256)


def real_blocks(rng):
    """Motor task: 30 blocks of 4 s, of which 8 are called one condition and 22 the other."""
    interval = np.where(np.arange(120) % 4 < 3, np.arange(120) // 4, -1)
    states = rng.permutation(["a"] * 8 + ["b"] * 22)
    return answer([recording("r", motor_windows()[:120], interval, states)], [{}], "state")


def _real_trials(rng):
    x = motor_task()
    clock = {"bounds": np.array([0, len(x)]), "onsets": np.zeros(1), "sfreq": 128}
    series = SimpleNamespace(
        data=x, names=NAMES, trials=[], events=[], missing=[], dropouts=[], **clock
    )
    times = 0.6 + 2.2 * np.arange(55) + rng.uniform(0, 0.2, 55) + rng.uniform(0, 0.8)
    labels = rng.permutation(["a"] * 18 + ["b"] * 37)
    events = [Interval(t, t, str(label)) for t, label in zip(times, labels, strict=True)]
    trials = Trials(series, events, TrialRule(["a", "b"], -0.5, 1.5, True, 2))
    length, fits = trials.fits(0.5, 0.5)
    fits = [fit for fit in fits if fit.pack >= 0]
    batch = estimate_batch(list(trials.inputs(fits, length, False)), NAMES, Options(3), 1)
    condition, pack, _, offset = zip(*fits, strict=True)
    layout = {"condition": condition, "pack": np.array(pack), "trials": np.full(len(pack), 2)}
    layout["start"] = np.array(offset) / 128 - 0.5
    return [recording("r", batch.arrays["cgci"], window=0.5, **layout)], [{}], "state"


def real_courses(rng):
    """Motor task: 18 against 37 trials at arbitrary times, compared over time."""
    return answer(*_real_trials(rng), of_trials=True, over_time=True)


def real_baselines(rng):
    """The same 37 trials against their own baseline."""
    flags = {"of_trials": True, "over_time": True, "against_baseline": True}
    return answer(*_real_trials(rng), first=["b"], **flags)


DESIGNS = [
    paired_subjects,
    unequal_groups,
    real_episodes,
    real_blocks,
    real_courses,
    real_baselines,
]
