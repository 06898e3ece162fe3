"""Join a table of subjects to the recordings, however it spells their ids."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from gcore.base.text import tidy
from gcore.commands.guessing.name_parts import plain, words_and_numbers
from gcore.errors import InputError
from gcore.formats.tables.numbers import to_number
from gcore.formats.tables.records import read_records
from gcore.formats.tables.rows import read_rows
from gcore.pipeline.planning.catalogue import SUBJECT_HEADINGS

_MOST_ROWS, _HEADER_WITHIN = 20_000, 5
_MOST_ROWS_EACH = 10  # such as one for each session
_OF_IDS = re.compile(r"(?:^|[\W_])(id|ids|code|no|nr|number|name|file|filename)(?:$|[\W_])")

Key = tuple[str, ...]
# Given all ids of one side, it returns what must agree for two to be the same.
Spelling = Callable[[Collection[str]], dict[str, Key]]


@dataclass(frozen=True)
class SubjectTable:
    path: Path
    heading: str  # of its column of ids
    ids: dict[str, str]  # as the table spells them, by the recordings' name for each subject
    records: dict[str, list[dict[str, str]]]  # likewise

    @property
    def rows(self) -> dict[str, dict[str, str]]:
        """Each subject's values, without those that differ between the subject's rows."""
        return {name: agreed_values(rows, {self.heading}) for name, rows in self.records.items()}


def joined_table(path: Path, subjects: Collection[str]) -> SubjectTable | None:
    """Return the table's rows for each subject, if one of its columns names most of them."""
    records = _records(path)
    headings = [
        heading
        for heading in filter(None, records[0] if records else ())
        if _may_be_ids(heading, [record[heading] for record in records if record[heading]])
    ]
    # A looser spelling is tried only if a stricter one fails, since it may pair strangers.
    for spelling in (_whole, _without_common_words, _numbers_only):
        found = {
            heading: _matched(subjects, {record[heading] for record in records} - {""}, spelling)
            for heading in headings
        }
        for heading, ids in sorted(found.items(), key=lambda item: -len(item[1]))[:1]:
            if len(ids) > 1 and 2 * len(ids) >= len(subjects):
                by_id = defaultdict(list)
                for record in records:
                    by_id[record[heading]].append(record)
                return SubjectTable(path, heading, ids, {s: by_id[cell] for s, cell in ids.items()})
    return None


def agreed_values(records: list[dict[str, str]], unwanted: Collection[str]) -> dict[str, str]:
    """Return the values in which all these rows agree."""
    return {
        heading: value
        for heading, value in records[0].items()
        if heading and heading not in unwanted and all(r[heading] == value for r in records)
    }


def _records(path: Path) -> list[dict[str, str]]:
    """Read a small table whose header is the first of its widest rows. Any other gives nothing."""
    try:
        rows = list(islice(read_rows(path, None, None, [], choice=False).rows, _MOST_ROWS))
        if len(rows) in (0, _MOST_ROWS):
            return []
        filled = [[tidy(cell) for cell in row.cells if tidy(cell)] for row in rows[:_HEADER_WITHIN]]
        header = max(filled, key=len)
        return read_records(path, (header[0].casefold(),), []) if len(header) > 1 else []
    except (InputError, OSError):
        return []


def _may_be_ids(heading: str, cells: list[str]) -> bool:
    """Mere numbers need a heading that says so, since ages and scores are numbers too."""
    if not cells or len(cells) > _MOST_ROWS_EACH * len(set(cells)):
        return False
    is_named = any(word in heading for word in SUBJECT_HEADINGS) or _OF_IDS.search(heading)
    return bool(is_named) or any(to_number(cell, ".") is None for cell in cells)


def _matched(subjects: Collection[str], cells: set[str], spelling: Spelling) -> dict[str, str]:
    """Pair the ids that are spelt alike, and like no other of their own side."""
    # If some of our subjects are 'P01' and others 'C01', the letter is a part of who they are.
    telling = {word for key in _without_common_words(subjects).values() for word in key[:1]}
    their_words = {word for key in _whole(cells).values() for word in key if word.isalpha()}
    if spelling is _numbers_only and telling & their_words:
        return {}
    ours, theirs = (_by_unique_key(spelling(ids)) for ids in (subjects, cells))
    return {subject: theirs[key] for key, subject in ours.items() if key in theirs}


def _by_unique_key(keys: dict[str, Key]) -> dict[Key, str]:
    holders = defaultdict(list)
    for name, key in keys.items():
        holders[key].append(name)
    return {key: names[0] for key, names in holders.items() if key and len(names) == 1}


def _whole(ids: Collection[str]) -> dict[str, Key]:
    """'Subject_07' is 'subject7'. A spreadsheet may have written 7 as '7.0'."""
    return {name: tuple(map(plain, words_and_numbers(name.removesuffix(".0")))) for name in ids}


def _without_common_words(ids: Collection[str]) -> dict[str, Key]:
    """'sub-07' is 'S7' and '7.edf', if all ids of each side have those words."""
    keys = _whole(ids)
    common = set.intersection(*({word for word in key if word.isalpha()} for key in keys.values()))
    return {name: tuple(word for word in key if word not in common) for name, key in keys.items()}


def _numbers_only(ids: Collection[str]) -> dict[str, Key]:
    """'v10p' is '10'."""
    return {name: tuple(filter(str.isdecimal, key)) for name, key in _whole(ids).items()}
