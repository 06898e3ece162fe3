"""`cgci analyse --sources`: the flow between lobes and cortical regions, as CSV."""

import io
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from gcore.api.reading import read_recording
from gcore.api.sources import source_flow
from gcore.base.columns import write_csv
from gcore.commands.waiting import with_progress
from gcore.errors import InputError, InputWarning
from gcore.recordings.channels import describe_left_out
from gcore.results import SourceFlowResult

_SETTINGS = ("pmax", "alpha", "seed")
_COLUMNS = ["driver", "response", "flow", "pvalue", "significant"]


def analyse_sources(
    file: Path, band: list[float], read: dict[str, Any], given: dict[str, Any], picture: Path | None
) -> int:
    unused = [key for key, value in given.items() if key not in _SETTINGS and value is not False]
    if unused := unused + [key for key in read if key == "meg"]:
        flag = unused[0].replace("_", "-")
        raise InputError(f"--{flag} does not apply to --sources. Leave it out.")
    settings = {key: given[key] for key in _SETTINGS if key in given}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        recording = read_recording(file, **read)
        try:
            estimate = partial(source_flow, recording, (band[0], band[1]), **settings)
            result = with_progress("Estimating source flow", estimate)
        except InputError as error:
            raise InputError(f"'{file.name}': {error.for_command_line()}") from None
    notes = [describe_left_out(recording.left_out), *(str(warning.message) for warning in caught)]
    for note in filter(None, dict.fromkeys(notes)):
        print(f"Warning: {note}", file=sys.stderr)
    print(repr(result).strip("<>").removeprefix("SourceFlowResult: "), file=sys.stderr)
    if picture:
        result.plot(picture)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    write_csv(sys.stdout, _rows(result))
    return 0


def _rows(result: SourceFlowResult) -> list[list[Any]]:
    lobes = result.lobes.to_frame()[_COLUMNS].to_numpy().tolist()
    regions = result.to_frame()[[*_COLUMNS, "representative"]].to_numpy().tolist()
    return [
        ["level", *_COLUMNS, "representative"],
        *(["lobe", *row, ""] for row in lobes),
        *(["region", *row] for row in regions),
    ]
