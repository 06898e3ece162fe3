"""The caveats of one contrast, gathered while its recordings are read."""

import numpy as np
from scipy.special import stdtr

from gcore.base.arrays import Floats, Ints
from gcore.base.columns import to_rows
from gcore.base.notes import NOTABLE_SHARE, Kind, Note
from gcore.errors import suggest
from gcore.measures.registry import MEASURES, Control, Nodes
from gcore.measures.spectral import resolution_note
from gcore.recordings.intervals import AFTER, BEFORE, DURING
from gcore.store.contrast import Level
from gcore.studies.artefacts import shares_by_label
from gcore.studies.caveats import Troubles, describe_traits
from gcore.studies.observations import Observations
from gcore.studies.questions import LABEL, Question
from gcore.studies.units import Piece, imbalance_note
from gcore.studies.values import labels_meant_by, picked_labels, plain_value


class ContrastNotes:
    def __init__(self, question: Question, attributes: list[dict[str, str]]) -> None:
        self._question, self._measure = question, MEASURES[question.measure]
        # A column may have that name. The plan has then checked its values.
        self._named = [] if any(LABEL in columns for columns in attributes) else question.labels
        self._picks = picked_labels if question.of_trials else labels_meant_by
        self._labels: dict[str, None] = {}
        self._sizes: set[int] = set()
        self._troubles = Troubles()
        self._recording_notes: list[list[str]] = []
        self._mixed = 0
        self._of_nodes: list[str] = []
        self._artefacts: list[dict[str, float]] = []  # by recording and label
        self._blur, self._without_spectrum, self._damped = "", 0, 0

    def add_labels(self, seen: Observations) -> None:
        """Record a recording's labels and artefacts, also if the contrast does not use it."""
        self._artefacts.append(
            shares_by_label(seen.recording.artefact_shares, self._question.of_trials)
        )
        self._labels |= dict.fromkeys(s.label for s in seen.stretches if s.label)
        if not self._of_nodes:
            self._of_nodes = [f"In '{seen.recording.name}': {note}" for note in seen.notes]

    def add_recording(self, seen: Observations) -> None:
        recording = seen.recording
        self._sizes.add(len(recording.names))
        self._recording_notes.append(recording.notes)
        self._mixed += recording.is_mixed
        if seen.bands or self._question.band:
            edges = {row["band"]: (row["low"], row["high"]) for row in to_rows(recording.bands)}
            self._blur = resolution_note(edges, seen.stored.pmax, recording.sfreq or 1)

    @property
    def is_mixed(self) -> bool:
        """Whether more than a few of the contrast's recordings have mixed channels."""
        return self._mixed > NOTABLE_SHARE * len(self._recording_notes)

    def add_without_spectrum(
        self, fitted: list[list[Piece]], with_spectrum: list[list[Piece]]
    ) -> None:
        self._without_spectrum += len(_rows_of(fitted) - _rows_of(with_spectrum))

    def add_fits(self, seen: Observations, rows: Ints) -> None:
        if not self._measure.has_own_model:
            self._troubles += Troubles.of(seen.stored, rows.ravel())
        if seen.is_spectral and seen.stored.damping is not None:
            self._damped += int(np.sum(seen.stored.damping[()][rows] < 1))

    def on_unknown_labels(self) -> list[str]:
        unknown = [value for value in self._named if not self._picks(value, self._labels)]
        if self._of_nodes:
            why = self._of_nodes[0]
        elif self._question.of_trials:
            why = "no recording has enough such trials for one fit."
        elif {*map(plain_value, unknown)} & {BEFORE, DURING, AFTER}:
            why = (
                "that state needs 'around' under 'states', and must be long enough to hold a whole"
                " window."
            )
        else:
            why = (
                "no such state holds a whole window. Events without a duration need 'trials', or"
                " 'until: next' under 'states' to last until the next marker."
            )
        return [
            f"Nothing was fitted for '{value}': {why}"
            + (f" {suggest(value, self._labels)}" if self._labels else "")
            for value in unknown
        ]

    def on_nothing_fitted(self) -> str:
        return " ".join(self.on_unknown_labels() or self._of_nodes)

    def on_labels(self, cells: list[list[Piece]]) -> list[str]:
        notes = self.on_unknown_labels()
        if LABEL not in self._question.cells[0]:
            first, *others = ([p.label for p in cell for _ in p.rows] for cell in cells)
            notes += dict.fromkeys(filter(None, (imbalance_note(LABEL, first, o) for o in others)))
        return notes

    def artefact_shares(self, cells: list[list[Piece]]) -> dict[str, float]:
        """Return each side's mean share of artefacts, over its recordings and their labels."""
        shares = {}
        for name, pieces in self._question.by_side(cells).items():
            places = {(piece.recording, piece.label) for piece in pieces}
            of_each = [self._artefacts[recording].get(label, 0.0) for recording, label in places]
            shares[name] = float(np.mean(sorted(of_each)))
        return shares

    def on_fits(self) -> list[str]:
        notes = self._troubles.notes()
        notes += describe_traits(self._recording_notes, self._measure.has_own_model)
        notes += [self._blur] if self._blur else []
        if self._without_spectrum:
            notes.append(
                f"Left out for lack of a joint model: {self._without_spectrum} of its fits."
            )
        if self._damped:
            notes.append(
                Note(
                    f"{self._damped} of the models behind it were unstable, and were damped. Use a"
                    " high-pass filter, longer windows or a lower pmax.",
                    Kind.UNSTABLE,
                )
            )
        notes += self._of_nodes
        if self._measure.control is Control.NONE:
            text = (
                f"The {self._measure.name} has no control, so a changed background or mixing may"
                " explain any difference in it."
            )
            notes.append(Note(text, Kind.NO_CONTROL))
        if len(self._sizes) > 1 and self._measure.nodes is not Nodes.CORTEX:
            notes.append(
                Note(
                    f"The recordings have {min(self._sizes)} to {max(self._sizes)} channels. A"
                    " link may stand in for a path through a channel that is missing.",
                    Kind.CHANNELS_DIFFER,
                )
            )
        return notes


def untested_note(corrected: Floats) -> str:
    """Say how many links were never tested, given p-values of the shape (..., K, K)."""
    channels = corrected.shape[-1]
    tested = np.isfinite(corrected).reshape(-1, channels, channels).any(axis=0)
    if not (untested := np.count_nonzero(~tested & ~np.eye(channels, dtype=bool))):
        return ""
    return f"{untested:,} links were not tested, since too few units have both their channels."


def held_back_note(levels: list[Level], alpha: float) -> str:
    """Warn where a level has no finding, although a t is too large to be chance in plain tests."""
    for level in levels:
        for tests in level.tests.values():
            if tests.spread_ratio is None or level.level == "power" or tests.significant.any():
                continue
            units = tests.units_second + (0 if tests.paired else tests.units_first)
            plain = 2 * stdtr(np.maximum(units - 2, 1), -np.abs(tests.t))
            is_clear = plain * np.isfinite(tests.t).sum() <= alpha
            if (is_clear & (tests.pvalue > alpha)).any():
                return (
                    "A large difference is not significant, because the test allows for units that"
                    " spread unequally or are skewed. Even sides that do not overlap can fail it."
                    " Look at the units' values."
                )
    return ""


def _rows_of(sides: list[list[Piece]]) -> set[int]:
    return {row for side in sides for piece in side for row in piece.rows.ravel().tolist()}
