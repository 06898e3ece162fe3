"""A program written against release 3, which uses what that added to the public interface.

Each function returns what it saw, by name. Never adapt this file to a later release.
All its data is synthetic.
"""

import csv
import gzip
import json
import re
import struct
import subprocess
import sys
import warnings
from datetime import UTC, datetime
from pathlib import Path

import edfio
import h5py
import mne
import numpy as np
import pandas as pd
import scipy.io
import yaml
from scipy.spatial import ConvexHull

import gcore
from tests.release_1 import client as first_client
from tests.release_1.client import cgci, fields, plain, series, stored, table
from tests.release_2 import client as second_client
from tests.release_2.client import CONTRAST, FLOW, NAMES, RECORDING, drawings, frame, loaded

SCALP = ["Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3"]
SCALP += ["Pz", "P4", "P8", "O1", "O2"]
EYES = ["Fp1", "Fp2", "C3", "C4", "O1", "VEOG"]
CONTACTS = ["LA1", "LA2", "LA3", "LA4", "RH1", "RH2", "RH3", "RH4"]
CORTEX = ["precentral", "postcentral", "cuneus"]
BACK = np.linspace(0, 0.8, 19) ** 2  # a source's field on the scalp
REGIONS = {"left": ["F3", "C3"], "right": ["F4", "C4"]}
SOURCE_FLOW = ["flow", "pvalue", "significant", "representative", "names"]
LEVELS = ["out_strength", "in_strength", "mean_strength", "region_links"]
FILES = ["sources_recording", "sources_study", "depth_recording", "designs_study"]
FILES += ["trials_recording", "trials_study"]
# Besides those of release 2, these hold wording, so only their presence is promised.
UNPINNED = re.compile(r"[@/:](comparison|covariates|verdict|whiteness_remedy|note_kinds)$")
MOST_VALUES = 40

CONFIG = """
pmax: 2
seed: 3
studies:
  designs:
    recordings: visits.csv
    sfreq: 50
    names: [F3, F4, C3]
    window: 2
    step: 2
    contrasts:
      severity: {by: score, covariates: age, where: {session: pre}, permutations: 99}
      dose: {by: dose, levels: [none, low, high], where: {session: post}, permutations: 99}
      treatment: {by: group, first: placebo, second: drug, covariates: [sex, power],
                  change: {by: session, first: pre, second: post}, correction: nbs,
                  threshold: 0.1, permutations: 99}
  artefacts:
    files: eyes.edf
    bad_labels: cough
    preprocessing: {ica: 'ica/{name}-ica.fif', eog: VEOG, reject: auto}
    states: {named: [rest, work], until: next}
    window: 2
    step: 2
    health: true
    bands: {low: [1, 20]}
  mixed: {files: mixed.edf, window: 10, step: 10}
  inputs:
    files: weather.csv
    exog: rain
    season: 12
    missing: -9999
    preprocessing: {own_means: true}
    window: 100
    step: 100
    controls: false
  sources:
    recordings: scalp.csv
    events: states.csv
    sfreq: 100
    pmax: 1
    window: 15
    step: 15
    states: {named: [rest, work]}
    sources: {band: [8, 12], pmax: 6, filter: subject, forward: 'head/{subject}-fwd.fif',
              labels: 'head/*.label'}
    contrasts:
      effort: {by: state, first: rest, second: work, measure: source_flow, test: t}
  cued:
    files: scalp1.edf
    events: cues.csv
    pmax: 1
    window: 1
    step: 1
    controls: false
    trials: {events: cue, start: -1, end: 2, per_fit: 4, single_windows: false}
    sources: {pmax: 6, forward: head/s1-fwd.fif, labels: 'head/*.label'}
  depth:
    bids: implants
    datatypes: ieeg
    preprocessing: {reference: bipolar, reject: 500}
    regions_from: [hemisphere, lobe]
    states: {named: [rest, seizure], until: end}
    window: 1
    step: 1
    contrasts:
      onset: {by: state, first: rest, second: seizure, test: t}
  trials:
    files: evoked.npy
    axes: trials,samples,channels
    names: [F3, F4, C3, C4]
    sfreq: 50
    window: 0.4
    step: 0.4
    regions: {left: [F3, C3], right: [F4, C4]}
    trials: {zero: 0.8, baseline: [-0.8, 0], per_fit: 4, single_windows: false}
"""
# These only have to be accepted, to save time.
PLANNED = """
studies:
  template: {files: scalp1.edf, sources: true}
  shared: {files: scalp1.edf, sources: {filter: study}}
  tags: {files: tagged-epo.fif, window: 0.5, trials: {events: [left, right]}}
  stream: {files: streams.xdf, variable: amplifier}
  groups:
    synthetic_subjects: 4
    regions: {left: [F3, C3], right: [F4, C4]}
    contrasts:
      load: {by: task, first: rest, second: count, measure: multivariate}
"""


