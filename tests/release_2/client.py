"""A program written against release 2, which uses what that added to the public interface.

Each function returns what it saw, by name. Never adapt this file to a later release.
All its data is synthetic.
"""

import gzip
import io
import json
import re
import subprocess
import sys
import warnings
from collections.abc import Mapping
from contextlib import redirect_stderr
from pathlib import Path

import edfio
import h5py
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import scipy.io
import xarray as xr
from matplotlib.figure import Figure

import gcore
from tests.release_1 import client as first_client
from tests.release_1.client import cgci, fields, plain, series, stored, table

NAMES = ["F3", "F4", "C3", "C4"]
PLACES = np.array([[-5, 5, 4], [5, 5, 4], [-6, 0, 6], [6, 0, 6]]) / 100
NETWORK = ["evidence", "instantaneous", "joint_coefficients", "noise_covariance", "pmax"]
NETWORK += ["span_ms", "order_curve", "sfreq", "positions"]
FLOW = ["flow", "pvalue", "significant", "names", "pmax", "blocks", "positions"]
CONTRAST = ["difference", "ci_low", "ci_high", "effect_size", "t", "pvalue", "corrected"]
CONTRAST += ["significant", "units_first", "units_second", "first", "second", "paired", "test"]
CONTRAST += ["correction", "permutations", "exact", "names"]
RECORDING = ["data", "names", "sfreq", "boundaries", "onsets", "events", "positions"]
RECORDING += ["conditions", "times"]
FILES = ["states_recording", "states_study", "trials_recording", "trials_study"]
# These hold times, versions or wording, so only their presence is promised. The tables of notes
# may also gain and lose rows.
UNPINNED = re.compile(
    r"[@/:](provenance|notes|caveat|remark|steps|left_out)( layout)?$|/recording_notes/|/notes\.csv"
)

CONFIG = """
pmax: 2
seed: 3
simulations:
  S1: {samples: 80, selectors: [robust, quadratic], pmax: auto, realisations: 2}
studies:
  sheet:
    recordings: recordings.csv
    events: events.csv
    event_labels: phase
    positions: places.csv
    pmax: auto
    window: 4
    step: 4
    bands: {alpha: [8, 13]}
    regions: {left: [F3, C3], right: [F4, C4]}
    net_flow: true
    pool_states: true
    health: true
    time_reversal: true
    contrasts:
      effort: {by: state, first: rest, second: work, unit: subject, correction: max,
               permutations: 20}
      lead: {by: state, first: rest, second: work, measure: net_flow, band: alpha, test: t,
             correction: none}
      illness: {by: group, first: control, second: [mild, severe], where: {state: work},
                measure: gpdc, band: alpha, correction: fdr}
  dataset:
    bids: dataset
    subjects: ['1', '2', '3']
    sessions: a
    tasks: [rest, count]
    runs: '1'
    preprocessing: {reference: average, reference_costs: F4}
    time_reversal: true
    contrasts:
      load: {by: task, first: rest, second: count, measure: reversal_contrast, test: t}
  cued:
    files: cued.edf
    channels: [F3, F4, C3]
    window: 0.5
    step: 0.5
    net_flow: true
    trials: {events: [left, right], start: -0.5, end: 1, baseline: 0.1, remove_evoked: true,
             per_fit: 2}
    contrasts:
      hand: {by: event, first: left, second: right, unit: trial}
"""
# These only have to be accepted, to save time. REST's numbers also depend on the processor.
PLANNED = """
studies:
  made:
    synthetic_subjects: 4
    selectors: bayes
    bands: {alpha: [8, 13], beta: [13, 30]}
    contrasts:
      sure: {by: group, first: control, second: patient, where: {task: rest}, measure: probability}
      tuned: {by: task, first: rest, second: count, measure: spectral_granger, correction: cluster}
  episodes:
    synthetic_episodes: 2
    selectors: pmime-sig
    states: {around: discharge}
    contrasts:
      onset: {by: state, first: before, second: during, unit: episode}
  arrays: {files: trials.npy, axes: 'channels,trials,samples', sfreq: 50, window: 0.5, trials: {}}
  sensors: {files: meg_raw.fif, meg: mag}
  infinity: {files: rec1.edf, preprocessing: {reference: rest}}
  depth: {files: depth.csv, sfreq: 50, preprocessing: {reference: bipolar}}
"""


def write_edf(path, data, marks=()):
    signals = [
        edfio.EdfSignal(v, 100, label=name, physical_dimension="uV", physical_range=(-99, 99))
        for v, name in zip(8 * data.T, NAMES, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*mark) for mark in marks]).write(path)


