"""Stretches that an artefact spoils: their kinds, and how much of some time they take."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

BLINK, MUSCLE, AMPLITUDE = "blink", "muscle", "amplitude"
KINDS = {BLINK: "blink", MUSCLE: "fast or muscle burst", AMPLITUDE: "large excursion"}
AUTO = "auto"


class Stretch(NamedTuple):
    """Times are in seconds from the recording's start."""

    start: float
    end: float
    kind: str  # one of KINDS, or the label of an annotation


def describe_kinds(kinds: Iterable[str]) -> str:
    counts = Counter(kinds)
    return ", ".join(
        f"{counts[kind]} {name}{'' if counts[kind] == 1 else 's'}"
        for kind, name in KINDS.items()
        if counts[kind]
    )


def seconds_within(stretches: Sequence[Stretch], spans: ArrayLike) -> float:
    """Return how much of the spans, which are rows of (start, end), some stretch covers."""
    edges, covered = [0.0], [0.0]
    for start, end, _ in sorted(stretches):
        if end > (start := max(start, edges[-1])):
            edges += [start, end]
            covered += [covered[-1], covered[-1] + end - start]
    so_far = np.interp(np.reshape(spans, (-1, 2)), edges, covered)
    return float(np.sum(so_far[:, 1] - so_far[:, 0]))
