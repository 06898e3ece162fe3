"""Tell from the parts of their paths whose the recordings are, and what they differ in."""

import os
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from gcore.commands.guessing.name_parts import Part, parts_of
from gcore.commands.guessing.vocabulary import NAMED_COLUMNS, OF_CONDITIONS, OF_PEOPLE, VERSIONS
from gcore.errors import listing

# An unnamed part with so many values is taken for the subject, even if a later one has more.
_MANY_SUBJECTS = 6
_MOST_LEVELS, _MOST_NUMBERED_CONDITIONS = 10, 4
_NEARLY_ALL = 0.9
# Conditions of the same people share at least so many of their subjects' numbers.
_SHARED_NUMBERS = 0.7


@dataclass
class Design:
    """``columns`` has a value for each path. A `subject` comes first, if one was found."""

    columns: dict[str, list[str]] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)


def design_of(paths: list[Path]) -> Design:
    """Return a column for each part of the paths that varies, or none if they show no design."""
    if len(paths) < 2:
        return Design()
    common = os.path.commonpath([path.parent for path in paths])
    every = parts_of([path.relative_to(common) for path in paths])
    varying = _without_repeats([part for part in every if len(set(part.keys)) > 1])
    design, subjects = Design(), [str(path) for path in paths]
    if core := _subject_part(varying):
        others = [part for part in varying if part is not core]
        groups = [part for part in others if _is_group_that_counts_anew(part, core, every, design)]
        subjects, absorbed = _subject_names(core, groups, every)
        design.columns["subject"] = [s or p.stem for s, p in zip(subjects, paths, strict=True)]
        varying = [part for part in others if not any(part is each for each in absorbed)]
    elif len(varying) < 2:
        return Design()
    # Words say more than numbers, so they have the first claim to a name.
    named = {}
    for part in sorted(varying, key=lambda part: part.is_number):
        name = _column_name(part, subjects, has_subjects=core is not None)
        free = (f"{name}_{number}" if number > 1 else name for number in count(1))
        named[next(each for each in free if each not in named and each != "subject")] = part
    for name, part in sorted(named.items(), key=lambda item: _place(item[1], every)):
        design.columns[name] = _spelt_alike(part.values, part.keys)
    return design


def _place(part: Part, every: list[Part]) -> int:
    return next(place for place, each in enumerate(every) if each is part)


def _without_repeats(parts: list[Part]) -> list[Part]:
    """Keep one of the parts that say the same, as a subject's folder and its file names do."""
    kept: list[Part] = []
    for part in sorted(parts, key=lambda part: part.label not in NAMED_COLUMNS):
        if not any(part.determines(other) and other.determines(part) for other in kept):
            kept.append(part)
    return [part for part in parts if any(part is each for each in kept)]


def _is_version(part: Part) -> bool:
    """Say whether a part tells copies of the recordings apart, such as raw and cleaned ones."""
    return all(set(value.split("_")) & set(VERSIONS) for value in part.distinct)


def _is_filled(part: Part) -> bool:
    return sum(map(bool, part.values)) >= _NEARLY_ALL * len(part.values)


def _subject_part(parts: list[Part]) -> Part | None:
    """Pick the part that is called a subject, or else the outermost that has many values."""
    filled = list(filter(_is_filled, parts))
    named = [part for part in filled if NAMED_COLUMNS.get(part.label) == "subject"]
    if named:
        return max(named, key=lambda part: len(part.distinct))
    candidates = [
        part
        for part in filled
        if part.label not in NAMED_COLUMNS
        and not part.distinct & {*OF_CONDITIONS, *OF_PEOPLE, *VERSIONS}
    ]
    # One number alone may as well count the seizures of one patient.
    if len(parts) < 2 or not candidates:
        return None
    numbers = [part for part in candidates if part.is_number]
    many = [part for part in numbers + candidates if len(part.distinct) >= _MANY_SUBJECTS]
    return many[0] if many else max(numbers + candidates, key=lambda part: len(part.distinct))


