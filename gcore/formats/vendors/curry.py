"""Curry's .cdt and .dap."""

import re
from pathlib import Path

import mne

from gcore.errors import InputError
from gcore.formats.vendors.opened import Opened, unknown_mne
from gcore.formats.watching import consulted, depend_on, first_present, only_watched
from gcore.recordings.evidence import volts_per

_HEADERS = (".cdt.dpa", ".cdt.dpo", ".dap")  # in the order in which MNE tries them
# By the data file's ending, the labels, events and coils that MNE reads without saying so.
_COMPANIONS = {
    ".cdt": (".cdt.cef", ".cdt.ceo", ".cdt.hpi"),
    ".dat": (".rs3", ".cef", ".ceo"),
}


def open_curry(path: Path) -> Opened:
    if path.suffix != ".cdt":
        # MNE asks for the name without its ending too, where another recording may lie.
        with only_watched():
            depend_on([path.with_suffix("")])
    if data_file := first_present(map(path.with_suffix, _COMPANIONS)):
        depend_on(map(path.with_suffix, _COMPANIONS[data_file.suffix]))
    header = first_present(map(path.with_suffix, _HEADERS))
    text = consulted(header).read_text(encoding="latin-1") if header else ""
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
