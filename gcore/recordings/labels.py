"""What a channel's label says: which electrode it is, or that it is no brain signal.

One label cannot say whether 'T3' is on the scalp or a contact of a shaft T, nor whether 'A1' is an
ear or the first of a lettered cap. `montage_of` settles that from all labels together.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_PREFIX = re.compile(r"^(EEG|POL|SEEG|ECOG|IEEG|DBS)[\s._:-]+")
_REFERENCE = re.compile(r"[\s_:-]+(REF|LE|AR|AV|AVG|CAR|GND|A1A2|M1M2)$")
_ELECTRODE = re.compile(
    r"(N|FP|AFP|AF|AFF|F|FFC|FFT|FC|FT|FCC|FTT|C|T|CCP|TTP|CP|TP|CPP|TPP|P|PPO|PO|POO|O|OI|I|A|M)"
    r"(Z|10H?|[1-9]H?)"
)
_EARS = {"A1", "A2", "M1", "M2"}
# One ear against the common reference is an electrode like any other.
_BETWEEN_EARS = re.compile(r"[AM][12]([\s_:/+&-]*[AM][12])+")
# The highest number in each row of the scalp. Some caps take the other rows up to 12.
_ROW_ENDS, _LONGEST_ROW = {"A": 2, "M": 2, "FP": 2, "C": 6}, 12
_NUMBERED_INPUT = re.compile(r"E[OMCKX]G|DC|AUX|BIP|CHIN|LEG")
_BOOKKEEPING = re.compile(
    r"(status|stim(ulus)?|sti|trig(ger)?|mk|markers?|events?|annotations?|not used)"
    r"[\s_-]*(channel|code|id|value)?[\s_-]*\d*",
    re.IGNORECASE,
)


def electrodes(label: str) -> tuple[str, ...]:
    """Return what a label would name on the scalp: one electrode, the two of 'FP1-F7', or none."""
    return _renamed(_as_written(label))


@lru_cache(maxsize=4096)
def _as_written(label: str) -> tuple[str, ...]:
    """Return all electrodes in a label, with an ear that is its reference and with old names."""
    parts = tuple(part.strip(" .") for part in _bare(label).split("-"))
    if len(parts) > 2 or not all(_ELECTRODE.fullmatch(part) for part in parts):
        return ()
    return parts


def _renamed(parts: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(_OLD_NAMES.get(part, part) for part in _without_ear(parts))


def _without_ear(parts: tuple[str, ...]) -> tuple[str, ...]:
    return parts[:1] if parts and parts[-1] in _EARS else parts


@dataclass(frozen=True)
class Montage:
    """How the labels of one recording are to be read."""

    series: frozenset[str] = frozenset()  # the letters of shafts, grids and a cap's bundles
    has_aliases: bool = True  # whether T3 is another name of T7, and so on
    shows_scalp: bool = False  # whether some labels can only be the scalp's

    def electrodes(self, label: str) -> tuple[str, ...]:
        """Return the 10-05 electrodes that a label stands for here."""
        if any(prefix in self.series for prefix, _ in _contacts_in(label)):
            return ()
        return electrodes(label)

    def key(self, label: str) -> str:
        """Return a key that is equal for all spellings of one channel."""
        if not (parts := _as_written(label)):
            return label.casefold()
        if self.electrodes(label):
            parts = _renamed(parts) if self.has_aliases else _without_ear(parts)
        return "-".join(parts) + _repeat(label)

    def contact_key(self, label: str) -> str:
        """Return a key that is also equal for 'POL LA1-Ref', 'la1' and 'LA01'."""
        if not self.electrodes(label) and not _repeat(label) and (found := contact(label)):
            return f"{found[0]}{found[1]}"
        return self.key(short_label(label.strip(), in_montage=False)).upper()

    def pair_readings(self, label: str) -> Iterator[set[str]]:
        """Yield two contacts' keys for each way to read 'LA-1-LA-2' or 'LA1-2' as a pair."""
        if self.electrodes(label):
            label = self.key(label)  # 'C3-A2' is C3 against a reference, and no pair
        for dash in re.finditer("-", label):
            first, second = label[: dash.start()], label[dash.end() :]
            if second.isdigit() and (found := contact(first)):
                second = found[0] + second
            yield {self.contact_key(first), self.contact_key(second)}


