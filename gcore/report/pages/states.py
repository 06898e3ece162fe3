"""The tests between a study's states, on its page."""

from typing import Any

import numpy as np

from gcore.base.columns import Columns, to_rows
from gcore.report.conclusions.states import outcome_of
from gcore.report.figures.canvas import channel_labels
from gcore.report.figures.states import draw_states
from gcore.report.layout.state_order import StateOrder
from gcore.report.pages.folder import Report
from gcore.report.words.terms import model_name
from gcore.report.words.verdicts import verdict
from gcore.store.study import StateComparison, StudyResult

_MOST_ROWS = 10


def show_states(report: Report, study: StudyResult, strengths: Columns) -> None:
    if not any(analysis.tests["episodes"].any() for analysis in study.analyses):
        return
    report.heading("Mean strength by state")
    caption = "The mean over all links. Each line is one episode."
    report.figure("state_differences", draw_states(study), caption, strengths, preview=True)
    order = StateOrder.of(study)
    tests = [
        (analysis, test)
        for analysis in [*study.analyses, *study.band_analyses]
        for test in to_rows(order.as_contrasted(analysis.tests))[:_MOST_ROWS]
        if test["episodes"]
    ]
    caption = "Paired t-tests of all windows, not corrected for the number of rows."
    if study.contrasts:
        caption += (
            " Where a contrast asks the same, report that. This table subtracts as the contrast"
            " does; state_tests.csv always takes the later state minus the earlier."
        )
    rows = [
        [*_about(study, analysis, test), test["episodes"], *_decided(study, test)]
        for analysis, test in tests
        if np.isfinite(test["p_t"])
    ]
    if rows:
        header = ["Model", "States", "Episodes", "Difference", "p", "Verdict"]
        report.table(header, rows, caption=caption)
    if not study.contrasts:
        _show_channels(report, study)
    with report.folded("The same tests of the index itself, which do not decide"):
        rows = [
            [
                *_about(study, analysis, test),
                test["mean_second"] - test["mean_first"],
                test["p_t"],
                test["p_wilcoxon"],
                f"{test['remark']} {test['caveat']}",
            ]
            for analysis, test in tests
        ]
        report.table(["Model", "States", "Difference", "p (t)", "p (Wilcoxon)", "Caveats"], rows)


def _about(study: StudyResult, analysis: StateComparison, test: dict[str, Any]) -> list[str]:
    model = model_name(analysis, study.analyses, briefly=True)
    band = f", {analysis.band}" if analysis.band else ""
    return [model + band, f"{test['second']} − {test['first']}"]


def _decided(study: StudyResult, test: dict[str, Any]) -> list[Any]:
    control, difference, pvalue = outcome_of(test, study.is_mixed)
    doubt = "in doubt" if test.get("doubt") else None
    return [difference, pvalue, verdict(control, pvalue, study.alpha, doubt)]


def _show_channels(report: Report, study: StudyResult) -> None:
    rows, labels = [], dict(zip(study.names, channel_labels(study.names), strict=True))
    for analysis in study.analyses:
        outcomes = [(outcome_of(t, study.is_mixed), t) for t in to_rows(analysis.channel_tests)]
        found = [each for each in outcomes if each[0].pvalue <= study.alpha]
        for outcome, test in sorted(found, key=lambda each: each[0].pvalue)[:_MOST_ROWS]:
            channel = labels[test["channel"]]
            rows.append([*_about(study, analysis, test), channel, *outcome[1:]])
    if rows:
        caption = (
            "The clearest changes of out-strength that the same test finds; channel_tests.csv has"
            " all."
        )
        header = ["Model", "States", "Channel", "Difference", "Corrected p"]
        report.table(header, rows, caption=caption)
