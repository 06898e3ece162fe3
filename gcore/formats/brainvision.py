"""What MNE does not tell of a BrainVision header, or gets wrong."""

import re
from pathlib import Path
from typing import Any

from gcore.formats.vendors.companions import Companions, header_text
from gcore.recordings.evidence import Declared, volts_per

_BYTES_PER_VALUE = {"short": 2, "int": 4, "single": 4}


class Header:
    def __init__(self, path: Path) -> None:
        self._path, self._text = path, header_text(path)
        self.companions = Companions(path)
        self.data_file = self._companion("DataFile", "")
        # MNE does without a lost one, and so would miss its boundaries and bad intervals.
        self.marker_file = self._companion(
            "MarkerFile", ", or if there are no markers, delete the line 'MarkerFile'"
        )
        section = self._text.partition("[Channel Infos]")[2].partition("\n[")[0]
        self._channels = [
            [*line.split(","), "", "", ""] for line in re.findall(r"(?m)^Ch\d+=(.*)", section)
        ]

    def _companion(self, key: str, other_remedy: str) -> Path | None:
        if not (line := re.search(rf"(?m)^{key}=[ \t]*(\S.*)", self._text)):
            return None
        return self.companions.find(key, line[1].replace("$b", self._path.stem), other_remedy)

    def declared(self) -> list[Declared]:
        """MNE calls an electrode 'misc' if its unit is missing or spelt in another way."""
        return [
            Declared(unit=unit.strip(), reference=ref) for _, ref, _, unit, *_ in self._channels
        ]

    def gains(self, raw: Any) -> list[float]:
        """Return the factors by which MNE's values fall short of volts."""
        units = (volts_per(channel.unit or "µV") for channel in self.declared())
        return [u / c["range"] if u else 1.0 for u, c in zip(units, raw.info["chs"], strict=False)]

    def is_cut(self, raw: Any) -> bool:
        promised = re.search(r"(?m)^DataPoints=(\d+)", self._text)
        if promised and int(promised[1]) > raw.n_times:
            return True
        frame = _BYTES_PER_VALUE.get(raw.orig_format, 0) * len(raw.ch_names)
        binary = "DataFormat=BINARY" in self._text and bool(frame)
        return binary and Path(raw.filenames[0]).stat().st_size % frame != 0
