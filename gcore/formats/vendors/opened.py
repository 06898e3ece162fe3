"""A file that MNE has opened, with what must be corrected in reading it."""

from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from gcore.errors import InputError
from gcore.recordings.evidence import Declared


@dataclass(frozen=True)
class Opened:
    content: Any  # Raw or Epochs
    declared: list[Declared] = field(default_factory=list)  # in place of MNE's own
    gains: list[float] = field(default_factory=list)  # by which MNE's values fall short of volts
    seams: list[int] = field(default_factory=list)  # samples that no single read may cross
    upsampled: list[str] = field(default_factory=list)  # channels that must not be read
    notes: list[str] = field(default_factory=list)


def unknown_mne(path: Path) -> InputError:
    """Return the error for a reader that needs a private part of MNE which has changed."""
    return InputError(
        f"'{path.name}' cannot be scaled safely with MNE {version('mne')}. Install the version in"
        " cgci's constraints.txt, or export the file as EDF."
    )
