"""Sum up all the notes of a study: each kind once, ordered by what it does to the answer."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gcore.base.notes import (
    FOR_INFORMATION,
    NOTABLE_SHARE,
    OF_EQUIPMENT,
    Kind,
    Note,
    is_mixed,
    kind_of,
    likeness,
)
from gcore.errors import listing
from gcore.recordings.channels import NOT_PICKED
from gcore.store.recording import Networks, RecordingResult
from gcore.studies.artefacts import OF_RECORDING, artefact_rows
from gcore.studies.remedies import Remedies, Situation

# From what leaves no answer, through what can fake one, to what only weakens it.
_GRAVEST_FIRST = (
    *(Kind.NO_TEST, Kind.TOO_FEW_UNITS),
    *(Kind.HUM, Kind.SKEWED, Kind.EQUIPMENT_DIFFERS, Kind.ARTEFACTS_DIFFER),
    *(Kind.OTHER, Kind.SHARED_TRIALS, Kind.ARTEFACTS_KEPT, Kind.WANDERING, Kind.CYCLE),
    *(Kind.UNKNOWN_DELAY, Kind.MUCH_LOST, Kind.EMPTY_STATE, Kind.NOISY, Kind.OVERFITTED),
    *(Kind.OVERSAMPLED, Kind.BLURRED_BANDS, Kind.UNSTABLE, Kind.NOT_WHITE),
    *(Kind.LAGS_AT_PMAX, Kind.CHAINS_APART),
)
# These pairs have one cause and one remedy, so the second is said with the first.
_SAID_WITH = {
    Kind.EQUIPMENT_DIFFERS: Kind.HUM,
    Kind.ARTEFACTS_DIFFER: Kind.ARTEFACTS_KEPT,
    Kind.BLURRED_BANDS: Kind.OVERSAMPLED,
}


class Advice(NamedTuple):
    kind: str
    note: str
    recordings: int  # how many it concerns, or 0 if it is about the study as a whole
    needs_action: bool


@dataclass(frozen=True)
class Noted:
    """What a study's advice needs to know of one recording."""

    name: str
    notes: list[str]
    left_out: list[str]
    noisy: list[str]
    kept_artefacts: float  # as a share of its time
    unstable: float  # the share of its fits, under the setting that has most
    whiteness_remedy: str | None

    @classmethod
    def of(cls, recording: RecordingResult) -> "Noted":
        whole = [row for row in artefact_rows(recording) if row["of"] == OF_RECORDING]
        remedies = (fits.whiteness_remedy for fits in recording.checked)
        notes = list(recording.notes)
        if recording.is_mixed and not is_mixed(notes):
            notes.append(Note("The channels are taken to be mixed.", Kind.MIXED))
        return cls(
            recording.name,
            notes,
            [name for name, why in recording.left_out.items() if why != NOT_PICKED],
            recording.noisy or [],
            whole[0]["artefact"] - whole[0]["left_out"] if whole else 0,
            max(map(_unstable_share, recording.checked)),
            next(filter(None, remedies), None),
        )


def _unstable_share(fits: Networks) -> float:
    """Return the share of unstable models, if health or bands have looked for them."""
    if fits.spectral_radius is not None:
        is_unstable = fits.spectral_radius[()] >= 1
    elif fits.damping is not None:
        is_unstable = fits.damping[()] < 1
    else:
        return 0
    return int(is_unstable.sum()) / max(fits.skipped.count(""), 1)


