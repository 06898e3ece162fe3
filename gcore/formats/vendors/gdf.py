"""GDF. MNE upsamples slow channels, scales only some units, and knows no break."""

from pathlib import Path

import mne
import numpy as np

from gcore.formats.mne_objects import declared_by_mne
from gcore.formats.vendors.opened import Opened, unknown_mne
from gcore.recordings.evidence import volts_per

_NEW_SEGMENT = 0x7FFE
# Version 2 codes a unit as a quantity, plus a decimal prefix in the low five bits.
_VOLTAGES = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_NO_UNIT = (0, 512)
_PRIVATE_KEYS = {"events", "number", "units", "n_samps", "max_samp"}


def open_gdf(path: Path) -> Opened:
    raw = mne.io.read_raw_gdf(path, verbose="warning")
    header, sfreq = getattr(raw, "_raw_extras", [{}])[0], raw.info["sfreq"]
    has_event_rate = header.get("events") and header.get("number", 0) >= 1.9
    if not header.keys() >= _PRIVATE_KEYS or (has_event_rate and "event_sfreq" not in header):
        raise unknown_mne(path)
    if header["events"]:
        _, positions, codes, _, lengths = header["events"]
        # The event table has a rate of its own.
        rate = float(header.get("event_sfreq") or sfreq)
        labels = ["boundary" if code == _NEW_SEGMENT else str(code) for code in codes]
        durations = np.where(lengths > 1, lengths / rate, 0)
        raw.set_annotations(mne.Annotations(positions / rate, durations, labels), verbose="error")
    units = _units(path, len(raw.ch_names), header["number"])
    declared, gains, upsampled = declared_by_mne(raw.info), [], []
    for index, (name, unit) in enumerate(zip(raw.ch_names, units, strict=True)):
        is_trigger, volts = declared[index].kind == "stim", volts_per(unit)
        gains.append(volts / header["units"][index] if volts and not is_trigger else 1.0)
        declared[index] = declared[index]._replace(unit=unit)
        channel_rate = sfreq * header["n_samps"][index] / header["max_samp"]
        if channel_rate != sfreq and not is_trigger:
            upsampled.append(name)
            reason = f"sampled at {channel_rate:g} Hz, not {sfreq:g} Hz"
            declared[index] = declared[index]._replace(bad=reason)
    return Opened(raw, declared, gains, upsampled=upsampled)


def _units(path: Path, count: int, version: float) -> list[str]:
    stored = np.fromfile(path, "S8", count, offset=256 + 96 * count)
    if version < 1.9:
        return [unit.decode("latin-1").strip() for unit in stored]
    codes = np.fromfile(path, "<u2", count, offset=256 + 102 * count).tolist()
    return ["" if c in _NO_UNIT else _VOLTAGES.get(c, f"the unit of code {c}") for c in codes]
