"""What the stored checks say of the fits behind a number."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gcore.base.arrays import Ints
from gcore.base.notes import NOTABLE_SHARE, Kind, Note, of_kind
from gcore.recordings.channels import NOT_PICKED
from gcore.selectors.estimate import MIXED_BELOW, WHITENESS_LEVEL
from gcore.store.recording import Networks, RecordingResult

# For each kind of trouble, the stored number that shows it and the values that fail.
_CHECKS = {
    Kind.NOT_WHITE: ("whiteness_pvalue", lambda p: p < WHITENESS_LEVEL),
    Kind.UNSTABLE: ("spectral_radius", lambda radius: radius >= 1),
    Kind.CHAINS_APART: ("disagreement", lambda gap: gap >= MIXED_BELOW),
}
_TRAITS = {
    Kind.MIXED: "the channels seem mixed, which fakes links and directions. Claim only what is"
    " beyond mixing, or in net flow.",
    Kind.WANDERING: "channels wander, which fakes links. Set 'highpass' or 'difference'.",
    Kind.OVERSAMPLED: "the data is oversampled. Set 'resample' to the rate that the notes name.",
    Kind.ARTEFACTS_KEPT: "blinks, muscle or other artefacts were kept. See 'reject'.",
    Kind.NOISY: "some channel is much noisier than the others. If it is broken, 'drop' it.",
    Kind.SHARED_TRIALS: "some conditions share trials. Do not compare those with each other.",
}


@dataclass(frozen=True)
class Troubles:
    """How many of some fits failed each check that was made."""

    fits: int = 0
    failed: Counter[Kind] = field(default_factory=Counter)
    whiteness_remedies: Counter[str] = field(default_factory=Counter)

    @classmethod
    def of(cls, stored: Networks, rows: Ints | None = None) -> "Troubles":
        """Count the troubles of these fits, or by default of all."""
        rows = np.arange(len(stored.skipped)) if rows is None else rows
        failed: Counter[Kind] = Counter()
        for kind, (name, fails) in _CHECKS.items():
            if (values := getattr(stored, name)) is not None:
                failed[kind] = int(np.count_nonzero(fails(values[()][rows])))
        remedy = stored.whiteness_remedy
        return cls(len(rows), failed, Counter({remedy: len(rows)} if remedy else {}))

    def __add__(self, other: "Troubles") -> "Troubles":
        remedies = self.whiteness_remedies + other.whiteness_remedies
        return Troubles(self.fits + other.fits, self.failed + other.failed, remedies)

    def notes(self, which: str = "behind it") -> list[str]:
        endings = {
            Kind.UNSTABLE: "were unstable. Use a high-pass filter, longer windows or a lower pmax.",
            Kind.CHAINS_APART: "had chains that did not mix. Raise 'sweeps'.",
        }
        # Without a remedy, the fits had too few rows for that test, which right models fail too.
        for remedy, _ in self.whiteness_remedies.most_common(1):
            endings[Kind.NOT_WHITE] = f"failed the whiteness test. {remedy}"
        return [
            Note(f"{self.failed[kind]} of the {self.fits} fits {which} {ending}", kind)
            for kind, ending in endings.items()
            if self.failed[kind] > NOTABLE_SHARE * self.fits
        ]


def check_rows(recording: RecordingResult) -> list[dict[str, Any]]:
    """For each analysis: what was left out, and how many windows failed; NaN if not checked."""
    rows = []
    for number, analysis in enumerate(recording.checked):
        failed = Troubles.of(analysis).failed
        rows.append(
            {
                "recording": recording.name,
                "analysis": number,
                "selector": analysis.selector,
                "pmax": analysis.pmax,
                "window": analysis.window,
                "channels": len(recording.names),
                "sfreq": recording.sfreq or np.nan,
                "windows": len(analysis.skipped),
                "skipped": sum(map(bool, analysis.skipped)),
                "unstable": float(failed.get(Kind.UNSTABLE, np.nan)),
                "not_white": float(failed.get(Kind.NOT_WHITE, np.nan)),
                "left_out": "; ".join(
                    f"{name} ({why})"
                    for name, why in recording.left_out.items()
                    if why != NOT_PICKED
                ),
                "steps": "\n".join(recording.steps),
            }
        )
    return rows


def describe_traits(
    notes_of_each: Sequence[list[str]], withstands_mixing: bool = False
) -> list[str]:
    """Sum up what the notes of many recordings say of their signals."""
    total = len(notes_of_each)
    described: list[str] = []
    for kind, wording in _TRAITS.items():
        count = sum(bool(of_kind(notes, kind)) for notes in notes_of_each)
        if count > NOTABLE_SHARE * total and not (withstands_mixing and kind == Kind.MIXED):
            where = f"{count} of the {total} recordings" if total > 1 else "the recording"
            described.append(Note(f"In {where}, {wording}", kind))
    return described
