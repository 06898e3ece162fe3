"""The formats that MNE reads."""

import re
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne

from gcore.errors import InputError, listing
from gcore.formats.brainvision import Header
from gcore.formats.eeglab import labelled_by_field, open_eeglab_trials, report_eeglab_files
from gcore.formats.mne_objects import declared_by_mne, from_epochs, from_raw
from gcore.formats.vendors.cnt import open_cnt
from gcore.formats.vendors.curry import open_curry
from gcore.formats.vendors.egi import open_mff
from gcore.formats.vendors.gdf import open_gdf
from gcore.formats.vendors.nihon_kohden import open_nihon_kohden
from gcore.formats.vendors.opened import Opened
from gcore.formats.watching import consulted, in_any_case, is_watching
from gcore.recordings.evidence import Declared, declared_for
from gcore.recordings.source import ReadOptions, Source

_VENDORS = {
    "CNT": open_cnt,
    "Curry": open_curry,
    "GDF": open_gdf,
    "MFF": open_mff,
    "Nihon Kohden": open_nihon_kohden,
}


def open_with_mne(
    path: Path, kind: str, options: ReadOptions, beside: dict[str, Declared]
) -> Source:
    header = Header(path) if kind == "BrainVision" else None
    try:
        # MNE logs to standard output, where the links go.
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
            warnings.simplefilter("always")
            opened = _open(path, kind, header)
            content = opened.content
            _report_files(content, path, kind)
            if not isinstance(content, mne.BaseEpochs):
                content.get_data(start=content.n_times - 1, verbose="error")
    except FileNotFoundError as error:
        missing = f"'{Path(error.filename).name}'" if error.filename else "its data file"
        raise InputError(f"'{path.name}' needs {missing} beside it. Copy that too.") from None
    except (MemoryError, InputError):
        raise
    except Exception as error:  # MNE raises whatever a damaged file leads it into
        if kind == "EEGLAB" and (trials := open_eeglab_trials(path, options, beside)):
            return trials
        raise InputError(_explain(path, kind, error)) from None
    if isinstance(content, mne.BaseEpochs):
        return from_epochs(content, options, path.name)

    if any("Invalid tag" in str(w.message) for w in caught) or (header and header.is_cut(content)):
        data_file = Path(content.filenames[0] or path)
        raise InputError(f"'{data_file.name}' is truncated. Copy or export it again.")
    declared = opened.declared or declared_by_mne(content.info)
    gains = header.gains(content) if header else opened.gains
    for index, stated in enumerate(header.declared() if header else []):
        by_unit = declared[index].kind == "misc" and stated.unit
        declared[index] = declared[index]._replace(kind="") if by_unit else declared[index]
        declared[index] = declared[index].overruled_by(stated)
    declared = [
        declaration.overruled_by(declared_for(n, beside))
        for declaration, n in zip(declared, content.ch_names, strict=True)
    ]
    source = from_raw(content, options, path.name, declared, gains, opened.seams)
    if kind == "EEGLAB" and options.event_labels:
        source = labelled_by_field(source, path, options.event_labels)
    if slow := [name for name in source.names if name in opened.upsampled]:
        raise InputError(
            f"In '{path.name}', {listing(slow)} is sampled more slowly than other channels."
            " Upsampling would invent links, so leave it out, or export the file as EDF."
        )
    notes = header.companions.notes if header else opened.notes
    return replace(source, notes=notes + source.notes)


def _open(path: Path, kind: str, header: Header | None) -> Opened:
    if kind in _VENDORS:
        return _VENDORS[kind](path)
    if kind == "FIF" and mne.what(path) == "epochs":
        # Projectors are reported, as for a continuous file, and not applied.
        return Opened(mne.read_epochs(path, proj=False, verbose="warning"))
    companions: dict[str, Path | None] = {}
    if header:
        companions = {"data_fname": header.data_file, "marker_fname": header.marker_file}
    elif kind == "EEGLAB":
        companions = {"samples": in_any_case(path.with_suffix(".fdt"))}
    files = {key: file.absolute() for key, file in companions.items() if file}
    if all(file.suffix.islower() for file in (path, *files.values())) or not companions:
        return Opened(_read_raw(path, files if header else None))
    # MNE knows these files only by endings in lower case, so it is given links that have those.
    with tempfile.TemporaryDirectory() as folder:
        originals = {}
        for file in (path.absolute(), *files.values()):
            link = Path(folder, file.stem + file.suffix.lower())
            try:
                link.symlink_to(file)
            except OSError:  # Windows allows that to few users
                raise InputError(f"Rename '{file.name}' to '{link.name}', for MNE.") from None
            originals[link] = file
        links = {file: link for link, file in originals.items()}
        overrides = {key: links[file] for key, file in files.items()} if header else None
        raw = _read_raw(links[path.absolute()], overrides)
        raw.filenames = [originals.get(Path(name), name) for name in raw.filenames]
    return Opened(raw)


def _read_raw(path: Path, overrides: dict[str, Path] | None) -> Any:
    keywords = {} if overrides is None else {"overrides": overrides}
    return mne.io.read_raw(path, verbose="warning", **keywords)


def _report_files(content: Any, path: Path, kind: str) -> None:
    """Report the files from which MNE takes the samples."""
    if isinstance(content, mne.BaseEpochs):
        if kind == "FIF" and is_watching():
            _report_later_parts(path)
        return
    for name in filter(None, content.filenames):
        consulted(Path(name))
    if kind == "EEGLAB":
        report_eeglab_files(path, Path(content.filenames[0] or path))
    if kind == "Nicolet":
        consulted(path.with_suffix(".head"))


def _report_later_parts(path: Path) -> None:
    """Follow split epochs from part to part, as MNE did. Unlike a Raw, they name only the first."""
    from mne._fiff.open import _get_next_fname, fiff_open

    part: Path | None = path
    while part:
        file, tree, _ = fiff_open(consulted(part))
        with file:
            part = _get_next_fname(file, part, tree)


def _explain(path: Path, kind: str, error: Exception) -> str:
    said = " ".join(str(error).split())
    named = re.search(r"pip install ([\w.-]+)|the (\S+) (?:module|package|library) is", said)
    package = (named[1] or named[2]) if named else isinstance(error, ImportError) and error.name
    if package:
        return f"To read '{path.name}', MNE needs the package {package}: pip install {package}"
    return (
        f"'{path.name}' is truncated or is not a {kind} recording (MNE says: {said[:160]}). Copy or"
        " export it again."
    )