def montage_of(*lists: Iterable[str]) -> Montage:
    """Settle how to read labels. Each list, such as a recording's or a sheet's, is of one head."""
    return _montage_of(tuple(map(tuple, lists)))


@lru_cache(maxsize=64)
def _montage_of(lists: tuple[tuple[str, ...], ...]) -> Montage:
    labels = {label for names in lists for label in names}
    rows: dict[str, set[int]] = defaultdict(set)
    for label in labels:
        for prefix, number in _contacts_in(label):
            if not _NUMBERED_INPUT.match(prefix):
                rows[prefix].add(number)
    midline = {part[:-1] for label in labels for part in _as_written(label) if part.endswith("Z")}
    paired = [prefix for prefix, numbers in rows.items() if _is_left_and_right(prefix, numbers)]
    shows_scalp = bool(midline) or len(paired) > 1

    # These count on where no row of the scalp does, as in LA1 to LA3, or A1 to A3.
    series = {
        prefix
        for prefix, numbers in rows.items()
        if len(numbers) > 2 and _goes_past(_row_end(prefix), numbers)
    }
    # These count up from the start, as a shaft does, but so do the rows of a dense cap.
    counting = {prefix for prefix in rows.keys() - midline if {3, 4} & _ends_of_runs(rows[prefix])}
    off_scalp = [
        label
        for label in labels
        for prefix, number in _contacts_in(label)[:1]
        if prefix in series or (prefix in rows and number > _row_end(prefix))
    ]
    is_mostly_numbered = 2 * len(off_scalp) > len(labels)
    if not shows_scalp and (is_mostly_numbered or len(series) > 1):
        series = set(rows)
    elif is_mostly_numbered or (not shows_scalp and (series or "T" in counting)):
        series |= counting
    # Beside an implant and a mere midline, T1 or T2 shows a shaft, even if it lacks contacts.
    if series and set(paired) <= {"T"} and {1, 2} & rows.get("T", set()):
        series.add("T")
    has_both = any(map(_has_old_and_new, lists))
    if has_both and "T" in counting:
        series.add("T")
    # Beside a shaft P, the scalp's T5 must not become its contact P7.
    has_aliases = not has_both and series.isdisjoint({"T", "P"})
    return Montage(frozenset(series), has_aliases, shows_scalp)


@lru_cache(maxsize=4096)
def _contacts_in(label: str) -> tuple[tuple[str, int], ...]:
    """Return the letters and the number of a label, or of each end of a pair."""
    if whole := contact(label):
        return (whole,)
    parts = _as_written(label) or _bare(label).split("-")
    return tuple(filter(None, map(contact, parts)))


def _row_end(prefix: str) -> int:
    """Return the highest number that these letters have on the scalp, or 0 if they have none."""
    return _ROW_ENDS.get(prefix, _LONGEST_ROW) if _ELECTRODE.fullmatch(f"{prefix}1") else 0


def _goes_past(end: int, numbers: set[int]) -> bool:
    """Say whether the numbers go on after a row's end. One stray label does not show that."""
    beyond = {number for number in numbers if number > end}
    return len(beyond) > 1 or bool(beyond & _ends_of_runs(numbers))


def _ends_of_runs(numbers: set[int]) -> set[int]:
    """Return the last of each three numbers that follow each other."""
    return {number for number in numbers if {number - 1, number - 2} <= numbers}


def _is_left_and_right(prefix: str, numbers: set[int]) -> bool:
    """Say whether a row has only a pair or two across the midline, such as F3, F4, F7 and F8."""
    if f"{prefix}1" in _EARS or max(numbers) > _row_end(prefix) or {1, 2, 3} <= numbers:
        return False
    opposite = {number + 1 if number % 2 else number - 1 for number in numbers}
    return len(numbers) <= 4 and opposite == numbers


def _has_old_and_new(labels: tuple[str, ...]) -> bool:
    written = {part for label in labels for part in _as_written(label)}
    return any({old, new} <= written for old, new in _OLD_NAMES.items())


def _repeat(label: str) -> str:
    """Return the ' (2)' that tells a repeated label from the first."""
    found = re.search(r" \(\d+\)$", label)
    return found[0] if found else ""


def scalp_sites(labels: Sequence[str]) -> list[tuple[str, ...]]:
    """Return each channel's 10-05 electrodes. A contact, or one of a lettered cap, has none."""
    return list(map(montage_of(labels).electrodes, labels))


