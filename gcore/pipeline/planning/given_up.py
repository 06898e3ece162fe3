"""Which dependent channels a study's recordings give up, where they have a choice.

This is settled in planning, not by a job, so that a new recording redoes only those recordings
whose channels it changes.
"""

import json
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from gcore.base.atomic import write_text
from gcore.base.code_digests import code_digest
from gcore.errors import InputError
from gcore.pipeline.planning.plan import CACHE, digest
from gcore.preprocessing.agreement import OpenChoice, agree
from gcore.preprocessing.cleaning_steps import Cleaning
from gcore.recordings.source import ReadOptions

_CHOICES_FILE = CACHE / "dependence.json"


def agreed_channels(
    paths: dict[str, Path],
    of_files: dict[str, dict[str, Any]],
    reference: str | None,
    reference_costs: str | None,
) -> dict[str, list[str]]:
    """Return the channels to give up, for each recording of ``of_files`` that must be told."""
    if len(of_files) < 2:
        return {}
    known: dict[str, Any] = {}
    with suppress(OSError, ValueError):
        known = json.loads(_CHOICES_FILE.read_text(encoding="utf-8"))
    known_before = len(known)
    choices = {}
    for name, settings in of_files.items():
        key = digest([settings, reference, reference_costs, code_digest(__name__)])
        if key not in known:
            known[key] = _examine(paths[name], settings, reference, reference_costs)
        if known[key]:
            choices[name] = OpenChoice(**known[key])
    if len(known) > known_before:
        with suppress(OSError):  # only time is lost
            write_text(_CHOICES_FILE, json.dumps(known))
    return agree(choices) if len(choices) > 1 else {}


def _examine(
    path: Path, settings: dict[str, Any], reference: str | None, reference_costs: str | None
) -> dict[str, Any] | None:
    # Imported here because a run that knows all its recordings needs no reader.
    from gcore.formats.opening import open_channels, open_recording
    from gcore.preprocessing.excerpt import open_choice

    options, cleaning = ReadOptions(**settings["read"]), Cleaning(**settings["cleaning"])
    try:
        source = open_recording(path, options)
        reopen = partial(open_channels, path, options)
        choice = open_choice(source, cleaning, reopen, reference, reference_costs)
    except (InputError, OSError):
        return None  # `ingest` says what is wrong with the file
    return vars(choice) if choice else None
