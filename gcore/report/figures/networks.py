"""A matrix, its network, and maps of channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection

from gcore.base.arrays import Bools, Floats, Ints
from gcore.report.conclusions.cells import without_repeats
from gcore.report.figures.canvas import (
    PAGE,
    POINT,
    SMALL,
    SMALLEST,
    Canvas,
    Scale,
    channel_labels,
    shortened,
    text_width,
)
from gcore.report.layout.geometry import (
    NOSE,
    Layout,
    arrow_outlines,
    line_outlines,
    strongest_links,
)
from gcore.report.layout.implant_places import span_labels
from gcore.report.words.terms import counted
from gcore.store.contrast import Tests

_MOST_ARROWS = 20
PAIR_HEIGHT = 84.0
_FADED, _FAINT = 0.4, 0.1
_LINE = 1.1 * SMALLEST * POINT
_COLUMNS = 3
_FEW_NODES = 8
_BACKING = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 0.2}  # over dark arrows


@dataclass(frozen=True)
class Network:
    title: str
    values: Floats
    significant: Bools | None = None  # None where nothing was tested
    is_distinct: bool = False  # whether the links that repeat their reverse are unmarked already
    is_undirected: bool = False

    @classmethod
    def of(cls, title: str, tests: Tests, at: Any = ...) -> "Network":
        """Return the differences that a test found, at one time and band if it has those."""
        is_undirected = bool(tests.undirected)
        return cls(title, tests.difference[at], tests.significant[at], is_undirected=is_undirected)

    def drawn_links(self) -> Ints:
        """List the links that get a line, the weakest first."""
        allowed = np.isfinite(self.values) if self.significant is None else self.significant
        if not self.is_distinct:
            allowed = without_repeats(self.values, allowed, self.is_undirected)
        return strongest_links(self.values, allowed)


class Nodes:
    """The channels, and what is drawn over them."""

    def __init__(self, names: Sequence[str], positions: Floats) -> None:
        self.labels, self.layout = channel_labels(names), Layout.of(positions, names)

    def pair(self, canvas: Canvas, network: Network, scale: Scale, top: float = 0) -> None:
        """The matrix beside the network, across a page."""
        canvas.panel(0, top + 3, network.title)
        self.matrix(canvas, 0, top + 6, 77, network, scale)
        canvas.panel(84, top + 3, self.network(canvas, 84, top + 6, 76, network, scale))
        canvas.colour_bar(163, top + 18, 48, scale)

    def grid(self, networks: Sequence[Network], scale: Scale) -> Canvas:
        """Several networks on one scale, each below its matrix."""
        if len(networks) == 1:
            canvas = Canvas(PAGE, PAIR_HEIGHT)
            self.pair(canvas, networks[0], scale)
            return canvas
        columns = 2 if len(networks) in (2, 4) else _COLUMNS
        size = 160 / columns - 3
        height = 2 * size + 12
        canvas = Canvas(PAGE, height * -(-len(networks) // columns))
        for index, network in enumerate(networks):
            left, top = (size + 3) * (index % columns), height * (index // columns)
            self.column(canvas, left, top, size, network, scale)
        canvas.colour_bar(163, 8, 42, scale)
        return canvas

    def column(
        self, canvas: Canvas, left: float, top: float, size: float, network: Network, scale: Scale
    ) -> None:
        """The matrix above the network."""
        canvas.panel(left, top + 3, shortened(network.title, int(size / 1.6)))
        self.matrix(canvas, left, top + 6, size, network, scale)
        shown = self.network(canvas, left, top + 8 + size, size, network, scale)
        canvas.text(left + size / 2, top + 9 + 2 * size, shown, ha="center", size=SMALL)

    def matrix(
        self, canvas: Canvas, left: float, top: float, size: float, network: Network, scale: Scale
    ) -> None:
        # Where not every contact can be named, the electrodes are.
        spans = self.layout.spans
        grouped = bool(spans) and _LINE * len(self.labels) > size - 16
        titles = (
            [text for _, text in span_labels(spans, self.labels, 0)] if grouped else self.labels
        )
        margin = 4 + label_margin(titles, np.inf if grouped else size - 12)
        side = size - margin
        axes = canvas.axes(left + margin, top, side, side)
        draw_cells(axes, network.values, network.significant, scale, side / len(self.labels))
        for _, start, _ in spans[1:]:
            for line in (axes.axhline, axes.axvline):
                line(start - 0.5, color="0.4", linewidth=0.3)
        if grouped:
            cell = side / len(self.labels)
            for place, text in span_labels(spans, self.labels, _LINE / cell):
                _label(canvas, left + margin - 0.7, top + cell * place, text, SMALLEST, False)
                _label(canvas, left + margin + cell * place, top + side + 0.7, text, SMALLEST, True)
        else:
            label_cells(canvas, left + margin, top, side, self.labels)
            label_cells(canvas, left + margin, top + side, side, self.labels, columns=True)
        canvas.text(left + 1.5, top + side / 2, "Driver", rotation=90, ha="center")
        canvas.text(left + margin + side / 2, top + size - 1.5, "Response", ha="center")

    def network(
        self, canvas: Canvas, left: float, top: float, size: float, network: Network, scale: Scale
    ) -> str:
        """Returns what was drawn, in words."""
        tested = network.significant is not None
        found = network.drawn_links()
        if tested and not len(found):  # an empty head would say no more
            return "No significant link"
        links = found[-_MOST_ARROWS:]
        if not tested:  # the faintest would only hide the others
            links = links[np.abs(network.values[tuple(links.T)]) >= _FAINT * scale.top]
        axes, unit = self._frame(canvas, left, top, size, labelled=True)
        self._discs(axes, self.layout.radius, facecolors="white", edgecolors="0.45")
        if len(links):
            values = network.values[tuple(links.T)]
            widths = (1 + 2.4 * np.minimum(np.abs(values) / scale.largest, 1)) * min(size / 76, 1)
            widths *= 0.65 if self.layout.implant else 1  # its contacts lie close
            outlines_of = line_outlines if network.is_undirected else arrow_outlines
            outlines = outlines_of(self.layout.arcs(links), widths, 0.22 * unit)
            style = {"edgecolors": "0.15", "linewidths": 0.2, "clip_on": False}
            axes.add_collection(
                PolyCollection(list(outlines), facecolors=scale.colours(values), **style)  # type: ignore[arg-type]
            )
        self._names(axes, unit, links[::-1].ravel().tolist())
        kind = "significant link" if tested else "link"
        shown = counted(len(links), kind) if len(links) else f"No {kind}"
        if len(found) and not len(links):
            shown = "All links are too faint to draw"
        elif len(links) < len(found):
            largest = "largest" if len(links) == 1 else f"{len(links)} largest"
            shown = f"The {largest} of {len(found):,} {kind}s"
        return f"{shown} (schematic)" if self.layout.schematic else shown

    def channel_map(
        self, canvas: Canvas, left: float, top: float, size: float, network: Network, scale: Scale
    ) -> None:
        """Draw a map of one value for each channel. Significant ones are ringed and named."""
        axes, unit = self._frame(canvas, left, top, size, labelled=False)
        marked = np.zeros(len(self.labels), bool) | (
            False if network.significant is None else network.significant
        )
        colours = scale.colours(network.values)
        self._discs(
            axes,
            (1.6 if self.layout.on_circle else 1.75) * self.layout.radius,
            facecolors=colours,
            edgecolors=np.where(marked, "black", "0.6").tolist(),
            linewidths=np.where(marked, 0.9, 0.25),
        )
        dark = set(np.flatnonzero(colours[:, :3].mean(axis=1) < 0.45).tolist())
        self._names(axes, unit, np.flatnonzero(marked).tolist(), dark, 1.75)

    def _frame(
        self, canvas: Canvas, left: float, top: float, size: float, labelled: bool
    ) -> tuple[Axes, float]:
        """Returns the axes, and a millimetre in their units."""
        axes = canvas.axes(left, top, size, size)
        axes.set_axis_off()
        if self.layout.on_head:
            (x, y), reach = self.layout.frame()
            turn = np.linspace(0, 2 * np.pi, 97)
            for line in ((np.sin(turn), np.cos(turn)), np.transpose(NOSE)):
                axes.plot(*line, color="0.6", linewidth=0.5, zorder=0)
        elif self.layout.implant:
            (x, y), reach = self.layout.frame()
            wires = list(self.layout.nodes[self.layout.joins])
            axes.add_collection(LineCollection(wires, colors="0.75", linewidths=0.5, zorder=0))
        else:
            margin = min(text_width(self.labels, SMALLEST) + 1, size / (4 if labelled else 6))
            x, y, reach = 0, 0, 1.05 / (1 - 2 * margin / size)
        axes.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach))
        return axes, 2 * reach / size

    def _discs(self, axes: Axes, radius: float, **style: Any) -> None:
        style.update(offsets=self.layout.nodes, offset_transform=axes.transData, units="xy")
        style.setdefault("linewidths", 0.4)
        axes.add_collection(EllipseCollection(2 * radius, 2 * radius, 0, **style), autolim=False)

    def _names(
        self, axes: Axes, unit: float, wanted: list[int], dark: Any = (), widened: float = 1
    ) -> None:
        """All where they fit or are few, or else the wanted ones."""
        layout, few = self.layout, len(self.labels) <= _FEW_NODES
        if layout.implant:
            letter = text_width(["0"], SMALLEST) * unit, 0.9 * _LINE * unit
            labels = layout.contact_labels(self.labels, wanted, widened * layout.radius, letter)
            for text, (x, y), node in labels:
                more: dict[str, Any] = {"bbox": _BACKING} if node is None else {}
                more["color"] = "white" if node in dark else "black"
                axes.text(x, y, text, size=SMALLEST, ha="center", va="center_baseline", **more)
            return
        if layout.on_head:
            room = 2 * widened * layout.radius / unit
            fits = text_width(self.labels, SMALLEST) < (1.1 if widened == 1 else 0.9) * room
        else:
            fits = 2 * np.pi / len(self.labels) / unit > _LINE
        for index in range(len(self.labels)) if fits or few else sorted(set(wanted)):
            x, y = layout.nodes[index]
            style: dict[str, Any] = {"ha": "center", "va": "center_baseline"}
            if layout.on_head and few and not fits:
                side = layout.free_side(index)
                x, y = layout.nodes[index] + side * (widened * layout.radius + 0.6 * unit)
                style["ha"] = ("center", "left", "right")[int(side[0])]
                style["va"] = ("center_baseline", "bottom", "top")[int(side[1])]
            elif layout.on_head:
                style["color"] = "white" if index in dark else "black"
            else:
                x, y = (1 + widened * layout.radius + 0.5 * unit) * layout.nodes[index]
                style |= {
                    "ha": "left" if index < len(self.labels) / 2 else "right",
                    "rotation_mode": "anchor",
                }
                style["rotation"] = 90 - 360 * index / len(self.labels) % 180
            axes.text(x, y, self.labels[index], size=SMALLEST, **style)


def draw_cells(
    axes: Axes, values: Floats, significant: Bools | None, scale: Scale, cell: float
) -> None:
    """Significant cells are dotted, and the others faded. ``cell`` is their size."""
    colours = scale.colours(values)
    if significant is not None:
        faded = ~significant & np.isfinite(values)
        colours[faded] = 1 - _FADED * (1 - colours[faded])
        rows, columns = np.nonzero(significant)
        dark = colours[significant][:, :3].mean(axis=1) < 0.5
        area = min(0.35 * cell / POINT, 2) ** 2
        axes.scatter(columns, rows, area, np.where(dark, "white", "black").tolist(), linewidths=0)
    # Readers of PDF blur an image of few pixels.
    rows_each, columns_each = (-(-400 // count) for count in values.shape)
    pixels = (255 * colours[:, :, :3]).round().astype(np.uint8)
    pixels = pixels.repeat(rows_each, axis=0).repeat(columns_each, axis=1)
    extent = (-0.5, values.shape[1] - 0.5, len(values) - 0.5, -0.5)
    axes.imshow(pixels, extent=extent, aspect="auto", interpolation="none", zorder=0)
    axes.spines[:].set(visible=True, color="0.4")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_visible(False)


def _tiers(labels: Sequence[str], length: float) -> tuple[int, int]:
    """Return the number of staggered tiers of labels, and the step between those shown."""
    crowding = max(int(np.ceil(_LINE * len(labels) / length)), 1)
    tiers = 2 if crowding > 1 and text_width(labels, SMALLEST) < 6.5 else 1
    return tiers, -(-crowding // tiers)


def label_margin(labels: Sequence[str], length: float) -> float:
    return 1.5 + _tiers(labels, length)[0] * text_width(labels, SMALLEST + 0.5)


def label_cells(
    canvas: Canvas,
    left: float,
    top: float,
    length: float,
    labels: Sequence[str],
    columns: bool = False,
) -> None:
    """Name the rows to the left of this corner, or the columns below it."""
    tiers, every = _tiers(labels, length)
    size = SMALLEST + 0.5 * (length / len(labels) > 1.2 * _LINE)
    for count, index in enumerate(range(0, len(labels), every)):
        along = (index + 0.5) * length / len(labels)
        away = 0.7 + count % tiers * text_width(labels, SMALLEST + 0.5)
        x, y = (left + along, top + away) if columns else (left - away, top + along)
        _label(canvas, x, y, labels[index], size, columns)


def _label(canvas: Canvas, left: float, top: float, text: str, size: float, turned: bool) -> None:
    style = {"rotation": 90, "ha": "center", "va": "top"} if turned else {"ha": "right"}
    canvas.text(left, top, text, size=size, **style)