def write_dataset(root):
    """Each filter of the config has one file to leave out."""
    taken = [(subject, "a", task, 1) for subject in (1, 2, 3) for task in ("rest", "count")]
    others = [(4, "a", "rest", 1), (1, "b", "rest", 1), (1, "a", "sleep", 1), (1, "a", "rest", 2)]
    for seed, (subject, session, task, run) in enumerate(taken + others, 20):
        (folder := root / f"sub-{subject}/ses-{session}/eeg").mkdir(parents=True, exist_ok=True)
        name = f"sub-{subject}_ses-{session}_task-{task}_run-{run}_eeg.edf"
        write_edf(folder / name, series(seed, 300, 4))
    people = [f"sub-{subject}\t{'ab'[subject % 2]}" for subject in (1, 2, 3, 4)]
    (root / "participants.tsv").write_text("\n".join(["participant_id\tgroup", *people]))
    (root / "dataset_description.json").write_text('{"Name": "synthetic", "BIDSVersion": "1.9.0"}')


def epochs():
    trials = series(8, 300).reshape(6, 50, 3).transpose(0, 2, 1)
    events = np.c_[100 * np.arange(1, 7), np.zeros(6, int), [1, 2] * 3]
    info = mne.create_info(NAMES[:3], 50, "eeg")
    return mne.EpochsArray(trials, info, events, -0.2, {"left": 1, "right": 2}, verbose="error")


def write_inputs(folder):
    people, events = ["file,subject,group"], ["file,onset,duration,label,phase"]
    for number, group in enumerate(["control"] * 3 + ["mild", "severe"], 1):
        data = np.vstack([series(number, 800, 4), series(10 + number, 800, 4)[:, ::-1]])
        write_edf(folder / f"rec{number}.edf", data)
        people.append(f"rec{number}.edf,s{number},{group}")
        events += [f"rec{number}.edf,0,8,block,rest", f"rec{number}.edf,8,8,block,work"]
    (folder / "recordings.csv").write_text("\n".join(people))
    (folder / "events.csv").write_text("\n".join(events))
    pd.DataFrame(PLACES, NAMES, list("xyz")).to_csv(folder / "places.csv", index_label="name")
    cues = [(1 + 1.5 * number, None, ("left", "right")[number % 2]) for number in range(24)]
    write_edf(folder / "cued.edf", series(6, 3700, 4), cues)
    write_dataset(folder / "dataset")

    np.save(folder / "trials.npy", series(7, 300).T.reshape(3, 6, 50))
    epochs().save(folder / "cued-epo.fif", verbose="error")
    struct = {"trial": epochs().get_data(), "dimord": "rpt_chan_time", "time": epochs().times}
    struct |= {"label": np.array(NAMES[:3], object), "trialinfo": np.c_[[1, 2] * 3]}
    scipy.io.savemat(folder / "fieldtrip.mat", {"data": struct})
    kinds = ["mag", "mag", "grad", "grad", "eeg", "eeg"]
    info = mne.create_info(["MEG0111", "MEG0121", "MEG0112", "MEG0113", "C3", "C4"], 50, kinds)
    raw = mne.io.RawArray(1e-12 * series(9, 150, 6).T, info, verbose="error")
    raw.save(folder / "meg_raw.fif", verbose="error")
    contacts = pd.DataFrame(series(10, 150, 4), columns=["LA1", "LA2", "LA3", "LA4"])
    contacts.to_csv(folder / "depth.csv", index=False)


def frame(name, given):
    """Later releases may add columns, but only after these."""
    return {f"{name}:{n}:{column}": given[column].tolist() for n, column in enumerate(given)}


def network(name, result):
    seen = first_client.network(name, result) | fields(name, result, NETWORK)
    if isinstance(result, gcore.SlidingResult):
        seen[f"{name}.times"] = result.times
    if result.health is not None:
        seen |= frame(f"{name}.health.to_frame", result.health.to_frame())
    if result.joint_coefficients is not None:
        rate = {} if result.sfreq else {"sfreq": 100}
        seen[f"{name}.spectral_granger"] = result.spectral_granger(frequencies=[0, 10], **rate)
        seen[f"{name}.band_granger"] = result.band_granger(low=8, high=13, **rate)
        seen[f"{name}.gpdc by default"] = result.gpdc([0, 10], **rate)
        seen[f"{name}.band_gpdc by default"] = result.band_gpdc(8, 13, **rate)
    return seen


def contrast(name, result):
    seen = fields(name, result, CONTRAST) | {f"{name}.notes": isinstance(result.notes, list)}
    for level in ("out_strength", "in_strength", "mean_strength"):
        seen |= fields(f"{name}.{level}", getattr(result, level), CONTRAST)
    return seen


