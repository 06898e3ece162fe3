"""What a channel's label says: which electrode it is, or that it is no brain signal."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"^(EEG|POL|SEEG|ECOG|IEEG|DBS)[\s._:-]+")
_REFERENCE = re.compile(r"[\s_:-]+(REF|LE|AR|AV|AVG|CAR|GND|A1A2|M1M2)$")
_ELECTRODE = re.compile(
    r"(N|FP|AFP|AF|AFF|F|FFC|FFT|FC|FT|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO|POO|O|OI|I|A|M)"
    r"(Z|10H?|[1-9]H?)"
)
_EARS = {"A1", "A2", "M1", "M2"}
_BOOKKEEPING = re.compile(
    r"(status|stim(ulus)?|sti|trig(ger)?|mk|markers?|events?|annotations?|not used)"
    r"[\s_-]*(channel|code|id|value)?[\s_-]*\d*",
    re.IGNORECASE,
)


def electrodes(label: str) -> tuple[str, ...]:
    """The one electrode of 'EEG FP2-Ref' or 'T3', the two of 'FP1-F7', or none."""
    parts = [part.strip(" .") for part in _bare(label).split("-")]
    parts = [_OLD_NAMES.get(part, part) for part in parts]
    if len(parts) > 2 or not all(_ELECTRODE.fullmatch(part) for part in parts):
        return ()
    return tuple(parts[:1] if parts[-1] in _EARS else parts)


def identity(label: str) -> str:
    """A key that is equal for all spellings of one channel."""
    repeat = re.search(r" \(\d+\)$", label)
    return (
        ("-".join(electrodes(label)) + (repeat[0] if repeat else ""))
        if electrodes(label)
        else label.casefold()
    )


def _bare(label: str) -> str:
    label = re.sub(r"\s*(\(\d+\)|[(\[].?V[)\]])$", "", label.upper().strip())
    return _REFERENCE.sub("", _PREFIX.sub("", label))


def is_bookkeeping(label: str) -> bool:
    return bool(_BOOKKEEPING.fullmatch(re.sub(r" \(\d+\)$", "", label)))


def contact(label: str) -> tuple[str, int] | None:
    """The shaft or strip and the number of a label such as 'LA3' or "POL A'12-Ref"."""
    match = re.fullmatch(r"(.*?[^\W\d_]'?)[\s_-]?(\d+)", _bare(label))
    return (match[1], int(match[2])) if match and not re.search(r"\d-", match[1]) else None


def channel_keys(names: list[str]) -> list[str]:
    """By which channels match across recordings: the names themselves, if two share an identity."""
    keys = [identity(name) for name in names]
    return keys if len(set(keys)) == len(keys) else names


def short_labels(labels: Iterable[str]) -> list[str]:
    """Return the channels' spellings for figures. Only in a montage is 'm1' the electrode 'M1'."""
    return list(_short_labels(tuple(labels)))


@lru_cache(maxsize=16)
def _short_labels(labels: tuple[str, ...]) -> tuple[str, ...]:
    in_montage = is_montage(labels)
    return tuple(short_label(label, in_montage) for label in labels)


def short_label(label: str, in_montage: bool = True) -> str:
    """Return one spelling of a channel: 'EEG FP1-Ref' and 'Fp1.' are 'Fp1'."""
    short = re.sub(r"(?i)^(EEG|POL|SEEG|ECOG)[\s_-]+|[\s_-]+ref$|\.+$", "", label) or label
    if not (in_montage and electrodes(short)):
        return short
    return short.upper().replace("FP", "Fp").replace("Z", "z").replace("H", "h")


def named_reference(label: str) -> str:
    """What the label says that the channel was measured against, or an empty string."""
    first, dash, second = _PREFIX.sub("", re.sub(r" \(\d+\)$", "", label).upper()).rpartition("-")
    second = _OLD_NAMES.get(second.strip(" ."), second.strip(" ."))
    if not dash or not (electrodes(first) or contact(first)):
        return ""
    if second in _EARS:
        return f"M{second[1]}"
    return second if electrodes(second) or contact(second) or _REFERENCE.match(f"-{second}") else ""


def looks_like_eeg(labels: list[str]) -> bool:
    """Whether a table's headings show it to be EEG."""
    eeg = [label for label in labels if electrodes(label) or re.match(r"(?i)e[ex]g(\b|_)", label)]
    return len(eeg) >= max(len(labels) / 4, 2)


def is_montage(labels: Iterable[str]) -> bool:
    """Say whether the channels as a whole are EEG, so that their names stand for electrodes.

    The ears' names are no evidence: 'm1' and 'm2' are also money stocks.
    """
    distinct = list(dict.fromkeys(labels))
    telling = ["" if _is_bare_ear(label) else label for label in distinct]
    if all(map(electrodes, distinct)):
        return any(telling)
    return looks_like_eeg(telling)


def _is_bare_ear(label: str) -> bool:
    return label.upper() in _EARS


def merged_order(known: Iterable[str], more: Iterable[str]) -> list[str]:
    """A channel that the known ones lack goes after its predecessor among the others."""
    order, place = list(known), 0
    for key in more:
        if key not in order:
            order.insert(place, key)
        place = order.index(key) + 1
    return order


def contact_key(label: str) -> str:
    """As `identity`, but also equal for 'POL LA1-Ref', 'la1' and 'LA01'."""
    found = None if electrodes(label) else contact(label)
    return (
        f"{found[0]}{found[1]}"
        if found and not re.search(r" \(\d+\)$", label)
        else identity(label).upper()
    )


def members_of(regions: Mapping[str, Sequence[str]], keys: list[str]) -> list[list[int]]:
    """Return the places of each region's channels, as far as they are there.

    A bipolar pair that no region names belongs to the one that has both its contacts.
    """
    place_of = {contact_key(key): place for place, key in enumerate(keys)}
    place_of |= {key: place for place, key in enumerate(keys)}
    members = [
        [place_of[key] for name in names if (key := _known_key(name, place_of))]
        for names in regions.values()
    ]
    unclaimed = set(range(len(keys))).difference(*members)
    for places, names in zip(members, regions.values(), strict=True):
        contacts = set(map(contact_key, names))
        for place in sorted(unclaimed):
            if any(ends <= contacts for ends in pair_readings(keys[place])):
                places.append(place)
    return [list(dict.fromkeys(places)) for places in members]


def pair_readings(label: str) -> Iterator[set[str]]:
    """Yield the keys of the two contacts, for each way to read 'LA-1-LA-2' or 'LA1-2' as a pair."""
    for dash in re.finditer("-", label):
        first, second = label[: dash.start()], label[dash.end() :]
        if second.isdigit() and (found := contact(first)):
            second = found[0] + second
        yield {contact_key(first), contact_key(second)}


def _known_key(name: str, known: Mapping[str, int]) -> str:
    return next((key for key in (identity(name), contact_key(name)) if key in known), "")


def looks_intracranial(labels: list[str]) -> bool:
    """Say whether most labels are contacts on several named electrodes, such as 'LA1' and "B'2"."""
    shafts = [found[0] for label in labels if not electrodes(label) and (found := contact(label))]
    named = [shaft for shaft in shafts if len(shaft) > 1 and shaft != "EXG"]
    return len(set(named)) > 1 and 2 * len(named) > len(labels) >= 3 * len(set(shafts))
