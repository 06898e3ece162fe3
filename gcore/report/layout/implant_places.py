"""Where an implant's contacts and their names are drawn. The drawing spans -1 to 1."""

from collections.abc import Sequence

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.report.layout.implants import Implant, Span

_LONGEST_ROW, _ROW_GAP = 20, 1.5
_LONG_SPAN, _EVERY = 24, 8
_MOST_PITCHES = 70  # across the drawing; with more, the contacts are too small to tell apart
_AROUND = np.array([[-1.0, 0], [0, -1], [0, 1], [1, 0], [-1, 1], [1, 1], [-1, -1], [1, -1]])


def contact_places(implant: Implant, positions: Floats, bipolar: bool) -> tuple[Floats, Ints, bool]:
    """The places, the pairs to join, and whether it is a schematic and not true to scale."""
    nodes, joins, pitch = positions.copy(), implant.joins.tolist(), 1.0
    owned = [at for contacts in implant.electrodes.values() for at in contacts.values()]
    schematic = not implant.placed or (bipolar and not implant.has_grid)
    if not schematic:
        # A scalp channel beside the implant has its place on another map.
        nodes[~np.isin(np.arange(len(nodes)), owned)] = np.nan
        pitch = float(
            np.median(np.hypot(*(nodes[implant.joins[:, 0]] - nodes[implant.joins[:, 1]]).T))
        )
        schematic = _crowded(nodes[np.isfinite(nodes[:, 0])], pitch)
    left, top = 0.0, 0.0
    if schematic:
        nodes[:], joins, pitch = np.nan, [], 1.0
    else:
        left, top = np.nanmin(nodes, axis=0) - [0, pitch]
    # Contacts with no place go below the others, with a row for each electrode.
    unplaced = [
        {number: at for number, at in contacts.items() if np.isnan(nodes[at, 0])}
        for contacts in implant.electrodes.values()
    ]
    others = dict(enumerate(sorted(set(range(len(nodes))) - set(owned))))
    for contacts in filter(None, [*unplaced, others]):
        first = min(contacts)
        width = _LONGEST_ROW if max(contacts) - first < _LONGEST_ROW else 16
        top -= _ROW_GAP * pitch
        last_row, before = 0, None
        for number, at in contacts.items():
            row, column = divmod(number - first, width)
            if row > last_row:
                top, last_row, before = top - pitch, row, None
            nodes[at] = left + column * pitch, top
            if before is not None and contacts is not others:
                joins.append([before, at])
            before = at
    # No arrow could join two contacts that hide each other exactly.
    twins = np.tril(np.linalg.norm(nodes[:, None] - nodes, axis=2) < 1e-6 * pitch, -1)
    nodes[:, 1] -= 0.3 * pitch * twins.sum(axis=1)
    low, high = nodes.min(axis=0), nodes.max(axis=0)
    nodes = (nodes - (low + high) / 2) / ((high - low).max() / 2)
    return nodes, np.array(joins, dtype=np.int64).reshape(-1, 2), schematic


def _crowded(nodes: Floats, pitch: float) -> bool:
    gaps = np.sort(np.linalg.norm(nodes[:, None] - nodes, axis=2), axis=1)[:, 1]
    hidden = np.mean(gaps < 0.4 * pitch)
    return bool(hidden > 0.3 or np.ptp(nodes, axis=0).max() > _MOST_PITCHES * pitch)


def label_places(
    nodes: Floats, radius: float, anchors: Sequence[Sequence[int]], sizes: Floats, reach: float
) -> Floats:
    """The centres of labels, each beside one of its anchors and clear of nodes and other labels.

    ``sizes`` are their widths and heights. One with no room within ``reach`` gets NaN.
    """
    centres, halves = nodes, np.full(nodes.shape, 0.9 * radius)
    found = np.full((len(anchors), 2), np.nan)
    for index, (contacts, half) in enumerate(zip(anchors, sizes / 2, strict=True)):
        steps = _AROUND * (half + radius + 0.3 * half[1])
        tried = (nodes[list(contacts), None] + steps).reshape(-1, 2)
        free = (np.abs(tried[:, None] - centres) >= half + halves).any(axis=2).all(axis=1)
        free &= (np.abs(tried) + half <= reach).all(axis=1)
        if free.any():
            found[index] = tried[free.argmax()]
            centres, halves = np.vstack([centres, found[index]]), np.vstack([halves, half])
    return found


def span_labels(
    spans: Sequence[Span], names: Sequence[str], room: float
) -> list[tuple[float, str]]:
    """The labels along a matrix and their places, at least ``room`` rows apart.

    An electrode is named at its middle. A large grid names some contacts, to find its rows by.
    """
    wanted: list[tuple[float, str]] = []
    for name, start, stop in spans:
        if stop - start > _LONG_SPAN:
            wanted += [(row + 0.5, names[row]) for row in range(start, stop, _EVERY)]
        elif name:
            wanted.append(((start + stop) / 2, name))
    kept = wanted[:1]
    for place, text in wanted[1:]:
        if place - kept[-1][0] >= room:
            kept.append((place, text))
    return kept
