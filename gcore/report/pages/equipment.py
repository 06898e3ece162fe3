"""The mains hum and the amplifiers' delays on a study's page."""

import numpy as np

from gcore.base.columns import Columns, long_table, to_rows
from gcore.recordings.labels import short_labels
from gcore.report.figures.delays import draw_delays
from gcore.report.pages.folder import Report
from gcore.report.words.terms import counted, joined
from gcore.store.equipment import Amplifiers, StudyEquipment
from gcore.store.study import StudyResult
from gcore.studies.equipment import doubt_of

_MOST_NAMED = 32


def doubts_by_recording(study: StudyResult) -> dict[str, str]:
    """Return for each recording the caveat on its own links, which is empty if there is none."""
    doubts = {row["recording"]: doubt_of([[row]]) for row in to_rows(_of(study).recordings)}
    return {name: doubt and f"Claim no link yet, since {doubt}." for name, doubt in doubts.items()}


def _of(study: StudyResult) -> StudyEquipment:
    assert study.equipment  # a report is only made of a study that this release has computed
    return study.equipment


def show_equipment(report: Report, study: StudyResult) -> None:
    table, amplifiers = _of(study).recordings, _of(study).amplifiers
    assert amplifiers
    report.save_table("equipment.csv", table)
    report.save_table("delays.csv", _delays_table(amplifiers))
    if not (table["hum_db"].any() or amplifiers.names):
        return
    report.heading("Mains hum and the amplifier's delays")
    report.text(f"{_describe_hum(table)} {_describe_amplifiers(amplifiers)}")
    if amplifiers.has_delays.any():
        caption = "Each channel's delay, in samples of the file. A channel above zero lags."
        report.figure("delays", draw_delays(amplifiers), caption, _delays_table(amplifiers))
    if table["hum_db"].any() or len(amplifiers.delays) > 1:
        _show_sides(report, study)


def _describe_hum(table: Columns) -> str:
    humming = table["hum_db"] > 0
    if not humming.any():
        return "No mains hum was found."
    heights, left = table["hum_db"][humming], np.count_nonzero(table["hum_left_db"])
    return (
        f"Hum of {joined([f'{mains:g}' for mains in table['mains'][humming]])} Hz was found in"
        f" {humming.sum()} of {counted(len(humming), 'recording')}, at a median of"
        f" {np.median(heights):.0f} dB above the signal. After preprocessing, it is"
        f" {f'left in {left} of them' if left else 'gone'}."
    )


def _describe_amplifiers(amplifiers: Amplifiers) -> str:
    if not amplifiers.names:
        return "Delays could not be estimated, which takes enough signal from mixed channels."
    sentences = []
    for number, explained in enumerate(amplifiers.explained):
        recordings = counted(int(np.sum(amplifiers.of_recordings == number)), "recording")
        span = np.ptp(list(amplifiers.delays_of(number).values()))
        fit = f"span {span:.2f} samples, and explain {explained:.0%} of the lagged dependence"
        if np.isnan(explained):
            words = "the delays that the config gives were undone"
        elif not amplifiers.has_delays[number]:
            words = f"no delays were found: the best that can be fitted {fit}"
            if amplifiers.is_remixed[number]:
                words += (
                    ". But some channels are combinations of others, as after a new reference or"
                    " ICA, which can hide delays"
                )
        else:
            fate = "were undone" if amplifiers.undone[number] else "are left in"
            words = f"the delays {fit}. They {fate}"
        which = f" (amplifier {number + 1})" if len(amplifiers.delays) > 1 else ""
        sentences.append(f"In {recordings}{which}, {words}.")
    return " ".join(sentences)


def _show_sides(report: Report, study: StudyResult) -> None:
    sides = {
        (contrast.name, side): summary
        for contrast in study.contrasts
        for side, summary in (contrast.equipment or {}).items()
        if len(contrast.equipment or {}) > 1
    }
    rows = [
        [
            *place,
            f"{summary['hum_db']:.0f}",
            f"{summary['hum_left_db']:.0f}",
            "; ".join(
                f"{count} of {'an unknown one' if number == '0' else f'amplifier {number}'}"
                for number, count in summary["amplifiers"].items()
            ),
        ]
        for place, summary in sides.items()
    ]
    if rows:
        header = ["Contrast", "Side", "Hum as recorded (dB)", "Hum left (dB)", "Recordings"]
        report.table(header, rows, caption="Means of each side. equipment.csv has each recording.")


def _delays_table(amplifiers: Amplifiers) -> Columns:
    axes = {"amplifier": np.arange(1, len(amplifiers.delays) + 1), "channel": amplifiers.names}
    columns = {
        "delay": amplifiers.delays,
        "has_delays": amplifiers.has_delays[:, None],
        "undone": amplifiers.undone[:, None],
    }
    return long_table(axes, columns)


def describe_delays(study: StudyResult) -> str:
    """Name the delays that were undone, for the methods paragraph."""
    amplifiers = _of(study).amplifiers
    if not amplifiers or not amplifiers.undone.any():
        return ""
    sentences = []
    if np.isfinite(amplifiers.explained).any():
        sentences.append(
            "The channels' delays were estimated, once for all recordings of an amplifier, as those"
            " that left the least lagged dependence: the mean of ln det Re S − ln det S over the"
            " frequencies of the coherency matrix S."
        )
    for number in np.flatnonzero(amplifiers.undone).tolist():
        delays = amplifiers.delays_of(number)
        listed = zip(short_labels(delays), delays.values(), strict=True)
        named = [
            f"{label} {delay:+.2f}" for label, delay in sorted(listed, key=lambda pair: pair[1])
        ]
        words = ", ".join(named)
        if len(named) > _MOST_NAMED:
            words = f"from {named[0]} to {named[-1]}, as delays.csv lists them"
        recordings = counted(int(np.sum(amplifiers.of_recordings == number)), "recording")
        sentences.append(f"In {recordings}, these delays were undone, in samples: {words}.")
    return " ".join(sentences)
