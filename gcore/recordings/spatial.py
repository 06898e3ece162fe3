"""Which channels go into the fit, and against which reference."""

from dataclasses import dataclass

import numpy as np

from gcore.arrays import Floats
from gcore.errors import InputError, listing
from gcore.linear.dependence import dependent_channels
from gcore.recordings.labels import electrodes
from gcore.recordings.positions import directions
from gcore.recordings.survey import Survey

# A dependence that was rounded to a file's integers leaves about this much of the variance.
_NEARLY_DEPENDENT_SHARE = 1e-3
_HEAD_RADIUS = 0.095  # metres


@dataclass(frozen=True)
class ChannelPlan:
    names: list[str]
    inputs: list[int]  # the source's channels that are used
    mixing: Floats | None  # (inputs, names)
    dropped: dict[str, str]
    steps: list[str]
    notes: list[str]

    def apply(self, piece: Floats) -> Floats:
        used = piece[:, self.inputs]
        return used if self.mixing is None else used @ self.mixing


def plan_channels(names: list[str], found: Survey, reference: str | None) -> ChannelPlan:
    """Of channels that depend on each other, the last is dropped."""
    dropped = {names[k]: reason for k, reason in found.dead.items()}
    inputs = [k for k in range(len(names)) if k not in found.dead]

    def drop_dependent(labels: list[str], products: Floats, only_copies: bool = False) -> None:
        for k, sources in dependent_channels(products, found.complete).items():
            if len(sources) == 1:
                dropped[labels[k]] = f"a copy of '{labels[sources[0]]}'"
            elif not only_copies:
                cause = f"after the {reference} reference, " if reference else ""
                dropped[labels[k]] = (
                    f"{cause}a combination of {listing((labels[i] for i in sources), 3)}"
                )

    # A copy would count twice in a reference, but a combination is a real electrode.
    labels = [names[k] for k in inputs]
    drop_dependent(labels, found.products[np.ix_(inputs, inputs)], only_copies=bool(reference))
    inputs = [k for k in inputs if names[k] not in dropped]
    labels, products = [names[k] for k in inputs], found.products[np.ix_(inputs, inputs)]
    mixing, steps = None, []
    if reference and len(inputs) > 1:
        mixing = reference_matrix(reference, labels)
        kind = "reference to infinity (REST)" if reference == "rest" else "average reference"
        steps = [f"{kind} over {len(labels)} channels"]
        drop_dependent(labels, mixing.T @ products @ mixing)
        mixing = mixing[:, [label not in dropped for label in labels]]
        labels, products = [n for n in labels if n not in dropped], mixing.T @ products @ mixing

    nearly = dependent_channels(products, found.complete, _NEARLY_DEPENDENT_SHARE)
    # With few samples, any channel is nearly a combination of the others.
    telling = nearly and found.complete > 2 * len(labels)
    notes = [
        f"Other channels explain over 99.9% of {listing(labels[k] for k in nearly)}, as with a"
        " closed bipolar chain, a stored average reference or a common drift. Links may then be"
        " unstable: consider dropping these, or a high-pass filter."
    ]
    return ChannelPlan(labels, inputs, mixing, dropped, steps, notes if telling else [])


def reference_matrix(reference: str, names: list[str]) -> Floats:
    """The matrix M for which ``samples @ M`` is re-referenced."""
    pairs = [electrodes(name) for name in names]
    bipolar = [pair for pair in pairs if len(pair) == 2]
    if len({pair[1] for pair in bipolar}) > 1:
        raise InputError(
            f"Channels such as '{names[pairs.index(bipolar[0])]}' are bipolar and share no"
            " reference that could be replaced. Remove 'reference'."
        )
    if reference == "average":
        return np.eye(len(names)) - 1 / len(names)
    places = directions([pair[0] if pair else "" for pair in pairs])
    if unknown := [name for name, place in zip(names, places, strict=True) if np.isnan(place[0])]:
        raise InputError(
            f"REST needs each channel's place on the scalp, and {listing(unknown)} is no 10-05"
            " name. Drop it, or use the reference 'average'."
        )
    return _rest_matrix(places * _HEAD_RADIUS)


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