def write_edf(path, data, names, marks=()):
    signals = [
        edfio.EdfSignal(v, 100, label=name, physical_dimension="uV", physical_range=(-999, 999))
        for v, name in zip(8 * data.T, names, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*mark) for mark in marks]).write(path)


def scalp(seed, samples=3000):
    """A rhythm at the back of the head reaches the front 30 ms later."""
    x = np.random.default_rng(seed).standard_normal((samples + 3, 20))
    for t in range(2, len(x)):
        x[t, 19] += 1.5 * x[t - 1, 19] - 0.86 * x[t - 2, 19]
    return x[3:, :19] + np.outer(x[3:, 19], BACK) + np.outer(x[:-3, 19], BACK[::-1])


def mixed():
    return series(19, 3000, 4) @ (np.eye(4) + 1)


def write_head(folder):
    """Its gain is drawn at random, since that of MNE's spheres depends on the processor."""
    (folder / "own/surf").mkdir(parents=True)
    rng = np.random.default_rng(0)
    points = rng.standard_normal((12, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    for side, shift in (("lh", -30), ("rh", 30)):
        surface = (20 * points + [shift, 0, 40]).round()
        mne.write_surface(folder / f"own/surf/{side}.white", surface, ConvexHull(points).simplices)
        for number, name in enumerate(CORTEX):
            label = mne.Label(np.arange(4) + 4 * number, hemi=side, name=name)
            label.save(folder / f"{name}-{side}.label")
    info = mne.create_info(SCALP, 100, "eeg")
    places = rng.standard_normal((19, 3))
    places *= 0.1 / np.linalg.norm(places, axis=1, keepdims=True)
    places = dict(zip(SCALP, places, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    space = mne.setup_source_space("own", "all", subjects_dir=folder, add_dist=False)
    spheres = mne.make_sphere_model((0, 0, 0), 0.1, relative_radii=(0.9, 1), sigmas=(0.3, 0.3))
    forward = mne.make_forward_solution(info, None, space, spheres)
    gain = rng.standard_normal((19, 72))
    gain[:, -1], gain[:, 0] = 4 * BACK, 4 * BACK[::-1]
    forward["sol"]["data"][:] = forward["_orig_sol"][:] = gain
    for subject in ("s1", "s2", "s3"):
        mne.write_forward_solution(folder / f"{subject}-fwd.fif", forward)


def write_eyes(folder):
    """Blinks, a burst, a step and a cough. The ICA is left at the principal components."""
    x = np.random.default_rng(1).standard_normal((4000, 6)) / 2
    x[:, :5] += series(11, 4000, 5)
    for start in (450, 2650):
        x[start : start + 30] += np.outer(np.hanning(30), [30, 30, 2, 2, 0, 40])
    x[1250:1300, 2] *= 12
    x[3250:3290, 3] += 40
    marks = [(0, None, "rest"), (20, None, "work"), (16.5, 1, "cough")]
    write_edf(folder / "eyes.edf", x, EYES, marks)
    ica = mne.preprocessing.ICA(3, method="infomax", max_iter=1, random_state=0)
    ica.fit(mne.io.RawArray(8e-6 * x[:, :5].T, mne.create_info(EYES[:5], 100, "eeg")))
    ica.unmixing_matrix_, ica.mixing_matrix_, ica.exclude = np.eye(3), np.eye(3), [2]
    (folder / "ica").mkdir()
    ica.save(folder / "ica/eyes-ica.fif")


def write_implants(root):
    for subject in (1, 2, 3):
        (folder := root / f"sub-{subject}/ieeg").mkdir(parents=True)
        data = np.vstack([series(subject, 600, 8), series(5 + subject, 600, 8)[:, ::-1]])
        data[250, 0] += 90
        write_edf(folder / f"sub-{subject}_task-watch_ieeg.edf", data, CONTACTS)
        events = {"onset": [0, 6, 6.01, 11.99], "duration": 0}
        events["trial_type"] = ["rest", "end", "seizure", "end"]
        contacts = {"name": CONTACTS, "x": [10, 20, 30, 40] * 2, "y": [0] * 4 + [20] * 4}
        contacts |= {"z": 5, "hemisphere": list("LLLLRRRR"), "lobe": "temporal"}
        for name, sheet in (("task-watch_events", events), ("electrodes", contacts)):
            pd.DataFrame(sheet).to_csv(folder / f"sub-{subject}_{name}.tsv", sep="\t", index=False)
    (root / "sub-1/eeg").mkdir()  # for `datatypes` to leave out
    write_edf(root / "sub-1/eeg/sub-1_task-watch_eeg.edf", series(0, 600, 4), NAMES)
    (root / "dataset_description.json").write_text('{"Name": "synthetic", "BIDSVersion": "1.9.0"}')


def write_xdf(path):
    def chunk(tag, content):
        return struct.pack("<BIHI", 4, len(content) + 6, tag, 1) + content

    labels = "".join(f"<channel><label>{name}</label></channel>" for name in NAMES[:3])
    header = (
        "<info><name>amplifier</name><type>EEG</type><nominal_srate>100</nominal_srate>"
        "<channel_count>3</channel_count><channel_format>double64</channel_format>"
        f"<desc><channels>{labels}</channels></desc></info>"
    )
    rows = [struct.pack("<B4d", 8, 50 + n / 100, *row) for n, row in enumerate(series(12, 250))]
    parts = [chunk(2, header.encode()), chunk(4, struct.pack("<dd", 50, 0))]
    parts += [chunk(3, bytes([1, 250]) + b"".join(rows))]
    parts += [chunk(6, b"<info><sample_count>250</sample_count></info>")]
    path.write_bytes(b"XDF:" + b"".join(parts))


def write_nwb(path):
    import pynwb  # slow to load, and only one part needs it

    nwb = pynwb.NWBFile("synthetic", "synthetic", datetime(2020, 1, 1, tzinfo=UTC))
    device = nwb.create_device(name="amplifier")
    group = nwb.create_electrode_group("LA", description="", location="brain", device=device)
    nwb.add_electrode_column("label", "")
    for n, label in enumerate(CONTACTS[:3]):
        nwb.add_electrode(group=group, location="brain", x=n + 1.0, y=2.0, z=3.0, label=label)
    region = nwb.create_electrode_table_region([0, 1, 2], "")
    signal = {"data": series(13), "electrodes": region, "rate": 100.0, "conversion": 1e-6}
    nwb.add_acquisition(pynwb.ecephys.ElectricalSeries(name="depth", **signal))
    nwb.add_trial_column("hand", "")
    nwb.add_trial(0.2, 0.7, hand="left")
    with pynwb.NWBHDF5IO(path, "w") as file:
        file.write(nwb)


def weather():
    """Two stations, with a shared yearly cycle, an outside input and a code for missing."""
    x = series(14, 400, 4) + np.sin(2 * np.pi * np.arange(400) / 12)[:, None]
    x[200:] += 3
    x[50, 1] = -9999
    return pd.DataFrame(x.round(4), columns=["rain", "soil", "river", "lake"])


def write_inputs(folder):
    visits = ["file,subject,session,group,dose,score,age,sex"]
    for n in range(9):
        about = f"{('placebo', 'drug')[n % 2]},{('none', 'low', 'high')[n % 3]},{n * n % 11}"
        for later, session in enumerate(("pre", "post")):
            data = series(30 + 2 * n + later, 400)
            np.save(folder / f"s{n}{session}.npy", data[:, ::-1] if later and n % 2 else data)
            visits.append(f"s{n}{session}.npy,s{n},{session},{about},{20 + 7 * n},{'fm'[n > 4]}")
    (folder / "visits.csv").write_text("\n".join(visits))
    people, states = ["file,subject"], ["file,onset,duration,label"]
    for n in (1, 2, 3):  # only the signs, so that a result file with its traces packs small
        np.savez(folder / f"scalp{n}.npz", eeg=np.sign(scalp(n, 4500)), labels=SCALP)
        people.append(f"scalp{n}.npz,s{n}")
        states += [f"scalp{n}.npz,0,30,rest", f"scalp{n}.npz,30,15,work"]
    (folder / "scalp.csv").write_text("\n".join(people))
    (folder / "states.csv").write_text("\n".join(states))
    write_edf(folder / "scalp1.edf", scalp(1, 4000), SCALP)
    write_edf(folder / "mixed.edf", mixed(), NAMES)
    cues = [f"scalp1.edf,{1 + 3 * n},0,cue" for n in range(12)]
    (folder / "cues.csv").write_text("\n".join(["file,onset,duration,label", *cues]))
    weather().assign(segment=np.repeat([1, 2], 200)).to_csv(folder / "weather.csv", index=False)
    evoked = series(15, 24 * 80, 4).reshape(24, 80, 4)
    evoked[:, 41:, 3] += evoked[:, 40:-1, 0] + np.hanning(39)
    np.save(folder / "evoked.npy", evoked)
    tagged = second_client.epochs()
    tagged.event_id = {"left/hit": 1, "right/miss": 2}
    tagged.save(folder / "tagged-epo.fif")
    write_head(folder / "head")
    write_eyes(folder)
    write_implants(folder / "implants")
    write_xdf(folder / "streams.xdf")


def thinned(seen):
    """Of a long array, its shape and an even sample, to keep the pins small."""
    short = {}
    for name, value in plain(seen).items():
        if isinstance(value, list) and (array := np.array(value, object)).size > MOST_VALUES:
            at = np.arange(MOST_VALUES) * (array.size - 1) // (MOST_VALUES - 1)
            short[f"{name} shape"], value = list(array.shape), array.ravel()[at].tolist()
        short[name] = value
    return short


def contrast(name, result):
    if result is None:
        return {name: None}
    seen = fields(name, result, [*CONTRAST, "threshold", "spread_ratio"])
    for level in LEVELS:
        if tests := getattr(result, level):
            seen |= fields(f"{name}.{level}", tests, ["difference", "t", "corrected", "names"])
    return seen


def describe(kept):
    seen = {}
    for name, value in kept.items():
        if isinstance(value, gcore.Recording):
            seen |= fields(name, value, [*RECORDING, "subject_starts"])
            continue
        if isinstance(value, gcore.ContrastResult):
            seen |= contrast(name, value)
            for control in ("beyond_background", "beyond_mixing"):
                seen |= contrast(f"{name}.{control}", getattr(value, control))
        elif isinstance(value, gcore.SourceFlowResult):
            seen |= fields(name, value, SOURCE_FLOW) | fields(f"{name}.lobes", value.lobes, FLOW)
            for links in ("significant", "representative"):
                seen[f"{name} {links} links"] = np.flatnonzero(getattr(value, links))
        elif isinstance(value, gcore.NetFlowResult):
            seen |= fields(name, value, FLOW)
        else:
            seen |= first_client.network(name, value)
            if "regions" not in name:
                seen |= fields(name, value, second_client.NETWORK)
        seen |= frame(f"{name}.to_frame", value.to_frame())
    return thinned(seen)


def subjects():
    """Six sliding results a side. On the second, the chain of links runs backwards."""

    def fitted(data):
        return gcore.sliding_granger(gcore.Recording(data=data, names=NAMES, sfreq=50), 200, pmax=2)

    first = [fitted(series(seed, 400, 4)) for seed in range(6)]
    return first, [fitted(series(seed, 400, 4)[:, ::-1]) for seed in range(6, 12)]


def own_head(folder):
    return {"forward": folder / "head/s1-fwd.fif", "labels": sorted(folder.glob("head/*.label"))}


def objects(folder):
    """What is pickled."""
    first, second = subjects()
    inputs = {"exog": ["rain"], "season": 12, "missing": -9999}
    stacked = pd.DataFrame(series(16, 60), columns=list("abc"))
    stacked.assign(subject=np.repeat(["p", "q"], 30)).to_csv(folder / "stacked.csv", index=False)
    return {
        "inputs": gcore.granger(weather()[:120], 2, **inputs),
        "windows with inputs": gcore.sliding_granger(weather()[:200], 100, pmax=2, **inputs),
        "regions": gcore.granger(series(0, 100, 4), 2, names=NAMES, regions=REGIONS),
        "flow of regions": gcore.net_flow(series(0, 1500, 4), 2, names=NAMES, regions=REGIONS),
        "contrast": gcore.contrast(first, second, regions=REGIONS),
        "correlation": gcore.correlate(first + second, np.arange(12), permutations=199),
        "sources": gcore.source_flow(scalp(0), (8, 12), names=SCALP, sfreq=100, **own_head(folder)),
        "stacked": gcore.read_recording(folder / "stacked.csv"),
    }


def contrasts():
    first, second = subjects()
    arrays, courses = second_client.sides(), second_client.sides(3)
    age = np.random.default_rng(3).uniform(20, 60, 16)
    people = pd.DataFrame({"age": age, "site": list("ab") * 8})
    few = {"permutations": 199}
    keywords = {"alpha": 0.2, "test": "permutation", "correction": "nbs", "threshold": 0.1}
    keywords |= {"names": list("abcd"), "seed": 4, "controls": False, "band": (5, 20), **few}
    keywords |= {"regions": {"ab": ["a", "b"], "cd": ["c", "d"]}}
    wide = np.random.default_rng(4).standard_normal((20, 4, 4))
    return {
        "paired results": gcore.contrast(first, second, True, band=(5, 20)),
        "no controls": gcore.contrast(first, second, controls=False, test="t"),
        "covariates": gcore.contrast(*arrays, covariates=(age[:8], age[8:]), **few),
        "words": gcore.contrast(*arrays, covariates=(people[:8], people[8:]), test="t"),
        "nbs": gcore.contrast(*arrays, correction="nbs", **few),
        "threshold": gcore.contrast(*courses, correction="cluster", threshold=0.2, **few),
        "unequal spread": gcore.contrast(wide[:14], 4 * wide[14:], correction="max", **few),
        "score": gcore.correlate(np.vstack(arrays), np.arange(16), people, test="t"),
        "score over time": gcore.correlate(np.vstack(courses), age, **few),
        "score with keywords": gcore.correlate(
            networks=first + second, score=np.arange(12), covariates=age[:12], **keywords
        ),
    }


def kinds(data):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert gcore.granger(data, 2).instantaneous is not None
    return {own.message.kind for own in caught if own.category is gcore.InputWarning}


def library(folder):
    x, head, long = series(0, 400, 4), own_head(folder), series(0, 1500, 4)
    write_nwb(folder / "depth.nwb")
    event = {"type": "square", "latency": 11.0, "position": 1.0}
    eeg = {"data": series(17).T, "srate": 100.0, "nbchan": 3, "pnts": 150, "trials": 1, "xmin": 0.0}
    eeg["chanlocs"] = np.array([(name,) for name in NAMES[:3]], [("labels", object)])
    eeg["event"] = np.array([tuple(event.values())] * 2, [(key, object) for key in event])
    scipy.io.savemat(folder / "squares.set", {"EEG": eeg})
    wide = pd.DataFrame(series(18, 60), columns=list("abc")).rename_axis("time").reset_index()
    wide.melt("time", var_name="series").to_csv(folder / "long.csv", index=False)
    gaps = np.where(np.arange(1500)[:, None] == 700, np.nan, long)
    raw = mne.io.RawArray(1e-5 * scalp(0).T, mne.create_info(SCALP, 100, "eeg"))
    keywords = {"band": None, "pmax": 6, "alpha": 0.2, "names": SCALP, "sfreq": 100, "seed": 2}
    keywords |= {"forward": mne.read_forward_solution(head["forward"]), "remove_evoked": True}
    keywords |= {"labels": list(map(mne.read_label, head["labels"]))}
    results = objects(folder) | contrasts()
    results |= {
        "exog": gcore.granger(x[:, 1:], 2, "full", intercept=True, exog=x[:, :1]),
        "robust with exog": gcore.granger(x[:, 1:], 2, "robust", exog=x[:, :1], threads=2),
        "seasons": gcore.granger(x, 2, season=[7, 12]),
        "full regions": gcore.granger(x, 2, "full", names=NAMES, regions=REGIONS),
        "flow with exog": gcore.net_flow(long[:, 1:], 2, exog=long[:, :1]),
        "flow with gaps": gcore.net_flow(gaps, 2, missing=np.nan),
        "own means": gcore.granger(results["stacked"], 2),
        "template": gcore.source_flow(raw, band=(8, 12)),
        "sources of trials": gcore.source_flow(x=scalp(1, 4000).reshape(20, 200, 19), **keywords),
        "names": gcore.read_recording(folder / "s0pre.npy", names=NAMES[:3]),
        "long": gcore.read_recording(folder / "long.csv"),
        "nwb": gcore.read_recording(folder / "depth.nwb", variable="depth", event_labels="hand"),
        "xdf": gcore.read_recording(folder / "streams.xdf", variable="amplifier"),
        "tags": gcore.read_recording(folder / "squares.set", event_labels="position"),
    }
    cycle = x + 3 * np.sin(2 * np.pi * np.arange(400) / 12)[:, None]
    troubles = {"wandering": x.cumsum(axis=0), "cycle": cycle, "mixed": mixed()}
    seen = {f"warning of {kind}": kind in kinds(data) for kind, data in troubles.items()}
    drawn = {name: results[name] for name in ("sources", "correlation")}
    return seen | describe(results) | drawings(folder, drawn | {"granger": results["regions"]})


def commands(folder):
    flags = {
        "inputs": "weather.csv --exog rain --season 12 --own-means --missing -9999 -1e30",
        "reject": "eyes.edf --reject auto --bad-labels cough --threads 1",
        "limit": "eyes.edf --reject 150 --eog VEOG",
        "ica": f"eyes.edf --ica {folder / 'ica/eyes-ica.fif'}",
        "mixed": "mixed.edf",
        "sources": "scalp1.edf --sources 8 12 --pmax 4 --alpha 0.1 --seed 1",
    }
    seen = {}
    for name, given in flags.items():
        file, *rest = given.split(maxsplit=2 if name == "ica" else -1)
        seen[f"analyse {name}"], printed = cgci("analyse", folder / file, *rest)
        seen |= table(name, printed)
    seen["init from"] = cgci("init", folder / "new", "--from", folder / "implants")[0]
    seen["init beside"] = cgci("init", folder / "implants")[0]
    for place in ("new", "implants"):  # its guesses may improve
        (study,) = yaml.safe_load((folder / place / "config.yaml").read_bytes())["studies"].values()
        seen[f"init {place} finds the dataset"] = "bids" in study
    return seen


def unpack(name, folder):
    """A result file that `workflow` wrote in release 3."""
    path = folder / f"{name}.h5"
    path.write_bytes(gzip.decompress((Path(__file__).parent / f"{name}.h5.gz").read_bytes()))
    return path


def files(folder):
    seen = {}
    for path in (unpack(name, folder) for name in FILES):
        with gcore.load(path) as result:
            seen |= loaded(path.name, result)
            seen[f"{path.name} kinds"] = [note.kind for note in result.notes]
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
    return seen | published(folder / "results")


def published(results):
    seen = {}
    for name in json.loads((results / "published.json").read_text()):
        if name.endswith(".h5"):
            seen[name] = "present"
            # A study's other recordings are alike, and their numbers reach the study's file.
            if not re.search(r"/(s[1-8]p|s0post|scalp[23]|sub-[23])", name):
                with h5py.File(results / name, locking=False) as file:
                    seen |= stored(name, file)
    for name in [name for name in seen if name.endswith("@filter")]:  # it may gain entries
        seen |= {f"{name} {key}": value for key, value in json.loads(seen.pop(name)).items()}
    for path in sorted(results.glob("report/*/**/*.*")):
        name = path.relative_to(results).as_posix()
        seen[name] = "present"
        if path.suffix == ".csv":
            text = path.read_text(encoding="utf-8-sig")
            if path.parent.name != "figures":
                seen |= table(name, text)
            else:  # its rows follow what is drawn, which may change
                header = next(csv.reader(text.splitlines()))
                seen |= {f"{name}:{n}:{column}": "present" for n, column in enumerate(header)}
    return seen


def without_wording(name, value):
    return "present" if UNPINNED.search(name) else second_client.without_wording(name, value)


def observe(part, folder: Path):
    """What one part sees, as JSON would hold it."""
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore")
        if part == "files":  # their wording is already written
            return thinned(files(folder))
        write_inputs(folder)
        seen = plain(globals()[part](folder))
    # Antisymmetric links have no skewness, so rounding decides between no ratio and a ratio of 1.
    seen = {k: v for k, v in seen.items() if not (k.endswith("spread_ratio") and v in (None, 1))}
    return thinned({name: without_wording(name, value) for name, value in seen.items()})
