"""A simulation's report: the paper's Tables 1 to 4 and Figures 3 and 4."""

from pathlib import Path

from gcore.base.columns import to_rows
from gcore.report.figures.scores import box_table, draw_boxes, draw_mcc, mcc_table
from gcore.report.pages.folder import Report
from gcore.report.pages.methods import show_simulation_methods
from gcore.report.tables.simulations import cell_table, pair_table, term_table
from gcore.store.simulation import SimulationResult


def report_simulation(result: SimulationResult, folder: Path) -> None:
    report = Report(folder, f"{result.name} (synthetic)")
    report.save_table("scores.csv", result.summary)
    report.save_table("comparisons.csv", result.comparisons)
    report.save_table("cells.csv", cell_table(result))
    report.save_table("terms.csv", term_table(result))
    report.save_table("pairs.csv", pair_table(result))
    with report.section("Findings", opened=True):
        _show_scores(report, result)
    with report.section("Checks", opened=True):
        _show_checks(report, result)
    show_simulation_methods(report, result)
    report.save_page()


def _show_scores(report: Report, result: SimulationResult) -> None:
    fitted = [cell for cell in result.cells if cell.rules]
    if fitted:
        scores = mcc_table(result, fitted)
        caption = f"Mean ± SD over the realisations, under the rule '{result.correction}'."
        report.figure("mcc", draw_mcc(scores), caption, scores, preview=True)
        header = ["Channels", "Samples", "Lags", "Selector", "Mean MCC", "SD"]
        rows = (list(row.values()) for row in to_rows(scores))
        report.table(header, rows, caption="scores.csv has all scores under all rules.")
    for channels, samples in sorted({cell.setting[:2] for cell in fitted}):
        boxes = box_table(result, [c for c in fitted if c.setting[:2] == (channels, samples)])
        caption = (
            f"The index with {channels} channels and {samples} samples: median, quartiles, and 5th"
            " to 95th percentile. True links are blue. Above each box: how often it was detected."
        )
        name = f"pairs_K{channels}_N{samples}"
        report.figure(name, draw_boxes(boxes), caption, boxes, preview=True)


def _show_checks(report: Report, result: SimulationResult) -> None:
    report.order(result.order_curve)
    notes = [f"{c.title}: {c.not_applicable}" for c in result.cells if c.not_applicable]
    report.caveats(notes + result.notes)
    if not notes + result.notes:
        report.text("Every cell was fitted, with nothing to note.")
