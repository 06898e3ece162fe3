"""Which dependent channels a study's recordings give up, where they have a choice.

This is settled in planning, not by a job, so that a new recording redoes only those recordings
whose channels it changes.
"""

from functools import partial
from pathlib import Path
from typing import Any

from gcore.base.code_digests import code_digest
from gcore.formats.watching import Stamps, watching
from gcore.pipeline.planning.plan import CACHE, digest
from gcore.pipeline.planning.remembered import Remembered
from gcore.pipeline.steps.preparing import RecordingFile
from gcore.pipeline.steps.work import Encoded
from gcore.preprocessing.agreement import OpenChoice, agree

_CHOICES_FILE = CACHE / "dependence.json"


def agreed_channels(
    files: dict[str, RecordingFile],
    reference: str | None,
    reference_costs: str | None,
) -> dict[str, list[str]]:
    """Return the channels to give up, for each recording of ``files`` that must be told."""
    if len(files) < 2:
        return {}
    remembered = Remembered(_CHOICES_FILE)
    choices = {}
    for name, file in files.items():
        settings = Encoded(file).settings
        key = digest([settings, reference, reference_costs, code_digest(__name__)])
        examine = partial(_examine, file, reference, reference_costs)
        if found := remembered.get(key, examine):
            choices[name] = OpenChoice(**found)
    remembered.save()
    return agree(choices) if len(choices) > 1 else {}


def _examine(
    file: RecordingFile, reference: str | None, reference_costs: str | None
) -> tuple[dict[str, Any] | None, Stamps]:
    # Imported here because a run that knows all its recordings needs no reader.
    from gcore.formats.opening import open_channels, open_recording
    from gcore.preprocessing.excerpt import open_choice

    path, options, cleaning = Path(file.file.path), file.read, file.cleaning_with_ica
    with watching() as watch:
        source = open_recording(path, options)
        reopen = partial(open_channels, path, options)
        choice = open_choice(source, cleaning, reopen, reference, reference_costs)
    return (vars(choice) if choice else None), watch.stamps
