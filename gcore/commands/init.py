"""`cgci init`: a config that fits the user's recordings, or else a template to start from."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from gcore.base.bundle import bundled
from gcore.commands.guessing.analysis import guesses_for
from gcore.commands.guessing.search import search
from gcore.commands.guessing.survey import Survey
from gcore.commands.guessing.text import STUDY, config_text, printable
from gcore.errors import InputError
from gcore.pipeline.planning.config_file import parse_config
from gcore.pipeline.planning.plan import Plan
from gcore.pipeline.planning.studies import plan_study


def init(folder: Path, data: Path | None = None) -> int:
    config = folder / "config.yaml"
    _require_free([config])
    if data and not (data := data.expanduser()).exists():
        raise InputError(f"'{data}' does not exist. Check the path after --from.")
    found = search(Path(os.path.normpath((data or folder).absolute())))
    if not (found.dataset or found.recordings):
        if data:
            message = (
                f"'{data}' holds no recording. Name a recording, its folder or a BIDS dataset."
            )
            faults = [
                f"'{fault.sheets[0].name}' was taken for a sheet of {fault.option}. {fault.message}"
                for fault in found.faults
            ]
            raise InputError(" ".join([message, *found.notes, *faults]))
        return _copy_template(folder)
    home = Path(os.path.normpath(folder.absolute()))
    with _in_scratch_folder():
        survey = Survey(found, home)
    if not (data or survey.inventory.readable) and found.has_only_tables:
        # A text file that holds no signals, such as a list of things to do, is no recording.
        for problem in survey.problems:
            print(f"Warning: {printable(problem)}", file=sys.stderr)
        return _copy_template(folder)
    try:
        with _in_scratch_folder():
            text, summary = _accepted_config(survey, home / config.name)
    except InputError:
        if survey.draft:
            survey.draft.unlink()
        raise
    folder.mkdir(parents=True, exist_ok=True)
    with config.open("x", encoding="utf-8") as file:
        file.write(text)
    print("\n".join(map(printable, summary)))
    written = f"config.yaml and {survey.draft.name}" if survey.draft else "config.yaml"
    print(f"Wrote {written} in {folder.absolute()}")
    if survey.inventory.readable:
        print("Check each guess and to-do in the config, and run `cgci run` in that folder.")
    else:
        print("It cannot run yet, since no recording could be read. See its to-dos.")
    return 0


@contextmanager
def _in_scratch_folder() -> Iterator[None]:
    """Planning keeps a cache in the working folder, which may be that of the data."""
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        yield


def _accepted_config(survey: Survey, path: Path) -> tuple[str, list[str]]:
    """Return the text with the most guesses that the planner accepts, and a summary of it."""
    settings, findings = guesses_for(survey), survey.findings()
    while True:
        text = config_text(findings, survey.settings + settings)
        notes: list[str] = []
        try:
            study = parse_config(text, path, {}).studies[STUDY]
            plan_study(Plan(), STUDY, study, survey.folder, survey.probes, notes)
        except InputError as error:
            if not settings:
                raise
            findings.append(f"A guess of '{settings.pop().option}' was left out. {error}")
        else:
            remarks = [line for s in survey.settings + settings for line in s.summary()]
            warnings = [f"Warning: {note}" for note in dict.fromkeys(notes)]
            return text, findings + remarks + warnings


def _require_free(paths: list[Path]) -> None:
    if taken := list(filter(os.path.lexists, paths)):
        raise InputError(f"'{taken[0]}' exists already. Move it away, or name another folder.")


def _copy_template(folder: Path) -> int:
    templates = sorted(bundled("workflow/template").iterdir())
    _require_free([folder / file.name for file in templates])
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for file in templates:
        shutil.copyfile(file, folder / file.name)
    print(
        f"Wrote config.yaml and episodes.csv in {folder.absolute()}\n"
        "Put your recordings in data/, edit both files, and run `cgci run` in that folder."
    )
    return 0
