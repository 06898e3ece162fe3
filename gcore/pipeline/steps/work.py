"""What all steps have in common, and how their work travels as JSON.

A step is a dataclass. Its fields of the type `Path`, however deeply nested, are its inputs: the
outputs of earlier jobs. The user's own files are an `OutsideFile`. All else is a setting.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, ClassVar

from gcore.base.notes import Note, kind_of


class Work:
    """One job's inputs and settings."""

    STEP: ClassVar[str]  # the rule that runs it
    JOB: ClassVar[str] = ""  # its module in gcore.pipeline.jobs, if that is not named like the step

    def imports(self) -> list[str]:
        """List the modules that the job imports by name, on which its output depends too."""
        return []


@dataclass(frozen=True)
class OutsideFile:
    """A file of the user's. It counts by its content, so moving it recomputes nothing."""

    path: str
    sha256: dict[str, str]  # by name, also of the files that are read with it


class Encoded:
    """Work in a form that JSON can hold.

    ``settings`` is all on which the job's output depends. Each dictionary in it names its type.
    The paths of outside ``files`` are kept apart from it, and ``inputs`` lists those of its inputs.
    """

    def __init__(self, work: Any) -> None:
        self.inputs: list[str] = []
        self.files: list[str] = []
        self.settings = self._encoded(work)

    def _encoded(self, value: Any) -> Any:
        if value is None or type(value) in (str, int, float, bool):
            return value
        if isinstance(value, list | tuple):
            return [self._encoded(item) for item in value]
        if isinstance(value, dict):
            return {"type": "dict", "items": {k: self._encoded(v) for k, v in value.items()}}
        if isinstance(value, Path):
            self.inputs.append(value.as_posix())
            return {"type": "input", "path": self.inputs[-1]}
        if isinstance(value, OutsideFile):
            self.files.append(value.path)
            return {"type": "file", "number": len(self.files) - 1, "sha256": value.sha256}
        if isinstance(value, Note):
            return {"type": "note", "text": str(value), "kind": kind_of(value)}
        if is_dataclass(value):
            kind, names = _described(value.__class__)
            return {"type": kind, "items": {n: self._encoded(getattr(value, n)) for n in names}}
        return value


@cache
def _described(kind: Any) -> tuple[str, list[str]]:
    """Return where a dataclass can be imported from, and the names of its fields."""
    return f"{kind.__module__}:{kind.__name__}", [spec.name for spec in fields(kind)]


def decoded(value: Any, files: Sequence[str] = ()) -> Any:
    """Turn the settings and files of `Encoded` back into work. Tuples come back as lists."""
    if isinstance(value, list):
        return [decoded(item, files) for item in value]
    if not isinstance(value, dict):
        return value
    if value["type"] == "input":
        return Path(value["path"])
    if value["type"] == "file":
        return OutsideFile(files[value["number"]], value["sha256"])
    if value["type"] == "note":
        return Note(value["text"], value["kind"])
    items = {key: decoded(item, files) for key, item in value["items"].items()}
    if value["type"] == "dict":
        return items
    module, _, name = value["type"].partition(":")
    return getattr(import_module(module), name)(**items)