def describe(kept):
    seen = {}
    for name, value in kept.items():
        if isinstance(value, gcore.Recording):
            seen |= fields(name, value, RECORDING) | {f"{name}.left_out": list(value.left_out)}
            continue
        if isinstance(value, gcore.ContrastResult):
            seen |= contrast(name, value)
        elif isinstance(value, gcore.NetFlowResult):
            seen |= fields(name, value, FLOW)
        else:
            seen |= network(name, value)
        seen |= frame(f"{name}.to_frame", value.to_frame())
    return seen


def placed(samples):
    return gcore.Recording(
        data=series(1, samples), names=NAMES[:3], sfreq=100.0, positions=PLACES[:3]
    )


def sides(*between):
    """Eight units a side. One link differs, one unit lacks another, and all lack a third."""
    first, second = np.random.default_rng(0).random((2, 8, *between, 3, 3))
    second[..., 0, 1] += 1
    first[2, ..., 1, 2] = second[..., 2, 0] = np.nan
    return first, second


def objects():
    """What is pickled. A result's data is in it too, for what is computed on request."""
    checks = {"health": True, "time_reversal": True}
    trials = series(3).reshape(3, 50, 3)
    used = gcore.granger(series(2), 2, "robust")
    describe({"used": used})
    return {
        "granger": gcore.granger(placed(150), "auto", **checks),
        "used before pickling": used,
        "sliding": gcore.sliding_granger(placed(150), 60, 45, 2, difference=True, **checks),
        "trial windows": gcore.sliding_granger(trials, 30, 20, 2, remove_evoked=True),
        "flow": gcore.net_flow(placed(800), 2),
        "contrast": gcore.contrast(*sides(), names=NAMES[:3]),
        "course": gcore.contrast(*sides(3), paired=True),
        "epochs": gcore.read_recording(epochs()),
    }


def contrasts():
    methods = [("permutation", rule) for rule in ("auto", "fdr", "max", "none")]
    methods += [("t", rule) for rule in ("auto", "fdr", "none")]
    results = {}
    for paired in (False, True):
        for test, rule in methods:
            results[f"{paired=} {test} {rule}"] = gcore.contrast(
                *sides(), paired, test=test, correction=rule
            )
        for rule in ("auto", "cluster", "max"):
            results[f"{paired=} {rule} over time"] = gcore.contrast(
                *sides(3), paired, correction=rule, permutations=200
            )
    first, second = sides()
    keywords = {"paired": False, "alpha": 0.2, "permutations": 99, "names": list("abc"), "seed": 4}
    results["unequal sides"] = gcore.contrast(first=list(first[:5]), second=second, **keywords)
    results["times and bands"] = gcore.contrast(*sides(2, 2), paired=True)
    return results


def drawings(folder, results):
    seen = {}
    for name, result in results.items():
        figure = result.plot()
        seen[f"{name}.plot"] = isinstance(figure, Figure)
        plt.close(figure)
        seen[f"{name} in a notebook"] = "<table" in result._repr_html_()
    for ending, mark in {"pdf": b"%PDF", "svg": b"<svg", "png": b"PNG"}.items():
        results["granger"].plot(path=folder / f"links.{ending}")
        seen[f"plot {ending}"] = mark in (folder / f"links.{ending}").read_bytes()[:500]
    return seen


def library(folder):
    x, long = series(0), series(0, 1000)
    results = objects() | contrasts()
    for selector in ("robust", "quadratic", "pmime-sig"):
        results[selector] = gcore.granger(x, 2, selector, surrogates=19)
        results[f"{selector} windows"] = gcore.sliding_granger(
            x, 100, 50, 2, selector, seed=2, surrogates=19, intercept=True
        )
    for selector in ("mbts", "full", "bayes"):
        results[f"{selector} auto"] = gcore.granger(x, "auto", selector, criterion="aic", sweeps=20)
    with redirect_stderr(io.StringIO()):
        results["auto windows"] = gcore.sliding_granger(x, 100, 50, "auto", progress=True)
    keywords = {"alpha": 0.1, "correction": "none", "names": list("abc"), "difference": True}
    axes = {"axes": "channels,trials,samples", "sfreq": 50}
    results |= {
        "difference": gcore.granger(x.cumsum(axis=0), difference=True),
        "remove_evoked": gcore.granger(epochs(), remove_evoked=True),
        "epoch windows": gcore.sliding_granger(epochs(), 25, 25),
        "flow by default": gcore.net_flow(long),
        "flow with keywords": gcore.net_flow(x=long, pmax="auto", **keywords),
        "flow in a band": gcore.net_flow(long, 2, band=(8, 13), sfreq=100),
        "flow of trials": gcore.net_flow(long.reshape(20, 50, 3), 2, remove_evoked=True),
        "axes": gcore.read_recording(folder / "trials.npy", **axes),
        "epochs file": gcore.read_recording(folder / "cued-epo.fif"),
        "fieldtrip": gcore.read_recording(folder / "fieldtrip.mat"),
        "mag": gcore.read_recording(folder / "meg_raw.fif", meg="mag"),
        "grad": gcore.read_recording(folder / "meg_raw.fif", meg="grad"),
        "positions": gcore.read_recording(
            folder / "dataset/sub-1/ses-a/eeg/sub-1_ses-a_task-rest_run-1_eeg.edf",
            positions=folder / "places.csv",
        ),
    }
    results["file of trials"] = gcore.granger(results["epochs file"])
    drawn = {name: results[name] for name in ("granger", "sliding", "flow", "contrast", "course")}
    return describe(results) | drawings(folder, drawn | {"health": results["granger"].health})


