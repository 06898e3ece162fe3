"""A study's report: the findings, then the checks, then the methods."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.columns import Columns, long_table, to_rows
from gcore.base.controls import BEYOND_BACKGROUND, BEYOND_MIXING
from gcore.measures.strengths import out_strength
from gcore.report.figures.canvas import Scale, channel_labels
from gcore.report.figures.episodes import Episode, draw_episode
from gcore.report.figures.networks import Network, Nodes
from gcore.report.figures.states import draw_states
from gcore.report.layout.geometry import strongest_links
from gcore.report.layout.state_order import StateOrder
from gcore.report.pages.all_tests import show_contrasts, show_summary
from gcore.report.pages.checks import show_checks
from gcore.report.pages.equipment import doubts_by_recording
from gcore.report.pages.event_locked import show_event_locked
from gcore.report.pages.folder import Report
from gcore.report.pages.methods import show_study_methods
from gcore.report.pages.outflow import show_outflows
from gcore.report.pages.recording_links import show_recording_links
from gcore.report.pages.sources import show_source_flows
from gcore.report.tables.contrasts import contrast_tables
from gcore.report.tables.studies import course_table, episode_table, state_tables
from gcore.report.words.terms import counted, model_name
from gcore.report.words.verdicts import EXPLANATION, verdict_of_row
from gcore.store.recording import RecordingResult
from gcore.store.schema import row_blocks
from gcore.store.study import StudyResult

_MOST_EPISODES = 24
_MOST_NETWORKS, _MOST_ROWS = 6, 10
_OF_SINGLE_WINDOWS = (
    "A window of one trial often has too few samples for its model, and these have no controls."
    " Set 'single_windows' to false to save their time."
)


def report_study(study: StudyResult, recordings: list[RecordingResult], folder: Path) -> None:
    report = Report(folder, f"{study.name} (synthetic)" if study.synthetic else study.name)
    tables = state_tables(study)
    for name, table in (contrast_tables(study.contrasts) | tables).items():
        report.save_table(name, table)
    report.section("Findings")
    total = len((study.recordings or {}).get("recording", ()))
    if study.contrasts:
        show_summary(report, study)
        show_event_locked(report, study, recordings, total)
        show_contrasts(report, study)
    strengths, trials_lead = tables["episode_strengths.csv"], recordings[0].trials_lead
    if not trials_lead:
        _show_states(report, study, strengths)
    doubts = doubts_by_recording(study)
    show_source_flows(report, recordings, total, doubts)
    show_recording_links(report, recordings, total, doubts)
    if not trials_lead:
        _show_windows(report, study, recordings)
    show_checks(report, study)
    if trials_lead and recordings[0].has_windows:
        with report.folded("Single windows, which are no findings of this study"):
            report.text(_OF_SINGLE_WINDOWS)
            _show_states(report, study, strengths)
            _show_windows(report, study, recordings)
    show_study_methods(report, study, recordings)
    report.save_page()


def _show_windows(report: Report, study: StudyResult, recordings: list[RecordingResult]) -> None:
    every = (Episode(r, e) for r in recordings for e in r.episodes["episode"].tolist() or [r.name])
    episodes = list(islice(every, _MOST_EPISODES))
    report.save_table("episode_courses.csv", course_table(episodes))
    # Where whole recordings are contrasted, single ones are a matter for the viewer.
    asked = [contrast for contrast in study.contrasts if not contrast.baseline]
    if study.states or not asked:
        _show_networks(report, study, recordings[0])
        _show_episodes(report, study, episodes)


def _show_states(report: Report, study: StudyResult, strengths: Columns) -> None:
    if not any(analysis.tests["episodes"].any() for analysis in study.analyses):
        return
    report.heading("Mean strength by state")
    if not study.contrasts:
        report.text(EXPLANATION)
    caption = "The mean over all links. Each line is one episode."
    report.figure("state_differences", draw_states(study), caption, strengths, preview=True)
    order = StateOrder.of(study)
    rows = [
        [
            model_name(analysis, study.analyses, briefly=True)
            + (f", {analysis.band}" if analysis.band else ""),
            f"{test['second']} − {test['first']}",
            test["episodes"],
            test["mean_second"] - test["mean_first"],
            test["p_t"],
            test["p_wilcoxon"],
            verdict_of_row(test, test["p_t"] <= study.alpha) if np.isfinite(test["p_t"]) else "",
            f"{test['remark']} {test['caveat']}",
        ]
        for analysis in [*study.analyses, *study.band_analyses]
        for test in to_rows(order.as_contrasted(analysis.tests))[:_MOST_ROWS]
        if test["episodes"]
    ]
    header = ["Model", "States", "Episodes", "Difference", "p (t)", "p (Wilcoxon)"]
    header += ["Verdict", "Caveats"]
    caption = "Of all windows, and not corrected for the number of rows. Verdicts are the t-test's."
    if study.contrasts:
        caption += (
            " Where a contrast asks the same, report that. This table subtracts as the contrast"
            " does; state_tests.csv always takes the later state minus the earlier."
        )
    report.table(header, rows, caption=caption)
    if not study.contrasts:
        _show_channels(report, study)


def _show_channels(report: Report, study: StudyResult) -> None:
    rows, labels = [], dict(zip(study.names, channel_labels(study.names), strict=True))
    for analysis in study.analyses:
        tests = [
            test
            for test in to_rows(analysis.channel_tests)
            if test["q_t"] <= study.alpha or test[BEYOND_BACKGROUND]
        ]
        tests.sort(key=lambda t: (not t[BEYOND_MIXING], not t[BEYOND_BACKGROUND], t["q_t"]))
        rows += [
            [
                model_name(analysis, study.analyses, briefly=True),
                f"{test['second']} − {test['first']}",
                labels[test["channel"]],
                test["mean_second"] - test["mean_first"],
                test["q_t"],
                verdict_of_row(test, test["q_t"] <= study.alpha),
            ]
            for test in tests[:_MOST_ROWS]
        ]
    if rows:
        header = ["Model", "States", "Channel", "Difference", "q (t)", "Verdict"]
        caption = "The clearest significant changes of out-strength; channel_tests.csv has all."
        report.table(header, rows, caption=caption)


def _show_networks(report: Report, study: StudyResult, first: RecordingResult) -> None:
    """Show the first model's mean network in each state, or else in the first recording."""
    analysis, windows = study.analyses[0], first.analyses[0]
    if analysis.state_cgci is not None:
        names, positions, titles = study.names, study.positions, study.states
        means, over = analysis.state_cgci[:_MOST_NETWORKS], "each state's windows, then recordings"
        counts = zip(titles, analysis.windows.sum(axis=0).tolist(), strict=True)
        headings = [f"{state} ({counted(count, 'window')})" for state, count in counts]
    else:
        names, positions, titles = first.names, first.positions, [first.name]
        means, over = _mean_network(windows.cgci)[None], "the windows of the first recording"
        headings = titles
    titles = titles[:_MOST_NETWORKS]
    report.heading("Mean networks")
    scale = Scale.of_links(f"Mean {analysis.measure}", means)
    nodes = Nodes(names, positions)
    canvas = nodes.grid(list(map(Network, headings, means)), scale)
    caption = f"{model_name(analysis, study.analyses)}; the mean over {over}. It is not a test."
    axes = {"network": titles, "driver": names, "response": names}
    report.figure("networks", canvas, caption, long_table(axes, {"mean": means}))
    labels, overall = channel_labels(names), np.nan_to_num(means).sum(axis=0)
    rows = [
        [f"{labels[i]} → {labels[j]}", *means[:, i, j].tolist()]
        for i, j in strongest_links(overall, overall > 0)[::-1][:_MOST_ROWS]
    ]
    report.table(["Link", *titles], rows, caption="The strongest links.")
    outflows = list(map(Network, titles, out_strength(means)))
    show_outflows(report, nodes, names, outflows, analysis.measure)


