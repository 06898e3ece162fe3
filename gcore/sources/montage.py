"""Check that channels are a scalp montage, and place them on the template."""

import re
from functools import cache

import numpy as np

from gcore.base.arrays import Floats
from gcore.base.brain import FEWEST_CHANNELS
from gcore.errors import InputError, listing
from gcore.recordings.labels import contact, named_reference, scalp_sites
from gcore.recordings.positions import named_directions, scalp_directions
from gcore.sources.template import CENTRE, head_to_template

_EARS = {"A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
_MEG = re.compile(r"MEG|M[LRZ][CFOPT]\d\d")
# The mean of the electrodes' directions may lie this far off the vertical axis.
_MOST_LOPSIDED = 0.4
# In radians: several times a digitiser's scatter, and about the spacing of a dense cap.
_BLUR = 0.2


def require_montage(names: list[str], dropped: int = 0) -> None:
    """``dropped`` channels were recorded too, and left out only because of the reference."""
    if meg := [name for name in names if _MEG.match(name)]:
        raise InputError(
            f"Channels such as {listing(meg, 2)} are MEG sensors, and source flow is for scalp EEG."
            " Pick the EEG channels."
        )
    examples = {named_reference(name): name for name in names if named_reference(name)}
    if len(examples) > 1:
        raise InputError(
            f"Channels such as {listing(examples.values(), 2)} are bipolar or have different"
            " references. Source flow needs scalp electrodes against one common reference: use the"
            " recording as it was before that montage."
        )
    if len(names) + dropped < FEWEST_CHANNELS:
        raise InputError(
            f"Source flow needs at least {FEWEST_CHANNELS} scalp channels to tell lobes apart, and"
            f" there are {len(names) + dropped}. Use net flow between the channels instead."
        )


def electrode_names(channels: list[str]) -> list[str]:
    """Return each channel's standard electrode in upper case, or an empty string."""
    return [site[0] if site else "" for site in scalp_sites(channels)]


def template_places(names: list[str], positions: Floats | None) -> Floats:
    """Return (channels, 3) points in whose direction from the template's centre electrodes lie."""
    unknown = np.full(3, np.nan)
    places = np.array([_standard().get(name, unknown) for name in electrode_names(names)])
    is_named = np.isfinite(places[:, 0])
    if not is_named.all() and positions is not None and np.isfinite(positions).any():
        measured = _from_positions(names, positions)
        places = np.where(np.isnan(measured), places, measured)
    _require_known(names, np.isfinite(places[:, 0]))
    _require_spread(names, places)
    return places


@cache
def _standard() -> dict[str, Floats]:
    from mne.channels import make_standard_montage

    found = make_standard_montage("fsaverage_1005").get_positions()["ch_pos"]
    places = {name.upper(): place for name, place in found.items()}
    return places | {ear: places[nearest] for ear, nearest in _EARS.items()}


def _from_positions(names: list[str], positions: Floats) -> Floats:
    rays = scalp_directions(names, positions)
    if rays is None:
        raise InputError(
            "The channels' positions do not surround a head: they are flat, intracranial or on one"
            " side only. Source flow needs scalp EEG with standard names or positions in 3D."
        )
    known = rays[np.isfinite(rays[:, 0])]
    # Standard names around the head have set its direction. Without them, only symmetry shows it.
    is_set_by_names = np.nansum((rays * named_directions(names))[:, :2]) > 2
    is_sideways = not is_set_by_names and _asymmetry(known, 0) > _asymmetry(known, 1) + 1e-6
    if is_sideways or known[:, 2].max() < 0.9:
        raise InputError(
            "The channels' positions seem turned: they are not alike on the left and the right, or"
            " none is on top. Give them with x to the right, y to the nose and z up. If they are"
            " so, give four electrodes around the head their 10-05 names."
        )
    return np.asarray(CENTRE + rays @ head_to_template().T)


def _asymmetry(rays: Floats, axis: int) -> float:
    """Measure how far the blurred electrodes differ from their mirror image.

    The distance to the nearest mirrored electrode would not do: scatter swamps it in a dense cap.
    """
    mirrored = rays * np.where(np.arange(3) == axis, -1, 1)
    with_itself = np.exp((rays @ rays.T - 1) / _BLUR**2).sum()
    with_mirrored = np.exp((rays @ mirrored.T - 1) / _BLUR**2).sum()
    return float(with_itself - with_mirrored) / len(rays)


def _require_known(names: list[str], known: np.ndarray) -> None:
    unknown = [name for name, is_known in zip(names, known, strict=True) if not is_known]
    if 2 * sum(contact(name) is not None for name in unknown) > len(names):
        raise InputError(
            f"Channels such as {listing(unknown, 3)} are intracranial contacts, or numbered"
            " electrodes of unknown position. Source flow needs scalp EEG: give the positions if it"
            " is, and else use net flow between the channels."
        )
    if unknown:
        raise InputError(
            f"Source flow needs each channel's position on the scalp, and {listing(unknown)} has"
            " neither that nor a 10-05 name. Give the positions, or drop those channels."
        )


def _require_spread(names: list[str], places: Floats) -> None:
    rays = (places - CENTRE) / np.linalg.norm(places - CENTRE, axis=1, keepdims=True)
    if len(twins := np.argwhere(np.triu(rays @ rays.T > 1 - 1e-9, 1))):
        raise InputError(
            f"The channels {listing(names[index] for index in twins[0])} lie at the same place on"
            " the scalp. Drop one of them."
        )
    if np.linalg.norm(rays.mean(axis=0)[:2]) > _MOST_LOPSIDED:
        raise InputError(
            "The channels cover only one part of the scalp, so sources elsewhere would be put in"
            " the wrong lobe. Use a montage of the whole head, or net flow between the channels."
        )
