"""`cgci analyse --sources`: the flow between lobes and cortical regions, as CSV."""

import io
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from gcore.api.inputs import from_recording
from gcore.api.reading import read_recording
from gcore.api.same_form import opened
from gcore.api.sources import source_flow
from gcore.base.columns import write_csv
from gcore.base.notes import OF_EQUIPMENT, kind_of, of_kind
from gcore.commands.one_file import IN_DOUBT, correction_notes
from gcore.commands.waiting import with_progress
from gcore.equipment.delays import require_known_channels
from gcore.errors import InputError, InputWarning
from gcore.preprocessing.cleaning_steps import Cleaning
from gcore.preprocessing.corrected import Correction
from gcore.recordings.channels import describe_left_out
from gcore.recordings.recording import Recording
from gcore.results import SourceFlowResult

_SETTINGS = ("pmax", "alpha", "seed")
_CORRECTIONS = ("remove_hum", "align", "delays")
_COLUMNS = ["driver", "response", "flow", "pvalue", "significant"]


def analyse_sources(
    file: Path, band: list[float], read: dict[str, Any], given: dict[str, Any], picture: Path | None
) -> int:
    unused = [
        key
        for key, value in given.items()
        if key not in _SETTINGS + _CORRECTIONS and value is not False
    ]
    if unused := unused + [key for key in read if key == "meg"]:
        flag = unused[0].replace("_", "-")
        raise InputError(f"--{flag} does not apply to --sources. Leave it out.")
    settings = {key: given[key] for key in _SETTINGS if key in given}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        recording = read_recording(file, **read)
        try:
            recording, of_equipment = _corrected(recording, given)
            estimate = partial(source_flow, recording, (band[0], band[1]), **settings)
            result = with_progress("Estimating source flow", estimate)
        except InputError as error:
            raise InputError(f"'{file.name}': {error.for_command_line()}") from None
    notes = [describe_left_out(recording.left_out), *of_equipment]
    notes += [str(w.message) for w in caught if kind_of(w.message) not in OF_EQUIPMENT]
    for note in filter(None, dict.fromkeys(notes)):
        print(f"Warning: {note}", file=sys.stderr)
    print(repr(result).strip("<>").removeprefix("SourceFlowResult: "), file=sys.stderr)
    if of_kind(of_equipment, *OF_EQUIPMENT):
        print(IN_DOUBT, file=sys.stderr)
    if picture:
        result.plot(picture)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(sys.stdout, _rows(result))
    return 0


def _corrected(recording: Recording, given: dict[str, Any]) -> tuple[Recording, list[str]]:
    """Return the recording with the corrections that were asked for, and notes on them."""
    cleaning = Cleaning(**{key: given[key] for key in _CORRECTIONS if key in given})
    source, rebuild = opened(recording)
    require_known_channels(cleaning.delays, [[*recording.names, *recording.left_out]])
    correction = Correction(source, cleaning, None)
    recording = rebuild(correction.source.read(0, len(recording.data)))
    notes = correction_notes(correction, cleaning, from_recording(recording, []))
    return recording, correction.notes + notes


def _rows(result: SourceFlowResult) -> list[list[Any]]:
    lobes = result.lobes.to_frame()[_COLUMNS].to_numpy().tolist()
    regions = result.to_frame()[[*_COLUMNS, "representative"]].to_numpy().tolist()
    return [
        ["level", *_COLUMNS, "representative"],
        *(["lobe", *row, ""] for row in lobes),
        *(["region", *row] for row in regions),
    ]
