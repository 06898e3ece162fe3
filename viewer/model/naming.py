"""One spelling for each channel."""

from collections import Counter
from collections.abc import Iterable

from gcore.recordings.labels import short_labels


def spelt(names: Iterable[str]) -> list[str]:
    """Channels that would get the same short label keep their full ones."""
    given = list(names)
    short = dict(zip(given, short_labels(given), strict=True))
    counts = Counter(short.values())
    return [short[name] if counts[short[name]] == 1 else name for name in given]