def _mean_network(stored: Floats) -> Floats:
    total, count = np.zeros((2, *stored.shape[1:]))
    for block in (stored[rows] for rows in row_blocks(stored)):
        total, count = total + np.nansum(block, axis=0), count + np.isfinite(block).sum(axis=0)
    return np.asarray(total / np.where(count, count, np.nan))


def _show_episodes(report: Report, study: StudyResult, episodes: list[Episode]) -> None:
    drawn = [
        (n, episode, episode.mapped) for n, episode in enumerate(episodes, 1) if episode.mapped
    ]
    if not drawn:
        return
    values = np.concatenate([mapped.out_strength.ravel() for _, _, mapped in drawn])
    scale = Scale.over(f"Out-strength ({drawn[0][2].analysis.measure})", [values])
    scale = replace(scale, top=float(np.nanpercentile(values, 99.5)) or scale.top)
    highest = Scale.over("", (c.mean_strength for episode in episodes for c in episode.courses)).top
    caption = "Each channel's out-strength, and the mean. The top colour holds the highest 0.5%."
    report.heading("Episodes over time")
    for number, episode, mapped in drawn:
        with report.folded(episode.title, opened=number == drawn[0][0]):
            canvas = draw_episode(episode, mapped, study.states, scale, highest)
            name = f"episode_{number:02}_{episode.title}"
            report.figure(name, canvas, caption, episode_table(episode), preview=True)