def advise(
    recordings: Sequence[Noted],
    of_study: Iterable[str],
    of_contrasts: Iterable[tuple[str, str]],
    situation: Situation,
) -> tuple[list[Advice], list[str]]:
    """Return a study's advice, and the lines of config that follow it.

    Each of the notes ``of_contrasts`` comes after the name of its contrast.
    """
    groups: dict[str, list[tuple[Noted, str]]] = defaultdict(list)
    for recording in recordings:
        for note in recording.notes:
            if kind_of(note) not in OF_EQUIPMENT:  # the study's own check is more sensitive
                groups[_group_of(note)].append((recording, note))
    concerns = [_Concern(pairs, recordings) for pairs in groups.values()]
    remedies = Remedies(situation, [concern.kind for concern in concerns if concern.needs_action])
    advice = [concern.advice(remedies, situation) for concern in concerns]
    # The tests repeat what their recordings say.
    said = {concern.kind for concern in concerns} - {Kind.OTHER}
    notes = [*of_study, *_named_by_contrast(of_contrasts)]
    for note in dict.fromkeys(note for note in notes if kind_of(note) not in said):
        advice.append(Advice(kind_of(note), note, 0, kind_of(note) not in FOR_INFORMATION))
    return sorted(_with_pairs_joined(advice, remedies), key=_gravity), remedies.config_lines()


def _group_of(note: str) -> str:
    """Return what notes share that are said as one."""
    return kind_of(note) or likeness(note)


def _named_by_contrast(notes: Iterable[tuple[str, str]]) -> Iterator[Note]:
    groups: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, note in notes:
        # Why a test is missing, or what its sides differ in, is never like another's.
        groups[note if kind_of(note) in (Kind.OTHER, Kind.NO_TEST) else kind_of(note)].append(
            (name, note)
        )
    for pairs in groups.values():
        names, note = list(dict.fromkeys(name for name, _ in pairs)), pairs[0][1]
        word = "Contrast" if len(names) == 1 else "Contrasts"
        yield Note(f"{word} {listing(names, most=2)}: {note}", kind_of(note))


def _gravity(advice: Advice) -> tuple[bool, int]:
    kinds: Sequence[str] = _GRAVEST_FIRST
    return not advice.needs_action, kinds.index(advice.kind) if advice.kind in kinds else len(kinds)


def _with_pairs_joined(advice: list[Advice], remedies: Remedies) -> list[Advice]:
    """Join the notes that share a remedy. That for the rate and the order follows them both."""
    joined = list(advice)
    for second in (each for each in advice if each.kind in _SAID_WITH and each.needs_action):
        leading = _SAID_WITH[Kind(second.kind)]
        if first := next((a for a in joined if a.kind == leading and a.needs_action), None):
            joined[joined.index(first)] = first._replace(note=f"{first.note} {second.note}")
            joined.remove(second)
    for place, each in enumerate(joined):
        if each.kind in (Kind.OVERSAMPLED, Kind.BLURRED_BANDS) and each.needs_action:
            lines = remedies.setting("resample", "pmax")
            remedy = f"Set {lines}." if lines else "Lower the rate, if that keeps what you study."
            joined[place] = each._replace(note=f"{each.note} {remedy}")
    return joined