def commands(folder):
    flags = {
        "rec1.edf": "--pmax auto --selector robust --net-flow --time-reversal",
        "rec2.edf": "--selector quadratic --difference --resample 50",
        "trials.npy": "--axes channels,trials,samples --selector pmime-sig --surrogates 19",
        "meg_raw.fif": "--meg grad",
    }
    seen = {}
    for file, given in flags.items():
        seen[f"analyse {file}"], printed = cgci("analyse", folder / file, *given.split())
        seen |= table(file, printed)
    seen["plot"] = cgci("analyse", folder / "rec1.edf", "--plot", folder / "links.svg")[0]
    return seen | {"plot's file": (folder / "links.svg").is_file()}


def loaded(name, entry):
    """What `gcore.load` gives, with the names and labels of the axes."""
    if isinstance(entry, xr.DataArray):
        entry = entry[::40] if name.endswith("traces") else entry
        labels = {f"{name} {axis}": own.values for axis, own in entry.coords.items()}
        return {name: entry.values, f"{name} axes": entry.dims} | labels
    if isinstance(entry, pd.DataFrame):
        return {f"{name}/{column}": entry[column].tolist() for column in entry}
    if isinstance(entry, Mapping) and not isinstance(entry, dict):
        seen = {}
        for key in entry:
            assert getattr(entry, key) is entry[key]
            seen |= loaded(f"{name}/{key}", entry[key])
        return seen
    return {name: entry}


def unpack(name, folder):
    """A result file that `workflow` wrote in release 2."""
    path = folder / f"{name}.h5"
    path.write_bytes(gzip.decompress((Path(__file__).parent / f"{name}.h5.gz").read_bytes()))
    return path


def files(folder):
    seen = {}
    for path in (unpack(name, folder) for name in FILES):
        with gcore.load(path) as result:
            seen |= loaded(path.name, result)
    return seen


def workflow(folder):
    def run(name, config, *arguments):
        (folder / name).write_text(config)
        main = "import sys; from gcore.cli import main; sys.exit(main())"
        command = [sys.executable, "-c", main, "run", "--configfile", name, *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.returncode

    seen = {"planned": run("planned.yaml", PLANNED, "--dry-run")}
    seen["run"] = run("mine.yaml", CONFIG, "--cores", "2")
    results = folder / "results"
    for name in json.loads((results / "published.json").read_text()):
        if name.endswith(".h5"):
            seen[name] = "present"
            # A study's other recordings are alike, and their numbers reach the study's file.
            if not re.search(r"/(rec|sub-)[2-9]", name):
                with h5py.File(results / name, locking=False) as file:
                    seen |= stored(name, file)
    for path in sorted(results.glob("report/*/*")):
        name = path.relative_to(results).as_posix()
        if path.suffix in (".csv", ".html"):
            seen[name] = "present"
        if path.suffix == ".csv":
            seen |= table(name, path.read_text(encoding="utf-8-sig"))
    return seen


def without_wording(name, value):
    """Of a reason, only whether there is one."""
    if UNPINNED.search(name):
        return "present"
    if name.endswith(("/skipped", ":skipped")):
        return [bool(own) if isinstance(own, str) else own for own in value]
    return value


def observe(part, folder: Path):
    """What one part sees, as JSON would hold it."""
    write_inputs(folder)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        seen = plain(globals()[part](folder))
    if part == "files":  # their wording is already written
        return seen
    return {name: without_wording(name, value) for name, value in seen.items()}
