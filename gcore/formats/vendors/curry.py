"""Curry's .cdt and .dap."""

import re
from pathlib import Path

import mne

from gcore.errors import InputError
from gcore.formats.vendors.opened import Opened, unknown_mne
from gcore.recordings.evidence import volts_per


def open_curry(path: Path) -> Opened:
    headers = (Path(f"{path}.dpa"), Path(f"{path}.dpo"), path.with_suffix(".dap"))
    text = "".join(file.read_text(encoding="latin-1") for file in headers if file.is_file())
    if re.search(r"(?i)Data_?Samp_?Order\s*=\s*CHAN", text):
        raise InputError(
            f"'{path.name}' is stored channel by channel, which MNE would scramble. Export it from"
            " Curry multiplexed, or as EDF."
        )
    content = mne.io.read_raw(path, verbose="warning")
    if isinstance(content, mne.BaseEpochs):
        # MNE lets every trial begin at its event.
        offset = re.search(r"(?i)Trigger_?Offset_?Usec\s*=\s*(\S+)", text)
        content.load_data().shift_time(float(offset[1]) / 1e6 if offset else 0)
        return Opened(content)
    # Of the voltages, it scales only 'uV'.
    stated = getattr(content, "_orig_units", None)
    if not stated or not stated.keys() >= set(content.ch_names):
        raise unknown_mne(path)
    scales = [channel["cal"] * channel["range"] for channel in content.info["chs"]]
    units = (volts_per(stated[name]) for name in content.ch_names)
    gains = [unit / scale if unit else 1.0 for unit, scale in zip(units, scales, strict=True)]
    return Opened(content, gains=gains)
