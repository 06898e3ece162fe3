"""A simulation's report: the paper's Tables 1 to 4 and Figures 3 and 4."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from gcore.report.output import figure, save_table
from gcore.report.simulation_tables import cell_table, pair_table, term_table
from gcore.store.simulation import Cell, SimulationResult

_MOST_CHANNELS_BY_PAIR = 6


def report_simulation(result: SimulationResult, folder: Path) -> None:
    save_table(folder / "scores.csv", result.summary)
    save_table(folder / "comparisons.csv", result.comparisons)
    save_table(folder / "cells.csv", cell_table(result))
    save_table(folder / "terms.csv", term_table(result))
    save_table(folder / "pairs.csv", pair_table(result))
    fitted = [cell for cell in result.cells if cell.rules]
    if fitted:
        _draw_mcc(result, fitted, folder / "mcc.png")
    for channels, samples in sorted({cell.setting[:2] for cell in fitted}):
        cells = [cell for cell in fitted if cell.setting[:2] == (channels, samples)]
        _draw_pairs(result, cells, folder / f"pairs_K{channels}_N{samples}.png")


def _draw_mcc(result: SimulationResult, cells: list[Cell], path: Path) -> None:
    selectors = list(dict.fromkeys(cell.selector for cell in cells))
    sizes, lengths, orders = (
        sorted(set(axis)) for axis in zip(*(c.setting for c in cells), strict=True)
    )
    title = f"{result.name} (synthetic): mean MCC ± SD, rule '{result.correction}'"
    with figure(path, title, 1.5 + 4 * len(lengths), 0.6 + 2.9 * len(orders)) as drawn:
        grid = drawn.subplots(len(orders), len(lengths), sharey=True, squeeze=False)
        for (row, column), axes in np.ndenumerate(grid):
            for index, channels in enumerate(sizes):
                own = [c for c in cells if c.setting == (channels, lengths[column], orders[row])]
                mcc = [cell.under(result.correction).scores["mcc"] for cell in own]
                shift = 0.5 * ((index + 0.5) / len(sizes) - 0.5)
                axes.errorbar(
                    [selectors.index(cell.selector) + shift for cell in own],
                    [np.nanmean(values) for values in mcc],
                    [np.nanstd(values, ddof=len(values) > 1) for values in mcc],
                    fmt="osD^v"[index % 5],
                    label=f"K = {channels}",
                )
            axes.set_xticks(range(len(selectors)), selectors, rotation=45, ha="right")
            axes.set(title=f"N = {lengths[column]}, pmax = {orders[row]}", ylabel="MCC")
            axes.grid(axis="y", alpha=0.3)
        handles, labels = grid[0, 0].get_legend_handles_labels()
        drawn.legend(handles, labels, loc="outside right center")


def _draw_pairs(result: SimulationResult, cells: list[Cell], path: Path) -> None:
    selectors = list(dict.fromkeys(cell.selector for cell in cells))
    orders = sorted({cell.pmax for cell in cells})
    title = (
        f"{result.name} (synthetic), N = {cells[0].samples}: the index over"
        f" {cells[0].realisations} realisations. True links are blue.\nAbove each box: how often"
        f" it was detected under the rule '{result.correction}'."
    )
    with figure(path, title, 7.5 * len(orders), 1 + 1.9 * len(selectors)) as drawn:
        grid = drawn.subplots(len(selectors), len(orders), squeeze=False)
        for axes in grid.flat:
            axes.set_axis_off()
        for cell in cells:
            _draw_boxes(grid[selectors.index(cell.selector), orders.index(cell.pmax)], result, cell)


def _draw_boxes(axes: Axes, result: SimulationResult, cell: Cell) -> None:
    values, detections = cell.cgci[()], cell.under(result.correction).detections
    pairs = ~np.eye(cell.channels, dtype=bool)
    if cell.channels <= _MOST_CHANNELS_BY_PAIR:
        boxes = [
            (f"{i + 1}→{j + 1}", values[:, i, j], cell.truth[i, j], str(detections[i, j]))
            for i, j in np.argwhere(pairs)
        ]
    else:
        kinds = (("true links", cell.truth, True), ("other pairs", pairs & ~cell.truth, False))
        boxes = [
            (name, values[:, mask].ravel(), real, f"{detections[mask].mean() / cell.fitted:.1%}")
            for name, mask, real in kinds
            if mask.any()
        ]
    labels, samples, real, counts = zip(*boxes, strict=True)
    axes.set_axis_on()
    parts = axes.boxplot(
        [sample[~np.isnan(sample)] for sample in samples],
        tick_labels=labels,
        patch_artist=True,
        showfliers=False,
        medianprops={"color": "black"},
    )
    for box, is_real in zip(parts["boxes"], real, strict=True):
        box.set_facecolor("#7db8e8" if is_real else "white")
    axes.secondary_xaxis("top").set_xticks(range(1, len(counts) + 1), counts, fontsize=7)
    axes.tick_params(axis="x", labelsize=7)
    axes.set_ylabel(f"{cell.selector}, pmax {cell.pmax}\n{cell.measure}")
