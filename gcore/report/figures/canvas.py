"""A figure whose panels are placed by hand: that is exact, and faster than a solver."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from unicodedata import east_asian_width

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gcore.base.arrays import Floats
from gcore.recordings.labels import short_labels
from gcore.report.layout.colours import top_of_links

COLUMN, PAGE = 88.0, 180.0
POINT = 25.4 / 72
TEXT, SMALL, SMALLEST = 7.0, 6.0, 5.0
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a user's label is a dollar sign
    "font.size": TEXT,
    "axes.titlesize": TEXT,
    "axes.titley": 1.0,
    "axes.titlepad": 4,
    "axes.linewidth": 0.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 0.9,
    "legend.frameon": False,
    "legend.fontsize": SMALL,
    "savefig.dpi": 300,
    # Text stays editable.
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "cgci",
}
_FROM_WHITE = LinearSegmentedColormap.from_list(
    "strength", ["white", *matplotlib.colormaps["magma_r"](np.linspace(0.1, 0.95, 9))]
)
_SAVING: dict[str, dict[str, Any]] = {
    ".png": {"pil_kwargs": {"compress_level": 2}},
    ".pdf": {"metadata": {"CreationDate": None}},
    ".svg": {"metadata": {"Date": None, "Creator": None}},
}


def styled() -> Any:
    """The context in which figures are drawn and saved."""
    return matplotlib.rc_context(_STYLE)


@dataclass(frozen=True)
class Scale:
    label: str
    top: float
    signed: bool
    largest: float  # of the values; the top colour holds those beyond the top

    @classmethod
    def over(cls, label: str, arrays: Iterable[Floats], signed: bool = False) -> "Scale":
        top = max((np.nan_to_num(np.abs(a)).max(initial=0) for a in arrays), default=0)
        return cls(label, float(top) or 1.0, signed, float(top) or 1.0)

    @classmethod
    def of_links(cls, label: str, arrays: Iterable[Floats], signed: bool = False) -> "Scale":
        """A scale for matrices, which a few outliers among many links do not set."""
        matrices = list(arrays)
        return replace(cls.over(label, matrices, signed), top=top_of_links(matrices))

    @property
    def low(self) -> float:
        return -self.top if self.signed else 0.0

    def colours(self, values: Floats) -> Floats:
        colours = matplotlib.colormaps["RdBu_r"] if self.signed else _FROM_WHITE
        shares = (np.asarray(values, dtype=float) - self.low) / (self.top - self.low)
        return np.asarray(colours.with_extremes(bad="0.82")(shares))


class Canvas:
    def __init__(self, width: float, height: float, make: Callable[..., Figure] = Figure) -> None:
        self.width, self.height = width, height
        self.figure = make(figsize=(width / 25.4, height / 25.4))
        self._letters = 0

    def axes(self, left: float, top: float, width: float, height: float) -> Axes:
        x, y = self._fraction(left, top + height)
        axes = self.figure.add_axes((x, y, width / self.width, height / self.height))
        axes.tick_params(labelsize=SMALL, length=2, width=0.5, pad=1.5)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        return axes

    def text(self, left: float, top: float, text: str, **style: Any) -> None:
        self.figure.text(*self._fraction(left, top), text, **{"va": "center"} | style)

    def panel(self, left: float, top: float, title: str = "") -> None:
        """Start the next lettered panel."""
        letter = chr(ord("a") + self._letters % 26)
        self._letters += 1
        self.text(left + 0.5, top, letter, size=9)
        self.text(left + 4.5, top, title)

    def colour_bar(self, left: float, top: float, height: float, scale: Scale) -> None:
        axes = self.axes(left, top, 2.2, height)
        ramp = scale.colours(np.linspace(scale.top, scale.low, 128)[:, None])
        axes.imshow(ramp, extent=(0, 1, scale.low, scale.top), aspect="auto", interpolation="none")
        axes.yaxis.tick_right()
        axes.xaxis.set_visible(False)
        axes.spines[:].set_visible(False)
        if scale.largest > scale.top:
            for end, base, tip in [(scale.top, 1, 1), (scale.low, 0, -1)][: 1 + scale.signed]:
                corners = [0, 0.5, 1], [base, base + tip * 2.2 / height, base]
                style: dict[str, Any] = {
                    "transform": axes.transAxes,
                    "clip_on": False,
                    "linewidth": 0,
                }
                axes.fill(*corners, color=scale.colours(np.array(end)), **style)
            sign = "±" if scale.signed else ""
            reach = f"up to {sign}{scale.largest:.2g}"
            self.text(left, top - 4, reach, size=SMALLEST)
        self.text(left + 14, top + height / 2, scale.label, rotation=90, ha="center", size=SMALL)

    def save(self, path: Path, **more: Any) -> None:
        self.figure.savefig(path, **_SAVING[path.suffix.lower()], **more)

    def _fraction(self, left: float, top: float) -> tuple[float, float]:
        return left / self.width, 1 - top / self.height


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def channel_labels(names: Iterable[str]) -> list[str]:
    """Return the labels of all channels. Their spelling depends on the whole set."""
    return [shortened(label, 14) for label in short_labels(names)]


def text_width(labels: Iterable[str], size: float) -> float:
    """Chinese, Japanese and Korean characters are as wide as they are high."""
    widths = (sum(1 if east_asian_width(c) in "WF" else 0.66 for c in label) for label in labels)
    return size * POINT * max(widths, default=0)
