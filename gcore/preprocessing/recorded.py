"""A recording as it was made: with its further channels, and its marks and codes understood."""

from dataclasses import replace
from pathlib import Path

from gcore.preprocessing.cleaning_steps import Cleaning
from gcore.preprocessing.columns import Reopen, only, with_channels, with_columns
from gcore.preprocessing.ica import read_ica
from gcore.preprocessing.survey import PIECE_VALUES
from gcore.recordings.bad_labels import BadLabels
from gcore.recordings.channels import find_channels
from gcore.recordings.codes import codes_note, without_codes
from gcore.recordings.likely_codes import likely_codes
from gcore.recordings.source import Source


class Recorded:
    """``whole`` reads the signals, and then the other channels that the cleaning needs."""

    def __init__(self, source: Source, cleaning: Cleaning, reopen: Reopen | None = None) -> None:
        self.notes: list[str] = []
        source = self._with_labels_read(source, cleaning)
        self.ica = read_ica(Path(cleaning.ica)) if cleaning.ica else None
        of_ica = self.ica.names if self.ica else []
        whole = with_channels(source, [*cleaning.exog, *cleaning.eog, *of_ica], reopen)
        self.exog = sorted(find_channels(cleaning.exog, whole.names))
        self.eog = sorted(find_channels(cleaning.eog, whole.names))
        self.whole = self._with_codes_read(whole, cleaning.missing)
        self._of_electrodes = [k for k in range(len(whole.names)) if k not in self.exog]

    @property
    def electrodes(self) -> Source:
        """All channels but the outside inputs, which need not have passed the amplifier."""
        return only(self.whole, self._of_electrodes)

    def with_electrodes(self, electrodes: Source) -> Source:
        """Return ``whole`` with other samples for its `electrodes`."""
        return with_columns(self.whole, self._of_electrodes, electrodes.read)

    def _with_labels_read(self, source: Source, cleaning: Cleaning) -> Source:
        conditions = [*cleaning.conditions, *(trial.condition for trial in source.trials)]
        labels = BadLabels(cleaning.bad_labels, conditions)
        self.notes += labels.notes(event.label for event in source.events)
        return replace(source, events=labels.marked(source.events))

    def _with_codes_read(self, source: Source, codes: list[float]) -> Source:
        read = source.read
        if codes:
            source = replace(source, read=lambda *span: without_codes(read(*span), codes))
        if source.unit:  # recorders write no codes
            return source
        found: dict[float, list[int]] = {}
        samples, length = int(source.bounds[-1]), max(PIECE_VALUES // len(source.names), 1)
        for start in range(0, samples, length):
            piece = source.read(start, min(start + length, samples))
            for code, columns in likely_codes(piece).items():
                found[code] = found.get(code, []) + columns
        self.notes += filter(None, [codes_note(found, source.names)])
        return source
