"""Which spellings mean one value: of a column that describes recordings, or of an event's label.

An exact match always comes first. Planning settles each column's spellings once, so that jobs
compare attributes exactly.
"""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping

# What is known of a recording, such as its subject and its group.
Attributes = dict[str, str]

# The prefix that BIDS puts before the values of each of these columns.
_PREFIXES = {"subject": "sub-", "session": "ses-", "task": "task-", "run": "run-"}
_SHARED_PREFIX = re.compile(r"^(ses|task|run)-")


def plain_value(text: str, column: str = "") -> str:
    """Reduce a value for comparison, by dropping its case and leading zeros.

    BIDS' prefix goes only in its own column, or before a number: 'sub-acute' is not 'acute'.
    """
    text = " ".join(text.casefold().split()).removeprefix(_PREFIXES.get(column, ""))
    text = re.sub(r"^(sub|ses|task|run)-(?=\d+$)", "", text)
    return re.sub(r"^0+(?=\d+$)|(?<=\d)\.0$", "", text)


def meant_by(wanted: str, present: Collection[str], column: str = "") -> list[str]:
    """Return the value that is spelt like this, or else those that are nearly so."""
    if wanted in present:
        return [wanted]
    if same := [value for value in present if value.casefold() == wanted.casefold()]:
        return same
    plain = {value: plain_value(value, column) for value in present}
    prefixes = {(match := _SHARED_PREFIX.match(value)) and match[0] for value in plain.values()}
    same = [value for value in present if plain[value] == plain_value(wanted, column)]
    if not same and len(plain) > 1 and len(prefixes) == 1:  # a prefix that all have says nothing
        bare = {value: _SHARED_PREFIX.sub("", plain[value]) for value in present}
        same = [value for value in present if bare[value] == plain_value(wanted, column)]
    return same


def labels_meant_by(wanted: str, labels: Collection[str]) -> list[str]:
    """Return the states that a name means. Their case never matters."""
    same = [label for label in labels if label.casefold() == wanted.casefold()]
    return same or meant_by(wanted, labels)


def _has_tags(label: str, wanted: str, reduced: Callable[[str], str]) -> bool:
    """Say whether the label has all the wanted tags.

    As in MNE, 'left/hit' is picked by 'left', by 'hit' and by 'hit/left'.
    """
    tags, label_tags = (Counter(map(reduced, text.split("/"))) for text in (wanted, label))
    return tags <= label_tags


def picked_labels(wanted: str, labels: Collection[str]) -> list[str]:
    """Return the label of that name, or if there is none, those that have its tags."""
    same = [label for label in labels if label.casefold() == wanted.casefold()]
    exactly = [label for label in labels if _has_tags(label, wanted, str.casefold)]
    nearly = [label for label in labels if _has_tags(label, wanted, plain_value)]
    return same or exactly or nearly or meant_by(wanted, labels)


def matches(attributes: Mapping[str, str], wanted: Mapping[str, list[str]]) -> bool:
    """Say whether each wanted attribute has exactly one of its values."""
    return all(attributes.get(key, "") in values for key, values in wanted.items())