class _Concern:
    """The notes of one kind, from all the recordings that have one."""

    def __init__(self, pairs: list[tuple[Noted, str]], every: Sequence[Noted]) -> None:
        self._example, self._total = pairs[0], len(every)
        self._texts = list(dict.fromkeys(note for _, note in pairs))
        self._recordings = list({noted.name: noted for noted, _ in pairs}.values())
        self.kind = kind_of(pairs[0][1])
        self._share = len(self._recordings) / len(every)
        if self.kind == Kind.UNSTABLE:  # one window is enough for a recording's note
            self._share = float(np.mean([noted.unstable for noted in every]))

    @property
    def needs_action(self) -> bool:
        """A trouble in few recordings hardly moves a mean. One without a kind may be anything."""
        if self.kind in FOR_INFORMATION:
            return False
        return self.kind == Kind.OTHER or self._share > NOTABLE_SHARE

    def advice(self, remedies: Remedies, situation: Situation) -> Advice:
        note = self._summary(situation)
        if note and self.needs_action:
            note = f"{note} {self._remedy(remedies)}".strip()
        return Advice(self.kind, note or self._as_noted(), len(self._recordings), self.needs_action)

    @property
    def _where(self) -> str:
        count = len(self._recordings)
        if count == 1:
            return f"In '{self._recordings[0].name}'"
        if count == self._total:
            return f"In all {count} recordings"
        return f"In {count} of the {self._total} recordings"

    def _as_noted(self) -> str:
        """Quote the recordings' own notes, of which only one stands for many."""
        noted, note = self._example
        if len(self._texts) == 1 or len(self._recordings) == 1:
            return f"{self._where}: {' '.join(self._texts[:3])}"
        return f"{self._where}, such as '{noted.name}': {note}"

    def _summary(self, situation: Situation) -> str:
        """Say what all these notes come to, without a remedy. Other kinds are quoted."""
        where, recordings = self._where, self._recordings
        if self.kind == Kind.ARTEFACTS_KEPT:
            shares = sorted(100 * noted.kept_artefacts for noted in recordings)
            span = " to ".join(dict.fromkeys(f"{max(s, 1):.0f}" for s in (shares[0], shares[-1])))
            return f"{where}, blinks, muscle or other artefacts take {span}% of the time."
        if self.kind == Kind.LEFT_OUT and len(self._texts) > 1:
            names = _commonest(noted.left_out for noted in recordings)
            return f"{where}, channels were left out, such as {names}. checks.csv says why."
        if self.kind == Kind.NOISY:
            names = _commonest(noted.noisy for noted in recordings)
            return f"{where}, some channels are much noisier than the others, such as {names}."
        if self.kind == Kind.SOME_LOST and len(recordings) > 1:
            return f"{where}, some of the data was not used. notes.csv says why."
        if self.kind == Kind.MUCH_LOST and len(recordings) > 1:
            noted, note = self._example
            return f"{where}, over a quarter of the data was not used. For '{noted.name}': {note}"
        if self.kind == Kind.UNSTABLE:
            return f"{where}, some models were unstable: {self._share:.0%} of the study's fits."
        if self.kind == Kind.BLURRED_BANDS:
            return f"At pmax {min(situation.orders)}, the lags span too little for the bands."
        return f"{where}, {_TRAITS[self.kind]}" if self.kind in _TRAITS else ""

    def _remedy(self, remedies: Remedies) -> str:
        if self.kind == Kind.ARTEFACTS_KEPT:
            if lines := remedies.setting("reject"):
                return f"They can fake links. Set {lines}, and see whether the answer holds."
            return (
                "They can fake links. Clean the data with 'eog' or 'ica'. 'reject: auto' would also"
                " leave out a state that is large, such as a seizure."
            )
        if self.kind == Kind.MUCH_LOST and len(self._recordings) > 1:
            return "Shorter windows lose less. notes.csv has each recording's causes."
        if self.kind == Kind.NOISY:
            return "Look at them, and leave out any that is broken with 'bad_channels'."
        if self.kind in (Kind.WANDERING, Kind.UNSTABLE):
            lines = remedies.setting("highpass", "detrend", "difference")
            return f"Set {lines}." if lines else "Use a longer 'window'."
        if self.kind not in (Kind.NOT_WHITE, Kind.LAGS_AT_PMAX):
            return ""
        if "resample" in remedies.preprocessing:
            return f"Look again after setting {remedies.setting('resample', 'pmax')}."
        if remedies.pmax:
            return f"Set {remedies.setting('pmax')}."
        if self.kind == Kind.NOT_WHITE:
            return self._recordings[0].whiteness_remedy or ""
        return ""


_TRAITS: dict[str, str] = {
    Kind.MIXED: "the channels are mixed, as by volume conduction. So only differences that are"
    " beyond mixing are claimed, and only net flow gives a direction within a recording.",
    Kind.WANDERING: "channels wander like a random walk or a trend, which fakes links.",
    Kind.OVERSAMPLED: "the data is oversampled, so lags are spent on the shape of a filter.",
    Kind.NEARLY_DEPENDENT: "other channels explain over 99.9% of some channel, so single links may"
    " be unstable. notes.csv names them.",
    Kind.NOT_WHITE: "the residuals are not white, so a model's own p-values are unreliable.",
    Kind.LAGS_AT_PMAX: "the selected lags pile up at pmax, so longer ones may matter.",
}


def _commonest(names_of_each: Iterable[list[str]]) -> str:
    counts = Counter(name for names in names_of_each for name in names)
    return ", ".join(f"'{name}' in {count}" for name, count in counts.most_common(3))
