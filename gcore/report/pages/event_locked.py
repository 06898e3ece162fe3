"""What happens around each kind of event, and how the trials were fitted."""

from itertools import groupby
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.columns import Columns, long_table, stacked
from gcore.base.controls import BEYOND_BACKGROUND
from gcore.measures.registry import INDEX, key_of
from gcore.recordings.labels import channel_keys, short_labels
from gcore.report.figures.event_locked import draw_event_locked
from gcore.report.layout.geometry import strongest_links
from gcore.report.pages.folder import Report
from gcore.report.words.terms import counted, joined, model_name
from gcore.store.contrast import Contrast
from gcore.store.recording import ALL_TRIALS, RecordingResult
from gcore.store.study import StudyResult
from gcore.studies.caveats import Troubles
from gcore.studies.event_locked import EventLocked

_LEADING_LINKS, _MOST_CONDITIONS = 3, 12
_CAPTION = (
    "Each window is one model of all trials. A blue line marks a significant rise of the outflow"
    " above its baseline, and a green one a fall. It is thick where that is beyond background, and"
    " so beyond the evoked response."
)


def show_event_locked(
    report: Report, study: StudyResult, recordings: list[RecordingResult], total: int
) -> None:
    """Show each condition's course. ``recordings`` are the first of ``total``."""
    tests = (c for c in study.contrasts if c.baseline and key_of(c.measure) == INDEX)
    by_condition = [list(peers) for _, peers in groupby(tests, lambda contrast: contrast.name)]
    for peers in by_condition[:_MOST_CONDITIONS]:
        courses = [EventLocked(recordings, n, c.second) for n, c in enumerate(peers)]
        if not courses[0].parts:
            continue
        report.heading(f"Around '{peers[0].second}'")
        if total > 1:
            count = len(courses[0].parts)
            report.text(f"The colours are means over {count} of the {total} recordings.")
        if len(peers) == 1:
            _show(report, peers[0], courses[0], "")
            continue
        for index, (contrast, course) in enumerate(zip(peers, courses, strict=True)):
            with report.folded(model_name(contrast, peers), opened=not index):
                _show(report, contrast, course, model_name(contrast, peers, briefly=True))


def _show(report: Report, contrast: Contrast, course: EventLocked, model: str) -> None:
    assert contrast.baseline
    end = contrast.baseline[-1]
    baseline = contrast.baseline if len(contrast.baseline) > 1 else [end - contrast.window, end]
    changes, labels = _significant_changes(contrast, course), short_labels(course.names)
    rise = course.rise(course.peak(changes)[0], baseline)
    links = strongest_links(rise, rise > 0)[::-1][:_LEADING_LINKS].tolist()
    each = {(i, j): course.spectrum(i, j) for i, j in links}
    spectra = {link: values for link, values in each.items() if values is not None}
    named = {f"{labels[i]} → {labels[j]}": values for (i, j), values in spectra.items()}
    canvas = draw_event_locked(course, contrast.measure, baseline, changes, named)
    caption = _CAPTION
    if not course.highest_frequency:
        caption += " Set 'bands' for maps by frequency."
    name = f"around {contrast.second[:24]} {model}".strip()
    report.figure(name, canvas, caption, _numbers(course, changes, spectra))


def _significant_changes(contrast: Contrast, course: EventLocked) -> list[Floats]:
    """The signs (times, K) of the outflow's changes: of the index, and beyond background."""
    level, found = contrast.level("out_strength"), []
    if not level or contrast.times is None:
        return []
    keys = channel_keys(level.names)
    channels = [keys.index(key) for key in channel_keys(course.names)]
    rows = np.abs(contrast.times[:, None] - course.times).argmin(axis=1)
    for tests in filter(None, (level, level.tests.get(BEYOND_BACKGROUND))):
        found.append(np.zeros(course.outflow.shape))
        found[-1][rows] = np.where(tests.significant, np.sign(tests.difference), 0)[:, channels]
    return found


