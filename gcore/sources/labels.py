"""Read a user's labels, and arrange any labelled sources as a `Brain`."""

import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gcore.base.arrays import Floats, Ints
from gcore.base.brain import LOBES, Brain
from gcore.errors import InputError

HEMISPHERES = ("lh", "rh")
_DRAWN_POINTS = 1000
_NO_CORTEX = re.compile(r"(?i)unknown|corpus.?callosum|medial.?wall|\?\?\?")
_LOBE_OF = {region: lobe for lobe, regions in LOBES.items() for region in regions.split()}


class Patch(NamedTuple):
    name: str
    hemisphere: str
    vertices: Ints


def read_patches(labels: Any) -> list[Patch]:
    """Read mne.Labels and .label or .annot files, and leave out the medial wall."""
    given = labels if isinstance(labels, list | tuple) else [labels]
    patches = [patch for label in given for patch in _patches(label)]
    return [patch for patch in patches if not _NO_CORTEX.search(patch.name)]


def arranged(labels: NDArray[np.str_], sources: Floats) -> tuple[Brain, Ints]:
    """The brain, and each source's region in it. A source without a label has region -1.

    Regions of another atlas than Desikan-Killiany's are each a lobe of their own.
    """
    places = {str(name): sources[labels == name].mean(axis=0) for name in np.unique(labels) if name}
    lobe_of = {name: _LOBE_OF[name[:-3]] + name[-3:] for name in places if name[:-3] in _LOBE_OF}
    has_lobes = len(lobe_of) == len(places) and len(set(lobe_of.values())) > 1

    def position(name: str) -> tuple[str, float]:
        return name[-2:], list(_LOBE_OF).index(name[:-3]) if has_lobes else -places[name][1]

    names = sorted(places, key=position)
    lobes = [lobe_of[name] for name in names] if has_lobes else names
    drawn = np.sort(np.random.default_rng(0).permutation(len(sources))[:_DRAWN_POINTS])
    brain = Brain(names, lobes, np.array([places[name] for name in names]), sources[drawn])
    number_of = {name: number for number, name in enumerate(names)}
    return brain, np.array([number_of.get(label, -1) for label in labels.tolist()])


def _patches(label: Any) -> Iterator[Patch]:
    import mne

    if isinstance(label, mne.Label):
        if not label.name:
            raise InputError("A label has no name. Set its attribute 'name'.")
        yield _patch(label.name, label.hemi, label.vertices)
    elif isinstance(label, str | PathLike) and Path(label).suffix in (".label", ".annot"):
        path = Path(label)
        try:
            yield from (
                _annotation(path) if path.suffix == ".annot" else _patches(mne.read_label(path))
            )
        except (OSError, ValueError, IndexError) as error:
            raise InputError(f"The labels '{path}' cannot be read: {error}") from None
    else:
        raise InputError(
            "labels must be a list of mne.Label, each in one hemisphere, or of the paths of .label"
            f" or .annot files, not {label!r}."
        )


def _annotation(path: Path) -> Iterator[Patch]:
    """MNE's reader would need the subject's surfaces too."""
    try:
        from nibabel.freesurfer import read_annot
    except ImportError:
        raise InputError("that needs nibabel. Install the extra 'sources'.") from None
    if path.name[:2] not in HEMISPHERES:
        raise InputError("the file's name must start with 'lh' or 'rh'. Rename it.")
    keys, _, names = read_annot(path)
    for key, name in enumerate(names):
        if (keys == key).any():
            yield _patch(name.decode(), path.name[:2], np.flatnonzero(keys == key))


def _patch(name: str, hemisphere: str, vertices: Ints) -> Patch:
    return Patch(f"{name.removesuffix(f'-{hemisphere}')}-{hemisphere}", hemisphere, vertices)
