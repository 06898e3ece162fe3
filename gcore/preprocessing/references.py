"""The matrices M for which ``samples @ M`` has another reference."""

from collections.abc import Mapping

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError, listing
from gcore.recordings.labels import named_reference
from gcore.recordings.positions import named_directions, places_of, scalp_directions

_HEAD_RADIUS = 0.095  # metres


def require_shared_reference(names: list[str], declared: Mapping[str, str]) -> None:
    references = {name: named_reference(name) or declared.get(name, "").upper() for name in names}
    examples = {reference: name for name, reference in references.items() if reference}
    if len(examples) > 1:
        raise InputError(
            f"Channels such as {listing(examples.values(), 2)} are bipolar"
            " or have different references, so they share none that could be replaced. Remove"
            " 'reference', or pick channels with one."
        )


def common_reference(reference: str, names: list[str], places: Mapping[str, Floats]) -> Floats:
    if reference == "average":
        return np.eye(len(names)) - 1 / len(names)
    rays = named_directions(names)
    if (
        np.isnan(rays).any()
        and (measured := scalp_directions(names, places_of(names, places))) is not None
    ):
        rays = np.where(np.isnan(measured), rays, measured)
    if unknown := [name for name, ray in zip(names, rays, strict=True) if np.isnan(ray[0])]:
        raise InputError(
            f"REST needs each channel's place on the scalp, and {listing(unknown)} is no 10-05"
            " name. Give 'positions', drop it, or use the reference 'average'."
        )
    return _rest_matrix(rays * _HEAD_RADIUS)


def _rest_matrix(places: Floats) -> Floats:
    """REST is linear, so MNE's result for the identity is its matrix."""
    import mne

    names = [str(index) for index in range(len(places))]
    with mne.use_log_level("error"):
        raw = mne.io.RawArray(np.eye(len(names)), mne.create_info(names, 1.0, "eeg"))
        positions = dict(zip(names, places, strict=True))
        raw.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
        sphere = mne.make_sphere_model((0.0, 0.0, 0.0), _HEAD_RADIUS)
        sources = mne.setup_volume_source_space(sphere=sphere, exclude=30.0, pos=15.0)
        forward = mne.make_forward_solution(raw.info, None, sources, sphere)
        return np.array(raw.set_eeg_reference("REST", forward=forward).get_data().T)