def _numbers(course: EventLocked, changes: list[Floats], spectra: dict[Any, Floats]) -> Columns:
    def table(quantity: str, axes: dict[str, Any], **arrays: Floats) -> Columns:
        return long_table({"quantity": [quantity]} | axes, arrays)

    names, (peak, _) = course.names, course.peak(changes)
    signs = dict(zip(("change", "change_beyond_background"), changes, strict=False))
    parts = [
        table("outflow", {"time": course.times, "channel": names}, value=course.outflow, **signs),
        table("evoked", {"time": course.sample_times, "channel": names}, value=course.evoked),
        table(
            "network",
            {"time": [course.times[peak]], "driver": names, "response": names},
            value=course.networks[peak],
        ),
    ]
    for (i, j), values in spectra.items():
        axes = {"driver": [names[i]], "response": [names[j]], "time": course.times}
        parts.append(table("spectrum", axes | {"frequency": course.frequencies}, value=values))
    return stacked(parts)


def describe_trials(study: StudyResult, recordings: list[RecordingResult], total: int) -> list[str]:
    """Return the sentences of the methods text that say how the trials were fitted."""
    analyses = [recording.event_locked[0] for recording in recordings if recording.event_locked]
    if not (fitted := [analysis for analysis in analyses if not all(analysis.skipped)]):
        return ["No trial could be used, so nothing was fitted across trials."] if analyses else []
    counts: dict[str, list[int]] = {}
    for number, analysis in enumerate(analyses):
        for row in np.flatnonzero(analysis.pack == ALL_TRIALS):
            counts.setdefault(analysis.condition[row], [0] * len(analyses))[number] = (
                analysis.trials[row]
            )
    numbers = [f"{_range(of_each)} of '{condition}'" for condition, of_each in counts.items()]
    unit = "s" if recordings[0].sfreq else "samples"
    where = " in each recording" if total > 1 else ""
    if total > len(recordings):
        where = f" in each of the first {len(recordings)} recordings"
    first, specs = fitted[0], recordings[0].provenance["settings"]["trials"]
    packs = joined([spec["rule"]["per_fit"] for spec in specs], "or")
    evoked = ""
    if specs[0]["rule"]["remove_evoked"]:
        evoked = "Each condition's mean trial was subtracted first."
    sentences = [
        f"Each window from {round(first.start[0], 6) + 0:g} to"
        f" {round(first.start[-1] + first.window, 6):g} {unit} around the event was fitted across"
        f" the trials of a condition, of which there were {joined(numbers)}{where}.",
        evoked,
        f"For the tests, the trials were split into separate packs of {packs}, each of which was"
        " fitted by itself.",
        *(_baseline(c.baseline, unit) for c in study.contrasts if c.baseline and c.levels),
    ]
    every = [analysis for recording in recordings for analysis in recording.event_locked]
    sentences += sum(map(Troubles.of, every), Troubles()).notes("of trials")
    skipped = sum(bool(reason) for analysis in every for reason in analysis.skipped)
    damped = sum(
        int(np.sum(analysis.damping[()] < 1)) for analysis in every if analysis.damping is not None
    )
    if skipped:
        sentences.append(f"{counted(skipped, 'fit')} of trials failed.")
    if damped:
        sentences.append(f"{counted(damped, 'unstable model')} had to be damped.")
    return list(dict.fromkeys(sentences))


def _baseline(times: list[float], unit: str) -> str:
    if len(times) == 1:
        return f"The baseline was the last window that ended by {times[0]:g} {unit}."
    return (
        f"The baseline ran from {times[0]:g} to {times[1]:g} {unit}. Each window after the event"
        " was compared with one of its windows, which were taken in turn."
    )


def _range(counts: list[int]) -> str:
    return " to ".join(dict.fromkeys(map(str, (min(counts), max(counts)))))