def _is_group_that_counts_anew(part: Part, core: Part, every: list[Part], design: Design) -> bool:
    """Say whether one number under two values of this part stands for two people.

    Where only the user can know, a doubt is added to the design.
    """
    numbers: dict[str, set[str]] = defaultdict(set)
    for value, number in zip(part.keys, core.keys, strict=True):
        numbers[value].add(number)
    shares_numbers = sum(map(len, numbers.values())) > len(set(core.keys))
    if not (shares_numbers and _is_filled(part) and len(numbers) <= _MOST_LEVELS):
        return False
    words = {word for value in numbers for word in value.split("_")}
    role = NAMED_COLUMNS.get(part.label)
    distance = _place(core, every) - _place(part, every)
    if role or words & OF_CONDITIONS or _is_version(part):
        return role == "group"
    # What follows a subject's number is about that subject, unless it can only describe people.
    if distance < 0 and not words <= OF_PEOPLE:
        return False
    if words & OF_PEOPLE:
        is_group = True
    else:
        is_initial = distance == 1 and core.is_attached and max(map(len, numbers)) <= 2
        is_group = is_initial or not _are_the_same_people(list(numbers.values()))
    values = listing(dict.fromkeys(filter(None, part.values)))
    if is_group:
        design.doubts.append(
            f"{values} are taken for groups that each number their own subjects. If they are"
            " conditions of the same people, give each person one 'subject'."
        )
    else:
        design.doubts.append(
            f"{values} are taken for conditions of the same people. If they are groups that each"
            " number their own subjects, give each person a 'subject' of their own."
        )
    return is_group


def _are_the_same_people(numbers: list[set[str]]) -> bool:
    """Missing files leave holes in a series of numbers, whereas a smaller group ends earlier."""
    every = sorted(set().union(*numbers), key=lambda number: (len(number), number))
    fewest = min(numbers, key=len)
    ends_earlier = len(fewest) < len(every) - 1 and fewest == set(every[: len(fewest)])
    return not ends_earlier and len(fewest) >= _SHARED_NUMBERS * len(every)


def _subject_names(
    core: Part, groups: list[Part], every: list[Part]
) -> tuple[list[str], list[Part]]:
    """Return each path's subject, and the parts that say nothing beyond that name."""
    people = list(zip(core.keys, *(part.keys for part in groups), strict=True))

    def is_personal(part: Part) -> bool:
        return len(set(zip(people, part.keys, strict=True))) == len(set(people))

    # The name runs as far as letters and digits are attached to it, as in 'v10p'.
    first = last = _place(core, every)
    while first > 0 and every[first].is_attached and is_personal(every[first - 1]):
        first -= 1
    while last + 1 < len(every) and every[last + 1].is_attached and is_personal(every[last + 1]):
        last += 1
    attached = every[first : last + 1]
    apart = [part for part in groups if not first <= _place(part, every) <= last]
    names = [
        "_".join([*(part.values[row] for part in apart), "".join(p.values[row] for p in attached)])
        if value
        else ""
        for row, value in enumerate(core.values)
    ]
    return _spelt_alike(names, people), [part for part in attached if "" in part.values]


def _spelt_alike(values: list[str], keys: Sequence[Hashable]) -> list[str]:
    """Give the values that have one key its first spelling."""
    spelling: dict[Hashable, str] = {}
    return [spelling.setdefault(key, value) for key, value in zip(keys, values, strict=True)]


def _column_name(part: Part, subjects: list[str], has_subjects: bool) -> str:
    """Name a part by the word before it, or else by how it varies among the subjects."""
    if part.label in NAMED_COLUMNS:
        return NAMED_COLUMNS[part.label]
    if _is_version(part):
        return "version"
    held = set(zip(subjects, part.keys, strict=True))
    holders = Counter(value for _, value in held if value)
    is_factor = len(holders) <= _MOST_LEVELS and sum(n > 1 for n in holders.values()) > 1
    if not has_subjects:
        return "condition" if is_factor and not part.is_number else "part"
    if len(held) == len(set(subjects)):
        return "group" if is_factor else "part"
    if part.is_number and len(holders) > _MOST_NUMBERED_CONDITIONS:
        return "run"
    with_several = sum(n > 1 for n in Counter(subject for subject, _ in held).values())
    return "condition" if is_factor and 2 * with_several >= len(set(subjects)) else "part"
