"""The brain from above and from both sides, for figures and the viewer. Lengths are in metres."""

from dataclasses import dataclass

import numpy as np

from gcore.base.arrays import Bools, Floats, Ints
from gcore.base.brain import Brain

# Each view's directions to the right and to the top of the picture.
_AXES = {
    "Left": [[0, -1, 0], [0, 0, 1]],
    "Above": [[1, 0, 0], [0, 1, 0]],
    "Right": [[0, 1, 0], [0, 0, 1]],
}
_OUTLINE_POINTS = 120
_MARGIN = 0.002
_SMOOTHING = np.hanning(11) / np.hanning(11).sum()
_BOW = 0.12  # as a share of an arrow's length, to its right
_ARC_POINTS = 32


@dataclass(frozen=True)
class BrainView:
    """All points are (..., 2), around the middle of the brain."""

    title: str
    nodes: Floats  # of all regions
    near: Bools  # the regions that this view shows: from a side, those of that hemisphere
    cortex: Floats
    outlines: list[Floats]  # closed; from above, one for each hemisphere

    def shows(self, links: Ints) -> Bools:
        """A view from one side shows only the links that have an end in that hemisphere."""
        return np.asarray(self.near[links].any(axis=1))

    def arcs(self, links: Ints) -> Floats:
        """(links, points, 2) for rows of (driver, response), as `arrow_outlines` takes them."""
        tails, chords = self.nodes[links[:, 0]], np.diff(self.nodes[links], axis=1)
        along = np.linspace(0, 1, _ARC_POINTS)[:, None]
        right = chords[:, :, ::-1] * [1, -1]
        return np.asarray(tails[:, None] + along * chords + 4 * _BOW * along * (1 - along) * right)


def brain_views(brain: Brain) -> list[BrainView]:
    """Return the views from the left, from above with the nose up, and from the right."""
    middle = (brain.cortex.min(axis=0) + brain.cortex.max(axis=0)) / 2
    cortex, is_left = brain.cortex - middle, np.char.endswith(brain.names, "lh")
    points = np.vstack([cortex, brain.places - middle])
    left, right = points[points[:, 0] < 0], points[points[:, 0] >= 0]
    hemispheres = {"Left": [left], "Above": [left, right], "Right": [right]}
    near = {"Left": is_left, "Above": np.ones_like(is_left), "Right": ~is_left}
    views = []
    for title, axes in _AXES.items():
        parts = [side @ np.transpose(axes) for side in hemispheres[title]]
        nodes = (brain.places - middle) @ np.transpose(axes)
        outlines = [_outline(part) for part in parts]
        views.append(BrainView(title, nodes, near[title], np.vstack(parts), outlines))
    return views


def lobe_spans(brain: Brain) -> list[tuple[str, int, int]]:
    """Each lobe's name, and the start and stop of its rows in a matrix of the regions."""
    starts = [brain.lobes.index(lobe) for lobe in brain.lobe_names]
    return list(zip(brain.lobe_names, starts, [*starts[1:], len(brain.lobes)], strict=True))


def _outline(points: Floats) -> Floats:
    """A rounded convex hull, from the points' smoothed reach in each direction."""
    angles = np.linspace(0, 2 * np.pi, _OUTLINE_POINTS, endpoint=False)
    outwards = np.column_stack([np.cos(angles), np.sin(angles)])
    reach = (points @ outwards.T).max(axis=0) + _MARGIN
    reach = np.convolve(np.tile(reach, 3), _SMOOTHING, "same")[len(reach) : -len(reach)]
    slope = (np.roll(reach, -1) - np.roll(reach, 1)) / (2 * angles[1])
    rim = reach[:, None] * outwards + slope[:, None] * outwards[:, ::-1] * [-1, 1]
    return np.vstack([rim, rim[:1]])
