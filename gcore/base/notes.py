"""Notes on the data and the fits. Code goes by a note's kind, so its words may change."""

import re
from collections import Counter
from collections.abc import Iterable
from enum import StrEnum

# A trouble in a smaller share of the fits or recordings may be chance, and hardly moves a mean.
NOTABLE_SHARE = 0.1


class Kind(StrEnum):
    """The values are stored in result files, and docs/results.md lists them."""

    OTHER = ""
    # What was done to the data.
    LEFT_OUT = "left_out"
    ORDER_CHOSEN = "order_chosen"
    CHANNELS_DIFFER = "channels_differ"
    SIDES_EVENED = "sides_evened"
    NOT_CORRECTED = "not_corrected"  # hum or delays, since they could not be measured
    SOME_LOST = "some_lost"  # windows, trials or rejected stretches
    MUCH_LOST = "much_lost"
    EMPTY_STATE = "empty_state"  # no fitted window counts for it
    # What the data is like.
    MIXED = "mixed"
    SKEWED = "skewed"  # the amplifier delays its channels unequally
    UNKNOWN_DELAY = "unknown_delay"  # of a channel beside aligned ones
    HUM = "hum"
    EQUIPMENT_DIFFERS = "equipment_differs"  # between the sides of a contrast
    ARTEFACTS_DIFFER = "artefacts_differ"  # likewise
    WANDERING = "wandering"
    OVERSAMPLED = "oversampled"
    CYCLE = "cycle"
    ARTEFACTS_KEPT = "artefacts_kept"
    NOISY = "noisy"
    NEARLY_DEPENDENT = "nearly_dependent"
    SHARED_TRIALS = "shared_trials"
    # How the fits went.
    NOT_WHITE = "not_white"
    LAGS_AT_PMAX = "lags_at_pmax"
    UNSTABLE = "unstable"
    OVERFITTED = "overfitted"
    CHAINS_APART = "chains_apart"
    BLURRED_BANDS = "blurred_bands"
    # Of contrasts.
    NO_TEST = "no_test"
    NOTHING_COMPARED = "nothing_compared"  # a study has neither contrasts nor two states
    NO_CONTROL = "no_control"  # the measure has none
    TOO_FEW_UNITS = "too_few_units"  # for any p-value to reach alpha
    OF_CONTRAST = "of_contrast"  # a study's copy of a note that stands with its contrast


# These notes say what happened, and ask nothing of the user.
FOR_INFORMATION = (
    Kind.LEFT_OUT,
    Kind.SOME_LOST,
    Kind.ORDER_CHOSEN,
    Kind.CHANNELS_DIFFER,
    Kind.SIDES_EVENED,
    Kind.NOT_CORRECTED,
    Kind.NOTHING_COMPARED,
    Kind.NO_CONTROL,
    Kind.MIXED,  # the test that decides allows for it
    Kind.NEARLY_DEPENDENT,
)
# A study checks these once for all its recordings, so their own notes need no repeating.
OF_EQUIPMENT = (Kind.HUM, Kind.SKEWED)
_SOMETIMES_CHANCE = (Kind.NOT_WHITE, Kind.LAGS_AT_PMAX)
# Notes of these kinds can have different causes or remedies, and none may hide another.
_VARIED = (Kind.SOME_LOST, Kind.MUCH_LOST, Kind.NOT_WHITE, Kind.UNSTABLE)
_MUCH = 0.25


class Note(str):
    """Text with a kind. Plain text also serves as a note, of the kind OTHER."""

    kind: str

    def __new__(cls, text: str, kind: str = Kind.OTHER) -> "Note":
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def kind_of(note: object) -> str:
    """Return the kind of a note or of a warning."""
    return str(getattr(note, "kind", Kind.OTHER))


def of_kind(notes: Iterable[str], *kinds: Kind) -> list[str]:
    return [note for note in notes if kind_of(note) in kinds]


def is_mixed(notes: Iterable[object]) -> bool:
    return any(kind_of(note) == Kind.MIXED for note in notes)


def loss_note(text: str, share: float) -> Note:
    """Return a note on data that was not used. Only a large share of it needs action."""
    return Note(text, Kind.MUCH_LOST if share > _MUCH else Kind.SOME_LOST)


def reworded(note: str, text: str) -> Note:
    """Return the text as a note of the same kind."""
    return Note(text, kind_of(note))


def summarise_notes(notes: Counter[str], total: int, unit: str, most: int = 3) -> list[str]:
    """Word the commonest notes of many fits, each with the number of fits that it concerns."""
    notable = [
        (note, count)
        for note, count in notes.items()
        if kind_of(note) not in _SOMETIMES_CHANCE or count > NOTABLE_SHARE * total
    ]
    notable.sort(key=lambda item: (-item[1], item[0]))
    lines: list[str] = [
        reworded(note, f"In {count} of {total} {unit}: {note}") for note, count in notable[:most]
    ]
    if rarer := [note for note, _ in notable[most:]]:
        text = f"{len(rarer)} rarer warnings are" if len(rarer) > 1 else "One rarer warning is"
        are_losses = len(of_kind(rarer, Kind.SOME_LOST, Kind.MUCH_LOST)) == len(rarer)
        lines.append(Note(f"{text} not shown.", Kind.SOME_LOST if are_losses else Kind.OTHER))
    return lines


def group_notes(notes: Iterable[tuple[str, str]]) -> list[tuple[list[str], Note]]:
    """Turn (result, note) pairs into one note of each kind, with the results that it concerns."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for result, note in notes:
        alike.setdefault(_group_of(note), []).append((result, note))
    grouped = []
    for pairs in alike.values():
        results = list(dict.fromkeys(result for result, _ in pairs))
        first, *others = dict.fromkeys(note for _, note in pairs)
        text = f"{first} The other notes are similar." if others else first
        grouped.append((results, reworded(first, text)))
    return grouped


def _group_of(note: str) -> str:
    """Return what notes must share to be grouped. Without a kind, that is all their words."""
    kind = kind_of(note)
    return likeness(note) if kind in _VARIED else kind or note


def likeness(note: str) -> str:
    """Return what is left of a note without its names and numbers."""
    return kind_of(note) + re.sub(r"'[^']*'(, '[^']*')*( and \d+ more)?|\d[\d.,]*", "", note)
