"""Cut the paths of recordings into parts, and line up the parts that correspond.

A path is a row of words and numbers. The rows are aligned as sequences are in biology, so that a
word more or less in one name does not shift the others.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise, product
from pathlib import PurePath
from typing import NamedTuple

from gcore.base.text import tidy

# A part with more values than this may name people, and is not joined to the word beside it.
_MOST_PHRASES = 6
# A number holds two if they fill this share of their grid, and the second has few of its values.
_FULL_GRID, _SPARSE_RANGE = 0.8, 0.6
_FEWEST_PACKED = 6


class _Token(NamedTuple):
    text: str
    is_attached: bool  # to the token before it, without a separator
    is_in_folder: bool

    @property
    def kind(self) -> tuple[bool, bool]:
        return self.text.isdecimal(), self.is_in_folder


@dataclass
class Part:
    """One place in the paths. ``values`` has its text in each path, or '' where that lacks it."""

    values: list[str]
    is_number: bool
    is_in_folder: bool
    is_attached: bool  # to the part before it, as the number of 'S01' is
    label: str = ""  # the word that stands before it in every path, such as 'run'

    @property
    def keys(self) -> list[str]:
        """The values without their case and leading zeros."""
        return [plain(value) for value in self.values]

    @property
    def distinct(self) -> set[str]:
        return set(self.keys) - {""}

    def determines(self, other: "Part") -> bool:
        return len(set(zip(self.keys, other.keys, strict=True))) == len(set(self.keys))


def words_and_numbers(text: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", tidy(text))


def plain(text: str) -> str:
    return str(int(text)) if text.isdecimal() else text.casefold()


def parts_of(paths: list[PurePath]) -> list[Part]:
    """Return the parts of these paths from left to right, also those that never vary."""
    parts = _with_phrases_joined(_aligned([_tokens(path) for path in paths]))
    for before, part in pairwise(parts):
        if not before.is_number and len(set(before.keys)) == 1:
            part.label = before.keys[0]
    return [piece for part in parts for piece in _unpacked(part)]


def _tokens(path: PurePath) -> list[_Token]:
    tokens = []
    stem = PurePath(re.sub(r"(?i)\.gz$", "", path.name)).stem
    for level, name in enumerate([*path.parent.parts, stem]):
        is_in_folder = level < len(path.parent.parts)
        for run in re.findall(r"[^\W_]+", tidy(name)):
            pieces = enumerate(words_and_numbers(run))
            tokens += [_Token(text, place > 0, is_in_folder) for place, text in pieces]
    return tokens


def _aligned(rows: list[list[_Token]]) -> list[Part]:
    """Let the rows of the commonest shape found the parts, and fit the other rows to those."""
    shapes = [tuple(token.kind for token in row) for row in rows]
    commonest = Counter(shapes).most_common(1)[0][0]
    parts = [_empty_part(token, len(rows)) for token in rows[shapes.index(commonest)]]
    for number, row in enumerate(rows):
        if shapes[number] == commonest:
            for part, token in zip(parts, row, strict=True):
                part.values[number] = token.text
    for number, row in enumerate(rows):
        if shapes[number] != commonest:
            parts = _with_row(parts, row, number, len(rows))
    return parts


def _empty_part(token: _Token, rows: int) -> Part:
    return Part([""] * rows, token.text.isdecimal(), token.is_in_folder, token.is_attached)


def _with_row(parts: list[Part], row: list[_Token], number: int, rows: int) -> list[Part]:
    """Put each token into the part that suits it, in order. One that suits none gets a new part."""
    known = [set(part.values) for part in parts]

    def fit(token: int, part: int) -> float:
        if row[token].kind != (parts[part].is_number, parts[part].is_in_folder):
            return -1
        is_known_word = not parts[part].is_number and row[token].text in known[part]
        return 1 + 2 * is_known_word + 0.5 * (row[token].is_attached == parts[part].is_attached)

    # The best total of the tokens from the first index on, in the parts from the second on.
    best = [[0.0] * (len(parts) + 1) for _ in range(len(row) + 1)]
    for t, p in product(reversed(range(len(row))), reversed(range(len(parts)))):
        best[t][p] = max(best[t + 1][p + 1] + fit(t, p), best[t][p + 1], best[t + 1][p])

    merged: list[Part] = []
    t = p = 0
    while t < len(row):
        if p < len(parts) and best[t][p] == best[t + 1][p + 1] + fit(t, p):
            part, p = parts[p], p + 1
        elif p < len(parts) and best[t][p] == best[t][p + 1]:
            merged.append(parts[p])
            p += 1
            continue
        else:
            part = _empty_part(row[t], rows)
        part.values[number] = row[t].text
        merged.append(part)
        t += 1
    return merged + parts[p:]


def _with_phrases_joined(parts: list[Part]) -> list[Part]:
    """Join neighbouring words that make one value, such as 'eyes closed' beside 'task'."""
    joined = parts[:1]
    for part in parts[1:]:
        if _is_one_phrase(joined[-1], part):
            pairs = zip(joined[-1].values, part.values, strict=True)
            joined[-1] = replace(joined[-1], values=["_".join(filter(None, p)) for p in pairs])
        else:
            joined.append(part)
    return joined


def _is_one_phrase(first: Part, second: Part) -> bool:
    if first.is_number or second.is_number or first.is_in_folder != second.is_in_folder:
        return False
    counts = len(set(first.keys)), len(set(second.keys))
    if min(counts) == 1 or not (first.determines(second) or second.determines(first)):
        return False
    return max(counts) <= _MOST_PHRASES or "" in first.values + second.values


def _unpacked(part: Part) -> list[Part]:
    """Split numbers that hold two, such as 101 to 112 beside 201 to 212."""
    numbers = set(part.values)
    widths = set(map(len, numbers))
    if not part.is_number or len(numbers) < _FEWEST_PACKED or len(widths) > 1 or min(widths) < 3:
        return [part]
    for digits in (1, 2):
        heads, tails = ({n[:-digits] for n in numbers}, {n[-digits:] for n in numbers})
        is_grid = len(numbers) >= _FULL_GRID * len(heads) * len(tails)
        if is_grid and len(heads) > 1 and 1 < len(tails) <= _SPARSE_RANGE * 10**digits:
            head = replace(part, values=[value[:-digits] for value in part.values])
            tail = replace(part, values=[v[-digits:] for v in part.values], is_attached=True)
            # The word before them names the one that counts more things.
            (tail if len(heads) >= len(tails) else head).label = ""
            return [head, tail]
    return [part]
