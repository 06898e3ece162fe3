"""The paper's Figures 3 and 4: how the selectors did on a synthetic system."""

import numpy as np
from matplotlib.axes import Axes

from gcore.base.arrays import Floats
from gcore.base.columns import Columns, from_rows, to_rows
from gcore.report.figures.canvas import COLUMN, PAGE, SMALLEST, Canvas
from gcore.report.layout.colours import series_colour
from gcore.store.simulation import Cell, SimulationResult

_MOST_CHANNELS_BY_PAIR = 6
_QUANTILES = {"p5": 5, "q1": 25, "median": 50, "q3": 75, "p95": 95}


def mcc_table(result: SimulationResult, cells: list[Cell]) -> Columns:
    scores = [cell.under(result.correction).scores["mcc"] for cell in cells]
    rows = [
        (*cell.setting, cell.selector, np.nanmean(values), np.nanstd(values, ddof=len(values) > 1))
        for cell, values in zip(cells, scores, strict=True)
    ]
    return from_rows(["channels", "samples", "pmax", "selector", "mean", "sd"], rows)


def draw_mcc(table: Columns) -> Canvas:
    selectors = list(dict.fromkeys(table["selector"].tolist()))
    sizes = sorted(set(table["channels"].tolist()))
    settings = sorted(set(zip(table["pmax"].tolist(), table["samples"].tolist(), strict=True)))
    columns = min(len(set(table["samples"])), 3) if len(settings) > 1 else 1
    width = PAGE if columns > 1 else COLUMN
    canvas = Canvas(width, 55 * -(-len(settings) // columns))
    lowest = min(np.nanmin(table["mean"] - table["sd"]), 0.9) - 0.03
    for index, (pmax, samples) in enumerate(settings):
        left, top = width / columns * (index % columns), 55 * (index // columns)
        canvas.panel(left, top + 3, f"{samples} samples, lags up to {pmax}")
        axes = canvas.axes(left + 12, top + 7, width / columns - 15, 35)
        for number, channels in enumerate(sizes):
            rows = (table["pmax"] == pmax) & (table["samples"] == samples)
            rows &= table["channels"] == channels
            shift = 0.5 * ((number + 0.5) / len(sizes) - 0.5)
            places = [selectors.index(name) + shift for name in table["selector"][rows]]
            style = {"color": series_colour(number), "ms": 3, "label": f"{channels} channels"}
            marker = "osD^v"[number % 5]
            axes.errorbar(places, table["mean"][rows], table["sd"][rows], fmt=marker, **style)  # type: ignore[arg-type]
        axes.set_xticks(range(len(selectors)), selectors, rotation=40, ha="right")
        axes.set(xlim=(-0.5, len(selectors) - 0.5), ylim=(lowest, 1.05), ylabel="MCC")
        if len(sizes) > 1 and not index:
            axes.legend(loc="lower left")
    return canvas


def box_table(result: SimulationResult, cells: list[Cell]) -> Columns:
    rows = []
    for cell in cells:
        values, found = cell.cgci[()], cell.under(result.correction).detections
        pairs = ~np.eye(cell.channels, dtype=bool)
        groups = {"true links": cell.truth, "other pairs": pairs & ~cell.truth}
        if cell.channels <= _MOST_CHANNELS_BY_PAIR:
            each = np.eye(pairs.size, dtype=bool).reshape(*pairs.shape, *pairs.shape)
            groups = {f"{i + 1}→{j + 1}": each[i, j] for i, j in np.argwhere(pairs)}
        for name, mask in groups.items():
            if mask.any():
                spread = np.nanpercentile(values[:, mask], list(_QUANTILES.values()))
                about = (cell.selector, cell.measure, cell.pmax, name, cell.truth[mask].all())
                rows.append((*about, *spread, found[mask].mean() / cell.fitted))
    header = ("selector", "measure", "pmax", "pair", "true_link")
    return from_rows([*header, *_QUANTILES, "detected"], rows)


def draw_boxes(table: Columns) -> Canvas:
    panels = list(dict.fromkeys((row["pmax"], row["selector"]) for row in to_rows(table)))
    columns = 1 if len(set(table["pair"])) > 2 else min(len(panels), 3)
    width = COLUMN if len(panels) == 1 and len(set(table["pair"])) <= 2 else PAGE
    canvas = Canvas(width, 33 * -(-len(panels) // columns))
    for index, (pmax, selector) in enumerate(panels):
        left, top = width / columns * (index % columns), 33 * (index // columns)
        canvas.panel(left, top + 3, f"{selector}, lags up to {pmax}")
        chosen = (table["pmax"] == pmax) & (table["selector"] == selector)
        rows = {name: column[chosen] for name, column in table.items()}
        axes = canvas.axes(left + 13, top + 9, width / columns - 15, 19)
        alike = table["measure"] == rows["measure"][0]
        _boxes(axes, rows, table["p5"][alike], table["p95"][alike])
    return canvas


def _boxes(axes: Axes, pairs: Columns, lows: Floats, highs: Floats) -> None:
    places, top = np.arange(len(pairs["pair"])), highs.max() or 1
    colours = np.where(pairs["true_link"], "#7db8e8", "white")
    axes.vlines(places, pairs["p5"], pairs["p95"], color="black", linewidth=0.5, zorder=0)
    axes.bar(
        places, pairs["q3"] - pairs["q1"], 0.55, pairs["q1"], color=colours, ec="black", lw=0.5
    )
    axes.hlines(pairs["median"], places - 0.275, places + 0.275, color="black", linewidth=0.8)
    style = {"size": SMALLEST + 0.5, "ha": "center", "transform": axes.get_xaxis_transform()}
    for place, name, share in zip(places, pairs["pair"], pairs["detected"], strict=True):
        axes.text(place, 1.04, f"{share:.0%}" if len(places) > 2 else f"{share:.1%}", **style)  # type: ignore[arg-type]
        axes.text(place, -0.06, name, va="top", **style)  # type: ignore[arg-type]
    axes.xaxis.set_visible(False)
    axes.set(ylim=(min(lows.min(), 0) - 0.04 * top, 1.04 * top), ylabel=pairs["measure"][0])
