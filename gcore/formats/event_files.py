"""Read events from a sheet, from an EDF+ file of annotations, or from a hypnogram."""

import re
from contextlib import suppress
from itertools import groupby, islice, pairwise
from pathlib import Path

from gcore.base.text import require_file, tidy
from gcore.errors import InputError
from gcore.formats.edf_file import read_header
from gcore.formats.sheet_events import SheetEvent
from gcore.formats.tables.event_sheet import read_sheet
from gcore.formats.tables.numbers import is_missing, to_number
from gcore.formats.tables.rows import read_rows

STAGE_SECONDS = 30.0
_EDF_ENDINGS = (".edf", ".bdf", ".rec", ".hyp")
_DAY = 86_400
_STAGE = re.compile(
    r"(?i)(sleep[ _-]?)?(stage[ _-]?)?(-?\d\d?|w(ake)?|awake|(n|s|nrem ?)[1-4]?|r(em)?|l(ight)?|sws"
    r"|deep|mt?|movement( time)?|a(rt([ei]fact)?)?|u(ns(cored)?|nknown)?|\?)"
)
_TITLE = re.compile(r"(?i)stage|hypno|sleep|label|scor|^[\[*]")
_FEWEST_STAGES, _MOST_TITLE_LINES, _MOST_LINES = 2, 3, 500_000


def read_events(
    path: Path,
    notes: list[str],
    encoding: str | None = None,
    decimal: str | None = None,
    label_column: str | None = None,
    stage_seconds: float = STAGE_SECONDS,
) -> list[SheetEvent]:
    """Read a file of events in whichever form it has. Times count from its own start."""
    if is_edf(path):
        return _annotations(path)
    if stages := _stages(path, encoding):
        events, done = [], 0
        for stage, lines in groupby(stages):
            start, done = done * stage_seconds, done + len(list(lines))
            events.append(SheetEvent("", start, done * stage_seconds, stage, "", is_counted=True))
        return events
    return read_sheet(path, encoding, decimal, notes, label_column)


def is_edf(path: Path) -> bool:
    return path.suffix.lower() in _EDF_ENDINGS


def holds_only_annotations(path: Path) -> bool:
    with suppress(InputError, OSError):
        return is_edf(path) and not read_header(path).has_samples
    return False


def seconds_after(events: Path, recording: Path) -> float:
    """Return by how much an EDF of annotations starts after its recording, if both say when.

    Only the times of day count, since archives blank the dates.
    """
    if not (is_edf(events) and is_edf(recording)):
        return 0
    with suppress(InputError, OSError):  # the recording's own job says what is wrong with it
        own, of_recording = read_header(events).start, read_header(recording).start
        # Midnight is what a program writes that does not know the time.
        if own and of_recording:
            return (own - of_recording + _DAY / 2) % _DAY - _DAY / 2
    return 0


def _annotations(path: Path) -> list[SheetEvent]:
    require_file(path)
    file = read_header(path)
    events, _ = file.annotations()
    if not events:
        raise InputError(f"'{path.name}' holds no annotations. Name the file of events instead.")
    return [SheetEvent("", e.onset, e.onset + e.duration, e.label, "") for e in events]


def _stages(path: Path, encoding: str | None) -> list[str]:
    """Return the lines of a file that has one stage of sleep on each, or else nothing.

    The codes stay as they are, since archives number the stages in different ways.
    """
    stages: dict[int, str] = {}  # by line
    table, before = read_rows(path, encoding, None, [], choice=False), 0
    for number, row in enumerate(islice(table.rows, _MOST_LINES)):
        text = _as_stage(" ".join(filter(None, map(tidy, row.cells))))
        if _STAGE.fullmatch(text):
            stages[row.line] = text
        elif len(stages) > _MOST_TITLE_LINES and len(row.cells) == 1:
            raise InputError(
                f"'{path.name}', line {row.line}: '{text}' is no stage of sleep. Write one such as"
                " W, N2, REM or a number, or '?' if it is unknown."
            )
        elif stages or number >= _MOST_TITLE_LINES or not _TITLE.search(text):
            return []
        else:
            before = row.line
    if len(stages) < _FEWEST_STAGES:
        return []
    # Some programs leave an empty line after every line.
    spacing, first = min(later - line for line, later in pairwise(stages)), next(iter(stages))
    before = max([before, *(row.line for row in table.comments if row.line < first)])
    if gaps := [line for line, later in pairwise([before, *stages]) if later - line > spacing]:
        raise InputError(
            f"'{path.name}', line {gaps[0] + spacing}: a stage is missing, which would move all"
            " later ones. Write '?' there, or delete the line if none is missing."
        )
    return list(stages.values())


def _as_stage(text: str) -> str:
    """Spell a stage plainly, however a program has written its number or its absence."""
    if is_missing(text):
        return "?"
    number = to_number(text, ".")
    return str(int(number)) if number is not None and float(number).is_integer() else text
