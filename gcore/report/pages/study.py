"""A study's report: its answers in view, and all else folded away below them."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.columns import long_table
from gcore.measures.strengths import out_strength
from gcore.report.conclusions.contrasts import conclusions_of
from gcore.report.figures.canvas import Scale, channel_labels
from gcore.report.figures.episodes import Episode, draw_episode
from gcore.report.figures.networks import Network, Nodes
from gcore.report.layout.geometry import strongest_links
from gcore.report.pages.all_tests import show_all_tests
from gcore.report.pages.answers import show_actions, show_answers, show_evidence
from gcore.report.pages.checks import show_checks
from gcore.report.pages.equipment import doubts_by_recording
from gcore.report.pages.event_locked import show_event_locked
from gcore.report.pages.folder import Report
from gcore.report.pages.methods import show_study_methods
from gcore.report.pages.outflow import show_outflows
from gcore.report.pages.recording_links import show_recording_links
from gcore.report.pages.sources import show_source_flows
from gcore.report.pages.states import show_states
from gcore.report.tables.contrasts import contrast_tables
from gcore.report.tables.studies import course_table, episode_table, state_tables
from gcore.report.words.terms import counted, model_name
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
    conclusions = conclusions_of(study)
    show_answers(report, study, conclusions)
    show_actions(report, study)
    show_evidence(report, study, conclusions)
    total = len((study.recordings or {}).get("recording", ()))
    strengths, trials_lead = tables["episode_strengths.csv"], recordings[0].trials_lead
    has_state_tests = any(
        np.isfinite(each.tests["p_t"].astype(float)).any() for each in study.analyses
    )
    # Where nothing was tested, what can be shown of the recordings is the result.
    only_describes = not (conclusions or has_state_tests)
    if not trials_lead:
        with report.section("States", opened=not conclusions):
            show_states(report, study, strengths)
    with report.section("Around each event"):
        show_event_locked(report, study, recordings, total)
    if conclusions:
        with report.section("All tests of each contrast"):
            show_all_tests(report, study)
    with report.section("Single recordings", opened=only_describes):
        doubts = doubts_by_recording(study)
        show_source_flows(report, recordings, total, doubts)
        show_recording_links(report, recordings, total, doubts)
        if not trials_lead:
            _show_windows(report, study, recordings)
    if trials_lead and recordings[0].has_windows:
        with report.section("Single windows, which are no findings of this study"):
            report.text(_OF_SINGLE_WINDOWS)
            show_states(report, study, strengths)
            _show_windows(report, study, recordings)
    with report.section("Checks"):
        show_checks(report, study)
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
