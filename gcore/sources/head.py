"""How the sources of each cortical region show at the channels."""

from collections import Counter
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gcore.base.arrays import Floats, Ints
from gcore.base.brain import Brain
from gcore.errors import InputError, listing
from gcore.recordings.labels import match_names
from gcore.sources.labels import HEMISPHERES, Patch, arranged, read_patches
from gcore.sources.montage import electrode_names, require_montage, template_places
from gcore.sources.template import load_template

_EEG = 2  # the kind of channel, in FIF files


@dataclass(frozen=True, eq=False)
class Head:
    names: list[str]  # of the channels
    gain: Floats  # (channels, sources, orientations), against any common reference
    regions: Ints  # of each source, as an index into brain.names
    brain: Brain


def template_head(names: list[str], positions: Floats | None = None, dropped: int = 0) -> Head:
    """fsaverage with the Desikan-Killiany regions. Positions count unless all names are standard.

    ``dropped`` further channels were left out only because of the reference.
    """
    require_montage(names, dropped)
    electrodes = template_places(names, positions)
    template = load_template()
    brain, regions = arranged(template.labels, template.sources)
    return Head(list(names), template.gain_at(electrodes), regions, brain)


def own_head(forward: Any, labels: Any, names: list[str], dropped: int = 0) -> Head:
    """Build a head from an mne.Forward or its file, and mne.Labels or .label or .annot files."""
    require_montage(names, dropped)
    forward = _read_forward(forward)
    rows = _rows(forward, names)
    gain = forward["sol"]["data"][rows].reshape(len(names), forward["nsource"], -1)
    sources = np.vstack([space["rr"][space["vertno"]] for space in forward["src"]])
    brain, regions = arranged(_source_labels(forward, read_patches(labels)), sources)
    labelled = regions >= 0
    return Head(list(names), gain[:, labelled].astype(float), regions[labelled], brain)


def _read_forward(forward: Any) -> Any:
    import mne

    if isinstance(forward, str | PathLike):
        try:
            forward = mne.read_forward_solution(forward, verbose="error")
        except (OSError, ValueError, AttributeError) as error:
            raise InputError(f"The forward solution '{forward}' cannot be read: {error}") from None
    if not isinstance(forward, mne.Forward):
        raise InputError(
            f"forward must be an mne.Forward or a -fwd.fif, not {type(forward).__name__}."
        )
    if forward["src"].kind != "surface":
        raise InputError(
            f"The forward solution has a {forward['src'].kind} source space, and labels lie on the"
            " cortical surface. Make it with mne.setup_source_space."
        )
    return forward


def _rows(forward: Any, names: list[str]) -> list[int]:
    eeg = {channel["ch_name"] for channel in forward["info"]["chs"] if channel["kind"] == _EEG}
    rows = {name: row for row, name in enumerate(forward["sol"]["row_names"]) if name in eeg}
    # The gain is that of the electrode, whatever reference a label names.
    sites = dict(zip(electrode_names(list(rows)), range(len(rows)), strict=True))
    places = [
        sites.get(site) if place is None and site else place
        for place, site in zip(match_names(names, list(rows)), electrode_names(names), strict=True)
    ]
    if missing := [name for name, place in zip(names, places, strict=True) if place is None]:
        raise InputError(
            f"The forward solution has no EEG channel {listing(missing)}. Compute it for this"
            " recording, or drop those channels."
        )
    numbers = list(rows.values())
    return [numbers[place] for place in places if place is not None]


def _source_labels(forward: Any, patches: list[Patch]) -> NDArray[np.str_]:
    if len(patches) < 2:
        raise InputError(f"Flow needs at least two labels, and there are {len(patches)}.")
    counts = Counter(patch.name for patch in patches)
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise InputError(f"Several labels are called {listing(repeated)}. Give each its own name.")
    spaces = dict(zip(HEMISPHERES, forward["src"], strict=True))
    found = {side: np.full(space["nuse"], "", dtype=object) for side, space in spaces.items()}
    for name, side, vertices in patches:
        inside = np.isin(spaces[side]["vertno"], vertices)
        if not inside.any() or vertices.max() >= spaces[side]["np"]:
            raise InputError(
                f"The label '{name}' holds no source of the forward solution, or belongs to another"
                " subject. Leave it out, or use labels of the same surface."
            )
        if taken := set(found[side][inside]) - {""}:
            raise InputError(
                f"The labels '{min(taken)}' and '{name}' overlap. Give each source to only one."
            )
        found[side][inside] = name
    return np.concatenate(list(found.values())).astype(str)
