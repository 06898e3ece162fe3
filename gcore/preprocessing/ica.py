"""Remove the components that are marked in a stored ICA of MNE or EEGLAB."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gcore.base.arrays import Floats
from gcore.errors import InputError, listing
from gcore.formats.watching import is_present
from gcore.recordings.labels import match_names
from gcore.recordings.source import Source

_PROBE_VOLTS = 1e-4  # near the size of EEG, so that the ICA's own mean costs no precision
_LOST_GAIN = 1e-6  # MNE stores some matrices in single precision


@dataclass(frozen=True)
class StoredIca:
    """What an ICA does to its channels: the cleaned samples are ``samples @ matrix + offset``."""

    path: Path
    names: list[str]
    matrix: Floats
    offset: Floats
    removed: int
    average_referenced: bool  # whether the removed components' maps sum to zero


def with_ica(source: Source, ica: StoredIca) -> Source:
    """Give the source without the marked components.

    Where one of the ICA's channels is missing, all of them are.
    """
    if source.unit != "V":
        raise InputError(
            f"The ICA in '{ica.path}' is for EEG in volts, and the recording's unit is"
            f" {repr(source.unit) if source.unit else 'unknown'}. Use the EEG file that the ICA"
            " was fitted to, or clean the data before exporting them."
        )
    columns = _columns(ica.names, source, ica.path)

    def read(start: int, stop: int) -> Floats:
        piece = np.array(source.read(start, stop), dtype=np.float64)
        with np.errstate(invalid="ignore"):
            piece[:, columns] = piece[:, columns] @ ica.matrix + ica.offset
        return piece

    notes = list(source.notes)
    if ica.average_referenced and _has_common_part(source, columns):
        notes.append(
            f"The ICA in '{ica.path.name}' was fitted after an average reference, which the"
            " recording does not have. A part of each removed component stays in all channels,"
            " unless 'reference' is 'average' or 'rest'."
        )
    return replace(source, read=read, notes=notes)


def channels_to_give_up(source: Source, ica: StoredIca, kept: Sequence[int]) -> list[int]:
    """Choose which of the columns ``kept`` should pay for the rank that the ICA costs.

    After cleaning, some combinations of channels are constant. Unless the channels that weigh most
    in them go, the rest stay nearly dependent. A combination that needs a column beyond ``kept``,
    such as an EOG channel, costs nothing.
    """
    from scipy.linalg import qr

    columns = _columns(ica.names, source, ica.path)
    inside = [k for k, column in enumerate(columns) if column in kept]
    if not inside:
        return []
    _, gains, combinations = np.linalg.svd(ica.matrix[:, inside])
    constant = combinations[gains < _LOST_GAIN * gains[0]]
    if not len(constant):
        return []
    order = qr(constant, mode="r", pivoting=True)[1]
    return sorted(columns[inside[k]] for k in order[: len(constant)])


def _columns(wanted: list[str], source: Source, path: Path) -> list[int]:
    places = match_names(wanted, source.names)
    columns = [place for place in places if place is not None]
    absent = [name for name, place in zip(wanted, places, strict=True) if place is None]
    if absent:
        raise InputError(
            f"The ICA in '{path}' needs {listing(absent)}, which the recording lacks or leaves"
            " out. Use the ICA of this recording, or fit one without these channels."
        )
    if twice := [name for name, k in zip(wanted, columns, strict=True) if columns.count(k) > 1]:
        raise InputError(
            f"The channels {listing(twice)} of the ICA in '{path}' are one channel in the"
            " recording. Use the ICA of this recording."
        )
    return columns


def _has_common_part(source: Source, columns: list[int]) -> bool:
    """Judge from the first samples whether the channels' average differs from zero."""
    piece = source.read(0, min(int(source.bounds[-1]), 2000))[:, columns]
    steps = np.diff(piece[np.isfinite(piece).all(axis=1)], axis=0)
    return bool(np.abs(steps.sum(axis=1)).sum() > 0.05 * np.abs(steps).sum())


def read_ica(path: Path) -> StoredIca:
    """Read a stored ICA, and derive its matrix.

    `ICA.apply` is affine, so its results for zero and for each channel alone define it.
    """
    import mne

    ica = _read(path)
    marked = sorted({int(component) for component in ica.exclude})
    if not marked:
        remedy = (
            "Flag them in EEGLAB and save the set without removing them. If they were removed"
            " already, analyse that set and name no ICA."
            if _is_eeglab(path)
            else "Set 'ica.exclude' in MNE, and save the ICA again."
        )
        raise InputError(f"The ICA in '{path}' marks no component for removal. {remedy}")
    if not 0 <= marked[0] <= marked[-1] < ica.n_components_ or len(marked) == len(ica.ch_names):
        raise InputError(
            f"The ICA in '{path}' has {ica.n_components_} components, and marks {listing(marked)}."
            " Mark only some of those that it has, and save it again."
        )
    count = len(ica.ch_names)
    with mne.use_log_level("error"):
        probes = mne.io.RawArray(_PROBE_VOLTS * np.eye(count, count + 1, 1), ica.info)
        answers = ica.apply(probes).get_data().T
        maps = ica.get_components()[:, marked]
    matrix = (answers[1:] - answers[0]) / _PROBE_VOLTS
    balanced = np.abs(maps.sum(axis=0)) < 1e-3 * np.abs(maps).sum(axis=0)
    return StoredIca(
        path, list(ica.ch_names), matrix, answers[0], len(marked), bool(balanced.all())
    )


def _is_eeglab(path: Path) -> bool:
    return path.suffix.lower() == ".set"


def _read(path: Path) -> Any:
    import mne

    if not is_present(path):
        raise InputError(f"The ICA file '{path}' does not exist. Check its name and folder.")
    try:
        with mne.use_log_level("error"):
            if not _is_eeglab(path):
                return mne.preprocessing.read_ica(path)
            ica = mne.preprocessing.read_ica_eeglab(path)
            ica.exclude = _flagged_in_eeglab(path)
            return ica
    except Exception as error:  # MNE fails in many ways on a file of another kind
        raise InputError(
            f"No ICA could be read from '{path}' ({error}). Give a file '-ica.fif' that MNE's"
            " 'ica.save' wrote, or an EEGLAB '.set' with ICA weights."
        ) from error


def _flagged_in_eeglab(path: Path) -> list[int]:
    """MNE reads the weights, but not the flags."""
    from pymatreader import read_mat

    content = read_mat(path, variable_names=["EEG", "reject"])
    reject = content.get("EEG", content).get("reject")
    flags = reject.get("gcompreject") if isinstance(reject, dict) else None
    return [] if flags is None else np.flatnonzero(flags).tolist()
