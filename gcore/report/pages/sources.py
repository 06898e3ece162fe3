"""The flow between cortical regions within single recordings."""

from typing import NamedTuple

import numpy as np

from gcore.base.columns import Columns, long_table, stacked
from gcore.report.figures.brain import draw_brain
from gcore.report.figures.canvas import Scale
from gcore.report.pages.folder import Report
from gcore.report.words.directions import lobe_flows
from gcore.report.words.terms import COARSE, counted, measure_title
from gcore.store.networks import Measured, source_states
from gcore.store.recording import RecordingResult

_MOST_DRAWN, _MOST_ROWS = 6, 60


class _Tested(NamedTuple):
    """One state of one recording."""

    recording: str
    state: str
    row: int
    regions: Measured
    lobes: Measured

    def table(self, networks: Measured) -> Columns:
        numbers = {
            "flow": networks.read(self.row),
            "pvalue": networks.pvalue[self.row],
            "significant": networks.significant[self.row],
        }
        if networks.representative is not None:
            numbers["representative"] = networks.representative[self.row]
        axes = {"recording": [self.recording], "state": [self.state]}
        return long_table(axes | dict.fromkeys(("driver", "response"), networks.names), numbers)


def show_source_flows(
    report: Report, recordings: list[RecordingResult], total: int, doubts: dict[str, str]
) -> None:
    """``recordings`` are the first of that many."""
    tested = [
        _Tested(recording.name, state, row, sources, sources.lobes)
        for recording in recordings
        if (sources := source_states(recording)) and sources.lobes
        for row, state in enumerate(sources.states or [])
    ]
    if not tested:
        return
    tables = {
        "source_lobes.csv": stacked([each.table(each.lobes) for each in tested]),
        "source_links.csv": stacked([each.table(each.regions) for each in tested]),
    }
    for name, columns in tables.items():
        columns["doubt"] = np.array([doubts[each] for each in columns["recording"]], dtype=object)
        report.save_table(name, columns)
    report.heading("Flow between cortical regions within single recordings")
    first = "the first " if total > len(recordings) else ""
    report.text(
        f"{COARSE} source_lobes.csv and source_links.csv have every pair of"
        f" {first}{counted(len(recordings), 'recording')}."
    )
    report.caveats(dict.fromkeys(doubts[recording.name] for recording in recordings))
    rows = [[each.recording, each.state, lobe_flows(each.lobes, each.row)] for each in tested]
    report.table(["Recording", "State", "Between lobes"], rows[:_MOST_ROWS])
    drawn = [each for each in tested if not each.regions.skipped[each.row]][:_MOST_DRAWN]
    flows = [each.regions.read(each.row) for each in drawn]
    scale = Scale.over(measure_title(tested[0].regions.label), flows, signed=True)
    for each, flow in zip(drawn, flows, strict=True):
        title, regions = f"{each.recording}, {each.state}", each.regions
        assert regions.anatomy
        assert regions.representative is not None
        shown, significant = regions.representative[each.row], regions.significant[each.row]
        canvas = draw_brain(regions.anatomy.brain, flow, shown, scale, title, significant)
        caption = (
            f"Arrows are the links that represent the {np.count_nonzero(significant):,} significant"
            " ones, which the matrix dots."
        )
        with report.folded(title, opened=each is drawn[0]):
            report.figure(f"sources {title}", canvas, caption, each.table(regions))
