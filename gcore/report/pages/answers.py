"""The top of a study's page: each answer, what needs action, and what each answer rests on."""

from collections.abc import Sequence

from gcore.base.columns import Columns, long_table, stacked, to_rows
from gcore.report.conclusions.contrasts import Conclusion
from gcore.report.conclusions.states import outcome_of
from gcore.report.figures.answer import draw_answer, findings_to_draw, networks_to_draw
from gcore.report.layout.state_order import StateOrder
from gcore.report.pages.folder import Report
from gcore.report.tables.answers import answers_csv, findings_csv, findings_table, settings_table
from gcore.report.words.answers import question, trust
from gcore.report.words.headlines import MOST_IN_FULL, PASTE, study_answers
from gcore.report.words.terms import COARSE, counted
from gcore.report.words.verdicts import MEANINGS, finding_name
from gcore.store.study import StudyResult

# What is beyond these is folded away, so that the page can be read in a few minutes.
_MOST_ANSWERS, _MOST_ACTIONS, _MOST_OPENED = 8, 5, 3
_MOST_FINDINGS, _MOST_UNDER_SETTINGS = 8, 8
_MOST_FOLDED_ROWS = 200


def show_answers(report: Report, study: StudyResult, conclusions: Sequence[Conclusion]) -> None:
    answers = study_answers(study, conclusions)
    for place, (title, sentence) in enumerate(answers[:_MOST_ANSWERS]):
        report.answer(title, sentence)
        if 0 < len(conclusions) <= MOST_IN_FULL:
            report.items(trust(conclusions[place]))
    if rest := answers[_MOST_ANSWERS:]:
        with report.folded(counted(len(rest), "further answer")):
            for title, sentence in rest:
                report.answer(title, sentence)
    controls = [conclusion.control for conclusion in conclusions]
    if not conclusions:
        rows = (row for analysis in study.analyses for row in to_rows(analysis.tests))
        controls = [outcome_of(row, study.is_mixed).control for row in rows]
    for control in dict.fromkeys(filter(None, controls)):
        report.aside(MEANINGS[control])
    if conclusions:
        report.save_table("answers.csv", answers_csv(conclusions))
        report.save_table("findings.csv", findings_csv(conclusions))


def show_actions(report: Report, study: StudyResult) -> None:
    actions = [row["note"] for row in to_rows(study.advice or {}) if row["needs_action"]]
    if not actions:
        return
    with report.section("What needs action", opened=True):
        report.caveats(actions[:_MOST_ACTIONS])
        if rest := actions[_MOST_ACTIONS:]:
            with report.folded(f"{len(rest)} more, which matter less"):
                report.caveats(rest)
        if study.config_lines:
            report.text(PASTE)
            report.code(study.config_lines)


def show_evidence(report: Report, study: StudyResult, conclusions: Sequence[Conclusion]) -> None:
    """Give each answer its figure, its findings, and the settings under which they hold."""
    order = StateOrder.of(study)
    tested = [conclusion for conclusion in conclusions if conclusion.is_tested]
    sound = [conclusion for conclusion in tested if not conclusion.is_in_doubt]
    opened = sorted(sound, key=lambda conclusion: not conclusion.findings)[:_MOST_OPENED]
    for conclusion in tested:
        title = question(conclusion) + (", in doubt" if conclusion.is_in_doubt else "")
        with report.section(title, opened=any(conclusion is each for each in opened)):
            if len(conclusions) > MOST_IN_FULL:
                report.items(trust(conclusion))
            if conclusion.findings:
                _show_findings(report, conclusion, order)
            if len(conclusion.settings) > 1 and any(conclusion.found):
                caption = "A dot marks each setting under which a finding is significant."
                _show_rows(report, *settings_table(conclusion), _MOST_UNDER_SETTINGS, caption)


def _show_findings(report: Report, conclusion: Conclusion, order: StateOrder) -> None:
    contrast = conclusion.contrast
    sentences = []
    if networks_to_draw(conclusion):
        sentences.append("Dots and arrows mark the findings; arrows go from driver to response.")
    if contrast.times is not None:
        sentences.append("Lines are means ± their standard error, and squares significant times.")
    elif contrast.scores is None:
        sentences.append("Bars are means.")
    if contrast.anatomy:
        sentences.append(COARSE)
    canvas, numbers = draw_answer(conclusion, order), _drawn_numbers(conclusion)
    report.figure(f"answer {contrast.name[:40]}", canvas, " ".join(sentences), numbers)
    if len(conclusion.findings) > 1:  # the answer itself gives the numbers of one
        caption = "Links and each kind of strength are corrected by themselves; intervals are not."
        if not contrast.sides and not all(finding.interval for finding in conclusion.findings):
            caption += " An interval that assumes normal values is left out where it includes 0."
        table = findings_table(conclusion, conclusion.findings)
        _show_rows(report, *table, _MOST_FINDINGS, caption)


def _show_rows(
    report: Report, header: list[str], rows: list[list[object]], in_view: int, caption: str
) -> None:
    report.table(header, rows[:in_view], caption=caption)
    if rest := rows[in_view:]:
        with report.folded(f"{len(rest):,} more"):
            report.table(header, rest[:_MOST_FOLDED_ROWS], caption="findings.csv has all.")


def _drawn_numbers(conclusion: Conclusion) -> Columns:
    contrast, parts = conclusion.contrast, []
    for drawn in networks_to_draw(conclusion):
        axes = {"panel": [drawn.network.title]}
        axes |= dict.fromkeys(("driver", "response"), drawn.tests.names)
        cells = {"value": drawn.network.values, "significant": drawn.network.significant}
        parts.append(long_table(axes, cells))
    for finding in findings_to_draw(conclusion):
        times = {} if contrast.times is None else {"time": contrast.times}
        at = (slice(None), *finding.at[1:]) if times else finding.at
        for side in contrast.by_side(finding.tests, at):
            about = {"panel": [finding_name(finding)], "side": [side.name], "unit": side.units}
            parts.append(long_table(about | times, {"value": side.values}))
    return stacked(parts)