def ear_channels(labels: Sequence[str]) -> list[int]:
    """Find the channels among scalp EEG that combine ears or mastoids only, such as 'A2-A1'."""
    montage = montage_of(labels)
    ears = [
        index
        for index, label in enumerate(labels)
        if (found := _BETWEEN_EARS.fullmatch(_bare(label).strip(" .")))
        and found[0][0] not in montage.series
    ]
    on_scalp = [i for i, label in enumerate(labels) if montage.electrodes(label) and i not in ears]
    # 'm1-m2' is also a difference of money stocks.
    is_scalp = montage.shows_scalp or 2 * len(on_scalp) >= len(labels)
    return ears if is_scalp else []


def candidates_for(wanted: Sequence[str], labels: Sequence[str]) -> list[list[int]]:
    """Return for each wanted name the places of the labels that match it most closely.

    A label that is wanted under its exact name is no other name's loose match.
    """
    montage, exactly = montage_of(wanted, labels), set(wanted)
    exact: dict[str, list[int]] = defaultdict(list)
    by_key: dict[str, list[int]] = defaultdict(list)
    by_contact: dict[str, list[int]] = defaultdict(list)
    for place, label in enumerate(labels):
        if label in exactly:
            exact[label].append(place)
        else:
            by_key[montage.key(label)].append(place)
            by_contact[montage.contact_key(label)].append(place)
    found = []
    for name in wanted:
        places = exact[name] or by_key[montage.key(name)] or by_contact[montage.contact_key(name)]
        found.append([place for place in places if not _ears_differ(name, labels[place])])
    return found


def _ears_differ(one: str, other: str) -> bool:
    """Say whether two labels name different ears as their reference, as 'C3-A1' and 'C3-A2' do."""
    return {named_reference(one), named_reference(other)} == {"M1", "M2"}


def match_names(wanted: Sequence[str], labels: Sequence[str]) -> list[int | None]:
    """Return the place of each wanted name among the labels, or None unless just one matches."""
    return [found[0] if len(found) == 1 else None for found in candidates_for(wanted, labels)]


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
    """Return the keys by which channels match across recordings.

    Channels that would share one, such as 'C3-A1' and 'C3-A2', keep their names.
    """
    keys = list(map(montage_of(names).key, names))
    counts = Counter(keys)
    return [key if counts[key] == 1 else name for name, key in zip(names, keys, strict=True)]


def short_labels(labels: Iterable[str]) -> list[str]:
    """Return the channels' spellings for figures. Only in a montage is 'm1' the electrode 'M1'."""
    return list(_short_labels(tuple(labels)))


@lru_cache(maxsize=16)
def _short_labels(labels: tuple[str, ...]) -> tuple[str, ...]:
    in_montage = is_montage(labels)
    sited = zip(labels, scalp_sites(labels), strict=True)
    return tuple(short_label(label, in_montage and bool(site)) for label, site in sited)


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


def members_of(regions: Mapping[str, Sequence[str]], names: list[str]) -> list[list[int]]:
    """Return the places of each region's channels among ``names``, as far as they are there.

    A bipolar pair that no region names belongs to the one that has both its contacts.
    """
    listed = [name for members in regions.values() for name in members]
    place_of = dict(zip(listed, match_names(listed, names), strict=True))
    unclaimed = [place for place in range(len(names)) if place not in place_of.values()]
    montage, found = montage_of(listed, names), []
    for members in regions.values():
        places = [place for name in members if (place := place_of[name]) is not None]
        contacts = set(map(montage.contact_key, members))
        for place in unclaimed:
            if any(ends <= contacts for ends in montage.pair_readings(names[place])):
                places.append(place)
        found.append(list(dict.fromkeys(places)))
    return found


def looks_intracranial(labels: list[str]) -> bool:
    """Say whether most labels are contacts on several named electrodes, such as 'LA1' and "B'2"."""
    sited = zip(labels, scalp_sites(labels), strict=True)
    shafts = [found[0] for label, site in sited if not site and (found := contact(label))]
    named = [shaft for shaft in shafts if len(shaft) > 1 and shaft != "EXG"]
    return len(set(named)) > 1 and 2 * len(named) > len(labels) >= 3 * len(set(shafts))
