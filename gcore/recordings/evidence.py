"""Which channels are brain signals: by their declared type, else their unit, else their label."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gcore.errors import listing
from gcore.recordings.labels import (
    contact,
    ear_channels,
    electrodes,
    is_bookkeeping,
    match_names,
    named_reference,
)
from gcore.recordings.source import ReadOptions

_INTRACRANIAL = {"seeg", "ecog", "ieeg", "dbs"}
_SCALP = {"eeg", "csd"}
EARS = "ears or mastoids only"
_BY_LABEL = "not EEG, by its label"
# These are also the names of places in the brain, such as the anterior cingulate.
_OR_A_PLACE = "hr|temp|acc|loc|roc|lat|rat|pr|[ils]o"
_OTHER_SIGNAL = re.compile(
    r"eog|e[ck]g|emg|s[ap]o2|o2.?sat|(et|tc)co2|^[lr]oc[am][12]$|^[AM][12]-E[12]$|"
    r"(?<![a-z])([hv]eo|[lr]leg|mkr|gsr|eda|osat|plet\w*|ppg|bvp|puls\w*|resp\w*|erg|"
    r"photic|aux|accel|gyro|analog|digital|battery|chin|submental|masseter|leg|tib\w*|eye\w*|"
    rf"thor\w*|abd\w*|chest|(air)?flow|snor\w*|dc|vns|cq|{_OR_A_PLACE})[lrhv]?(?![a-z])|^E[12]-[AM][12]$",
    re.IGNORECASE,
)
_OTHER_SENSOR = re.compile(r"\b(eog|e[ck]g|emg|thermist|oximet|pleth|strain|piezo)", re.IGNORECASE)
_VOLTS = re.compile(r"(?i)(|m|milli|n|nano|u|mc|micro|[^\x00-\x7f]+|\?+) ?v(?:olts?)?")


class Declared(NamedTuple):
    """What a file says of a channel beside its label. Empty text means that it says nothing."""

    kind: str = ""  # as in MNE or BIDS
    unit: str = ""
    sensor: str = ""
    bad: str = ""  # the reason
    reference: str = ""

    def overruled_by(self, other: "Declared | None") -> "Declared":
        return Declared(*(new or old for old, new in zip(self, other or self, strict=True)))


def declared_for(label: str, sheet: dict[str, Declared]) -> Declared | None:
    """A sheet may spell the label in another way than the recording does."""
    if label in sheet:
        return sheet[label]
    (place,) = match_names([label], list(sheet))
    return None if place is None else list(sheet.values())[place]


def volts_per(unit: str) -> float | None:
    """Whatever the case, and however the micro sign was encoded. No EEG is in megavolts."""
    if not (match := _VOLTS.fullmatch(unit.strip(" ()[]"))):
        return None
    return {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9}.get(match[1].lower(), 1e-6)


def non_signals(labels: list[str], eeg: bool) -> dict[int, str]:
    """For a table. In one of other series, 'HR' or 'temp' may be the very thing under study."""
    reasons = _by_label(labels) | dict.fromkeys(ear_channels(labels), EARS) if eeg else {}
    markers = (index for index, label in enumerate(labels) if is_bookkeeping(label))
    return reasons | dict.fromkeys(markers, "a marker or status channel")


def non_brain(labels: list[str], declared: Sequence[Declared], meg: str | None) -> dict[int, str]:
    """For a recording: the reason for each channel that is left out unless the user picks it."""
    reasons = non_signals(labels, eeg=True)
    placed = [bool(electrodes(label) or contact(label)) for label in labels]
    # In a sleep recording the other sensors outnumber the electrodes.
    scalp = any(electrodes(label) or label.upper().startswith("EEG") for label in labels)
    sensors = sum(reason != EARS for reason in reasons.values())
    among_eeg = 2 * sum(placed) > len(labels) or (scalp and sensors >= 3)
    in_volts = any(volts_per(channel.unit) for channel in declared)
    for index, (label, channel) in enumerate(zip(labels, declared, strict=True)):
        kind = channel.kind or re.split(r"[\s_]", label.lower())[0]
        kind = {"megmag": "mag", "meggradplanar": "grad", "meggradaxial": "mag"}.get(kind, kind)
        if channel.bad:
            reasons[index] = channel.bad
        elif meg and kind != meg:
            reasons[index] = f"not of the type {meg}"
        elif meg or kind in _INTRACRANIAL:
            reasons.pop(index, None)
        elif channel.kind and kind not in _SCALP:
            reasons.setdefault(index, f"of the type {kind}")
        elif index in reasons or electrodes(label):
            continue
        elif in_volts and channel.unit and not volts_per(channel.unit):
            reasons[index] = f"measured in {channel.unit}"
        elif _OTHER_SENSOR.search(channel.sensor):
            reasons[index] = "not EEG, by its sensor"
        elif _is_spare_input(label, labels) or (
            kind not in _SCALP and among_eeg and _is_extra(label, labels)
        ):
            reasons[index] = _BY_LABEL
    return reasons


def doubts(
    labels: list[str], declared: Sequence[Declared], kept: list[int], options: ReadOptions
) -> list[str]:
    """Beside a cap, 'BIP1' or 'X2' may be an electrode or another sensor: nothing says which."""
    if options.channels:  # the user has said
        return []
    unplaced = [index for index in kept if not electrodes(labels[index])]
    unknown = [
        labels[index]
        for index in unplaced
        if declared[index].kind in ("", "eeg")
        and re.split(r"[\W_]", labels[index].lower())[0] not in _INTRACRANIAL | _SCALP
    ]
    note = (
        f"Channel {listing(unknown)} is read as EEG, but is no standard electrode, as most others"
        " are. If it is another sensor, leave it out with 'drop'."
    )
    notes = [note] if unknown and 2 * len(unplaced) < len(kept) else []
    if scalp := scalp_beside_implant({labels[index]: declared[index] for index in kept}):
        notes.append(
            f"The scalp channel {listing(scalp, 4)} is read beside intracranial ones. Unless the"
            " reference is 'bipolar', leave it out with 'drop'."
        )
    return notes


def scalp_beside_implant(declared: dict[str, Declared]) -> list[str]:
    is_implanted = any(channel.kind in _INTRACRANIAL for channel in declared.values())
    return [label for label, channel in declared.items() if is_implanted and channel.kind == "eeg"]


def _is_spare_input(label: str, labels: list[str]) -> bool:
    """Converters type the EXG inputs of BioSemi as EEG. If most channels are such, they are."""
    spare = [other for other in labels if re.fullmatch(r"(?i)(EEG )?EXG ?\d(-\d)?", other)]
    return label in spare and len(spare) < len(labels) / 2


def _is_extra(label: str, labels: list[str]) -> bool:
    """Among electrodes, a plain word names another sensor."""
    is_word = bool(re.fullmatch(r"[A-Za-z][A-Za-z ./_-]+", label)) and not label.endswith("z")
    # Sleep scorers call the eyes E1 and E2. A net or a shaft would go on to E3.
    is_eye = (
        label in ("E1", "E2")
        and "E3" not in labels
        and any(named_reference(other) in ("M1", "M2") for other in labels)
    )
    return is_word or is_eye


def _first_contact(label: str) -> tuple[str, int] | None:
    """Also of a bipolar pair on one shaft, such as 'ACC1-ACC2'."""
    first, _, second = label.rpartition("-")
    one, other = contact(first), contact(second)
    return one if one and other and one[0] == other[0] else contact(label)


def _by_label(labels: list[str]) -> dict[int, str]:
    contacts = [None if electrodes(label) else _first_contact(label) for label in labels]
    shafts = Counter(found[0] for found in contacts if found)
    implanted = sum(n for shaft, n in shafts.items() if n > 1 and not _OTHER_SIGNAL.search(shaft))
    prefixed = [bool(re.match(r"(?i)EEG[\s._:-]", label)) for label in labels]
    reasons = {}
    for index, (label, found) in enumerate(zip(labels, contacts, strict=True)):
        if electrodes(label):
            continue
        siblings = shafts[found[0]] if found else 0
        if found and re.fullmatch(rf"(?i)[lr]?({_OR_A_PLACE})[lr]?", found[0]):
            other = siblings < (2 if implanted else 4)
        elif found and found[0] == "DC" and min(shafts["DB"], siblings) > 1:
            other = False  # shafts that are lettered in turn
        else:
            # Nihon Kohden calls further contacts POL, its spare inputs X and BP, its references $A.
            on_shaft = found and siblings > 1 and found[0] not in ("X", "BP", "$A")
            odd = 2 * sum(prefixed) > len(labels) and not prefixed[index] and not on_shaft
            other = odd or bool(_OTHER_SIGNAL.search(label)) or not label.strip("-. ")
        if other:
            reasons[index] = _BY_LABEL
    return reasons
