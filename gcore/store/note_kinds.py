"""Give notes their kinds when they are read."""

from collections.abc import Iterable

from gcore.base.notes import Kind, Note

# Releases 1 and 2 stored no kinds. Their words are fixed, since they are in users' files.
_WORDS_OF_EARLIER_RELEASES = {
    "Contrast '": Kind.OF_CONTRAST,
    "No test.": Kind.NO_TEST,
    "Left out:": Kind.LEFT_OUT,
    "channels are mixed, as by volume conduction": Kind.MIXED,
    "wanders like a random walk": Kind.WANDERING,
    "data is oversampled": Kind.OVERSAMPLED,
}


def with_kinds(texts: Iterable[str], kinds: Iterable[str] | None) -> list[str]:
    """``kinds`` is None for a file of release 1 or 2."""
    if kinds is None:
        return [Note(text, _earlier_kind(text)) for text in texts]
    return [Note(text, kind) for text, kind in zip(texts, kinds, strict=True)]


def _earlier_kind(text: str) -> Kind:
    found = (kind for words, kind in _WORDS_OF_EARLIER_RELEASES.items() if words in text)
    return next(found, Kind.OTHER)
