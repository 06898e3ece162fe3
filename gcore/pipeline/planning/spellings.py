"""Settle once which spellings in a study's columns are one value, and which subjects one person."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from difflib import SequenceMatcher
from itertools import combinations

from gcore.errors import InputError, listing, suggest
from gcore.pipeline.config.study import Study
from gcore.studies.values import Attributes, meant_by, plain_value

_ALIKE_RATIO, _SHORTEST_MISTYPED = 0.85, 5
_OF_PEOPLE = ("group", "cohort", "diagnosis", "sex", "gender")
_MOST_CATEGORIES = 40  # more are names or free text


def values_of(recordings: Iterable[Attributes], key: str) -> list[str]:
    return list(dict.fromkeys(filter(None, (about.get(key) for about in recordings))))


def value_meant(wanted: str, recordings: Iterable[Attributes], key: str) -> str:
    """Return the one value of this column that the config means."""
    present = values_of(recordings, key)
    found = meant_by(wanted, present, key)
    if not found:
        hint = suggest(wanted, present) if present else "Give it in a sheet of 'recordings'."
        raise InputError(f"No recording has the {key} '{wanted}'. {hint}")
    if len(found) > 1:
        raise InputError(
            f"The {key} '{wanted}' may mean {listing(found)}. Spell it as one of them."
        )
    return found[0]


def settle_spellings(recordings: Collection[Attributes], study: Study) -> dict[str, str]:
    """Give the values that differ only in case or leading zeros their commonest spelling.

    Spellings that the config tells apart, such as the genotypes 'AA' and 'Aa', stay apart. Returns
    a note for each column in which some were joined.
    """
    notes, named = {}, _named_values(study)
    for key in {key for about in recordings for key in about} - {"subject"}:
        counts = Counter(about[key] for about in recordings if about.get(key))
        alike = [
            spellings
            for spellings in _alike(counts, key)
            if all(len(values.intersection(spellings)) < 2 for values in named[key])
        ]
        spelling = {value: spellings[0] for spellings in alike for value in spellings}
        for about in recordings:
            if about.get(key) in spelling:
                about[key] = spelling[about[key]]
        # Numbers are the same however they are written.
        if words := [each for each in alike if not plain_value(each[0], key).isdigit()]:
            notes[key] = (
                f"In the column '{key}', {listing(words[0])} count as one value. If they are not,"
                " rename one."
            )
    return notes


def _alike(counts: Counter[str], key: str) -> list[list[str]]:
    """Return each set of several spellings of one value, from the commonest."""
    by_plain_value = defaultdict(list)
    for value in sorted(counts, key=lambda value: (-counts[value], value)):
        by_plain_value[plain_value(value, key)].append(value)
    return [spellings for spellings in by_plain_value.values() if len(spellings) > 1]


def _named_values(study: Study) -> dict[str, list[set[str]]]:
    """Return, for each column, the sets of values that the config names in one place."""
    named = defaultdict(list, {key: [set(values)] for key, values in study.filters.items()})
    for contrast in study.contrasts.values():
        named[contrast.by.casefold()].append({*contrast.first, *contrast.second, *contrast.levels})
        for key, values in contrast.where.items():
            named[key.casefold()].append(set(values))
        if change := contrast.change:
            named[change.by.casefold()].append({*change.first, *change.second})
    return named


def settle_subjects(rows: Collection[Attributes], sheet: str) -> list[str]:
    """Join the spellings of one subject in a sheet, such as '01' and '1', and return notes.

    They stay two people if they differ in a column that describes people, such as their group.
    """
    by_subject = defaultdict(list)
    for row in rows:
        by_subject[row["subject"]].append(row)
    # Such a column describes people unless it varies within someone who is spelt alike throughout.
    personal = [
        key
        for key in _OF_PEOPLE
        if all(len(values_of(own, key)) < 2 for own in by_subject.values())
    ]
    notes = []
    for spellings in _alike(Counter(row["subject"] for row in rows), "subject"):
        own = [row for spelling in spellings for row in by_subject[spelling]]
        differing = sorted(
            key for key in personal if len(set(map(plain_value, values_of(own, key)))) > 1
        )
        if differing:
            notes.append(
                f"In '{sheet}', the subjects {listing(spellings)} count as different people, since"
                f" their {listing(differing)} differs. If they are one, spell them alike."
            )
            continue
        for row in own:
            row["subject"] = spellings[0]
        notes.append(
            f"In '{sheet}', the subjects {listing(spellings)} count as one person. If they are not,"
            " rename one."
        )
    return notes


def similar_values_note(key: str, values: list[str], told_apart: Collection[str]) -> str:
    """Warn of two values of a column that look like one, such as 'M' and 'male'."""
    pairs = combinations(sorted(values), 2) if len(values) <= _MOST_CATEGORIES else ()
    similar = [
        f"'{first}' and '{second}'"
        for first, second in pairs
        if _look_alike(first, second) and not (first in told_apart and second in told_apart)
    ]
    if not similar:
        return ""
    return (
        f"In the column '{key}', {', and '.join(similar[:3])} count as different values. If they"
        " mean the same, spell them alike."
    )


def _look_alike(first: str, second: str) -> bool:
    """Whether they differ only in punctuation, or by an abbreviation, a plural or a slip."""
    if re.findall(r"\d+", first) != re.findall(r"\d+", second):
        return False
    # A closing sign is a value's own, as in 'APOE+' and 'APOE-'.
    bare = (re.sub(r"[\W_](?<![+-])|[+-](?!$)", "", value.casefold()) for value in (first, second))
    short, long = sorted(bare, key=len)
    if not short or long[-1] in "+-":
        return short == long
    # Capitals are whole names, as in 'AD' and 'ADHD', and a prefix makes an opposite.
    if short != long and ((first + second).isupper() or long.endswith(short)):
        return False
    is_abbreviation = long.startswith(short) and short.isalpha() and " " not in first + second
    is_slip = len(short) >= _SHORTEST_MISTYPED and (
        sorted(short) == sorted(long) or SequenceMatcher(None, short, long).ratio() > _ALIKE_RATIO
    )
    return short == long or is_abbreviation or is_slip
