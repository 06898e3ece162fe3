"""Find the hum and the delays that are left in a study's prepared recordings."""

from typing import Any

import numpy as np

from gcore.base.columns import from_rows
from gcore.base.notes import reworded
from gcore.equipment.amplifiers import Amplifier, find_amplifiers
from gcore.equipment.hum import Hum
from gcore.equipment.notes import delays_note, hum_note
from gcore.pipeline.jobs.equipment import (
    as_phases,
    hum_left,
    hum_remedy,
    recorded_hum,
    stored_amplifiers,
)
from gcore.pipeline.jobs.task import Task
from gcore.pipeline.steps.preparing import CheckEquipment
from gcore.store.equipment import Amplifiers, StudyEquipment
from gcore.store.files import load, save
from gcore.store.parts import PreparedSeries
from gcore.studies.equipment import ALIGN, setting


def run(task: Task, work: CheckEquipment) -> None:
    recordings, given = work.recordings, work.given_delays
    rows, phases, hums = [], [], []
    for name, path in zip(recordings, work.series, strict=True):
        with load(path, PreparedSeries) as series:
            hums.append(hum_left(series))
            rows.append({"recording": name} | _hum_columns(series, hums[-1]))
            assert series.phases
            phases.append(as_phases(series.phases))
    left = find_amplifiers(phases)
    if work.estimated_delays:
        with load(work.estimated_delays, Amplifiers) as estimated:
            amplifiers = estimated
    elif given:
        amplifiers = _as_given(given, len(recordings))
    else:
        amplifiers = stored_amplifiers(left, len(recordings), False, [])
    for row, number in zip(rows, amplifiers.of_recordings.tolist(), strict=True):
        row |= _amplifier_columns(amplifiers, number)

    notes = list(amplifiers.notes)
    if hum := hum_note(hums):
        lines = list(dict.fromkeys(filter(None, (row["hum_remedy"] for row in rows))))
        notes.append(reworded(hum, f"{hum} To remove it, {setting(lines)}."))
    for amplifier in (each for each in left if each.has_delays):
        # Where an estimate has been undone already, another would do no better.
        line = "" if amplifier.is_remixed or work.estimated_delays else ALIGN
        line += " in place of 'delays'" if line and given else ""
        for number in amplifier.recordings:
            rows[number] |= {"delays_left": True, "delays_remedy": line}
        notes.append(_delays_note(amplifier, len(recordings), line))
    table = from_rows(list(rows[0]), [list(row.values()) for row in rows])
    save(task.output, StudyEquipment(recordings=table, amplifiers=amplifiers, notes=notes))


def _hum_columns(series: PreparedSeries, left: Hum) -> dict[str, Any]:
    recorded = recorded_hum(series)
    return {
        "mains": float(recorded.mains or np.nan),
        "hum_lines": " ".join(f"{line.frequency:.1f}" for line in recorded.lines),
        "hum_db": recorded.height,
        "hum_left_db": left.height,
        "hum_remedy": hum_remedy(series, left) if left.lines else "",
    }


def _amplifier_columns(amplifiers: Amplifiers, number: int) -> dict[str, Any]:
    """Users count the amplifiers from 1, and 0 stands for none."""
    delays = list(amplifiers.delays_of(number).values()) if number >= 0 else []
    return {
        "amplifier": number + 1,
        "delay_span": float(np.ptp(delays)) if delays else np.nan,
        "explained": float(amplifiers.explained[number]) if delays else np.nan,
        "delays_undone": bool(delays and amplifiers.undone[number]),
        "delays_left": False,
        "delays_remedy": "",
    }


def _as_given(delays: dict[str, float], recordings: int) -> Amplifiers:
    return Amplifiers(
        names=list(delays),
        delays=np.array([list(delays.values())], dtype=float),
        has_delays=np.array([True]),
        undone=np.array([True]),
        is_remixed=np.array([False]),
        explained=np.array([np.nan]),
        of_recordings=np.zeros(recordings, dtype=np.int64),
        notes=[],
    )


def _delays_note(amplifier: Amplifier, recordings: int, line: str) -> str:
    note = delays_note(amplifier, recordings)
    return reworded(note, f"{note} To undo them, {setting([line])}.") if line else note
