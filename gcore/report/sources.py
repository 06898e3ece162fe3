"""The flow between cortical regions within single recordings."""

from itertools import islice

import numpy as np

from gcore.base.columns import Columns, long_table, stacked
from gcore.report.figures.brain import draw_brain
from gcore.report.figures.canvas import Scale
from gcore.report.folder import Report
from gcore.report.wording import COARSE, counted, lobe_flows
from gcore.store.nodes import SourceStates
from gcore.store.recording import RecordingResult

_MOST_DRAWN, _MOST_ROWS = 6, 60


def show_source_flows(
    report: Report, recordings: list[RecordingResult], total: int, doubts: dict[str, str]
) -> None:
    """``recordings`` are the first of that many."""
    tested = [
        (recording, sources, state)
        for recording in recordings
        if (sources := recording.sources)
        for state in range(len(sources.states))
    ]
    if not tested:
        return
    for name, table in (("source_lobes.csv", _lobes), ("source_links.csv", _links)):
        columns = stacked([table(r.name, sources, s) for r, sources, s in tested])
        columns["doubt"] = np.array([doubts[each] for each in columns["recording"]], dtype=object)
        report.save_table(name, columns)
    report.heading("Flow between cortical regions within single recordings")
    first = "the first " if total > len(recordings) else ""
    report.text(
        f"{COARSE} source_lobes.csv and source_links.csv have every pair of"
        f" {first}{counted(len(recordings), 'recording')}."
    )
    report.caveats(dict.fromkeys(doubts[recording.name] for recording in recordings))
    rows = [[r.name, sources.states[s], lobe_flows(sources, s)] for r, sources, s in tested]
    report.table(["Recording", "State", "Between lobes"], rows[:_MOST_ROWS])
    drawn = list(islice((each for each in tested if not each[1].skipped[each[2]]), _MOST_DRAWN))
    scale = Scale.over("Source flow", (sources.flow[s] for _, sources, s in drawn), signed=True)
    for index, (recording, sources, state) in enumerate(drawn):
        title = f"{recording.name}, {sources.states[state]}"
        flow, shown = sources.flow[state], sources.representative[state]
        significant = sources.significant[state]
        canvas = draw_brain(sources.anatomy.brain, flow, shown, scale, title, significant)
        caption = (
            f"Arrows are the links that represent the {np.count_nonzero(significant):,} significant"
            " ones, which the matrix dots."
        )
        with report.folded(title, opened=not index):
            report.figure(
                f"sources {title}", canvas, caption, _links(recording.name, sources, state)
            )


def _links(recording: str, sources: SourceStates, state: int) -> Columns:
    names = ("flow", "pvalue", "significant", "representative")
    numbers = {name: getattr(sources, name)[state] for name in names}
    return long_table(_axes(recording, sources.states[state], sources.names), numbers)


def _lobes(recording: str, sources: SourceStates, state: int) -> Columns:
    names = ("flow", "pvalue", "significant")
    numbers = {name: getattr(sources, f"lobe_{name}")[state] for name in names}
    return long_table(_axes(recording, sources.states[state], sources.lobes), numbers)


def _axes(recording: str, state: str, nodes: list[str]) -> dict[str, list[str]]:
    return {"recording": [recording], "state": [state], "driver": nodes, "response": nodes}
