"""Where a network's nodes and arrows lie, in figures and the viewer. The head has radius 1."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.recordings.labels import contact, named_reference
from gcore.report.layout.implant_places import contact_places, label_places
from gcore.report.layout.implants import Implant, Span, find_implant

NOSE = ((-0.1, 0.995), (0.0, 1.1), (0.1, 0.995))
_SIDES = np.array([[1.0, 0], [-1, 0], [0, 1], [0, -1]])
_POINTS = 32
_SHIFT_OF_A_TWIN = 0.12
_CROWDED = 0.05
_LARGEST_NODE = 0.085
_PATCH = 0.65  # nodes within this reach are shown enlarged, without the rest of the head
# How far an arrow may bow to its right, as a share of its length, the plainest first.
_BOWS = np.array(sorted(np.arange(-0.405, 0.45, 0.02), key=lambda bow: abs(bow - 0.1)))
# In radii of a node. Keeping wider on the left parts two opposite arrows that take the same side.
_CLEARANCES = np.where(_BOWS < 0, 1.7, 1.3)


@dataclass(frozen=True)
class Layout:
    nodes: Floats
    radius: float
    on_head: bool
    implant: Implant | None = None
    joins: Ints = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    schematic: bool = False  # whether an implant is drawn in rows, and not as it lies

    @classmethod
    def of(cls, scalp: Floats, names: Sequence[str] = ()) -> "Layout":
        """Lay channels out as an implant or on a head; if unplaced or crowded, on a circle."""
        if implant := find_implant(names, scalp):
            # Pairs have references of their own, where other contacts share one or name none.
            references = {named_reference(name) for name in names}
            bipolar = 2 * sum(map(bool, map(contact, references))) > len(names)
            nodes, joins, schematic = contact_places(implant, scalp, bipolar)
            radius = min(0.28 * _spacing(nodes), _LARGEST_NODE)
            return cls(nodes, radius, False, implant, joins, schematic)
        known = ~np.isnan(scalp[:, 0])
        if 2 * known.sum() <= len(scalp) or _spacing(scalp[known]) < _CROWDED:
            angle = 2 * np.pi * np.arange(len(scalp)) / len(scalp)
            nodes = np.column_stack([np.sin(angle), np.cos(angle)])
            return cls(nodes, min(0.3 * _spacing(nodes), 0.04), on_head=False)
        nodes = scalp.copy()
        # The others line up below the head, where nobody takes them for electrodes.
        nodes[~known, 0] = np.linspace(-1, 1, (~known).sum() + 2)[1:-1]
        nodes[~known, 1] = -1.18
        for index in np.flatnonzero(known)[1:]:
            if (np.hypot(*(nodes[:index] - nodes[index]).T) < 0.01).any():
                nodes[index, 1] -= _SHIFT_OF_A_TWIN
        return cls(nodes, min(0.27 * _spacing(nodes), _LARGEST_NODE), on_head=True)

    @property
    def on_circle(self) -> bool:
        return not (self.on_head or self.implant)

    @property
    def spans(self) -> list[Span]:
        return self.implant.spans(len(self.nodes)) if self.implant else []

    def contact_labels(
        self,
        names: Sequence[str],
        wanted: Sequence[int],
        radius: float,
        letter: tuple[float, float],
    ) -> list[tuple[str, Floats, int | None]]:
        """An implant's labels, none over another: the text, its centre, and the node it is on.

        A contact holds its number if that fits into ``radius``; else the wanted ones are named
        beside them. ``letter`` is the width and the height of one.
        """
        assert self.implant is not None
        electrodes, (width, height) = self.implant.electrodes, letter
        numbers = {
            at: str(number) for contacts in electrodes.values() for number, at in contacts.items()
        }
        fit = max(map(len, numbers.values())) * width < 2.3 * radius and height < 2.3 * radius
        inside: list[tuple[str, Floats, int | None]] = []
        covered = np.zeros(len(self.nodes), dtype=bool)
        for at in dict.fromkeys([*wanted, *numbers]) if fit else ():
            if at in numbers and not covered[at]:
                inside.append((numbers[at], self.nodes[at], at))
                covered |= np.hypot(*(self.nodes - self.nodes[at]).T) < 1.5 * radius
        beside = [
            (name, [contacts[min(contacts)], contacts[max(contacts)], *contacts.values()])
            for name, contacts in electrodes.items()
        ]
        loose = [at for at in range(len(names)) if at not in numbers]
        beside += [(names[at], [at]) for at in dict.fromkeys([*(() if fit else wanted), *loose])]
        sizes = np.array([[len(text) * width, height] for text, _ in beside])
        places = label_places(
            self.nodes, radius, [anchors for _, anchors in beside], sizes, self.frame()[1]
        )
        placed = zip(beside, places, strict=True)
        return inside + [
            (text, place, None) for (text, _), place in placed if np.isfinite(place[0])
        ]

    def frame(self) -> tuple[Floats, float]:
        """Off the circle: the centre of the square that is shown, and half its side."""
        if self.implant:
            return np.zeros(2), 1.16 + 2 * self.radius
        if self.radius < _LARGEST_NODE and len(self.nodes):
            low, high = self.nodes.min(axis=0), self.nodes.max(axis=0)
            if (reach := 0.62 * (high - low).max() + 2 * self.radius) < _PATCH:
                return (low + high) / 2, float(reach)
        return np.zeros(2), max(1.12, float(np.abs(self.nodes).max(initial=0)) + 2 * self.radius)

    def free_side(self, node: int) -> Floats:
        """Right, left, up or down: the step that points least towards another node."""
        others = np.delete(self.nodes, node, axis=0) - self.nodes[node]
        towards = _SIDES @ (others / np.maximum(np.hypot(*others.T), 1e-9)[:, None]).T
        return np.asarray(_SIDES[towards.max(axis=1).argmin()])

    def arcs(self, links: Ints) -> Floats:
        """(links, points, 2): from rim to rim, by the plainest way that touches no other node."""
        tails, tips = self.nodes[links[:, 0]], self.nodes[links[:, 1]]
        chords = tips - tails
        lengths = np.hypot(*chords.T)
        right = chords[:, ::-1] * [1, -1]
        if not self.on_circle:
            bows = _BOWS[self._obstruction(tails, chords, lengths).argmin(axis=1)]
        else:
            # Near neighbours dip furthest into the circle, to leave room for a head.
            inward = -np.sign(np.sum((tails + tips) * right, axis=1))
            depth = 0.12 * (2 - lengths) + np.minimum(0.14 * (1 - lengths / 2) / lengths, 3)
            bows = inward * depth + np.minimum(0.035 / lengths, 0.8)
        pace = lengths * np.hypot(1, 4 * bows)
        inset = np.minimum(1.1 * self.radius / pace, 0.35)[:, None]
        along = (inset + (1 - 2 * inset) * np.linspace(0, 1, _POINTS))[:, :, None]
        swing = 4 * bows[:, None, None] * along * (1 - along)
        return tails[:, None] + along * chords[:, None] + swing * right[:, None]

    def _obstruction(self, tails: Floats, chords: Floats, lengths: Floats) -> Floats:
        """(links, bows): how deeply each way cuts into other nodes, and leaves the picture."""
        unit = chords / lengths[:, None]
        right = unit[:, ::-1] * [1, -1]
        offsets = self.nodes - tails[:, None]
        along = (np.einsum("lnx,lx->ln", offsets, unit) / lengths[:, None])[:, None]
        aside = np.einsum("lnx,lx->ln", offsets, right)[:, None]
        heights = _BOWS * lengths[:, None]
        gap = np.abs(aside - 4 * heights[:, :, None] * along * (1 - along))
        gap /= np.hypot(1, 4 * _BOWS[:, None] * (1 - 2 * along))
        between = (along > 1e-6) & (along < 1 - 1e-6)
        radii = gap / self.radius
        nearness = 100 * np.maximum(1.1 - radii, 0) + np.maximum(_CLEARANCES[:, None] - radii, 0)
        cuts = np.sum(between * nearness**2, axis=2)
        summits = (tails + chords / 2)[:, None] + heights[:, :, None] * right[:, None]
        reach = np.linalg.norm(summits, np.inf if self.implant else 2, axis=2)
        return np.asarray(cuts + 9 * np.maximum(reach - 1.08, 0))


def _spacing(nodes: Floats) -> float:
    gaps = np.hypot(*(nodes[:, None] - nodes).T) + 9 * np.eye(len(nodes))
    return float(np.median(gaps.min(axis=0)))


def strongest_links(values: Floats, allowed: Bools, channel: int | None = None) -> Ints:
    """(driver, response) rows, weakest first so that the strongest is drawn on top."""
    size = np.where(allowed, np.nan_to_num(np.abs(values)), 0)
    if channel is not None:
        is_chosen = np.arange(len(size)) == channel
        size *= is_chosen[:, None] | is_chosen
    links = np.argwhere(size > 0)
    return links[np.argsort(size[size > 0], kind="stable")]


def line_outlines(arcs: Floats, widths: Floats, unit: float = 1.0) -> Floats:
    """Return a polygon around each arc, for links without a direction."""
    side = _normals(arcs)[0] * unit * widths[:, None, None] / 2
    return np.concatenate([arcs + side, (arcs - side)[:, ::-1]], axis=1)


def _normals(arcs: Floats) -> tuple[Floats, Floats]:
    """Return the unit normal at each point of the arcs, and the distance between points there."""
    steps = np.gradient(arcs, axis=1)
    pace = np.maximum(np.linalg.norm(steps, axis=2, keepdims=True), 1e-12)
    return (steps / pace)[:, :, ::-1] * np.array([-1, 1]), pace


def arrow_outlines(arcs: Floats, widths: Floats, unit: float = 1.0) -> Floats:
    """A polygon around each arc, with a head at its end. ``unit`` is the length of a pixel."""
    widths = widths * unit
    normals, pace = _normals(arcs)
    # The shaft stops where the head begins.
    head_points = np.round((6 * unit + 1.4 * widths) / pace[:, -1, 0])
    neck = np.clip(_POINTS - 1 - head_points, _POINTS // 4, _POINTS - 2)
    picked = np.linspace(0, neck, 16).T.round().astype(int)[:, :, None]
    shaft, normals = (np.take_along_axis(values, picked, axis=1) for values in (arcs, normals))
    side = normals * widths[:, None, None] / 2
    wing = normals[:, -1:] * (widths[:, None, None] / 2 + 2.6 * unit)
    head = [shaft[:, -1:] + wing, arcs[:, -1:], shaft[:, -1:] - wing]
    return np.concatenate([shaft + side, *head, (shaft - side)[:, ::-1]], axis=1)


def slope_line(scores: Floats, values: Floats, slope: float) -> tuple[Floats, Floats]:
    """The two ends of a line with this slope, through the mean of the units that have a value."""
    known = np.isfinite(values)
    if not known.any():
        return np.empty(0), np.empty(0)
    ends = np.array([scores[known].min(), scores[known].max()])
    return ends, values[known].mean() + slope * (ends - scores[known].mean())
