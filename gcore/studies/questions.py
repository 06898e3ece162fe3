"""A contrast as a study asks it, and the fits that it picks from each recording."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from gcore.base.arrays import Floats, Ints
from gcore.errors import InputError
from gcore.measures.registry import INDEX
from gcore.recordings.times import TIME_SLACK
from gcore.studies.units import Piece
from gcore.studies.values import Attributes, labels_meant_by, matches, picked_labels

if TYPE_CHECKING:  # planning asks questions, and should not wait for HDF5 and the kernels
    from gcore.studies.observations import Observations

# What a state or an event's label may be called in `by` and `where`.
LABEL = "state"

Wanted = dict[str, list[str]]  # the values that each of some attributes may have


@dataclass(frozen=True)
class Question:
    """What one contrast asks. The config's `Contrast` says what most fields mean."""

    name: str
    by: str
    first: list[str]
    second: list[str]
    where: Wanted = field(default_factory=dict)
    levels: list[str] = field(default_factory=list)
    change: dict[str, Any] | None = None
    covariates: list[str] = field(default_factory=list)
    adjusts_for_power: bool = False
    measure: str = INDEX
    band: str | None = None
    unit: str | None = None
    test: str = "permutation"
    correction: str = "auto"
    permutations: int | None = None
    threshold: float | None = None
    of_trials: bool = False
    over_time: bool = False
    against_baseline: bool = False  # then ``first`` and ``second`` name the same trials
    baseline: float | tuple[float, float] = 0.0
    notes: list[str] = field(default_factory=list)  # what the plan knows of the design
    # For each column that it names values of: how the recordings spell each of those.
    spellings: dict[str, dict[str, str]] = field(default_factory=dict)
    has_labels: bool = True  # False where 'state' is a column, and so names no states

    @property
    def is_of_recordings(self) -> bool:
        """Whether what is tested belongs to whole recordings, and not to their states or events."""
        factors = [self.by, *([self.change["by"]] if self.change else [])]
        if self.is_shared:
            return False
        return not self.has_labels or any(factor != LABEL for factor in factors)

    @property
    def side_names(self) -> list[str]:
        return self.levels or [" + ".join(side) for side in (self.first, self.second)]

    def as_spelt(self, wanted: Wanted) -> Wanted:
        """Return the values that the config names as the recordings spell them."""
        return {
            key: [self.spellings.get(key, {}).get(value, value) for value in values]
            for key, values in wanted.items()
        }

    @property
    def is_score(self) -> bool:
        return bool(self.by) and not (self.first or self.levels)

    @property
    def is_shared(self) -> bool:
        """Whether it asks which flows the units share, and so goes by nothing."""
        return not self.by

    @property
    def sides(self) -> list[Wanted]:
        """The attributes that each side asks for. Without sides, one takes all units."""
        values = [[level] for level in self.levels] or [self.first, self.second]
        return (
            [{}] if self.is_score or self.is_shared else [{self.by: of_side} for of_side in values]
        )

    @property
    def cells(self) -> list[Wanted]:
        """The sides, which with a change come at its second value and then again at its first."""
        if not self.change:
            return self.sides
        by, moments = self.change["by"], (self.change["second"], self.change["first"])
        return [side | {by: values} for values in moments for side in self.sides]

    @property
    def columns_needed(self) -> list[str]:
        """The attributes without which a recording is left out."""
        keys = [self.by, *self.cells[0], *self.where, *self.covariates]
        return [key for key in dict.fromkeys(keys) if key and key != LABEL]

    @property
    def labels(self) -> list[str]:
        """The states or events that the question names."""
        named = (value for wanted in (*self.cells, self.where) for value in wanted.get(LABEL, []))
        return list(dict.fromkeys(named))

    def by_side(self, cells: list[list[Piece]]) -> dict[str, list[Piece]]:
        """Return the pieces of each named side. A score has none."""
        names = self.side_names
        if not all(names):
            return {}
        # The cells of a change are followed by those that it starts from.
        return {
            name: [piece for cell in cells[number :: len(names)] for piece in cell]
            for number, name in enumerate(names)
        }

    def cells_of(
        self, attributes: Attributes, label: str = "", labels: Collection[str] = ()
    ) -> list[int]:
        """Return the numbers of the cells that a recording's stretch with this label belongs to.

        ``labels`` are all that the recording has, among which a name picks its closest matches.
        """
        pick = picked_labels if self.of_trials and not self.against_baseline else labels_meant_by

        def belongs(wanted: Wanted) -> bool:
            of_columns = self.as_spelt(wanted)
            if LABEL in wanted and LABEL not in attributes:
                names = of_columns.pop(LABEL)
                if not any(label in pick(name, labels or [label]) for name in names):
                    return False
            return matches(attributes, of_columns)

        if not (all(map(attributes.get, self.columns_needed)) and belongs(self.where)):
            return []
        return [number for number, cell in enumerate(self.cells) if belongs(cell)]

    def uses(self, attributes: Attributes) -> bool:
        """Say whether a recording with these attributes counts, if it has the labels."""
        return any(self.cells_of(attributes, label) for label in self.labels or [""])

    def pieces(
        self, number: int, seen: "Observations", attributes: dict[str, str]
    ) -> list[list[Piece]]:
        """Return the pieces of a recording that belong to each cell."""
        cells: list[list[Piece]] = [[] for _ in self.cells]
        subject = attributes.get("subject", "")
        by_tags = self.of_trials and not self.against_baseline
        labels = set(seen.stored.condition) if by_tags else {s.label for s in seen.stretches}
        name = seen.recording.name
        for turn, stretch in enumerate(seen.stretches):
            own_cells = self.cells_of(attributes, stretch.label, labels)
            if by_tags and len(own_cells) > 1:
                raise InputError(
                    f"The trials of '{stretch.label}' are on several sides. Name tags that exclude"
                    " each other."
                )
            for cell in own_cells:
                rows = stretch.rows[:, self.columns(seen, cell, turn)]
                cells[cell].append(
                    Piece(
                        number, rows, subject, stretch.episode, stretch.trial, stretch.label, name
                    )
                )
        return cells

    def columns(self, seen: "Observations", side: int, turn: int = 0) -> Ints:
        """Return the windows of a trial that this side uses. ``turn`` numbers the packs."""
        if not self.of_trials:
            return np.zeros(1, dtype=np.int64)
        centres, half = seen.centres, seen.stored.window / 2
        if self.against_baseline:
            before, later = self._baseline_and_later(centres - half, centres + half)
            # One window for each, as on the other side: a mean of several would be less skewed.
            # They take turns, so that an artefact in one of them reaches few units.
            return later if side else before[(np.arange(len(later)) + turn) % len(before)]
        after = np.flatnonzero(centres >= 0)
        return np.arange(len(centres)) if self.over_time or not len(after) else after

    def _baseline_and_later(self, starts: Floats, ends: Floats) -> tuple[Ints, Ints]:
        if isinstance(self.baseline, int | float):
            before = np.flatnonzero(ends <= self.baseline + TIME_SLACK)[-1:]
            later = np.flatnonzero(ends > self.baseline + TIME_SLACK)
            needed = f"that ends by {self.baseline:g}, and one that ends later"
        else:
            first, last = self.baseline
            before = np.flatnonzero((starts >= first - TIME_SLACK) & (ends <= last + TIME_SLACK))
            later = np.flatnonzero(starts >= max(last, 0) - TIME_SLACK)
            needed = f"from {first:g} to {last:g}, and one after {max(last, 0):g}"
        if not (len(before) and len(later)):
            raise InputError(
                f"It needs a whole window {needed}, but the windows run from {starts[0]:g} to"
                f" {ends[-1]:g}. Check 'zero', 'start' and 'baseline', or shorten 'window'."
            )
        return before, later

    def times(self, seen: "Observations") -> Floats | None:
        return seen.centres[self.columns(seen, 1)] if self.over_time else None
